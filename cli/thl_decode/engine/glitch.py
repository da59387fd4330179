"""Short pulses: dropping them on request, and noticing them when a frame goes wrong."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from thl35xx_link.timebase import TimeBase

from ..model.arrays import Array
from ..model.capture import Changes, in_order, joined, no_changes
from ..model.steps import Steps
from ..model.streams import NO_LEVEL, by_line, moves_in, split_after
from ..model.units import format_duration

# No legal pulse is shorter: SI's setup and hold times together.
_SHORTEST_LEGAL_NS = 20
_SPIKES_KEPT = 4096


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


class Spikes:
    """The recent pulses that are too short to be traffic."""

    def __init__(self, base: TimeBase, names: Sequence[str]) -> None:
        self._base, self._names = base, names
        self.any_seen = False
        shortest = int(_SHORTEST_LEGAL_NS / base.tick_ns) if base.tick_ns else 0
        # A one-sample clock phase has a finding of its own.
        self._under = [shortest] + [max(shortest, base.one_sample + 1)] * 2
        self._last_edges: list[int | None] = [None for _ in names]
        self._spikes: list[Array] = [np.empty((0, 2), np.int64) for _ in names]

    def watch(self, steps: Steps, open_since: int | None) -> None:
        for line, under in enumerate(self._under[: len(self._names)]):
            times = steps.edges[line].times
            if not len(times):
                continue
            last, self._last_edges[line] = self._last_edges[line], int(times[-1])
            before = [under if last is None else int(times[0]) - last]
            widths = np.diff(times)
            if min(before[0], widths.min(initial=under)) >= under:
                continue
            self.any_seen = True
            widths = np.concatenate((before, widths))
            short = np.flatnonzero(widths < under)
            earlier = self._spikes[line]
            earlier = earlier[earlier[:, 0] >= (times[0] if open_since is None else open_since)]
            fresh = np.column_stack((times[short], widths[short]))
            self._spikes[line] = np.concatenate((earlier[:_SPIKES_KEPT], fresh))

    def advice(self, start: int, end: int) -> str:
        """A sentence for a faulty frame that holds a spike; otherwise nothing."""
        for name, spikes in zip(self._names, self._spikes):
            first = int(np.searchsorted(spikes[:, 0], start))
            if first < len(spikes) and spikes[first, 0] <= end and self._base.tick_ns:
                width = float(self._base.unrounded(int(spikes[first, 1])) * self._base.tick_ns)
                return f". {name} has a pulse of only {format_duration(width)} here"
        return ""
