"""Summing up a batch's runs: their bytes, and the intervals that the limits apply to.

Nothing is decided here. A run is only offered to the link, which takes it if it stands at a
bit 7 too. All else goes to the link edge by edge.
"""

from typing import NamedTuple

import numpy as np

from thl35xx_link.link import Link
from thl35xx_link.timing import Gauge
from thl35xx_link.two_pair import TwoPair

from ..base.arrays import Array
from ..model.steps import DATA, SELECT, Steps, is_high, is_known
from .links import Run
from .run_facts import RunFacts, RunLayout, bounds_of, per_run
from .run_search import clock_cycles, find_runs

# Times eight bytes that are each 0 or 1, this gathers them in the top byte, first one highest.
_GATHER_BITS = np.uint64(0x8040201008040201)


class Intervals:
    """One gauge's intervals, by their lengths and starts, and what they come to in each run.

    Those of run n are from `bounds[2n]` up to `bounds[2n + 1]`.
    """

    def __init__(self, gauge: Gauge, ticks: Array, starts: Array, bounds: Array) -> None:
        self.gauge, self._ticks, self._starts, self._bounds = gauge, ticks, starts, bounds
        self._has_any = bounds[1::2] > bounds[::2]
        self._least = per_run(np.minimum, ticks, bounds)
        self._most = None if gauge.limit.maximum is None else per_run(np.maximum, ticks, bounds)
        # The count for each run, or None if no run has any.
        self.failures = self._count_failures()

    def report(self, is_judged: Array) -> None:
        """Gives the gauge the extremes and the failures of the runs that are judged."""
        runs = np.flatnonzero(is_judged & self._has_any)
        if not len(runs):
            return
        for extremes, pick in ((self._least, np.argmin), (self._most, np.argmax)):
            if extremes is not None:
                run = runs[pick(extremes[runs])]
                first, stop = self._bounds[2 * run : 2 * run + 2]
                place = first + pick(self._ticks[first:stop])
                self.gauge.offer(int(self._ticks[place]), int(self._starts[place]))
        if self.failures is not None:
            self.gauge.failures += int(self.failures[runs].sum())

    def _count_failures(self) -> Array | None:
        gauge = self.gauge
        run_fails = self._least <= gauge.too_short
        if self._most is not None:
            run_fails |= self._most >= gauge.too_long
        if not (run_fails & self._has_any).any():
            return None
        fails = (self._ticks <= gauge.too_short) | (self._ticks >= gauge.too_long)
        counts: Array = per_run(np.add, fails, self._bounds) * self._has_any
        return counts


class _Bytes(NamedTuple):
    """The bytes of all runs in a row. Run n has those from `starts[n]` up to `stops[n]`."""

    starts: Array
    stops: Array
    # For each byte, the cycle of its bit 7.
    first_cycles: Array


class Runs:
    def __init__(self, steps: Steps, link: Link) -> None:
        self._steps, self._link = steps, link
        self._cycles = clock_cycles(steps)
        # Each run's first and last cycle.
        self._first, self._byte_counts = find_runs(steps, self._cycles, link)
        self._last = self._first + 8 * self._byte_counts - 1
        self.first_steps = self._cycles.rise_steps.take(self._first)
        self.last_steps = self._cycles.rise_steps.take(self._last)
        self._intervals: list[Intervals] = []

    def __len__(self) -> int:
        return len(self._first)

    def offers(self) -> list[Run]:
        steps, cycles, all_bytes = self._steps, self._cycles, self._all_bytes()
        layout = RunLayout(
            first=self._first,
            last=self._last,
            rise_times=cycles.rise_times,
            periods=np.diff(cycles.rise_times),
            highs=cycles.highs,
            lows=cycles.lows,
            latched_by=np.searchsorted(cycles.rise_steps, steps.data_edges.places),
        )
        self._intervals = self._clock_intervals(layout, all_bytes) + self._data_intervals(layout)
        facts = RunFacts(steps, self._link, layout)
        columns = (
            cycles.rise_times.take(self._last).tolist(),
            self._data(all_bytes),
            (~is_known(steps.words.take(self.first_steps), DATA)).tolist(),
            self._flags_of_failed_gauges().tolist(),
            facts.first_ties(),
            facts.shapes(),
            facts.cycles(),
        )
        return list(map(Run, *columns))

    def report(self, unframed: list[int]) -> None:
        """Gives the gauges what was measured, except in the runs that no frame took."""
        is_judged = self._is_judged()
        is_judged[unframed] = False
        for intervals in self._intervals:
            intervals.report(is_judged)

    def _is_judged(self) -> Array:
        starts = self._cycles.rise_times.take(self._first)
        from_time, to_time = self._link.watch.window
        is_selected = ~is_high(self._steps.words.take(self.first_steps), SELECT)
        is_judged: Array = is_selected & (starts >= from_time) & (starts <= to_time)
        return is_judged

    def _flags_of_failed_gauges(self) -> Array:
        flags = np.zeros(len(self), np.int64)
        for intervals in self._intervals:
            if intervals.failures is not None:
                flags[intervals.failures > 0] |= intervals.gauge.flag
        flags[~self._is_judged()] = 0
        return flags

    def _all_bytes(self) -> _Bytes:
        stops = np.cumsum(self._byte_counts)
        starts = stops - self._byte_counts
        first_cycles = np.repeat(self._first - 8 * starts, self._byte_counts)
        first_cycles += np.arange(0, 8 * len(first_cycles), 8)
        return _Bytes(starts, stops, first_cycles)

    def _data(self, all_bytes: _Bytes) -> list[bytes]:
        bits = (self._steps.words.take(self._cycles.rise_steps) & DATA != 0).view(np.uint8)
        # Item n of this view is the eight bits from bit n on, read as one number.
        eights = np.ndarray((len(bits) - 7,), "<u8", bits, strides=(1,))[all_bytes.first_cycles]
        data = (eights * _GATHER_BITS >> np.uint64(56)).astype(np.uint8).tobytes()
        return [data[a:b] for a, b in zip(all_bytes.starts.tolist(), all_bytes.stops.tolist())]

    def _clock_intervals(self, layout: RunLayout, all_bytes: _Bytes) -> list[Intervals]:
        link, rises, falls = self._link, layout.rise_times, self._cycles.fall_times
        cycle_bounds = bounds_of(self._first, self._last)
        byte_bounds = bounds_of(all_bytes.starts, all_bytes.stops)
        byte_starts = rises.take(all_bytes.first_cycles)
        byte_spans = rises.take(all_bytes.first_cycles + 7) - byte_starts
        return [
            Intervals(link.period, layout.periods, rises, cycle_bounds),
            Intervals(link.high, layout.highs, rises, cycle_bounds),
            Intervals(link.low, layout.lows, falls, cycle_bounds),
            Intervals(link.byte_span, byte_spans, byte_starts, byte_bounds),
        ]

    def _data_intervals(self, layout: RunLayout) -> list[Intervals]:
        """A cycle's first move of the data ends the hold, and its last starts the setup."""
        link, cycles = self._link, self._cycles
        hold_ends = setup_starts = self._steps.data_edges.times
        hold_cycles = setup_cycles = layout.latched_by
        is_new_cycle = layout.latched_by[1:] != layout.latched_by[:-1]
        if not is_new_cycle.all():
            is_first, is_last = np.r_[True, is_new_cycle], np.r_[is_new_cycle, True]
            hold_ends, hold_cycles = hold_ends[is_first], hold_cycles[is_first]
            setup_starts, setup_cycles = setup_starts[is_last], setup_cycles[is_last]
        held_from = cycles.fall_times if isinstance(link, TwoPair) else cycles.rise_times
        hold_starts = held_from.take(hold_cycles - 1, mode="clip")
        holds = hold_ends - hold_starts
        setups = cycles.rise_times.take(setup_cycles, mode="clip") - setup_starts
        return [
            Intervals(link.hold, holds, hold_starts, self._bounds_among(hold_cycles)),
            Intervals(link.setup, setups, setup_starts, self._bounds_among(setup_cycles)),
        ]

    def _bounds_among(self, latched_by: Array) -> Array:
        """Which of these moves of the data line lie inside each run."""
        return np.searchsorted(latched_by, bounds_of(self._first, self._last), "right")
