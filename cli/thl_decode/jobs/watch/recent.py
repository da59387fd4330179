"""The latest stretch of a bus: its lines' changes, and the registers as they stood before it."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from thl35xx.chips import GENERAL_CALL

from ...base.arrays import Array
from ...engine.batch import Batch
from ...model.capture import Changes
from ...model.frames import BusFrame, Snapshot, span_of
from ...model.streams import NO_LEVEL, between
from ...session.session import Session


class _Packed(NamedTuple):
    """Changes in the smallest numbers that hold them.

    A delay is the time since the change before. A code has the level in its two low bits, and the
    line above them.
    """

    first: int
    delays: Array
    codes: Array
    end: int

    def unpacked(self) -> Changes:
        times = self.first + np.cumsum(self.delays, dtype=np.int64)
        return Changes(times, self.codes >> 2, self.codes & 3, self.end)


def _packed(changes: Changes) -> _Packed:
    times = changes.times.astype(np.int64, copy=False)
    delays = np.diff(times, prepend=times[0])
    codes = changes.lines << 2 | changes.levels
    delays, codes = (each.astype(np.min_scalar_type(each.max())) for each in (delays, codes))
    return _Packed(int(times[0]), delays, codes, int(times[-1]))


class Stretch(NamedTuple):
    """A part of the bus that no longer depends on the session. Times are ticks."""

    start: int
    end: int
    # Before its first part.
    levels: Array
    parts: Sequence[_Packed]
    registers: Mapping[int, Snapshot]

    def changes(self) -> Iterator[Changes]:
        """Led by every line's level at the start."""
        lines = np.flatnonzero(self.levels != NO_LEVEL)
        before = Changes(np.full(len(lines), self.start), lines, self.levels[lines], self.start)
        batches = chain([before], map(_Packed.unpacked, self.parts))
        return between(batches, len(self.levels), self.start, self.end)


class Recent:
    def __init__(self, session: Session) -> None:
        assert session.bus.base.tick_ns
        self._tick_ns = session.bus.base.tick_ns
        self._start = self._end = session.bus.start
        self._parts: deque[_Packed] = deque()
        self._levels = np.full(len(session.signals), NO_LEVEL, np.uint8)
        # Each frame's start and end, and each update's time in ns, chip and registers.
        self._frames: deque[tuple[int, int]] = deque()
        self._updates: deque[tuple[float, int, Snapshot]] = deque()
        self._registers = {GENERAL_CALL: session.replay.registers(GENERAL_CALL)}
        self._registers |= {d: session.replay.registers(d) for d in session.replay.assumed}

    def add(self, batch: Batch) -> None:
        self._end = max(self._end, batch.steps.end)
        if batch.changes and len(batch.changes.times):
            self._parts.append(_packed(batch.changes))
        self._frames += [(e.start, e.end) for e in batch.decoded if isinstance(e, BusFrame)]
        self._updates += [(span_of(u.event)[0], u.device, u.after) for u in batch.updates]

    @property
    def last_change_ns(self) -> float:
        return float((self._parts[-1].end if self._parts else self._start) * self._tick_ns)

    def has(self, time_ns: float) -> bool:
        return self._ticks(time_ns) >= self._start - 1

    def forget_before(self, time_ns: float) -> None:
        self._start = self._between_frames(time_ns)
        while self._parts and self._parts[0].end <= self._start:
            codes = self._parts.popleft().codes
            # Where an index comes more than once, numpy keeps the last value.
            self._levels[codes >> 2] = codes & 3
        while self._frames and self._frames[0][0] <= self._start:
            self._frames.popleft()
        start_ns = float(self._start * self._tick_ns)
        while self._updates and self._updates[0][0] <= start_ns:
            _, device, self._registers[device] = self._updates.popleft()

    def stretch(self, start_ns: float, end_ns: float) -> Stretch:
        start, end = self._between_frames(start_ns), self._after_a_frame(end_ns)
        start_ns = float(start * self._tick_ns)
        earlier = {device: after for ns, device, after in self._updates if ns <= start_ns}
        parts = [part for part in self._parts if part.first <= end]
        return Stretch(start, end, self._levels.copy(), parts, self._registers | earlier)

    def _between_frames(self, time_ns: float) -> int:
        """That time, or if it is in a frame, the middle of the pause before that frame."""
        time, last_end = max(self._ticks(time_ns), self._start), self._start
        for start, end in self._frames:
            if end >= time:
                return time if time < start else min((last_end + start) // 2, start - 1)
            last_end = end
        return time

    def _after_a_frame(self, time_ns: float) -> int:
        """Just before that time, or if it is in a frame, in the pause after that frame."""
        time = self._ticks(time_ns) - 1
        for (start, end), (next_start, _) in pairwise([*self._frames, (self._end, 0)]):
            if start <= time <= end:
                a_frame_later = end + (end - start)
                return max(min(a_frame_later, next_start - 1), end)
        return time

    def _ticks(self, time_ns: float) -> int:
        return round(time_ns / float(self._tick_ns))
