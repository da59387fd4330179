"""Finding the sample grid that a file's times sit on, allowing for their rounding."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...base.units import NS_PER_SECOND

# Periods and spans here are counted in rounding steps. A span is the time between two edges.
# Few spans fit some fine grid by chance. So for a period below the first figure only round rates
# are tried, and below the second nothing is.
_ANY_RATE_FROM = 16
_FINEST = 2.4
_LEAST_TIMES = 24
# Spans are taken between edges this many apart, so that some are short and some long.
_EDGES_APART = (1, 2, 3, 7, 19)
_LONGEST_SPAN = 1e9
# Rounding puts a span off by up to one step. The rest allows for a float's error.
_SLACK, _BOTH_SLACKS = 1.001, 2.1
_MOST_SAMPLES_IN_SHORTEST_SPAN = 64
_SPANS_FOR_FIRST_CHECK = 6
_CHANCE = 1e-5
# Times a power of ten, these are the rates that analyzers have.
_DECADES = range(2, 7)
_ROUND_RATES = sorted({*range(1000, 10000, 100), 1250, 1920, 2560, 3125, 3750, 6250, 1562.5})


class Grid(NamedTuple):
    """Both in ticks. `rounding` is the step that the file's digits allow."""

    period: Fraction
    rounding: int


def common_step(times: Array) -> int:
    return math.gcd(*np.diff(times).tolist()) or 1


def rounding_step(times: Array) -> int:
    """Files round to decimal digits, so any other common factor is the grid's own, or chance."""
    digits = str(common_step(times))
    trailing_zeros = len(digits) - len(digits.rstrip("0"))
    return int(10**trailing_zeros)


def find_grid(times: Array, tick_ns: Fraction | None, surely_sampled: bool) -> Grid:
    """`times` are distinct and in order."""
    plain = common_step(times)
    step = rounding_step(times)
    if len(times) < _LEAST_TIMES or not tick_ns:
        return Grid(Fraction(plain), 1)
    steps = ((times - times[0]) // step).astype(np.float64)
    spans = np.sort(np.concatenate([steps[n:] - steps[:-n] for n in _EDGES_APART]))
    spans = spans[np.r_[True, spans[1:] != spans[:-1]] & (spans < _LONGEST_SPAN)]
    step_hz = NS_PER_SECOND / (tick_ns * step)
    # Times that all share a factor were not rounded from a grid that lacks it.
    is_finely_rounded = step * tick_ns <= 1 and plain == step
    for low, high in _candidates(spans, float(step_hz)):
        fitting = _narrowed(spans, low, high)
        if not fitting or fitting[0] * step <= plain * _SLACK:
            continue
        period = _roundest_period(*fitting, step_hz)
        # For an analyzer, too coarse a grid only leaves limits open; too fine a one misjudges.
        presumed = surely_sampled and (period >= _ANY_RATE_FROM / 2 or is_finely_rounded)
        if presumed or _is_more_than_chance(np.diff(steps), period):
            return Grid(period * step, step)
    return Grid(Fraction(plain), 1)


def _candidates(spans: Array, step_hz: float) -> Iterator[tuple[float, float]]:
    """Ranges of the period, in rounding steps, coarsest first."""
    if not len(spans):
        return
    least = float(spans[0])
    ranges = [
        ((least - 1) / n, (least + 1) / n)
        for n in range(1, _MOST_SAMPLES_IN_SHORTEST_SPAN + 1)
        if least / n >= _ANY_RATE_FROM
    ]
    for decade in _DECADES:
        periods = (step_hz / (rate * 10**decade) for rate in _ROUND_RATES)
        ranges += [(period, period) for period in periods if _FINEST <= period <= least + 1]
    few = spans[:_SPANS_FOR_FIRST_CHECK].tolist()
    for low, high in sorted(ranges, reverse=True):
        if all(math.ceil((span - _SLACK) / high) <= (span + _SLACK) / low for span in few):
            yield low, high


def _narrowed(spans: Array, low: float, high: float) -> tuple[float, float] | None:
    """The part of this range of periods that fits the spans, if any does.

    Each span is a whole number of periods, give or take a step. Short spans narrow the range
    until the count of periods in longer ones is certain, and those narrow it further.
    """
    done = 0
    while done < len(spans):
        # Up to this span, the two ends of the range count the same number of periods.
        reach = (low - _BOTH_SLACKS) * low / (high - low) if high > low else math.inf
        certain = spans[done : max(int(np.searchsorted(spans, reach / 2)), 1)]
        if not len(certain):
            break
        counts = np.rint(certain / ((low + high) / 2)).clip(min=1)
        low = max(low, float(((certain - _SLACK) / counts).max()))
        high = min(high, float(((certain + _SLACK) / counts).min()))
        if low > high:
            return None
        done += len(certain)
    return (low, high) if done >= min(len(spans), _LEAST_TIMES) else None


def _is_more_than_chance(gaps: Array, period: Fraction) -> bool:
    """Whether the gaps show real rounding, since a script's round numbers fit many grids.

    It shows as one count of samples that comes out now long and now short, or as many unlike
    gaps that all fit.
    """
    if period.denominator == 1:
        return False
    lengths: dict[int, set[float]] = {}
    for gap in set(gaps.tolist()):
        count = round(gap / period)
        if (count * period).denominator > 1:
            lengths.setdefault(count, set()).add(gap)
    wavering = sum(len(alike) > 1 for alike in lengths.values())
    chance = (2 / float(period)) ** sum(map(len, lengths.values()))
    return chance < _CHANCE or wavering >= max(2, len(lengths) / 3)


def _roundest_period(low: float, high: float, step_hz: Fraction) -> Fraction:
    middle = (low + high) / 2
    for digits in range(12):
        rate = Fraction(f"{float(step_hz) / middle:.{digits}e}")
        for period in (step_hz / rate, Fraction(f"{middle:.{digits}e}")):
            if low * (1 - 1e-12) <= period <= high * (1 + 1e-12):
                return period
    return Fraction(middle)
