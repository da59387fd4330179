"""What the edges say of a line's part on a bus. A broken bus still has these shapes."""

from __future__ import annotations

from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..model.arrays import Array

if TYPE_CHECKING:
    from .lines import Line

_LEAST_RISES = 6
# In cycles. A slow analyzer sees a steady cycle as two samples or three.
_PAUSE = 1.6
_MOSTLY = 0.8
# With fewer moves than this, a line can be in step by chance.
TELLING_MOVES = 8


class ClockShape:
    """A line, taken as a clock."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.rises = line.edges_to(1)
        self._cycles = np.diff(self.rises)
        self.runs = len(self.rises) >= _LEAST_RISES
        self.cycle = float(np.sort(self._cycles)[len(self._cycles) // 2]) if self.runs else 0.0
        # Gap n lies before rise n.
        self._gaps = np.diff(np.r_[-np.inf, self.rises, np.inf])
        self._pauses = self._gaps > _PAUSE * self.cycle
        # It is asked again for each data line, and a dump has hundreds of lines to ask about.
        self.is_bracketed_by = cache(self._is_bracketed_by)

    @property
    def is_free_running(self) -> bool:
        if not self.runs or self._pauses[1:-1].any():
            return False
        return bool(self.line.horizon - self.line.edges[-1] <= self.cycle)

    @cached_property
    def is_steady(self) -> bool:
        cycles = np.sort(self._cycles)
        alike = np.searchsorted(cycles, 1.52 * cycles, "right") - np.arange(len(cycles))
        return self.runs and bool(alike.max() >= _MOSTLY * len(cycles))

    def moves_in_step(self, data: Line) -> int:
        """How often `data` moves inside the bursts, or 0 if it does not keep step with them.

        Data moves at most once a cycle, in one of the clock's two phases, and rests with it.
        """
        if not self.runs:
            return 0
        moves = data.edges[data.edges <= self.line.horizon]
        gap = np.searchsorted(self.rises, moves)
        inside = ~self._pauses[gap]
        count = int(np.count_nonzero(inside))
        pauses_seen = np.count_nonzero(self._pauses[: gap[-1] + 1]) if count else 0
        if not count or len(moves) - count > 2 * pauses_seen + 2:
            return 0
        moves, gap = moves[inside], gap[inside]
        before, after = self.line.level_before(moves), self.line.level_after(moves)
        in_high, in_low = np.count_nonzero(before & after), np.count_nonzero(~(before | after) & 1)
        astray = min(in_high, in_low) + np.count_nonzero(np.diff(gap) == 0)
        return count if astray <= (1 - _MOSTLY) * count and not _is_periodic(moves) else 0

    def keeps_one_phase(self, data: Line) -> bool:
        """Whether `data` moves at one delay after the rises, as another bus's data would not."""
        moves = data.edges[(data.edges > self.rises[0]) & (data.edges <= self.rises[-1])]
        gap = np.searchsorted(self.rises, moves)
        delays = np.sort((moves - self.rises[gap - 1])[~self._pauses[gap]])
        near = np.searchsorted(delays, delays + self.cycle / 5, "right") - np.arange(len(delays))
        return bool(near.max(initial=0) >= _MOSTLY * len(delays))

    def clocks_while_low(self, select: Line, level: int = 0) -> Array:
        """The rises in each low period of `select` that the look-ahead holds the end of.

        With `level` 1, it is the high periods.
        """
        closes = select.edges_to(1 - level)
        closes = closes[closes <= self.line.horizon]
        opens = select.edges_to(level)
        if select.first_level == level:
            opens = np.concatenate(([-np.inf], opens))
        rises_before = self.rises.searchsorted(opens[: len(closes)])
        counts: Array = self.rises.searchsorted(closes, "right") - rises_before
        return counts

    def _is_bracketed_by(self, select: Line, level: int = 0) -> bool:
        """It goes to `level` between bursts, and mostly stays for a burst. It may leave early."""
        if not self.runs or len(select.edges) > len(self.line.edges):
            return False
        counts = self.clocks_while_low(select, level)
        bursts, clocked = np.count_nonzero(counts >= _LEAST_RISES), np.count_nonzero(counts)
        # Initialization pulses have no clocks, so some low periods may be empty.
        if not bursts or 2 * bursts < clocked or 4 * clocked < len(counts):
            return False
        if self.is_free_running:
            return True
        edges = select.edges_to(level) if len(select.edges) > 1 else select.edges
        gaps = self._gaps[np.searchsorted(self.rises, edges[edges <= self.line.horizon])]
        if len(gaps) and np.mean(gaps > 1.25 * self.cycle) >= _MOSTLY:
            return True
        # A slow clock need not pause for a select that pulses between two of its rises.
        return len(counts) > 2 and not (counts % 8).any()

    def unframed_by(self, selects: list[Line]) -> Array:
        """The rises of the bursts that begin with none of these low."""
        if not self.runs:
            return self.rises[:0]
        free = np.ones(len(self.rises), bool)
        for select in selects:
            free &= (select.level_after(self.rises) == 1) & (self.rises <= select.horizon)
        burst = np.cumsum(self._pauses[:-1]) - 1
        whole = (np.bincount(burst, ~free) == 0) & (np.bincount(burst) >= _LEAST_RISES)
        rises: Array = self.rises[whole[burst]]
        return rises

    def clocks_between_headers(self, data: Line) -> Array:
        """Were these a 2-pair link, the rises from each header to the next; empty with none."""
        found = [
            _clocks_between_headers(clock, leg, self.cycle)
            for clock in self.line.legs
            for leg in data.legs
        ]
        plausible = [counts for counts in found if len(counts) and counts.mean() >= _LEAST_RISES]
        return max(plausible, key=ends_in_a_pulse, default=np.empty(0, int))

    def burst_lengths(self) -> Array:
        lengths: Array = np.diff(np.flatnonzero(self._pauses))
        return lengths


def whole_bytes(counts: Array) -> bool:
    return _mostly_leave(counts, (0,))


def ends_in_a_pulse(counts: Array) -> bool:
    return _mostly_leave(counts, (1, 2))


def _mostly_leave(counts: Array, remainders: tuple[int, ...]) -> bool:
    counts = counts[counts >= _LEAST_RISES]
    return 2 * int(np.isin(counts % 8, remainders).sum()) > len(counts)


def _clocks_between_headers(clock: Line, data: Line, cycle: float) -> Array:
    falls, rises = data.edges_to(0), clock.edges_to(1)
    falls = falls[(falls <= clock.horizon) & (clock.level_before(falls) == 1)]
    # A slow analyzer sees SCL fall with the header. Then only the rest before it shows.
    high_for = falls - np.r_[-np.inf, rises][np.searchsorted(rises, falls)]
    headers = falls[(clock.level_after(falls) == 1) | (high_for > cycle)]
    counts: Array = np.diff(np.r_[np.searchsorted(rises, headers), len(rises)])
    return counts


def _is_periodic(moves: Array) -> bool:
    """Whether the line toggles evenly, as a counter's bit does."""
    levels = np.sort(np.diff(moves))
    most = levels[: int(0.9 * len(levels))]
    return len(most) >= 4 * TELLING_MOVES and bool(most[-1] < 1.3 * most[0])
