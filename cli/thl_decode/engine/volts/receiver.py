"""A trace as the chip's input takes it.

Between its two thresholds an input may read either level. So a line must reach the threshold in
each of its phases, and while it is driven must not go back past it by more than the hysteresis.
SI matters only around a rise of SCK. A trace's height is its distance from the middle, towards the
level that it is at, so that one rule serves both levels.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thl35xx_link.limits import Limit

from ...base.arrays import Array, median_of, true_stretches
from ...model import waveform as waveforms
from ...model.waveform import Waveform
from .measuring import Phases, Readings
from .rests import Rests
from .thresholds import Vdd

_MV_PER_VOLT = 1000
# In deviations of the noise: how far it ranges, and how far it lowers a dip. That last figure is
# added to each dip, and is also the error of every reading.
_NOISE_RANGE, _NOISE_BIAS = 8, 2
_POINTS_SINCE_EDGE = 8
# Volts that no trace reaches. Added once for each phase, they keep a running maximum inside it.
_APART = 1e7


class Input(NamedTuple):
    """The thresholds in volts, and the limit that each level is held to."""

    low: float
    high: float
    hysteresis: float
    low_limit: Limit
    high_limit: Limit


class Heights(NamedTuple):
    """Readings of one level. With `are_dips`, the line had reached that level before each."""

    limit: Limit
    readings: Readings
    are_dips: bool


class Receiver:
    def __init__(
        self, waveform: Waveform, chip_input: Input, vdd: Vdd, rests: Rests, is_a_select: bool
    ) -> None:
        self._is_a_select = is_a_select
        self._waveform, self._input, self._vdd, self._rests = waveform, chip_input, vdd, rests
        self._middle = (chip_input.low + chip_input.high) / 2
        self._needed = chip_input.high - self._middle
        levels = waveform.levels
        self._noise = levels.noise if levels else 0
        self._low, self._high = levels[:2] if levels else (waveform.only_level,) * 2

    def of_phases(self, phases: Phases) -> Iterator[Heights]:
        bounds = np.ceil(np.r_[phases.starts, phases.ends[-1]]).astype(np.int64)
        has_samples = np.diff(bounds) > 0
        if not has_samples.any():
            return
        phases, most = phases.part(has_samples), 2 * waveforms.BLOCK_SAMPLES + 2
        places, volts = self._waveform.outline(int(bounds[0]), int(bounds[-1]), most)
        firsts = places.searchsorted(bounds[:-1][has_samples])
        phase_of = np.repeat(np.arange(len(firsts)), np.diff(np.r_[firsts, len(places)]))
        heights = self._heights(volts, places, phases.is_high[phase_of])

        # The more samples a phase has, the further noise lifts the highest of them.
        lift = self._noise * np.sqrt(np.log(1 + phases.ends - phases.starts))
        levels = self._waveform.levels
        peaks = np.maximum.reduceat(heights, firsts) - lift if levels else lift - np.inf
        # A phase that is cut off may have been on its way.
        peaks = np.where(phases.is_whole, peaks, np.maximum(peaks, self._usual(phases.is_high)))
        yield from self._by_level(peaks, phases.is_high, phases.starts, phases.ends, are_dips=False)
        if not levels:
            return
        firsts, stops, depths = self._dips(heights, phase_of)
        # A select that has fallen holds a frame open, so the bus is not at rest.
        may_rest = phases.is_high | (phases.starts == 0) | (not self._is_a_select)
        are_undriven = self._rests.are_undriven(self._waveform, places[firsts], places[stops])
        depths[are_undriven & may_rest[phase_of[firsts]]] = np.nan
        is_high = phases.is_high[phase_of[firsts]]
        yield from self._by_level(depths, is_high, places[firsts], places[stops], are_dips=True)
        for phase in np.flatnonzero(~phases.is_whole).tolist():
            own = phase_of == phase
            is_first, is_last = phases.starts[phase] == 0, phases.is_last[phase]
            for part, is_a_dip in self._misses_at_the_ends(heights[own], is_first, is_last):
                span = places[own][part][:1], places[own][part][-1:]
                is_undriven = may_rest[phase] & self._rests.are_undriven(self._waveform, *span)
                if (self._rests.are_long(self._waveform, *span) & ~is_undriven).any():
                    height = np.array([median_of(heights[own][part])])
                    yield from self._by_level(height, phases.is_high[[phase]], *span, is_a_dip)

    def _misses_at_the_ends(
        self, heights: Array, is_first: bool, is_last: bool
    ) -> Iterator[tuple[slice, bool]]:
        """Where a level misses from the capture's start or up to its end, and if it was reached."""
        reached = np.flatnonzero(~(heights < self._needed))
        if not len(reached):
            yield slice(None), False
            return
        if is_first:
            yield slice(reached[0]), False
        if is_last:
            yield slice(reached[-1] + 1, None), True

    def at_rises(
        self, rises: Array, is_high: Array, edges: Array, reach: float
    ) -> Iterator[Heights]:
        """The line within `reach` samples of the clock's rises. `edges` are its own, which are left
        to the limits on setup and hold. All are places.
        """
        levels = self._waveform.levels
        if not levels or not len(rises):
            return
        offsets = np.arange(-round(reach), round(reach) + 1)
        places = np.rint(rises).astype(np.int64)[:, None] + offsets
        bounds = np.r_[-np.inf, edges, np.inf]
        after = bounds.searchsorted(rises, "right")[:, None]
        guard = levels.edge_span + 1
        is_judged = (places > bounds[after - 1] + guard) & (places < bounds[after] - guard)
        heights = self._heights(self._waveform.at(places), places, is_high[:, None])
        least = np.where(is_judged, heights, np.inf).min(axis=1) + _NOISE_BIAS * self._noise
        # A line that is always too weak needs no clear moment to show it.
        usual = self._usual(is_high)
        least = np.where((least == np.inf) & (usual < self._needed), usual, least)
        # Of those that miss, some had reached their level since their last edge.
        reaches = least >= self._needed
        misses = np.flatnonzero(~reaches)
        last_edges = bounds[after[misses, 0] - 1].clip(min=0)
        earlier = np.linspace(last_edges, rises[misses], _POINTS_SINCE_EDGE).T.astype(np.int64)
        before = self._heights(self._waveform.at(earlier), earlier, is_high[misses, None])
        reaches[misses] = before.max(axis=1) >= self._needed
        for are_dips in (True, False):
            which = (reaches == are_dips) & (least < np.inf)
            spans = places[which, 0], places[which, -1]
            yield from self._by_level(least[which], is_high[which], *spans, are_dips=are_dips)

    def _heights(self, volts: Array, places: Array, is_high: Array) -> Array:
        volts = self._vdd.scaled(volts, places, self._waveform)
        heights: Array = np.where(is_high, volts - self._middle, self._middle - volts)
        return heights

    def _usual(self, is_high: Array) -> Array:
        return np.where(is_high, self._high - self._middle, self._middle - self._low)

    def _dips(self, heights: Array, phase_of: Array) -> tuple[Array, Array, Array]:
        """Where the line falls back from its level and returns, and its least height there."""
        # A sample that is not judged is neither a dip nor its rim.
        known, apart = np.fmax(heights, 0), phase_of * _APART
        rim = _highest_so_far(known, apart)
        np.minimum(rim, _highest_so_far(known[::-1], -apart[::-1])[::-1], out=rim)
        least_depth = max(self._input.hysteresis, _NOISE_RANGE * self._noise, self._needed / 10)
        stretches = true_stretches((rim >= self._needed) & (rim - heights > least_depth))
        least = np.minimum.reduceat(heights, stretches.ravel())[::2] if len(stretches) else rim[:0]
        return stretches[:, 0], stretches[:, 1], least + _NOISE_BIAS * self._noise

    def _by_level(
        self, heights: Array, is_high: Array, starts: Array, ends: Array, are_dips: bool
    ) -> Iterator[Heights]:
        slack = _MV_PER_VOLT * self._input.hysteresis if are_dips else 0
        for limit, level in ((self._input.high_limit, True), (self._input.low_limit, False)):
            which = (is_high == level) & ~np.isnan(heights)
            # VID is a least size, either way.
            sign = 1 if limit.maximum is None else -1
            values = np.round(
                _MV_PER_VOLT * (self._middle + sign * heights[which].astype(float)), 1
            )
            errors = np.full(len(values), round(_MV_PER_VOLT * _NOISE_BIAS * self._noise, 1))
            times = self._waveform.ticks(starts[which]), self._waveform.ticks(ends[which])
            yield Heights(limit, Readings(values, errors, *times, slack), are_dips)


def _highest_so_far(heights: Array, apart: Array) -> Array:
    """Within each phase. It works in place, as this is most of the judging's time."""
    highest = heights + apart
    np.maximum.accumulate(highest, out=highest)
    highest -= apart
    narrow: Array = highest.astype(np.float32)
    return narrow
