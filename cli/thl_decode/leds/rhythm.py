"""How often a chip is refreshed, how evenly, and where a refresh is missing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array

_LEAST_INTERVALS = 6
_NEIGHBOURS = 16
# In periods.
_LEAST_HOLE = 1.5
_A_PAUSE = 5
# A host that never repeats itself may still be refreshing, if it keeps this rate steadily.
_LEAST_VIDEO_HZ = 20
_STEADY_JITTER = 0.25
_HOLES_KEPT = 10_000


class Hole(NamedTuple):
    """From when the missing refresh was due to when the next one came."""

    due_ns: float
    end_ns: float
    missed: int


class Rhythm:
    def __init__(self) -> None:
        self.beats = 0
        # Refreshes that changed nothing.
        self.repeats = 0
        self.holes: list[Hole] = []
        self._count = 0
        self._sum = self._sum_of_squares = 0.0

    @property
    def period_ns(self) -> float | None:
        """The mean of the intervals that are no holes."""
        return self._sum / self._count if self._count > 1 and self._sum else None

    @property
    def jitter_ns(self) -> float | None:
        """Their standard deviation."""
        if (mean := self.period_ns) is None:
            return None
        return math.sqrt(max(self._sum_of_squares / self._count - mean * mean, 0))

    @property
    def is_steady(self) -> bool:
        return (self.jitter_ns or 0) <= _STEADY_JITTER * (self.period_ns or -1)

    @property
    def is_like_video(self) -> bool:
        period = self.period_ns
        if not period or self._count < _LEAST_INTERVALS:
            return False
        pauses = any(hole.missed >= _A_PAUSE for hole in self.holes)
        return period <= 1e9 / _LEAST_VIDEO_HZ and self.is_steady and not pauses

    def add(self, times_ns: Sequence[float], is_new: Sequence[bool]) -> None:
        """Each new time ends an interval. The others are there for context."""
        self.beats += sum(is_new)
        intervals = np.diff(times_ns)
        counted = np.array(is_new[1:], bool)
        if len(intervals) >= _LEAST_INTERVALS:
            long = intervals >= _LEAST_HOLE * np.sort(intervals)[len(intervals) // 4]
            for place in np.flatnonzero(long & counted).tolist():
                if period := _period_broken_at(intervals, place):
                    counted[place] = False
                    self._keep(times_ns[place], times_ns[place + 1], period)
        self._count += int(counted.sum())
        self._sum += float(intervals[counted].sum())
        self._sum_of_squares += float(np.square(intervals[counted]).sum())

    def _keep(self, last_ns: float, next_ns: float, period: float) -> None:
        if len(self.holes) < _HOLES_KEPT:
            missed = max(round((next_ns - last_ns) / period) - 1, 1)
            self.holes.append(Hole(last_ns + period, next_ns, missed))


def _period_broken_at(intervals: Array, place: int) -> float | None:
    """The period, if this interval stands out from the rhythm on both sides of it."""
    own, after = intervals[place], list(intervals[place + 1 : place + 1 + _NEIGHBOURS])
    before = list(intervals[max(place - _NEIGHBOURS, 0) : place])
    around = sorted(before + after)
    period, longish = around[len(around) // 2], around[int(0.85 * (len(around) - 1))]
    # Where the rate changes, each side has a rhythm of its own.
    slower = max([period] + [sorted(side)[len(side) // 2] for side in (before, after) if side[2:]])
    if period <= 0 or own < max(_LEAST_HOLE * slower, period + 3 * (longish - period)):
        return None
    # A late refresh is made up for by the next interval.
    return None if after and own + after[0] < 2.4 * period else float(period)
