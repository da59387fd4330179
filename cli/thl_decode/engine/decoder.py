"""One bus through both decoder layers: batches of changes in, frames and findings out."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from thl35xx import findings as transaction_findings
from thl35xx.chips import Board
from thl35xx.transactions import interpret, reword
from thl35xx_link import events
from thl35xx_link.findings import SHOWN_ONCE
from thl35xx_link.frames import OpenFrame
from thl35xx_link.timing import Result

from ..model.capture import Changes
from ..model.findings import finding
from ..model.options import Options
from ..model.results import TIMES_KEPT, Event, Finding, Frame, Timing
from ..model.steps import Steps
from ..model.tally import Tally
from ..model.waveform import Waveform
from .bus import Bus
from .links import new_link
from .repeats import Repeated, RepeatFeeder
from .selection import Selection
from .tiny_frames import Storm, expanded

EventBatch = list[Event | Storm]
RawFindings = tuple[transaction_findings.Finding, ...]
# A frame as the link gave it, with the findings of both layers.
Decoded = tuple[events.Frame, RawFindings]


@dataclass
class TooSlow:
    """The frames that lost clock pulses. Their finding is shown only once."""

    count: int = 0
    times_ns: list[float] = field(default_factory=list)


class BusDecoder:
    def __init__(self, bus: Bus, options: Options, selecting: bool = True) -> None:
        """Without `selecting`, every frame is given, and --from and --to bound only the timing."""
        self.bus, self._options = bus, options
        self.selection = Selection(options, bus.base.tick_ns)
        window = self.selection.window
        self.link = new_link(bus.wiring.link, bus.base, options.probe, options.triggered, window)
        self.now = bus.start
        self.tally = Tally()
        self._board, self._feeder = options.board, RepeatFeeder(self.link, options.probe)
        self._shape = cache(self._interpret_shape)
        self._stepper = bus.wiring.stepper()
        self._selects = selecting and not self.selection.takes_all
        self._saw_frames = self._saw_bytes = False
        self._shown_once: set[str] = set()
        self.too_slow = TooSlow()
        # Of the latest batch, whatever --device says: its frames, and its storms' finding codes.
        self._latest: list[Decoded] = []
        self._stormed: Counter[frozenset[str]] = Counter()

    @property
    def is_past_window(self) -> bool:
        open_since = self.link.open_since
        return (self.now if open_since is None else open_since) > self.selection.window[1]

    def steps(self, batch: Changes) -> Steps:
        return self._stepper.steps(batch)

    def decode(self, steps: Steps) -> EventBatch:
        self.now = steps.end
        return self._results(self._feeder.feed(steps))

    def latest_frames(self) -> tuple[list[Decoded], Counter[frozenset[str]]]:
        return self._latest, self._stormed

    def finish(self, read_whole: bool = True) -> list[Event]:
        self.link.finish(self.now)
        results = self._results([*self.link.drain(), *self.link.findings_of_the_whole()])
        return expanded(results) + self.tally.add([*self._findings_of_the_whole(read_whole)])

    def timing(self) -> dict[str, Timing]:
        results = self.link.results() + self._analog_results()
        return {result.limit.symbol: self.bus.timescale.timing(result) for result in results}

    def _findings_of_the_whole(self, read_whole: bool) -> Iterator[Finding]:
        bus = self.bus
        start_ns = bus.timescale.ns(bus.start)
        if silence := self._finding_of_silence(start_ns, read_whole):
            yield silence
        if pulses := [tick for tick in self._stepper.zero_width if self.selection.covers(tick)]:
            yield finding("zero-width-pulse", bus.timescale.ns(pulses[0]), line=bus.clock_name)
        if reason := self._why_levels_are_not_judged():
            yield finding("levels-not-judged", start_ns, reason=reason)

    def _finding_of_silence(self, time_ns: float, read_whole: bool) -> Finding | None:
        """Says why there is nothing to show, or which line is dead."""
        bus = self.bus
        moved = [self._stepper.has_moved(line) for line in range(len(bus.names))]
        clock_moved, data_moved = moved[:2]
        if read_whole and not self._saw_frames:
            return finding("no-frames", time_ns, cause=_why_no_frames(bus, moved))
        if self._selects and not self.tally.frames:
            return finding("nothing-selected", time_ns)
        if read_whole and self._saw_bytes and not data_moved:
            return finding("dead-line", time_ns, line=bus.data_name, role="data")
        if read_whole and data_moved and not clock_moved:
            return finding("dead-line", time_ns, line=bus.clock_name, role="clock")
        return None

    def _waveforms(self) -> list[Waveform]:
        return [signal.waveform for signal in self.bus.wiring.signals if signal.waveform]

    def _why_levels_are_not_judged(self) -> str | None:
        waveforms = self._waveforms()
        for waveform in waveforms:
            if waveform.volts_doubt:
                return f"{waveform.volts_doubt}, so no limit on levels is judged"
        if self._options.vdd and not (waveforms and self.bus.is_three_wire):
            return "VIH and VIL are judged only on an analog capture of 3-wire"
        return None

    def _analog_results(self) -> list[Result]:
        waveforms = self._waveforms()
        if not waveforms or any(waveform.volts_doubt for waveform in waveforms):
            return []
        from ..readers.analog.measure import cmos_results, lvds_results

        options, window = self._options, self.selection.window
        if self.bus.wiring.link == "2-pair":
            return lvds_results(waveforms, options.probe, self.bus.base.tick_ns, window)
        return cmos_results(waveforms, options.vdd, window) if options.vdd else []

    def _results(self, link_events: Iterable["events.Event | Repeated"]) -> EventBatch:
        results: EventBatch = []
        # The events since the last storm.
        plain: list[Event] = []
        ns, selection = self.bus.timescale.ns, self.selection
        self._latest, self._stormed = [], Counter()
        for event in link_events:
            if type(event) is events.Frame:
                self._saw_frames = True
                frame, found = _frame(event, self._board, ns)
                is_covered = selection.takes_all or selection.covers(event.start)
                if is_covered:
                    self._latest.append((event, found))
                if not self._selects or (is_covered and selection.reaches(frame)):
                    if found:
                        frame.findings = self._findings(found, event)
                    if event.data:
                        self._saw_bytes = True
                    plain.append(frame)
            elif isinstance(event, Repeated):
                results += self.tally.add(plain)
                plain = []
                if storm := self._storm(event):
                    storm.count_into(self.tally)
                    self._stormed += storm.counts_by_codes()
                    results.append(storm)
            elif isinstance(event, events.Finding) and selection.covers(event.start):
                plain.append(_finding(reword(event, b""), ns))
        return [*results, *self.tally.add(plain)]

    def _interpret_shape(self, frame: events.Frame) -> Frame:
        shape, found = _frame(frame, self._board, float)
        shape.findings = tuple(
            _finding(fault, float) for fault in found if fault.code not in SHOWN_ONCE
        )
        return shape

    def _storm(self, repeated: Repeated) -> Storm:
        shapes = list(map(self._shape, repeated.shapes))
        is_chosen = np.ones(len(repeated.shape_of), bool)
        if self._selects:
            starts, (first, last) = repeated.times.take(repeated.first_steps), self.selection.window
            is_chosen = np.array(list(map(self.selection.reaches, shapes))).take(repeated.shape_of)
            is_chosen &= (starts >= first) & (starts <= last)
        chosen = np.flatnonzero(is_chosen)
        return Storm(repeated, shapes, chosen, self.bus.timescale.ns, self.link.watch.symbols_of)

    def _findings(self, found: RawFindings, frame: events.Frame) -> tuple[Finding, ...]:
        ns, code = self.bus.timescale.ns, found[-1].code
        if code == "too-slow":
            self.too_slow.count += 1
            if self.too_slow.count <= TIMES_KEPT:
                self.too_slow.times_ns.append(ns(frame.start))
        if code in SHOWN_ONCE:
            was_shown = code in self._shown_once
            self._shown_once.add(code)
            return () if was_shown else (_finding(found[-1], ns),)
        return tuple([_finding(fault, ns) for fault in found])


def frame_of_bytes(data: bytes, time: int, board: Board) -> Frame:
    """What these bytes do when they come in one frame with a clean end."""
    open_frame = OpenFrame(time)
    open_frame.data += data
    frame, found = _frame(open_frame.ended(time, True, ()), board, float)
    frame.findings = tuple(_finding(finding, float) for finding in found)
    return frame


def _frame(
    frame: events.Frame, board: Board, ns: Callable[[int], float]
) -> tuple[Frame, RawFindings]:
    """The frame as a result. Its findings are given apart, as they may not be needed."""
    kind, device, register, written, uncertain, hides, found = interpret(frame, board)
    start, end, data, broke = ns(frame.start), ns(frame.end), frame.data, frame.broke
    # By position, as keywords would slow down every frame.
    result = Frame(start, end, kind, data, device, register, written, uncertain, (), broke, hides)
    return result, found


def _finding(found: transaction_findings.Finding, ns: Callable[[int], float]) -> Finding:
    return Finding(found.code, found.severity, ns(found.start), ns(found.end), found.message)


def _why_no_frames(bus: Bus, moved: list[bool]) -> str:
    dead = [name for name, has_moved in zip(bus.names, moved) if not has_moved]
    if dead:
        verb = "changes" if len(dead) == 1 else "change"
        return f"{' and '.join(dead)} never {verb}; check the probes and the trigger"
    if bus.is_three_wire:
        return f"{bus.select_name} never falls; capture for longer, or trigger on its fall"
    return (
        f"{bus.data_name} never falls while {bus.clock_name} is high, so there is no header; "
        "capture for longer, or if the link is 3-wire, name its CSn with --select"
    )
