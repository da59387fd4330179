"""Other chips' selects on our clock, and the times that SCK ran while no select was low."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from ..model.steps import OTHER_SELECTED, SELECT, Steps, is_high, is_low

_PAUSE_CYCLES = 4


class OtherSelect:
    """Another chip's select on the same clock, followed from batch to batch."""

    def __init__(self) -> None:
        self._times: Array = np.empty(0, np.int64)
        self._is_low: Array = np.zeros(1, bool)

    def follow(self, steps: Steps) -> None:
        self._times = steps.times
        self._is_low = np.r_[self._is_low[-1:], is_low(steps.words, SELECT)]

    def is_low_at(self, times: Array) -> Array:
        """`times` lie in the latest batch."""
        return self._is_low.take(np.searchsorted(self._times, times, "right"))


def with_other_selects(steps: Steps, selects: Sequence[OtherSelect]) -> Steps:
    words = steps.words
    for select in selects:
        words = words | select.is_low_at(steps.times) * np.uint8(OTHER_SELECTED)
    return steps._replace(words=words)


def is_unframed(words: Array) -> Array:
    """Where no select is low, neither ours nor another chip's."""
    found: Array = is_high(words, SELECT) & (words & OTHER_SELECTED == 0)
    return found


class Unframed:
    """One rise alone is no burst: a host may only be taking SCK to its idle level."""

    def __init__(self, cycle: int) -> None:
        self.bursts = 0
        self.first: int | None = None
        self._pause = _PAUSE_CYCLES * cycle
        # The two latest rises, and whether each was unframed.
        self._times: Array = np.zeros(2, np.int64)
        self._free: Array = np.zeros(2, bool)

    def watch(self, steps: Steps, window: tuple[float, float]) -> None:
        places, times = steps.rises
        is_free = is_unframed(steps.words.take(places))
        if not is_free.any():
            if len(places):
                self._free[:] = False
            return
        is_free &= (times >= window[0]) & (times <= window[1])
        times, is_free = np.r_[self._times, times], np.r_[self._free, is_free]
        follows = is_free[1:] & is_free[:-1] & (np.diff(times) <= self._pause)
        # A burst starts at a rise that another follows, and that follows none.
        starts = times[1:-1][follows[1:] & ~follows[:-1]]
        self.bursts += len(starts)
        if len(starts) and self.first is None:
            self.first = int(starts[0])
        self._times, self._free = times[-2:], is_free[-2:]
