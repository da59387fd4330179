"""Frames that only the clock's pauses mark, as when CSn is stuck or has no probe."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from .capture import Changes, Signal, in_order, joined, line_changes, no_changes
from .streams import NO_LEVEL, by_line, moves_in, split_after

# In cycles: when a clock has paused. A slow analyzer sees a steady cycle as two samples or three.
PAUSE = 1.6
# Pauses whose lengths differ by this factor are of different kinds: between bytes, or writes.
_OTHER_KIND_OF_PAUSE = 1.3
_KINDS_OF_PAUSE_TRIED = 8


def ways_to_split(gaps: Array, least_pause: float) -> Iterator[list[int]]:
    """The bounds of the groups between pauses, for each length at which a gap may count as one."""
    lengths = np.unique(gaps[gaps >= least_pause])
    jumps = [later for early, later in pairwise(lengths) if later > _OTHER_KIND_OF_PAUSE * early]
    for pause in [*lengths[:1], *jumps[:_KINDS_OF_PAUSE_TRIED], np.inf]:
        yield [0, *(np.flatnonzero(gaps >= pause) + 1).tolist(), len(gaps) + 1]


class Pauses(NamedTuple):
    """The key of a select that is made up from its clock. Times are ticks.

    It is low from `lead` before a burst of rises to `lead` after it. A lone rise is no burst.
    """

    clock: Signal
    # The level that the file has after a rise; 0 if the clock is inverted.
    rises_to: int
    # A gap between two rises that is this long ends a burst.
    least: int
    lead: int


def with_selects(
    batches: Iterable[Changes], read: Sequence[Signal], wanted: Sequence[Signal]
) -> Iterator[Changes]:
    """From batches of the signals that were `read`, those of all that are `wanted`."""
    numbers = np.array([wanted.index(signal) for signal in read], np.int32)
    stream: Iterator[Changes] = (
        batch._replace(lines=numbers.take(batch.lines)) for batch in batches
    )
    for line, signal in enumerate(wanted):
        if isinstance(signal.key, Pauses):
            stream = with_select(stream, signal.key, wanted.index(signal.key.clock), line)
    return stream


def with_select(
    batches: Iterable[Changes], pauses: Pauses, clock_line: int, line: int
) -> Iterator[Changes]:
    """The latest changes are held back, until the select's moves among them are known."""
    held, select = no_changes(0), _Select(pauses, clock_line, line)
    for batch in batches:
        changes = in_order(joined([held, batch, select.moves_in(batch)]))
        ready, held = split_after(changes, batch.end - pauses.least - pauses.lead)
        yield ready
    yield held


class _Select:
    def __init__(self, pauses: Pauses, clock_line: int, line: int) -> None:
        self._pauses, self._clock_line, self._line = pauses, clock_line, line
        self._clock_level = np.full(clock_line + 1, NO_LEVEL, np.uint8)
        self._start: int | None = None
        # The latest rise, if a burst may go on from it, and whether one is under way.
        self._latest: Array = np.empty(0, np.int64)
        self._is_low = False

    def moves_in(self, batch: Changes) -> Changes:
        _, rises_to, least, lead = self._pauses
        times, levels = [], []
        if self._start is None and len(batch.times):
            self._start = int(batch.times[0])
            times, levels = [self._start], [1]
        clock = moves_in(by_line(batch.part(batch.lines == self._clock_line)), self._clock_level)
        is_rise = (clock.levels == rises_to) & (clock.times != self._start)
        rises = np.r_[self._latest, clock.times[is_rise]]
        is_followed = np.diff(rises) < least
        if len(rises) and batch.end - rises[-1] >= least:
            is_followed = np.r_[is_followed, False]
        self._latest = rises[len(is_followed) :]
        for place in np.flatnonzero(np.diff(np.r_[self._is_low, is_followed])).tolist():
            self._is_low = not self._is_low
            time = int(rises[place]) + (-lead if self._is_low else lead)
            # With no pause ahead of it, the first burst may have begun before the capture.
            if self._is_low and self._start is not None and rises[place] - self._start < least:
                time = self._start
            times.append(time)
            levels.append(not self._is_low)
        return line_changes(np.array(times, np.int64), self._line, np.array(levels), batch.end)
