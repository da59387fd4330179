"""One bus through both decoder layers: batches of changes in, frames and findings out."""

from collections.abc import Iterable

from thl35xx import findings as transaction_findings
from thl35xx.transactions import interpret, reword
from thl35xx_link import events
from thl35xx_link.findings import TOLD_ONCE
from thl35xx_link.timing import Result

from ..model.capture import Changes
from ..model.findings import finding
from ..model.options import Options
from ..model.results import Event, Finding, Frame, Timing
from ..model.steps import Steps
from ..model.tally import Tally
from .bus import Bus, new_link
from .feed import feed
from .glitch import Spikes
from .selection import Selection


class BusDecoder:
    def __init__(self, bus: Bus, options: Options, selecting: bool = True) -> None:
        """Without `selecting`, every frame is given, and --from and --to bound only the timing."""
        self.bus, self._options = bus, options
        self.selection = Selection(options, bus.base.tick_ns)
        window = self.selection.window
        self.link = new_link(bus.wiring.link, bus.base, options.probe, options.triggered, window)
        self.now = bus.start
        self.tally = Tally()
        self._stepper = bus.wiring.stepper()
        self._spikes = Spikes(bus.base, bus.names)
        self._selects = selecting and not self.selection.takes_all
        self._saw_frames = self._saw_bytes = False
        self._told: set[str] = set()

    @property
    def is_past_window(self) -> bool:
        open_since = self.link.open_since
        return (self.now if open_since is None else open_since) > self.selection.window[1]

    def steps(self, batch: Changes) -> Steps:
        return self._stepper.steps(batch)

    def decode(self, steps: Steps) -> list[Event]:
        self._spikes.watch(steps, self.link.open_since)
        feed(self.link, steps)
        self.now = steps.end
        return self._results(self.link.drain())

    def finish(self, read_whole: bool = True) -> list[Event]:
        self.link.finish(self.now)
        results = self._results([*self.link.drain(), *filter(None, [self.link.undersampled()])])
        return results + self.tally.add(self._findings_of_the_whole(read_whole))

    def timing(self) -> dict[str, Timing]:
        results = self.link.results() + self._analog_results()
        return {result.limit.symbol: self.bus.clock.timing(result) for result in results}

    def _findings_of_the_whole(self, read_whole: bool) -> list[Event]:
        names, time_ns = self.bus.names, self.bus.clock.ns(self.bus.start)
        moved = [self._stepper.has_moved(line) for line in range(len(names))]
        found: list[Event] = []
        if not self._saw_frames and read_whole:
            found.append(finding("no-frames", time_ns, cause=_why_no_frames(names, moved)))
        elif self._selects and not self.tally.frames:
            found.append(finding("nothing-selected", time_ns))
        elif self._saw_bytes and not moved[1] and read_whole:
            found.append(finding("dead-line", time_ns, line=names[1], role="data"))
        elif moved[1] and not moved[0] and read_whole:
            found.append(finding("dead-line", time_ns, line=names[0], role="clock"))
        if pulses := [tick for tick in self._stepper.zero_width if self.selection.covers(tick)]:
            found.append(finding("zero-width-pulse", self.bus.clock.ns(pulses[0]), line=names[0]))
        waveforms = [signal.waveform for signal in self.bus.wiring.signals if signal.waveform]
        if any(waveform.has_guessed_unit for waveform in waveforms):
            reason = "the file's unit of voltage is only a guess, so no limit on levels is judged"
            found.append(finding("levels-not-judged", time_ns, reason=reason))
        elif self._options.vdd and (len(names) < 3 or not waveforms):
            reason = "VIH and VIL are judged only on an analog capture of 3-wire"
            found.append(finding("levels-not-judged", time_ns, reason=reason))
        return found

    def _analog_results(self) -> list[Result]:
        waveforms = [signal.waveform for signal in self.bus.wiring.signals if signal.waveform]
        if not waveforms or any(waveform.has_guessed_unit for waveform in waveforms):
            return []
        from ..analog.measure import cmos_results, lvds_results

        options, window = self._options, self.selection.window
        if self.bus.wiring.link == "2-pair":
            return lvds_results(waveforms, options.probe, self.bus.base.tick_ns, window)
        return cmos_results(waveforms, options.vdd, window) if options.vdd else []

    def _results(self, link_events: "Iterable[events.Event]") -> list[Event]:
        results: list[Event] = []
        ns, board, selection = self.bus.clock.ns, self._options.board, self.selection
        for event in link_events:
            if type(event) is not events.Frame:
                assert isinstance(event, events.Finding)
                if selection.covers(event.start):
                    results.append(self._finding(reword(event, b"")))
                continue
            self._saw_frames = True
            kind, device, register, written, uncertain, hides, found = interpret(event, board)
            frame = Frame(
                ns(event.start),
                ns(event.end),
                kind,
                event.data,
                device,
                register,
                written,
                uncertain,
                (),
                event.broke,
                hides,
            )
            if not self._selects or (selection.covers(event.start) and selection.reaches(frame)):
                if found:
                    frame.findings = self._findings(found, event)
                self._saw_bytes = self._saw_bytes or bool(event.data)
                results.append(frame)
        return self.tally.add(results)

    def _findings(
        self, found: tuple[transaction_findings.Finding, ...], frame: events.Frame
    ) -> tuple[Finding, ...]:
        if found[-1].code in TOLD_ONCE:
            if found[-1].code in self._told:
                return ()
            self._told.add(found[-1].code)
            return (self._finding(found[-1]),)
        findings = tuple(map(self._finding, found))
        for fault in reversed(findings):
            if fault.severity != "note":
                fault.message += self._spikes.advice(frame.start, frame.end)
                break
        return findings

    def _finding(self, found: transaction_findings.Finding) -> Finding:
        ns = self.bus.clock.ns
        return Finding(found.code, found.severity, ns(found.start), ns(found.end), found.message)


def _why_no_frames(names: list[str], moved: list[bool]) -> str:
    dead = [name for name, has_moved in zip(names, moved) if not has_moved]
    if dead:
        verb = "changes" if len(dead) == 1 else "change"
        return f"{' and '.join(dead)} never {verb}; check the probes and the trigger"
    if len(names) == 3:
        return f"{names[2]} never falls; capture for longer, or trigger on its fall"
    return (
        f"{names[1]} never falls while {names[0]} is high, so there is no header; capture for "
        "longer, or if the link is 3-wire, name its CSn with --select"
    )
