"""The shapes by which a clock, its data and its select are known. A broken bus has them too."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from ...base.arrays import Array
from ...model.pauses import PAUSE
from .traces import Trace

_LEAST_RISES = 6
_RISES_OF_A_WRITE = 24
_MOSTLY = 0.8
# Cycles count as alike within this factor, which just covers two samples against three.
_ALIKE_CYCLES = 1.52
# In cycles: how far data's delay after the rise may vary, and the least gap that a select falls in.
_SAME_PHASE = 1 / 5
_GAP_FOR_A_SELECT = 1.25
# A select is low for no more than this many times as long as its bursts take.
_MOST_LOW_PER_BURST = 4
# Data may move twice in a pause: to its idle level, and to the next first bit.
_MOVES_PER_PAUSE = 2
# A counter's bit has at least this many pulses, and nearly all are alike within this factor.
_LEAST_EVEN_PULSES, _NEARLY_ALL, _ALIKE_PULSES = 32, 0.9, 1.3
# With fewer moves than this, a line can be in step by chance.
ENOUGH_MOVES = 8


class ClockShape:
    """A line, taken as a clock."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self.rises = trace.edges_to(1)
        self._cycles = np.diff(self.rises)
        self.runs = len(self.rises) >= _LEAST_RISES
        self.cycle = float(np.sort(self._cycles)[len(self._cycles) // 2]) if self.runs else 0.0
        # Gap n lies before rise n.
        self._gaps = np.diff(np.r_[-np.inf, self.rises, np.inf])
        self._pauses = self._gaps > PAUSE * self.cycle
        # It is asked again for each data line, and a dump has hundreds of lines to ask about.
        self.is_bracketed_by = cache(self._is_bracketed_by)

    @property
    def is_free_running(self) -> bool:
        if not self.runs or self._pauses[1:-1].any():
            return False
        return bool(self._trace.horizon - self._trace.edges[-1] <= self.cycle)

    @property
    def is_a_counter(self) -> bool:
        return self.is_free_running and _is_periodic(self._trace.edges)

    @cached_property
    def is_steady(self) -> bool:
        cycles = np.sort(self._cycles)
        alike = np.searchsorted(cycles, _ALIKE_CYCLES * cycles, "right") - np.arange(len(cycles))
        return self.runs and bool(alike.max() >= _MOSTLY * len(cycles))

    def moves_in_step(self, data: Trace) -> int:
        """How often `data` moves inside the bursts, or 0 if it does not keep step with them.

        Data moves at most once a cycle, in one of the clock's two phases, and rests with it.
        """
        if not self.runs:
            return 0
        moves = data.edges[data.edges <= self._trace.horizon]
        gap = np.searchsorted(self.rises, moves)
        inside = ~self._pauses[gap]
        count = int(np.count_nonzero(inside))
        pauses_seen = np.count_nonzero(self._pauses[: gap[-1] + 1]) if count else 0
        if not count or len(moves) - count > _MOVES_PER_PAUSE * (pauses_seen + 1):
            return 0
        moves, gap = moves[inside], gap[inside]
        before, after = self._trace.level_before(moves), self._trace.level_after(moves)
        in_high, in_low = np.count_nonzero(before & after), np.count_nonzero(before + after == 0)
        astray = min(in_high, in_low) + np.count_nonzero(np.diff(gap) == 0)
        return count if astray <= (1 - _MOSTLY) * count and not _is_periodic(moves) else 0

    def keeps_one_phase(self, data: Trace) -> bool:
        """Whether `data` moves at one delay after the rises, as another bus's data would not."""
        moves = data.edges[(data.edges > self.rises[0]) & (data.edges <= self.rises[-1])]
        gap = np.searchsorted(self.rises, moves)
        delays = np.sort((moves - self.rises[gap - 1])[~self._pauses[gap]])
        near = np.searchsorted(delays, delays + _SAME_PHASE * self.cycle, "right") - np.arange(
            len(delays)
        )
        return bool(near.max(initial=0) >= _MOSTLY * len(delays))

    def clocks_while_low(self, select: Trace, level: int = 0) -> Array:
        """The count of rises in each complete low period of `select`, or with `level` 1, high."""
        closes = select.edges_to(1 - level)
        closes = closes[closes <= self._trace.horizon]
        opens = select.edges_to(level)
        if select.first_level == level:
            opens = np.concatenate(([-np.inf], opens))
        rises_before = self.rises.searchsorted(opens[: len(closes)])
        counts: Array = self.rises.searchsorted(closes, "right") - rises_before
        return counts

    def _is_bracketed_by(self, select: Trace, level: int = 0) -> bool:
        """Whether `select` goes to `level` between bursts, and mostly stays there for a burst."""
        if not self.runs or len(select.edges) > len(self._trace.edges):
            return False
        counts = self.clocks_while_low(select, level)
        bursts, clocked = np.count_nonzero(counts >= _LEAST_RISES), np.count_nonzero(counts)
        # Initialization pulses have no clocks, so up to three low periods in four may be empty.
        if not bursts or bursts < clocked / 2 or clocked < len(counts) / 4:
            return False
        if self.is_free_running:
            return True
        edges = select.edges_to(level) if len(select.edges) > 1 else select.edges
        gaps = self._gaps[np.searchsorted(self.rises, edges[edges <= self._trace.horizon])]
        if len(gaps) and np.mean(gaps > _GAP_FOR_A_SELECT * self.cycle) >= _MOSTLY:
            return True
        # A slow clock need not pause for a select that pulses between two of its rises.
        return len(counts) > 2 and not (counts % 8).any()

    def is_hugged_by(self, select: Trace) -> bool:
        """Whether `select` is low for little longer than the clock runs, as a heartbeat is not."""
        falls, rises = select.edges_to(0), select.edges_to(1)
        rises = rises[rises > falls[0]] if len(falls) else rises[:0]
        count = min(len(falls), len(rises))
        firsts, stops = (self.rises.searchsorted(edges[:count]) for edges in (falls, rises))
        is_clocked = stops > firsts
        lows = (rises[:count] - falls[:count])[is_clocked]
        bursts = self.rises[stops[is_clocked] - 1] - self.rises[firsts[is_clocked]]
        return bool(lows.sum() <= _MOST_LOW_PER_BURST * bursts.sum())

    def unframed_by(self, selects: Sequence[Trace]) -> Array:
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

    def clocks_between_headers(self, data: Trace) -> Array:
        """The count of rises from each header to the next, taking the two as a 2-pair link."""
        found = [
            _clocks_between_headers(clock, leg, self.cycle)
            for clock in self._trace.legs
            for leg in data.legs
        ]
        plausible = [counts for counts in found if len(counts) and counts.mean() >= _LEAST_RISES]
        return max(plausible, key=ends_in_a_pulse, default=np.empty(0, int))

    def held_headers(self, data: Trace) -> int:
        """How many falls of `data` lead the clock's, if most open whole bytes that could write."""
        falls = data.edges_to(0)
        falls = falls[falls <= self._trace.horizon]
        held = falls[(self._trace.level_before(falls) == 1) & (self._trace.level_after(falls) == 1)]
        counts = np.diff(np.r_[self.rises.searchsorted(held), len(self.rises)])
        opens_a_write = (counts >= _RISES_OF_A_WRITE) & (counts % 8 == 0)
        return len(held) if opens_a_write.sum() >= _MOSTLY * np.count_nonzero(counts) else 0

    def has_a_header_in_each_pause(self, data: Trace) -> bool:
        """Shorter pauses than any with a header are between bytes, and do not count."""
        falls = data.edges_to(0)
        gaps = np.unique(self.rises.searchsorted(falls[self._trace.level_before(falls) == 1]))
        gaps = gaps[self._pauses[gaps] & (gaps < len(self.rises))]
        if not len(gaps):
            return False
        return bool(len(gaps) >= _MOSTLY * np.sum(self._gaps[:-1] >= self._gaps[gaps].min()))

    def burst_lengths(self) -> Array:
        lengths: Array = np.diff(np.flatnonzero(self._pauses))
        return lengths


def whole_bytes(counts: Array) -> bool:
    """Whether most of these counts of clocks are multiples of eight."""
    return _most_have_remainder(counts, (0,))


def ends_in_a_pulse(counts: Array) -> bool:
    """Whether most are whole bytes and an End Pulse, which a bridge may give two rises."""
    return _most_have_remainder(counts, (1, 2))


def _most_have_remainder(counts: Array, remainders: tuple[int, ...]) -> bool:
    counts = counts[counts >= _LEAST_RISES]
    return 2 * int(np.isin(counts % 8, remainders).sum()) > len(counts)


def _clocks_between_headers(clock: Trace, data: Trace, cycle: float) -> Array:
    falls, rises = data.edges_to(0), clock.edges_to(1)
    falls = falls[(falls <= clock.horizon) & (clock.level_before(falls) == 1)]
    # A slow analyzer sees SCL fall with the header. Then only the rest before it shows.
    high_for = falls - np.r_[-np.inf, rises][np.searchsorted(rises, falls)]
    headers = falls[(clock.level_after(falls) == 1) | (high_for > cycle)]
    counts: Array = np.diff(np.r_[np.searchsorted(rises, headers), len(rises)])
    return counts


def _is_periodic(moves: Array) -> bool:
    """Whether the line toggles evenly, as a counter's bit does."""
    pulses = np.sort(np.diff(moves))
    most = pulses[: int(_NEARLY_ALL * len(pulses))]
    return len(most) >= _LEAST_EVEN_PULSES and bool(most[-1] < _ALIKE_PULSES * most[0])
