"""From volts to edges: hysteresis decides that there was one, interpolation when."""

from collections.abc import Iterator

import numpy as np

from ..model.arrays import Array
from ..model.capture import Changes, line_changes
from ..model.waveform import Waveform

_LOW_BELOW, _HIGH_ABOVE = 0.3, 0.7


def crossings(waveform: Waveform) -> Iterator[tuple[Array, Array, float]]:
    """Per block: each edge's place in samples, its new level, and a place that no later edge
    comes before. The first entry is the starting level, at place 0.
    """
    levels = waveform.levels
    if levels is None:
        # With no swing to go by, anything that a 1.8 V input would take as high is high.
        level = waveform.only_level > 1.2
        yield np.zeros(1), np.array([level], np.uint8), waveform.count - 1
        return
    middle = levels.at(0.5)
    before = waveform.read(0, 1)
    # An undriven pair counts as high, as it does at rest.
    level = bool(before[0] > (levels.at(_LOW_BELOW) if levels.idles_undriven else middle))
    crossed, done = 0.0, 0
    yield np.zeros(1), np.array([level], np.uint8), 0
    for block in waveform.blocks():
        volts = np.concatenate((before, block))
        above = volts > middle
        left = np.flatnonzero(above[1:] != above[:-1])
        first, second = volts[left].astype(np.float64), volts[left + 1].astype(np.float64)
        share = (middle - first) / (second - first)
        # A jump from level to level shows nothing of when. Noise must not order two such edges.
        jumped = (np.minimum(first, second) < levels.at(0.15)) & (
            np.maximum(first, second) > levels.at(0.85)
        )
        places = np.r_[crossed, done - 1 + left + np.where(jumped, 0.5, share.clip(0.01, 1))]

        side = (volts > levels.at(_HIGH_ABOVE)).view(np.int8) - (volts < levels.at(_LOW_BELOW))
        arrivals = np.flatnonzero((side[1:] != side[:-1]) & (side[1:] != 0))
        arrived_high = side[arrivals + 1] > 0
        edges = np.flatnonzero(arrived_high != np.r_[level, arrived_high[:-1]])
        edge_places = places[np.searchsorted(left, arrivals[edges], "right")]
        if levels.idles_undriven:
            # It may have lain about the middle for long, so only its arrival tells when.
            edge_places = done - 0.5 + arrivals[edges]

        level = bool(arrived_high[-1]) if len(arrivals) else level
        before, crossed, done = block[-1:], places[-1], done + len(block)
        undecided = not levels.idles_undriven and above[-1] != level and done < waveform.count
        yield edge_places, arrived_high[edges], crossed - 0.005 if undecided else done - 1


def sliced(waveform: Waveform, line: int) -> Iterator[Changes]:
    for places, levels, settled in crossings(waveform):
        end = int(waveform.ticks(np.array([max(settled, 0)]))[0])
        yield line_changes(waveform.ticks(places), line, levels, end)
