"""From volts to edges: hysteresis decides that there was one, interpolation when.

A pair is sliced about 0 V, as the chip does it. Any other line is sliced by its swing at that time.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...base.arrays import Array
from ...model import waveform as waveforms
from ...model.capture import Changes, line_changes
from ...model.waveform import Levels, Waveform
from .levels import LOGIC_SWING_VOLTS
from .swings import swings_of
from .waveforms import PairDifference, Slope

# As shares of the swing: the hysteresis, and how little a trace moves once it is at a level.
_LOW_BELOW, _HIGH_ABOVE = 0.3, 0.7
_SETTLED = 0.15
# A pair's hysteresis either way: in deviations of its noise, and at least a probe's offset.
_PAIR_NOISE, _LEAST_PAIR_VOLTS = 6, 0.045
# With no swing to go by, anything that a 1.8 V input would take as high is high.
_LEAST_HIGH_VOLTS = 1.2
# In samples. A crossing is put at least this far after the sample before it.
_LEAST_DELAY = 0.01

Crossings = Iterator[tuple[Array, Array, float]]
# For the samples from the first up to the second: the middle, and the hysteresis either way.
_Thresholds = Callable[[int, int], tuple[Array | float, Array | float]]


def crossings(waveform: Waveform) -> Crossings:
    """The edges, block by block. The first entry is the starting level, at place 0.

    Each entry has the edges' places in samples, their new levels, and a place that no later edge
    comes before.
    """
    levels = waveform.levels
    if levels is None:
        least_high = 0.0 if isinstance(waveform, PairDifference) else _LEAST_HIGH_VOLTS
        level = waveform.only_level > least_high
        return iter([(np.zeros(1), np.array([level], np.uint8), waveform.count - 1)])
    if levels.jump:
        # Its slope rests at 0, and passes half of a jump at each edge.
        slope, half = Slope(waveform, levels.jump.span), levels.jump.volts / 2
        return _crossings(slope, lambda *_: (0, half), levels.starts_high, longest_edge=0)
    is_small = levels.swing <= LOGIC_SWING_VOLTS or isinstance(waveform, PairDifference)
    if is_small and levels.is_about_zero and not levels.drifts:
        return _of_a_pair(waveform, levels)
    return _of_a_line(waveform, levels)


def crossings_of(waveform: Waveform, low_below: float, high_above: float) -> Crossings:
    """As `crossings`, with these thresholds in volts."""
    thresholds = (low_below + high_above) / 2, (high_above - low_below) / 2
    return _crossings(waveform, lambda *_: thresholds, bool(waveform.read(0, 1)[0] > high_above))


def _of_a_pair(waveform: Waveform, levels: Levels) -> Crossings:
    hysteresis = max(_PAIR_NOISE * levels.noise, _LEAST_PAIR_VOLTS)
    hysteresis = min(hysteresis, (_HIGH_ABOVE - _LOW_BELOW) * min(-levels.low, levels.high))
    # An undriven pair counts as high, as it does at rest.
    level = bool(waveform.read(0, 1)[0] > -hysteresis)
    return _crossings(waveform, lambda *_: (0, hysteresis), level, 2 * (levels.edge_span + 1))


def _of_a_line(waveform: Waveform, levels: Levels) -> Crossings:
    swings = swings_of(waveform, levels)

    def thresholds(first: int, stop: int) -> tuple[Array | float, Array | float]:
        swing = swings.between(first, stop) - levels.low
        return levels.low + swing / 2, (_HIGH_ABOVE - 0.5) * swing

    return _crossings(waveform, thresholds, bool(waveform.read(0, 1)[0] > thresholds(0, 1)[0]))


def _crossings(
    waveform: Waveform, thresholds: _Thresholds, level: bool, longest_edge: float = np.inf
) -> Crossings:
    """`level` is the one at the start. A trace that stays inside the hysteresis for longer than
    `longest_edge` samples was undriven, and then only its arrival shows when it moved.
    """
    crossed, left = 0.0, 0
    yield np.zeros(1), np.array([level], np.uint8), 0
    for first, volts in _with_neighbours(waveform):
        stop = first + len(volts) - 3
        middle, hysteresis = thresholds(max(first - 1, 0), stop)
        # Entry n is sample `first` + n - 1, so the first is the last of the block before.
        away = volts[1:-1] - _led(middle, first)
        hysteresis = _led(hysteresis, first)
        above = away > 0
        before = np.flatnonzero(above[1:] != above[:-1])
        places = np.r_[crossed, first - 1 + before + _share_to_middle(away, volts, before)]

        side = (away > hysteresis).view(np.int8) - (away < -hysteresis)
        moves = np.flatnonzero(side[1:] != side[:-1])
        arrivals, departures = moves[side[moves + 1] != 0], moves[side[moves] != 0]
        arrived_high = side[arrivals + 1] > 0
        is_edge = arrived_high != np.r_[level, arrived_high[:-1]]
        edges, lefts = arrivals[is_edge], np.r_[left, first + departures]
        lingered = first + edges - lefts[departures.searchsorted(edges, "right")] >= longest_edge
        edge_places = places[before.searchsorted(edges, "right")]
        edge_places[lingered] = first - 0.5 + edges[lingered]

        if len(arrivals):
            level = bool(arrived_high[-1])
        crossed, left = places[-1], int(lefts[-1])
        is_on_its_way = above[-1] != level and stop - left <= longest_edge and stop < waveform.count
        settled = crossed - _LEAST_DELAY / 2 if is_on_its_way else stop - 1
        yield edge_places, arrived_high[is_edge], settled


def _with_neighbours(waveform: Waveform) -> Iterator[tuple[int, Array]]:
    """Each block's first sample number, and the block with two samples before it and one after."""
    for first in range(0, waveform.count, waveforms.BLOCK_SAMPLES):
        stop = min(first + waveforms.BLOCK_SAMPLES, waveform.count)
        lead, lag = min(first, 2), min(waveform.count - stop, 1)
        volts = waveform.read(first - lead, lead + stop - first + lag)
        yield first, volts if lead + lag == 3 else np.pad(volts, (2 - lead, 1 - lag), "edge")


def _led(values: Array | float, first: int) -> Array | float:
    """Nothing comes before the first block, so its first value stands in."""
    return np.r_[values[:1], values] if isinstance(values, np.ndarray) and not first else values


def _share_to_middle(away: Array, volts: Array, before: Array) -> Array:
    """How far from each sample before a crossing to the next the trace crosses the middle."""
    early, late = away[before].astype(np.float64), away[before + 1].astype(np.float64)
    step = late - early
    # A jump from level to level shows nothing of when. Noise must not order two such edges.
    is_jump = (volts[before + 1] - volts[before]) / step < _SETTLED
    is_jump &= (volts[before + 3] - volts[before + 2]) / step < _SETTLED
    return np.where(is_jump, 0.5, (-early / step).clip(_LEAST_DELAY, 1))


def sliced(waveform: Waveform, line: int) -> Iterator[Changes]:
    for places, levels, settled in crossings(waveform):
        end = int(waveform.ticks(np.array([max(settled, 0)]))[0])
        yield line_changes(waveform.ticks(places), line, levels, end)
