"""Joining, cutting and cleaning streams of changes, for any reader."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from ..base.arrays import Array
from .capture import Changes, in_order, joined, no_changes

NO_LEVEL = 255

_MERGED_AT_ONCE = 8
# More changes than this at one time are thinned out, so that they cannot pile up.
_MOST_HELD = 64


def split_after(batch: Changes, time: int) -> tuple[Changes, Changes]:
    cut = int(np.searchsorted(batch.times, time, "right"))
    return batch.part(slice(cut), time), batch.part(slice(cut, None))


def between(batches: Iterable[Changes], line_count: int, start: int, end: int) -> Iterator[Changes]:
    """The changes after `start` and up to `end`, led by every line's level at `start`."""
    levels, batches = np.full(line_count, NO_LEVEL, np.uint8), iter(batches)
    later = no_changes(start)
    for batch in batches:
        early, later = split_after(batch, start)
        # Where an index comes more than once, numpy keeps the last value.
        levels[early.lines] = early.levels
        if batch.end > start:
            break
    lines = np.flatnonzero(levels != NO_LEVEL)
    yield Changes(np.full(len(lines), start), lines, levels[lines], start)
    for batch in chain([later], batches):
        yield split_after(batch, min(batch.end, end))[0]
        if batch.end > end:
            return


def merged(streams: Sequence[Iterator[Changes]]) -> Iterator[Changes]:
    """Several streams as one. The one that lags is read next, so little is held back."""
    if len(streams) == 1:
        yield from streams[0]
        return
    if len(streams) > _MERGED_AT_ONCE:
        # Each step looks at every stream, so many are merged in groups.
        firsts = range(0, len(streams), _MERGED_AT_ONCE)
        yield from merged([merged(streams[first : first + _MERGED_AT_ONCE]) for first in firsts])
        return
    held = [next(stream, no_changes(0)) for stream in streams]
    running = set(range(len(streams)))
    while running:
        lagging = min(running, key=lambda index: (held[index].end, index))
        ready, held = map(list, zip(*(split_after(batch, held[lagging].end) for batch in held)))
        yield in_order(joined(ready))
        more = next(streams[lagging], None)
        if more is None:
            running.remove(lagging)
        else:
            held[lagging] = joined([held[lagging], more])


def by_line(batch: Changes) -> Changes:
    """Grouped by line, with only the last of a line's changes at one time."""
    few_lines = not len(batch.lines) or batch.lines.max() < 1 << 15
    keys = batch.lines.astype(np.int16) if few_lines else batch.lines
    batch = batch.part(np.argsort(keys, kind="stable"))
    stands = np.ones(len(keys), bool)
    stands[:-1] = (batch.times[1:] != batch.times[:-1]) | (batch.lines[1:] != batch.lines[:-1])
    return batch.part(np.flatnonzero(stands))


def levels_before(grouped: Changes, carried: Array) -> Array:
    """The level that each change replaces. `carried` holds each line's last, and is updated."""
    lines, levels = grouped.lines, grouped.levels
    before = np.roll(levels, 1)
    if len(lines):
        firsts = np.flatnonzero(np.r_[True, lines[1:] != lines[:-1]])
        before[firsts] = carried[lines[firsts]]
        carried[lines[firsts]] = levels[np.r_[firsts[1:], len(lines)] - 1]
    return before


def moves_in(grouped: Changes, carried: Array) -> Changes:
    """Drops the changes that repeat a level. `carried` is as for `levels_before`."""
    return grouped.part(np.flatnonzero(levels_before(grouped, carried) != grouped.levels))


class EdgeCounter:
    """Falls and rises per line. Unknown levels are passed over, and a first level is no edge."""

    def __init__(self, line_count: int) -> None:
        self.counts = np.zeros((line_count, 2), np.int64)
        self._carried = np.full(line_count, NO_LEVEL, np.uint8)

    def add(self, batch: Changes) -> None:
        grouped = by_line(batch)
        known = grouped.part(np.flatnonzero(grouped.levels <= 1))
        edges = known.part(np.flatnonzero(levels_before(known, self._carried) == 1 - known.levels))
        added = np.bincount(2 * edges.lines + edges.levels, minlength=self.counts.size)
        self.counts += added.reshape(-1, 2)


def column_changes(times: Array, columns: Sequence[Array], carried: Array, end: int) -> Changes:
    """Turns a level per line and row into changes. `carried` is as for `levels_before`."""
    if not len(times):
        return no_changes(end)
    levels = np.column_stack(columns).astype(np.uint8)
    moved = levels != np.vstack([carried, levels[:-1]])
    carried[:] = levels[-1]
    cells = np.flatnonzero(moved)
    rows = cells // len(columns)
    lines = (cells - rows * len(columns)).astype(np.int32)
    return Changes(times.take(rows), lines, levels.take(cells), end)


class LastTime:
    """Holds back the changes at a batch's last time, since the next batch may have more."""

    def __init__(self) -> None:
        self._held = no_changes(0)

    def settle(self, batch: Changes) -> Changes:
        ready, held = split_after(joined([self._held, batch]), batch.end - 1)
        self._held = by_line(held) if len(held.times) > _MOST_HELD else held
        return ready

    def release(self) -> Changes:
        held, self._held = self._held, no_changes(self._held.end)
        return held
