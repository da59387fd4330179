"""How often a chip is refreshed, how evenly, and where it has gaps."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from ...base.forkable import Forkable
from ...base.units import NS_PER_SECOND
from .rarity import usual_size

_LEAST_INTERVALS = 6
_NEIGHBOURS = 16
_BLOCK = 256
_GAPS_KEPT = 1000
# In periods: what makes a gap, and what two intervals stay under if a refresh was only late.
_LEAST_GAP = 1.5
_ONLY_LATE = 2.4
# A steady host has this share of its intervals within so much of one of the three before.
_STEADY_SHARE, _SAME_INTERVAL = 0.6, 0.25
_LONGEST_REFRESH_NS = NS_PER_SECOND / 8


class Gap(NamedTuple):
    """A gap, from the last refresh before it to the first one after it."""

    last_ns: float
    end_ns: float
    period_ns: float

    @property
    def missed(self) -> int:
        return max(round((self.end_ns - self.last_ns) / self.period_ns) - 1, 1)


class Rhythm(Forkable):
    def __init__(self) -> None:
        self.beats = 0
        # Refreshes that changed nothing.
        self.repeats = 0
        self.last_ns = self.longest_ns = self.longest_from_ns = 0.0
        # The longest gaps, and the count of all by how many refreshes they missed.
        self.gaps: list[Gap] = []
        self.sizes: Counter[float] = Counter()
        self._times: list[float] = []
        # The intervals before this one have been judged, and are kept as neighbours.
        self._first_new = 0
        self._count = self._steady = 0
        self._sum = self._sum_of_squares = 0.0

    def add(self, time_ns: float) -> None:
        self.beats += 1
        self.last_ns = time_ns
        self._times.append(time_ns)
        if len(self._times) > _BLOCK + _NEIGHBOURS:
            self._judge(_BLOCK)
            del self._times[: _BLOCK - _NEIGHBOURS]
            self._first_new = _NEIGHBOURS

    def end(self) -> None:
        self._judge(len(self._times) - 1)
        self._times, self._first_new = [], 0

    def rare_gaps(self) -> list[Gap]:
        usual = usual_size(self.sizes)
        return [gap for gap in self.gaps if gap.missed > usual]

    def period_and_jitter_ns(self) -> tuple[float, float] | None:
        """The mean and the standard deviation of the intervals, without the rare gaps."""
        rare = np.array([gap.end_ns - gap.last_ns for gap in self.rare_gaps()])
        count = self._count - len(rare)
        if count < 2 or not self._sum:
            return None
        mean = float(self._sum - rare.sum()) / count
        mean_square = float(self._sum_of_squares - np.square(rare).sum()) / count
        return mean, math.sqrt(max(mean_square - mean * mean, 0))

    @property
    def is_steady(self) -> bool:
        return self._steady >= _STEADY_SHARE * (self._count - 1)

    @property
    def is_like_video(self) -> bool:
        """A host that never repeats a picture may still be refreshing, if it rarely pauses."""
        pauses = sorted(gap.end_ns - gap.last_ns for gap in self.gaps if gap.missed > 1)
        is_mostly_idle = len(pauses) > 1 and 2 * sum(pauses) > self._sum
        is_fast = self._sum - sum(pauses) <= (self._count - len(pauses)) * _LONGEST_REFRESH_NS
        return self._count >= _LEAST_INTERVALS and self.is_steady and is_fast and not is_mostly_idle

    def _judge(self, stop: int) -> None:
        if stop <= self._first_new:
            return
        intervals, new = np.diff(self._times), slice(self._first_new, stop)
        self._count += stop - self._first_new
        self._sum += float(intervals[new].sum())
        self._sum_of_squares += float(np.square(intervals[new]).sum())
        longest = self._first_new + int(intervals[new].argmax())
        if intervals[longest] > self.longest_ns:
            self.longest_ns, self.longest_from_ns = float(intervals[longest]), self._times[longest]
        steady = np.zeros(len(intervals), bool)
        for back in (1, 2, 3):
            later, earlier = intervals[back:], intervals[:-back]
            steady[back:] |= np.abs(later - earlier) <= _SAME_INTERVAL * later
        self._steady += int(steady[new].sum())
        if len(intervals) < _LEAST_INTERVALS:
            return
        # Only an interval that is long beside one of its two neighbours can be a gap.
        is_long = np.r_[False, intervals[1:] >= _LEAST_GAP * intervals[:-1]]
        is_long |= np.r_[intervals[:-1] >= _LEAST_GAP * intervals[1:], False]
        listed = intervals.tolist()
        for place in (np.flatnonzero(is_long[new]) + self._first_new).tolist():
            if period := _period_broken_at(listed, place):
                self._keep(Gap(self._times[place], self._times[place + 1], period))

    def _keep(self, gap: Gap) -> None:
        self.sizes[gap.missed] += 1
        self.gaps.append(gap)
        if len(self.gaps) > 2 * _GAPS_KEPT:
            self.gaps = sorted(self.gaps, key=lambda kept: -kept.missed)[:_GAPS_KEPT]


def _period_broken_at(intervals: Sequence[float], place: int) -> float | None:
    """The period of this stretch, if the interval is a gap in it."""
    before = intervals[max(place - _NEIGHBOURS, 0) : place]
    after = intervals[place + 1 : place + 1 + _NEIGHBOURS]
    # Where the rate changes, the slower side counts.
    period = max(median(side) for side in (before, after) if side)
    if period <= 0 or intervals[place] < _LEAST_GAP * period:
        return None
    return None if after and intervals[place] + after[0] < _ONLY_LATE * period else period
