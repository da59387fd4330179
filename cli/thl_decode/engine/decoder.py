"""One bus through both decoder layers: batches of changes in, frames and findings out."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING
from zlib import crc32

import numpy as np

from thl35xx import findings as transaction_findings
from thl35xx.chips import Board
from thl35xx.transactions import interpret, reword
from thl35xx_link import events
from thl35xx_link.frames import OpenFrame

from ..config.options import Options
from ..model.frames import BusFrame, Event
from ..model.results import Finding, Timing
from ..model.steps import Steps, no_steps
from ..verdict.codes import CODES, finding, worded_finding
from ..verdict.tally import Tally
from .batch import Batch
from .bus import Bus
from .feed import feed_edges
from .links import new_link
from .repeats import Repeated, RepeatFeeder
from .selection import Selection
from .stopped_lines import StoppedLines
from .tiny_frames import TinyFrames

if TYPE_CHECKING:
    from .volts.judge import LevelJudge
    from .volts.supply import Supply

# With no probe on CSn, these limits cannot be measured.
_OF_THE_SELECT = ("tCHSL", "tSLCH", "tCHSH", "tSHCH", "tSHSL")
# By line: clock, data and select.
_ACTION_ON_A_PULSE = ("latch a bit on it", "take it for a header", "end or begin a frame on it")


class BusDecoder:
    def __init__(self, bus: Bus, options: Options, selecting: bool = True) -> None:
        """Without `selecting`, every frame is given, and --from and --to bound only the timing."""
        self.bus, self._options = bus, options
        self.selection = Selection(options, bus.base.tick_ns)
        window = self.selection.window
        self.link = new_link(bus.wiring.link, bus.base, options.probe, options.triggered, window)
        self.now = bus.start
        if bus.wiring.lacks_select:
            self.link.watch.unseen = _OF_THE_SELECT
        self.tally = Tally()
        # Equal for two buses that carry the same writes.
        self.writes_digest = 0
        self.supply = self._supply()
        self.levels = self._level_judge()
        # The resets that the link has not come to yet.
        self._resets = deque(self.supply.resets if self.supply else ())
        self._board, self._feed = options.board, RepeatFeeder(self.link, options.probe).feed
        self._stopped_lines = StoppedLines(bus, self.selection)
        self._shape = cache(self._interpret_shape)
        self.stepper = bus.wiring.stepper()
        self._selects = selecting and not self.selection.takes_all
        self._saw_frames = self._saw_bytes = self._saw_lost_pulses = False
        self._pulsed_lines: set[int] = set()

    @property
    def is_past_window(self) -> bool:
        open_since = self.link.open_since
        return (self.now if open_since is None else open_since) > self.selection.window[1]

    def log_measurements(self) -> list[events.Measurement]:
        """The list will get each interval that fails. Every edge is then stepped, which is slow."""
        log: list[events.Measurement] = []

        def feed_each_edge(steps: Steps) -> Iterator["events.Event"]:
            feed_edges(self.link, steps)
            return iter(self.link.drain())

        self.link.watch.log, self._feed = log.append, feed_each_edge
        return log

    def decode(self, steps: Steps) -> Batch:
        """`steps` come from `stepper`, which may run ahead."""
        self.now = steps.end
        if self.levels:
            self.levels.watch(steps)
        batch = self._batch(steps, self._link_events(steps))
        self._stopped_lines.add_steps(steps)
        if pulses := list(self._zero_width_pulses(steps)):
            return Batch(steps, [*batch.decoded, *pulses], [*batch.selected, *pulses])
        return batch

    def finish(self, read_whole: bool = True) -> list[Batch]:
        self.link.finish(self.now)
        if not read_whole:
            self.link.leave_gap(self.now)
        last_events = [*self.link.drain(), *self.link.findings_of_the_whole()]
        last = self._batch(no_steps(self.now), last_events)
        late = self.supply.until(self.now) if self.supply else ()
        resets = self.counted(found for found, is_selected in late if is_selected)
        return [last, resets, self.counted(self._findings_of_the_whole(read_whole))]

    def counted(self, findings: Iterable[Finding]) -> Batch:
        """Adds findings about the capture as a whole."""
        listed = list(findings)
        for found in listed:
            self.tally.add_finding(found)
        return Batch(no_steps(self.now), listed, listed)

    def timing(self) -> dict[str, Timing]:
        results = self.link.results() + (self.levels.results() if self.levels else [])
        results += [self.supply.result] if self.supply else []
        return {result.limit.symbol: self.bus.timescale.timing(result) for result in results}

    def _link_events(self, steps: Steps) -> Iterator["events.Event | Repeated"]:
        """No interval that begins before the end of a reset is judged once that reset has begun."""
        start, end = self.selection.window
        while self._resets and self._resets[0].start <= steps.end:
            reset = self._resets.popleft()
            first = int(steps.times.searchsorted(reset.start))
            yield from self._feed(steps.part(0, first))
            steps = steps.part(first, len(steps.times))
            self.link.watch.window = max(start, reset.end), end
        yield from self._feed(steps)

    def _zero_width_pulses(self, steps: Steps) -> Iterator[Finding]:
        """The first of each line is a finding. Each one puts its frame in doubt."""
        start, end = self.selection.window
        for line, times in steps.zero_width:
            times = times[(times >= start) & (times <= end)]
            if len(times):
                first_ns, last_ns = (self.bus.timescale.ns(int(times[n])) for n in (0, -1))
                self.tally.add_blind_time(first_ns, last_ns)
                if line not in self._pulsed_lines:
                    self._pulsed_lines.add(line)
                    facts = {"line": self.bus.names[line], "action": _ACTION_ON_A_PULSE[line]}
                    pulse = finding("zero-width-pulse", first_ns, **facts)
                    self.tally.add_finding(pulse)
                    yield pulse

    def _findings_of_the_whole(self, read_whole: bool) -> Iterator[Finding]:
        bus = self.bus
        start_ns = bus.timescale.ns(bus.start)
        if silence := self._finding_of_silence(start_ns, read_whole):
            yield silence
        yield from self._stopped_lines.findings(self.now)
        if self.levels:
            yield from self.levels.finish(self.now)
        if bus.wiring.lacks_select:
            yield finding("no-select", start_ns, clock=bus.clock_name)
        if reason := self._why_levels_are_not_judged():
            yield finding("levels-not-judged", start_ns, reason=reason)

    def _finding_of_silence(self, time_ns: float, read_whole: bool) -> Finding | None:
        """Says why there is nothing to show, or which line is dead."""
        bus = self.bus
        moved = self.stepper.has_moved
        clock_moved, data_moved = moved[:2]
        if read_whole and not self._saw_frames:
            return finding("no-frames", time_ns, cause=_why_no_frames(bus, moved))
        if self._selects and not self.tally.frames:
            return finding("nothing-selected", time_ns)
        if read_whole and self._saw_bytes and not data_moved:
            return finding("dead-line", time_ns, what=f"{bus.data_name} never changes", role="data")
        if read_whole and data_moved and not clock_moved:
            return finding(
                "dead-line", time_ns, what=f"{bus.clock_name} never changes", role="clock"
            )
        return None

    def _supply(self) -> "Supply | None":
        if not self.bus.supply:
            return None
        from .volts.supply import Supply

        return Supply(self.bus.supply, self.bus.timescale, self.selection.window)

    def _level_judge(self) -> "LevelJudge | None":
        waveforms = self.bus.waveforms
        if not waveforms or any(waveform.volts_doubt for waveform in waveforms):
            return None
        from .volts.judge import LevelJudge

        return LevelJudge(self.bus, self._options, self.selection.window, self.supply)

    def _why_levels_are_not_judged(self) -> str | None:
        for waveform in self.bus.waveforms:
            if waveform.volts_doubt:
                return f"{waveform.volts_doubt}, so no limit on levels is judged"
        if self._options.vdd and not (self.levels and self.bus.is_three_wire):
            return "VIH and VIL are judged only on an analog capture of 3-wire"
        return None

    def _batch(self, steps: Steps, link_events: Iterable["events.Event | Repeated"]) -> Batch:
        decoded: list[Event | TinyFrames] = []
        selected: list[Event | TinyFrames] = []
        ns, selection = self.bus.timescale.ns, self.selection

        def add_finding(found: Finding, is_selected: bool) -> None:
            decoded.append(found)
            if is_selected:
                self.tally.add_finding(found)
                selected.append(found)

        for event in link_events:
            if type(event) is events.Frame:
                frame = _frame(event, self._board, ns)
                if self.supply:
                    # Lines that come up or go down with the supply make no frames.
                    if not frame.bytes and self.supply.is_low_at(frame.start):
                        continue
                    for reset in self.supply.gate(frame):
                        add_finding(*reset)
                decoded.append(frame)
                self._stopped_lines.add_frame(frame)
                self._saw_frames = True
                if frame.written:
                    self.writes_digest = crc32(frame.bytes, self.writes_digest)
                if not self._selects or (
                    selection.covers(frame.start) and selection.reaches(frame)
                ):
                    self._select(frame)
                    selected.append(frame)
            elif isinstance(event, Repeated):
                shapes, members = (
                    list(map(self._shape, event.shapes)),
                    np.arange(len(event.shape_of)),
                )
                row = TinyFrames(event, shapes, members, ns, self.link.watch.symbols_of)
                decoded.append(row)
                chosen = row.selected_by(selection) if self._selects else row
                if chosen:
                    chosen.count_into(self.tally)
                    selected.append(chosen)
            elif isinstance(event, events.Finding) and event.start <= selection.window[1]:
                add_finding(_finding(reword(event, b""), ns), selection.covers(event.start))
        if self.supply:
            self.supply.measure([event for event in decoded if isinstance(event, BusFrame)])
        return Batch(steps, decoded, selected)

    def _select(self, frame: BusFrame) -> None:
        if frame.has_lost_pulses:
            # This is about the analyzer, so once is enough.
            frame.findings = () if self._saw_lost_pulses else frame.findings[-1:]
            self._saw_lost_pulses = True
        if frame.bytes:
            self._saw_bytes = True
        self.tally.add_frame(frame)

    def _interpret_shape(self, frame: events.Frame) -> BusFrame:
        shape = _frame(frame, self._board, float)
        if shape.has_lost_pulses:
            shape.findings = shape.findings[:-1]
        return shape


def frame_of_bytes(data: bytes, time: int, board: Board) -> BusFrame:
    """What these bytes do when they come in one frame with a clean end."""
    open_frame = OpenFrame(time)
    open_frame.data += data
    return _frame(open_frame.ended(time, True, ()), board, float)


def _frame(frame: events.Frame, board: Board, ns: Callable[[int], float]) -> BusFrame:
    kind, device, register, written, uncertain, hides_writes, found = interpret(frame, board)
    findings = tuple([_finding(fault, ns) for fault in found]) if found else ()
    # By position, as keywords would slow down every frame.
    return BusFrame(
        ns(frame.start),
        ns(frame.end),
        kind,
        frame.data,
        device,
        register,
        written,
        uncertain,
        findings,
        frame.broke,
        hides_writes,
        frame.start,
        frame.end,
        frame.clean,
        bool(found) and CODES[found[-1].code].miscounts_pulses,
    )


def _finding(found: transaction_findings.Finding, ns: Callable[[int], float]) -> Finding:
    return worded_finding(found.code, ns(found.start), ns(found.end), found.message)


def _why_no_frames(bus: Bus, moved: list[bool]) -> str:
    if bus.wiring.lacks_select and all(moved[:2]):
        return f"no burst of {bus.clock_name} has a pause before it; start the capture earlier"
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
