"""From volts to edges: hysteresis decides that there was one, interpolation when."""

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Array
from ...model.capture import Changes, line_changes
from ...model.waveform import Levels, Waveform
from .waveforms import PairDifference, Slope

# As shares of the swing: the hysteresis, and the bounds of a sample that is at a level.
_LOW_BELOW, _HIGH_ABOVE = 0.3, 0.7
_SETTLED_LOW, _SETTLED_HIGH = 0.15, 0.85
# With no swing to go by, anything that a 1.8 V input would take as high is high.
_LEAST_HIGH_VOLTS = 1.2
# In samples. A crossing is put at least this far after the sample before it.
_LEAST_DELAY = 0.01

Crossings = Iterator[tuple[Array, Array, float]]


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
        reach = levels.jump.volts / 2 / (_HIGH_ABOVE - _LOW_BELOW)
        of_slope = Levels(-reach, reach, idles_undriven=True)
        return _crossings(Slope(waveform, levels.jump.span), of_slope, levels.starts_high)
    # An undriven pair counts as high, as it does at rest.
    least_high = levels.at(_LOW_BELOW if levels.idles_undriven else 0.5)
    return _crossings(waveform, levels, bool(waveform.read(0, 1)[0] > least_high))


def crossings_of(waveform: Waveform, low_below: float, high_above: float) -> Crossings:
    """As `crossings`, with these thresholds in volts."""
    swing = (high_above - low_below) / (_HIGH_ABOVE - _LOW_BELOW)
    levels = Levels(low_below - _LOW_BELOW * swing, low_below + (1 - _LOW_BELOW) * swing)
    return _crossings(waveform, levels, bool(waveform.read(0, 1)[0] > high_above))


def _crossings(waveform: Waveform, levels: Levels, level: bool) -> Crossings:
    """`level` is the one at the start."""
    middle, before = levels.at(0.5), waveform.read(0, 1)
    crossed, done = 0.0, 0
    yield np.zeros(1), np.array([level], np.uint8), 0
    for block in waveform.blocks():
        volts = np.concatenate((before, block))
        above = volts > middle
        left = np.flatnonzero(above[1:] != above[:-1])
        shares = _share_to_middle(volts[left], volts[left + 1], levels)
        places = np.r_[crossed, done - 1 + left + shares]

        side = (volts > levels.at(_HIGH_ABOVE)).view(np.int8) - (volts < levels.at(_LOW_BELOW))
        arrivals = np.flatnonzero((side[1:] != side[:-1]) & (side[1:] != 0))
        arrived_high = side[arrivals + 1] > 0
        edges = np.flatnonzero(arrived_high != np.r_[level, arrived_high[:-1]])
        edge_places = places[np.searchsorted(left, arrivals[edges], "right")]
        if levels.idles_undriven:
            # It may have lain about the middle for long, so only its arrival shows when.
            edge_places = done - 0.5 + arrivals[edges]

        if len(arrivals):
            level = bool(arrived_high[-1])
        before, crossed, done = block[-1:], places[-1], done + len(block)
        undecided = not levels.idles_undriven and above[-1] != level and done < waveform.count
        yield (
            edge_places,
            arrived_high[edges],
            crossed - _LEAST_DELAY / 2 if undecided else done - 1,
        )


def _share_to_middle(first: Array, second: Array, levels: Levels) -> Array:
    """How far from each first sample to the second the trace crosses the middle."""
    first, second = first.astype(np.float64), second.astype(np.float64)
    share = (levels.at(0.5) - first) / (second - first)
    # A jump from level to level shows nothing of when. Noise must not order two such edges.
    is_jump = np.minimum(first, second) < levels.at(_SETTLED_LOW)
    is_jump &= np.maximum(first, second) > levels.at(_SETTLED_HIGH)
    return np.where(is_jump, 0.5, share.clip(_LEAST_DELAY, 1))


def sliced(waveform: Waveform, line: int) -> Iterator[Changes]:
    for places, levels, settled in crossings(waveform):
        end = int(waveform.ticks(np.array([max(settled, 0)]))[0])
        yield line_changes(waveform.ticks(places), line, levels, end)
