"""Folding a refresh: a frame, or a short round of frames, that repeats without change."""

from collections import deque
from collections.abc import Hashable
from itertools import islice

# Two frames for each address.
LONGEST_ROUND = 128
_ROUNDS_TRIED = 4


class Repeats:
    def __init__(self) -> None:
        # The length of the round being repeated, or 0.
        self.round = 0
        self._recent: deque[Hashable] = deque(maxlen=LONGEST_ROUND)
        self._repeated = 0
        # When each of the recent frames last came, since searching them costs too much.
        self._last_seen: dict[Hashable, int] = {}
        self._count = 0

    def is_stale(self, key: Hashable) -> bool:
        """Whether this frame only goes on with a round that has been seen twice already."""
        recent = self._recent
        since = self._count - self._last_seen.get(key, -LONGEST_ROUND - 1)
        if len(self._last_seen) > 16 * LONGEST_ROUND:
            self._last_seen = {own: self._last_seen[own] for own in recent}
        self._last_seen[key] = self._count
        self._count += 1
        if self.round and recent[self.round - 1] == key:
            self._repeated += 1
        else:
            self._repeated = 1
            self.round = self._best_round(key) if since <= len(recent) else 0
        recent.appendleft(key)
        return bool(self.round) and self._repeated > max(self.round, 2)

    def _best_round(self, key: Hashable) -> int:
        """A frame may come twice in one round, so take the round that has come round most often."""
        history = [key, *self._recent]

        def matched(length: int) -> float:
            pairs = enumerate(zip(history, history[length:]))
            same = next((n for n, (one, other) in pairs if one != other), len(history) - length)
            return same / length

        lengths = (n for n in range(1, len(history)) if history[n] == key)
        return max(islice(lengths, _ROUNDS_TRIED), key=matched)
