"""Folding a refresh: a frame, or a short round of frames, that repeats without change."""

from collections import deque
from collections.abc import Hashable

LONGEST_ROUND = 32


class Repeats:
    def __init__(self) -> None:
        # The length of the round being repeated, or 0.
        self.round = 0
        self._recent: deque[Hashable] = deque(maxlen=LONGEST_ROUND)
        self._repeated = 0

    def is_stale(self, key: Hashable) -> bool:
        """Whether this frame only goes on with a round that has been seen twice already."""
        recent = self._recent
        if self.round and recent[self.round - 1] == key:
            self._repeated += 1
        else:
            self._repeated = 1
            self.round = self._best_round(key) if key in recent else 0
        recent.appendleft(key)
        return bool(self.round) and self._repeated > max(self.round, 2)

    def _best_round(self, key: Hashable) -> int:
        """A frame may come twice in one round, so take the round that has come round most often."""
        history = [key, *self._recent]

        def matched(length: int) -> float:
            pairs = enumerate(zip(history, history[length:]))
            same = next((n for n, (one, other) in pairs if one != other), len(history) - length)
            return same / length

        return max((n for n in range(1, len(history)) if history[n] == key), key=matched)
