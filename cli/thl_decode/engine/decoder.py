"""One bus through both decoder layers: batches of changes in, frames and findings out."""

import math
from typing import Any

from thl35xx.chips import GENERAL_CALL
from thl35xx.transactions import interpret, reword
from thl35xx_link import events
from thl35xx_link.timing import NEVER, Result

from ..causes.hints import why_no_frames
from ..model.capture import Changes
from ..model.findings import finding
from ..model.options import Options
from ..model.results import Finding, Frame, Timing
from ..model.steps import Steps
from ..session.finder import Bus, in_ticks
from .feed import feed
from .glitch import Spikes

Event = Frame | Finding


class BusDecoder:
    def __init__(self, bus: Bus, options: Options, selecting: bool = True) -> None:
        """Without `selecting`, every frame is given, and --from and --to bound only the timing."""
        self._bus, self._options = bus, options
        start, end, tick_ns = options.from_time, options.to_time, bus.base.tick_ns
        self._window = (
            -NEVER if start is None else math.ceil(in_ticks(start, tick_ns, "--from")),
            NEVER if end is None else math.floor(in_ticks(end, tick_ns, "--to")),
        )
        self.link = bus.wiring.machine(bus.base, options.probe, options.triggered, self._window)
        self.now = bus.start
        self._stepper = bus.wiring.stepper()
        self._spikes = Spikes(bus.base, bus.names)
        self._selects = selecting and (bool(options.device) or (start, end) != (None, None))
        self._frames_seen = self._frames_shown = 0
        self._saw_bytes = False

    @property
    def is_past_window(self) -> bool:
        return (self.now if self.link.start is None else self.link.start) > self._window[1]

    def steps(self, batch: Changes) -> Steps:
        return self._stepper.steps(batch)

    def decode(self, steps: Steps) -> list[Event]:
        self._spikes.watch(steps, self.link.start)
        feed(self.link, steps)
        self.now = steps.end
        return self._results(self.link.drain())

    def finish(self, read_whole: bool = True) -> list[Event]:
        self.link.finish(self.now)
        results = self._results([*self.link.drain(), *filter(None, [self.link.undersampled()])])
        names, time_ns = self._bus.names, self._bus.clock.ns(self._bus.start)
        moved = [self._stepper.has_moved(line) for line in range(len(names))]
        if not self._frames_seen and read_whole:
            results.append(finding("no-frames", time_ns, cause=why_no_frames(names, moved)))
        elif self._selects and not self._frames_shown:
            results.append(finding("nothing-selected", time_ns))
        elif self._saw_bytes and not moved[1] and read_whole:
            results.append(finding("dead-line", time_ns, line=names[1], role="data"))
        elif moved[1] and not moved[0] and read_whole:
            results.append(finding("dead-line", time_ns, line=names[0], role="clock"))
        if self._options.vdd and (len(names) < 3 or not self._waveforms()):
            results.append(finding("levels-not-judged", time_ns))
        return results

    def timing(self) -> dict[str, Timing]:
        results = self.link.watch.results() + self._analog_results()
        return {result.limit.symbol: self._bus.clock.timing(result) for result in results}

    def _waveforms(self) -> list[Any]:
        return [signal.waveform for signal in self._bus.wiring.signals if signal.waveform]

    def _analog_results(self) -> list[Result]:
        if not self._waveforms():
            return []
        from ..analog.measure import cmos_results, lvds_results

        options, wiring = self._options, self._bus.wiring
        if wiring.link == "2-pair":
            return lvds_results(
                self._waveforms(), options.probe, self._bus.base.tick_ns, self._window
            )
        return cmos_results(self._waveforms(), options.vdd, self._window) if options.vdd else []

    def _results(self, link_events: list[Any]) -> list[Event]:
        results: list[Event] = []
        ns, board = self._bus.clock.ns, self._options.board
        for event in link_events:
            if type(event) is not events.Frame:
                if self._window[0] <= event.start <= self._window[1]:
                    results.append(self._finding(reword(event, b"")))
                continue
            self._frames_seen += 1
            kind, device, register, written, uncertain, found = interpret(event, board)
            if self._selects and not self._is_selected(event.start, device, uncertain):
                continue
            self._frames_shown += 1
            if event.data:
                self._saw_bytes = True
            findings = self._findings(found, event) if found else ()
            results.append(
                Frame(
                    ns(event.start),
                    ns(event.end),
                    kind,
                    event.data,
                    device,
                    register,
                    written,
                    uncertain,
                    findings,
                    event.broke,
                )
            )
        return results

    def _is_selected(self, start: int, device: int | None, uncertain: int) -> bool:
        wanted = self._options.device
        reaches = device in wanted or device == GENERAL_CALL or (device is None and uncertain > 0)
        return self._window[0] <= start <= self._window[1] and (reaches or not wanted)

    def _findings(self, found: tuple[Any, ...], frame: events.Frame) -> tuple[Finding, ...]:
        findings = tuple(map(self._finding, found))
        for fault in reversed(findings):
            if fault.severity != "note":
                fault.message += self._spikes.advice(frame.start, frame.end)
                break
        return findings

    def _finding(self, found: Any) -> Finding:
        ns = self._bus.clock.ns
        return Finding(found.code, found.severity, ns(found.start), ns(found.end), found.message)
