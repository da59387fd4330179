"""Dropping short pulses, for --glitch."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..model.capture import Changes, in_order, joined, no_changes
from ..model.streams import NO_LEVEL, by_line, moves_in, split_after


class GlitchFilter:
    """A level counts only if it lasts `least` ticks."""

    def __init__(self, least: int, line_count: int) -> None:
        self._least = least
        self._dropped_edges = 0
        self._raw = np.full(line_count, NO_LEVEL, np.uint8)
        self._kept = np.full(line_count, NO_LEVEL, np.uint8)

    @property
    def dropped(self) -> int:
        return (self._dropped_edges + 1) // 2

    def filter(self, batches: Iterable[Changes]) -> Iterator[Changes]:
        held, start = no_changes(0), None
        for batch in batches:
            moves = moves_in(by_line(batch), self._raw)
            held = joined([held, in_order(moves)])
            if start is None and len(held.times):
                start = int(held.times[0])
            settled = held.end - self._least
            yield self._lasting(held, settled, start)
            held = split_after(held, settled)[1]
        yield self._lasting(held, held.end, start)

    def _lasting(self, moves: Changes, until: int, start: int | None) -> Changes:
        moves = moves.part(np.argsort(moves.lines, kind="stable"), until)
        brief = np.zeros(len(moves.times), bool)
        brief[:-1] = (moves.lines[1:] == moves.lines[:-1]) & (np.diff(moves.times) < self._least)
        # A starting level may have lasted for any time before the capture.
        brief &= moves.times != start
        due = moves.times <= until
        kept = moves_in(moves.part(np.flatnonzero(due & ~brief)), self._kept)
        self._dropped_edges += int(np.count_nonzero(due)) - len(kept.times)
        return in_order(kept)
