"""Counting each cause's repairs over a whole capture, and putting the result into words."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from ...base.units import counted, format_rate
from ...config.notation import FrameLine
from ...engine.bus import Bus
from ...model.frames import BusFrame
from ...model.results import TIMES_KEPT, Cause
from ...model.words import time_formatter
from .bits import to_bytes
from .habits.proof import Habit
from .kinds import IN_THE_WAVEFORM, SLOW_ANALYZER
from .repair import Repair
from .symptoms import Symptoms

_BYTES_QUOTED = 8
_NEARLY_ALL = 0.9


@dataclass
class _Found:
    example: Repair
    count: int = 0
    times: list[int] = field(default_factory=list)
    # How many frames with each set of symptoms it has explained.
    explained: Counter[Symptoms] = field(default_factory=Counter)


class CauseCounts:
    def __init__(self) -> None:
        self._found: dict[str, _Found] = {}
        self.frames = 0
        self.examined: Counter[Symptoms] = Counter()
        self.passed_over: Counter[Symptoms] = Counter()
        # Whether some traffic that may have had a cause was not examined.
        self.has_gaps = False
        # The frames in which the analyzer lost pulses, and the times of the first.
        self.too_slow, self._too_slow_ns = 0, list[float]()
        self._chatters = False

    def add_frame(self, frame: BusFrame) -> None:
        self.frames += 1
        if frame.has_lost_pulses:
            self._chatters = self._chatters or "chatter" in frame.faults
            self.too_slow += 1
            if self.too_slow <= TIMES_KEPT:
                self._too_slow_ns.append(frame.start_ns)

    def add(self, code: str, repair: Repair, symptoms: Iterable[Symptoms]) -> None:
        """`symptoms` are those of the frames that it explains."""
        found = self._found.setdefault(code, _Found(repair))
        found.count += 1
        if len(found.times) < TIMES_KEPT:
            found.times.append(repair.time)
        found.explained.update(symptoms)
        is_alike = repair.seen == found.example.seen
        if is_alike and _is_telling(repair.meant) and not _is_telling(found.example.meant):
            found.example = found.example._replace(meant=repair.meant)

    def causes(self, bus: Bus, habit: Habit | None, proved_on: int) -> list[Cause]:
        """The most frequent comes first. The habit was proved on the first `proved_on` frames."""
        if self.too_slow:
            # No repair of the host can be trusted on samples that have lost pulses.
            slow_analyzer = _slow_analyzer(bus, self.too_slow, self._too_slow_ns)
            return [] if self._chatters else [slow_analyzer]
        causes = [self._cause(code, found, bus) for code, found in self._found.items()]
        in_the_waveform = [cause for cause in causes if cause.code in IN_THE_WAVEFORM]
        # A fault of the waveform can make bytes that fit a habit, and is seen more directly.
        if habit and all(2 * cause.count < len(habit.times) for cause in in_the_waveform):
            causes = [self._habit(habit, proved_on, bus), *in_the_waveform]
        return sorted(causes, key=lambda cause: -cause.count)

    def _habit(self, habit: Habit, proved_on: int, bus: Bus) -> Cause:
        count = len(habit.times)
        times_ns = tuple(map(bus.timescale.ns, habit.times[:TIMES_KEPT]))
        how_often = _share(count, proved_on)
        if proved_on < self.frames:
            share = "all" if count == proved_on else f"{count:,}"
            how_often = f"{share} of the first {proved_on:,} frames"
        seen_in = _seen_in(bus, how_often, count, times_ns[0])
        meant = _quoted(habit.meant)
        return Cause(habit.code, seen_in, habit.seen, meant, habit.fix, count, times_ns)

    def _cause(self, code: str, found: _Found, bus: Bus) -> Cause:
        # Frames that were passed over have the cause that others with their symptoms nearly
        # always had.
        likely = sum(
            count
            for symptoms, count in self.passed_over.items()
            if symptoms and found.explained[symptoms] >= _NEARLY_ALL * self.examined[symptoms] > 0
        )
        count, times_ns = found.count + likely, tuple(map(bus.timescale.ns, sorted(found.times)))
        counts_frames = bool(found.example.frames) and count <= self.frames
        how_often = _share(count, self.frames) if counts_frames else counted(count, "write")
        if self.has_gaps and not (counts_frames and count == self.frames):
            is_close = likely > _NEARLY_ALL * self.passed_over.total()
            how_often = f"about {how_often}" if is_close else f"at least {how_often}"
        seen_in, example = _seen_in(bus, how_often, count, times_ns[0]), found.example
        return Cause(
            code, seen_in, example.seen, _quoted(example.meant), example.fix, count, times_ns
        )


def _slow_analyzer(bus: Bus, count: int, times_ns: list[float]) -> Cause:
    """`count` frames lost pulses, the first of them at these times."""
    what = f"pulses of {bus.clock_name} fall between the analyzer's samples"
    if bus.sample_rate_hz:
        what += f" at {format_rate(bus.sample_rate_hz)}, so the bus itself may be healthy"
    fix = f"{bus.sample_faster}, or slow the host's clock for the capture"
    seen_in = _seen_in(bus, counted(count, "frame"), count, times_ns[0])
    return Cause(SLOW_ANALYZER, seen_in, what, None, fix, count, tuple(times_ns))


def _seen_in(bus: Bus, how_often: str, count: int, first_ns: float) -> str:
    """Such as "3 of 90 frames, first at 71.2 ms"."""
    first = time_formatter(bool(bus.base.tick_ns))(first_ns)
    return f"{how_often}, {'first ' if count > 1 else ''}at {first}"


def _is_telling(meant: str | None) -> bool:
    """A general call is nearly all zeros, and shows little of what went wrong."""
    return meant is not None and "1" in meant[:8]


def _quoted(meant: str | None) -> str | None:
    if meant is None:
        return None
    data = to_bytes(meant)
    text = str(FrameLine("write", data[:_BYTES_QUOTED]))
    return f"{text} ..." if len(data) > _BYTES_QUOTED else text


def _share(count: int, total: int) -> str:
    if count < total:
        return f"{count:,} of {counted(total, 'frame')}"
    return {1: "the one frame", 2: "both frames"}.get(count, f"all {total:,} frames")
