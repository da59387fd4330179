"""A signal's first edges, and whether two signals are copies of each other."""

from collections.abc import Sequence

import numpy as np

from thl35xx_link.events import UNKNOWN

from ...base.arrays import Array
from ...model.capture import Signal
from .lookahead import Lookahead


class Trace:
    """Times count from the look-ahead's start. Through x or z a signal keeps its level.

    `skew` is how far, in ticks, the edges of a copy or of the pair's other leg may be from its own.
    """

    def __init__(self, ahead: Lookahead, signal: Signal, inverted: bool, skew: float) -> None:
        changes = ahead.trace(signal)
        is_known = changes.levels < UNKNOWN
        self._times = (changes.times - ahead.start).astype(np.float64)
        self._levels = changes.levels ^ (is_known & inverted)
        times, levels = self._times[is_known], self._levels[is_known]
        self.first_level = int(levels[0]) if len(levels) else 0
        self.edges: Array = times[1:][levels[1:] != levels[:-1]]
        # How far the look-ahead knows this signal.
        self.is_whole = not ahead.is_full(signal)
        self.horizon = float(ahead.end - ahead.start) if self.is_whole else self._times[-1]
        # An analog edge is placed to within a sample, at a threshold of its own.
        self._skew = max(skew, 2 * float(signal.waveform.period) if signal.waveform else 0)

    @property
    def is_dead(self) -> bool:
        return not len(self.edges)

    @property
    def legs(self) -> Sequence["Trace"]:
        """The signals that may be this line's p leg."""
        return [self]

    def edges_to(self, level: int) -> Array:
        first = 1 if level == self.first_level else 0
        return self.edges[first::2]

    def level_before(self, times: Array) -> Array:
        levels: Array = (self.edges.searchsorted(times) + self.first_level) % 2
        return levels

    def level_after(self, times: Array) -> Array:
        levels: Array = (self.edges.searchsorted(times, "right") + self.first_level) % 2
        return levels

    def signs(self, times: Array) -> Array:
        """+1 for high, -1 for low and 0 where the level is not known."""
        levels = np.r_[UNKNOWN, self._levels][np.searchsorted(self._times, times, "right")]
        is_unknown = (levels >= UNKNOWN) | (times > self.horizon)
        signs: Array = np.where(is_unknown, 0, 2.0 * levels - 1)
        return signs

    def is_copy_of(self, other: "Trace", flipped: bool = False) -> bool:
        """Whether the two agree wherever both are known, as a pad and its register do."""
        if min(len(self.edges), len(other.edges)) < 2:
            return self is other
        times = np.sort(np.concatenate((self._times, other._times)))
        agreement = self.signs(times) * other.signs(times) * (-1 if flipped else 1)
        shortest_pulse = min(np.diff(trace.edges).min() for trace in (self, other))
        allowed = min(max(self._skew, other._skew), shortest_pulse / 3)
        if (np.diff(times)[agreement[:-1] < 0] > allowed).any():
            return False
        shared_edges = np.count_nonzero(np.diff(self.signs(times[agreement > 0])))
        return bool(shared_edges >= 2)
