"""The limits on levels and edge rates.

A settled level is the median of the middle half between two edges, and the noise there is its
error. An edge's time runs from 20% to 80% of the swing (inferred), give or take a sample.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from thl35xx_link import limits
from thl35xx_link.limits import FAIL, Limit, margin_of, verdict_of
from thl35xx_link.timing import Result, not_observed, worst_of

from ...model.arrays import Array
from ...model.levels import MAD_TO_SIGMA
from ...model.waveform import PairDifference, Waveform
from .slicer import crossings

_POINTS_PER_LEVEL = 33
_POINTS_PER_EDGE = 129
_EDGE_REACH_NS = 40
_EDGES_AT_ONCE = 4096
# As shares of the swing: where an edge ends, and how far back a trace falls once it has turned.
_EDGE_END, _TURNED_BACK = 0.8, 0.3
# An undriven pair rests between these shares.
_UNDRIVEN = (0.4, 0.6)


class _Worst:
    """The measurement of one limit that has the worst verdict, and then the least margin."""

    def __init__(self, limit: Limit, window: tuple[float, float]) -> None:
        self.result = not_observed(limit)
        self._window = window

    def offer(self, values: Array, errors: Array, starts: Array, ends: Array) -> None:
        inside = (starts >= self._window[0]) & (starts <= self._window[1])
        values, errors, starts, ends = (column[inside] for column in (values, errors, starts, ends))
        if not len(values):
            return
        limit = self.result.limit
        margins = np.minimum(
            np.inf if limit.minimum is None else values - limit.minimum,
            np.inf if limit.maximum is None else limit.maximum - values,
        )
        failures = self.result.failures + int(np.sum((margins < errors) & (margins <= -errors)))
        results = [self.result] if self.result.margin is not None else []
        # The worst by its reading, and by either end of its error.
        for index in {int(np.argmin(margins + side * errors)) for side in (-1, 0, 1)}:
            value = Fraction(float(values[index]))
            margin = margin_of(limit, value)
            verdict = verdict_of(margin, Fraction(float(errors[index])))
            span = int(starts[index]), int(ends[index])
            results.append(Result(limit, verdict, value, margin, *span, 1, 0))
        worst = worst_of(results)
        self.result = worst._replace(failures=max(failures, worst.verdict == FAIL))


def lvds_results(
    waveforms: Sequence[Waveform], probe: str, tick_ns: Fraction | None, window: tuple[float, float]
) -> list[Result]:
    swings = [_Worst(limits.INPUT_SWING, window)]
    common = _Worst(limits.COMMON_MODE, window)
    rise, fall = _Worst(limits.RISE_TIME, window), _Worst(limits.FALL_TIME, window)
    if probe == "output":
        swings.append(_Worst(limits.OUTPUT_SWING, window))
    for waveform in waveforms:
        for starts, ends, high, is_driven_edge in _driven_stretches(waveform):
            times = waveform.ticks(starts), waveform.ticks(ends)
            middles = _middle_halves(starts, ends)
            volts = waveform.at(middles)
            level, noise = _settled(volts)
            if _is_differential(waveform):
                for swing in swings:
                    swing.offer(np.where(high, level, -level), noise, *times)
            if probe == "output" and isinstance(waveform, PairDifference):
                common.offer(*_settled(waveform.positive.at(middles) - volts / 2), *times)
            if probe == "output" and tick_ns:
                for worst, rising in ((rise, True), (fall, False)):
                    edges = starts[(high == rising) & (starts > 0) & is_driven_edge]
                    worst.offer(*_transitions(waveform, edges, rising, tick_ns))
    at_output = [common, rise, fall] if probe == "output" else []
    return [worst.result for worst in swings + at_output]


def _is_differential(waveform: Waveform) -> bool:
    """One leg alone, which does not swing about zero, says nothing of the difference."""
    levels = waveform.levels
    is_about_zero = levels is not None and levels.at(0.25) < 0 < levels.at(0.75)
    return is_about_zero or isinstance(waveform, PairDifference)


def cmos_results(
    waveforms: Sequence[Waveform], vdd: Fraction, window: tuple[float, float]
) -> list[Result]:
    highs, lows = (_Worst(limit, window) for limit in limits.cmos_levels(float(vdd * 1000)))
    for waveform in waveforms:
        for starts, ends, high in _stretches(waveform):
            level, noise = _settled(waveform.at(_middle_halves(starts, ends)))
            for worst, is_at_level in ((highs, high), (lows, ~high)):
                times = waveform.ticks(starts[is_at_level]), waveform.ticks(ends[is_at_level])
                worst.offer(level[is_at_level], noise[is_at_level], *times)
    return [highs.result, lows.result]


def _stretches(waveform: Waveform) -> Iterator[tuple[Array, Array, Array]]:
    """The spans between edges, in samples, and whether the line is high in each."""
    places, high = np.empty(0), np.empty(0, bool)
    for more_places, more_high, _ in crossings(waveform):
        places, high = np.r_[places[-1:], more_places], np.r_[high[-1:], more_high.astype(bool)]
        # Before the first edge the capture may have begun on a slope.
        skip = int(len(places) > 1 and places[0] == 0)
        for first in range(skip, len(places) - 1, _EDGES_AT_ONCE):
            part = places[first : first + _EDGES_AT_ONCE + 1]
            yield part[:-1], part[1:], high[first : first + len(part) - 1]


def _driven_stretches(waveform: Waveform) -> Iterator[tuple[Array, Array, Array, Array]]:
    """The spans in which the pair is driven, and whether each follows another such span."""
    levels = waveform.levels
    for starts, ends, high in _stretches(waveform):
        driven: Array = np.ones(len(starts), bool)
        follows_driven = driven
        if levels and levels.idles_undriven:
            volts = waveform.at(_middle_halves(starts, ends))
            low, high_from = map(levels.at, _UNDRIVEN)
            driven = ((volts < low) | (volts > high_from)).min(axis=1)
            follows_driven = np.r_[False, driven[:-1]]
        if driven.any():
            yield starts[driven], ends[driven], high[driven], follows_driven[driven]


def _middle_halves(starts: Array, ends: Array) -> Array:
    shares = np.linspace(0.25, 0.75, _POINTS_PER_LEVEL)
    places: Array = np.rint(starts[:, None] + (ends - starts)[:, None] * shares).astype(np.int64)
    return places


def _settled(volts: Array) -> tuple[Array, Array]:
    """Each row's level and noise, in mV."""
    level = np.median(volts, axis=1).astype(np.float64)
    noise = MAD_TO_SIGMA * np.median(np.abs(volts - level[:, None]), axis=1)
    return np.round(level * 1000, 3), np.round(noise * 1000, 3)


def _transitions(
    waveform: Waveform, edges: Array, rising: bool, tick_ns: Fraction
) -> tuple[Array, Array, Array, Array]:
    """Times in ns, their errors, and the ticks at which each begins and ends."""
    levels, half = waveform.levels, _POINTS_PER_EDGE // 2
    if levels is None:
        return edges, edges, edges, edges
    sample_ns = float(waveform.period * tick_ns)
    stride = max(int(_EDGE_REACH_NS / sample_ns / half), 1)
    centres = np.floor(edges).astype(np.int64)
    volts = waveform.at(centres[:, None] + stride * np.arange(-half, half + 1))
    progress = (volts - levels.low) / (levels.high - levels.low)
    if not rising:
        progress = 1 - progress
    # Both ends are found alike, walking away from the middle of the edge.
    back = _steps_to(1 - progress[:, half + 1 :: -1], _EDGE_END) - 1
    onward = _steps_to(progress[:, half:], _EDGE_END)
    starts, ends = centres - stride * back, centres + stride * onward
    errors = np.full(len(edges), sample_ns * stride)
    return (ends - starts) * sample_ns, errors, waveform.ticks(starts), waveform.ticks(ends)


def _steps_to(progress: Array, goal: float) -> Array:
    """How far along each row the goal is first reached. Short of it, the peak stands in."""
    rows = np.arange(len(progress))
    turned_back = np.logical_or.accumulate(
        progress < np.maximum.accumulate(progress, axis=1) - _TURNED_BACK, axis=1
    )
    progress = np.where(turned_back, -1, progress)
    goals = np.minimum(goal, progress.max(axis=1, initial=-1))
    first = np.argmax(progress >= goals[:, None], axis=1).clip(min=1)
    before, after = progress[rows, first - 1], progress[rows, first]
    steps: Array = first - 1 + ((goals - before) / np.maximum(after - before, 1e-6)).clip(0, 1)
    return steps
