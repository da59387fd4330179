"""What a link would have noticed of a run's cycles, had it stepped through them."""

from collections.abc import Iterable
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from thl35xx_link import habits
from thl35xx_link.link import Link
from thl35xx_link.sampled_link import SampledLink
from thl35xx_link.shape import LONG_PHASE
from thl35xx_link.two_pair import TwoPair

from ..base.arrays import Array
from ..model.steps import CLOCK, DATA, Steps
from .links import Cycles, RunShape, tie_meaning

# A mask, as numpy is slow at `% 8`.
_PLACE_IN_BYTE = 7


class RunLayout(NamedTuple):
    """Cycle n runs from rise n to the next, and a run's cycles from its `first` to its `last`."""

    first: Array
    last: Array
    rise_times: Array
    periods: Array
    highs: Array
    lows: Array
    # For each move of the data line, the rise that latches it.
    latched_by: Array


def bounds_of(starts: Array, ends: Array) -> Array:
    """The starts and ends in turn, as `per_run` takes them."""
    bounds = np.empty(2 * len(starts), np.intp)
    bounds[::2], bounds[1::2] = starts, ends
    return bounds


def per_run(reduction: np.ufunc, values: Array, bounds: Array) -> Array:
    """Each run's values reduced to one. It means nothing for a run that has no values."""
    # numpy takes no bound at the end of the values, but reduces to their end from the last bound.
    if bounds[-2] >= len(values):
        values = np.append(values, 0)
    elif bounds[-1] >= len(values):
        bounds = bounds[:-1]
    return reduction.reduceat(values, bounds, dtype=np.int64)[::2]


class RunFacts:
    def __init__(self, steps: Steps, link: Link, layout: RunLayout) -> None:
        self._steps, self._link, self._layout = steps, link, layout
        self._cycles = bounds_of(layout.first, layout.last)
        self._is_sampled = isinstance(link, SampledLink)
        is_settled = isinstance(link, TwoPair) and tie_meaning(link) == habits.DATA
        self._weighs_ties = self._is_sampled and not is_settled

    def first_ties(self) -> Iterable[int | None]:
        """For each run, how many rises come before its first tie, if it has one."""
        if not self._weighs_ties or not len(self._tied_rises):
            return repeat(None)
        tied, first = self._tied_rises, self._layout.first
        rises = np.r_[tied, -1][np.searchsorted(tied, first, "right")]
        inside = (rises > first) & (rises <= self._layout.last)
        return [length if length > 0 else None for length in ((rises - first) * inside).tolist()]

    def shapes(self) -> Iterable[RunShape | None]:
        if not self._is_sampled:
            return repeat(None)
        layout, one_sample = self._layout, self._link.watch.base.one_sample
        periods = self._periods_inside_bytes()
        columns = (
            per_run(np.add, layout.highs > LONG_PHASE * one_sample, self._cycles),
            per_run(np.add, layout.lows > LONG_PHASE * one_sample, self._cycles),
            per_run(np.add, layout.highs <= one_sample, self._cycles),
            per_run(np.add, layout.lows <= one_sample, self._cycles),
            *self._counts_of_data_moves(),
            per_run(np.minimum, periods, self._cycles),
            per_run(np.maximum, periods, self._cycles),
        )
        return map(RunShape, *(column.tolist() for column in columns))

    def cycles(self) -> Iterable[Cycles | None]:
        if not isinstance(self._link, TwoPair):
            return repeat(None)
        layout = self._layout
        untied: Iterable[int] = repeat(0)
        if self._weighs_ties:
            highs = layout.highs.copy()
            highs[self._tied_rises[self._tied_rises > 0] - 1] = 0
            untied = per_run(np.maximum, highs, self._cycles).tolist()
        return map(
            Cycles,
            per_run(np.maximum, layout.periods, self._cycles).tolist(),
            layout.rise_times.take(layout.last - 7).tolist(),
            zip(*(layout.highs.take(layout.last - back).tolist() for back in (2, 1))),
            untied,
            self._sda_rise_holds() if self._weighs_ties else repeat(None),
        )

    def _counts_of_data_moves(self) -> tuple[Array, ...]:
        """RunShape's `brief_data`, `moves_in_high`, `moves_in_low` and `clear_setups`."""
        layout, one_sample = self._layout, self._link.watch.base.one_sample
        now, then = self._move_words
        rises, times = layout.latched_by, self._steps.data_edges.times
        moves_per_run = np.diff(
            np.r_[0, np.searchsorted(rises, layout.first[1:], "right"), len(rises)]
        )
        inside_byte = (rises - np.repeat(layout.first, moves_per_run)) & _PLACE_IN_BYTE != 0
        is_last_in_cycle = np.r_[np.diff(rises) != 0, True][: len(rises)]
        is_brief = (np.diff(times) <= one_sample) & ~is_last_in_cycle[:-1]
        is_clear = layout.rise_times.take(rises, mode="clip") - times > one_sample
        return (
            self._count(rises[1:][is_brief]),
            self._count(rises[inside_byte & (now & then & CLOCK != 0)]),
            self._count(rises[inside_byte & ((now | then) & CLOCK == 0)]),
            self._count(rises[inside_byte & is_last_in_cycle & is_clear]),
        )

    def _periods_inside_bytes(self) -> Array:
        """The periods, with each one between two bytes replaced by the one before it."""
        layout = self._layout
        gap_counts = (layout.last - layout.first) // 8
        gaps_before = np.cumsum(gap_counts) - gap_counts
        between = np.repeat(layout.first + 7 - 8 * gaps_before, gap_counts)
        between += 8 * np.arange(len(between))
        periods: Array = layout.periods.copy()
        periods[between] = periods[between - 1]
        return periods

    @cached_property
    def _move_words(self) -> tuple[Array, Array]:
        """The words after and before each move of the data line."""
        places = self._steps.data_edges.places
        return self._steps.words.take(places), self._steps.before.take(places)

    @cached_property
    def _tied_rises(self) -> Array:
        """The rises that latch a move which shared its sample with the wrong clock edge."""
        now, then = self._move_words
        if isinstance(self._link, TwoPair):
            is_tie = (then & ~now & (CLOCK | DATA)) == CLOCK | DATA
        else:
            is_tie = now & ~then & CLOCK != 0
        rises: Array = self._layout.latched_by[is_tie]
        return rises

    def _count(self, rises: Array) -> Array:
        """How many of these rises lie in each run."""
        bounds = np.searchsorted(rises, self._cycles, "right")
        counts: Array = bounds[1::2] - bounds[::2]
        return counts

    def _sda_rise_holds(self) -> Iterable[tuple[int, int] | None]:
        layout, is_rise = self._layout, self._move_words[0] & DATA != 0
        rises = layout.latched_by[is_rise]
        if not len(rises):
            return repeat(None)
        fell = layout.rise_times.take(rises - 1, mode="clip")
        fell += layout.highs.take(rises - 1, mode="clip")
        holds = self._steps.data_edges.times[is_rise] - fell
        bounds = np.searchsorted(rises, self._cycles, "right")
        extremes = zip(
            *(per_run(pick, holds, bounds).tolist() for pick in (np.minimum, np.maximum))
        )
        has_any = bounds[1::2] > bounds[::2]
        return [pair if has_one else None for pair, has_one in zip(extremes, has_any)]
