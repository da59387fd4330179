"""The high level of a line at each time, which changes as a supply sags or comes back.

A pulse shows that level if its top is flat. One such pulse among usual ones may be a runt or a
spike, so only two or more in a row count.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...base.arrays import Array
from ...model.waveform import Levels, Waveform

# As shares of the usual swing: the least height of a pulse, and how far it may be from the usual.
_LEAST_HEIGHT, _AS_USUAL = 0.2, 0.15
_CLEAR_OF_NOISE = 6
# A flat top lasts this many times as long as an edge, and varies by no more than this share.
_LEAST_WIDTH, _FLAT = 3, 0.2
_PLACES_ON_A_TOP = np.array([0.25, 0.5, 0.75])


class Swings(NamedTuple):
    """From each of `firsts` on, in samples, the high level is that entry of `highs`."""

    firsts: Array
    highs: Array

    def between(self, first: int, stop: int) -> "Array | float":
        """For each of these samples, or one figure for them all."""
        begin, end = self.firsts.searchsorted([first, stop - 1], "right") - 1
        if begin == end:
            return float(self.highs[begin])
        lengths = np.diff(np.r_[first, self.firsts[begin + 1 : end + 1], stop])
        return np.repeat(self.highs[begin : end + 1], lengths)


# A trace is sliced once to find the bus, and again to decode it.
_found: "WeakKeyDictionary[Waveform, Swings]" = WeakKeyDictionary()


def swings_of(waveform: Waveform, levels: Levels) -> Swings:
    if waveform not in _found:
        _found[waveform] = _search(waveform, levels)
    return _found[waveform]


def _search(waveform: Waveform, levels: Levels) -> Swings:
    firsts, highs = [0], [levels.high]
    # A clock that never settles has no flat tops, and levels that wander have no low to go by.
    pulses = () if levels.blur or levels.drifts else _pulses_where_it_changes(waveform, levels)
    for first, high in pulses:
        if abs(high - highs[-1]) > _AS_USUAL * (highs[-1] - levels.low):
            firsts.append(first)
            highs.append(high)
    return Swings(np.array(firsts), np.array(highs, np.float32))


def _pulses_where_it_changes(waveform: Waveform, levels: Levels) -> Iterator[tuple[int, float]]:
    """Each pulse that may have another height than the last, from midway in the low before it."""
    # The last two are kept for the next block: one as a neighbour, and one that still needs its.
    rows: Array = np.array([[0, levels.high]])
    for pulses in chain(_flat_pulses(waveform, levels), [rows]):
        rows = np.r_[rows[-2:], pulses]
        is_odd = np.abs(rows[:, 1] - levels.high) > _AS_USUAL * levels.swing
        is_in_a_row = is_odd[1:-1] & (is_odd[:-2] | is_odd[2:])
        for place in np.flatnonzero(is_in_a_row | is_odd[:-2]).tolist():
            first, high = rows[place + 1]
            yield int(first), float(high) if is_in_a_row[place] else levels.high


def _flat_pulses(waveform: Waveform, levels: Levels) -> Iterator[Array]:
    """Block by block, a row for each: a sample in the low before it, and its height."""
    floor = levels.low + max(_LEAST_HEIGHT * levels.swing, _CLEAR_OF_NOISE * levels.noise)
    # Where the latest pulse ended, and where one began that is still up.
    bounds, done, was_up = np.zeros(1, np.int64), 0, False
    for block in waveform.blocks():
        is_up = np.r_[was_up, block > floor]
        bounds = np.r_[bounds, done + np.flatnonzero(is_up[1:] != is_up[:-1])]
        done, was_up = done + len(block), bool(is_up[-1])
        if was_up and done == waveform.count:
            bounds = np.r_[bounds, done]
        count = (len(bounds) - 1) // 2
        ended, firsts, stops = bounds[: 2 * count : 2], bounds[1::2][:count], bounds[2::2]
        bounds, widths = bounds[2 * count :], stops - firsts
        places = firsts[:, None] + (widths[:, None] * _PLACES_ON_A_TOP).astype(np.int64)
        early, middle, late = waveform.at(places).T
        slope = np.maximum(np.abs(early - middle), np.abs(late - middle))
        is_flat = slope <= _FLAT * (middle - levels.low)
        # On a slow slope, noise about the floor makes pulses too.
        is_flat &= middle > floor + _CLEAR_OF_NOISE * levels.noise
        is_flat &= widths >= _LEAST_WIDTH * levels.edge_span
        yield np.c_[(ended + firsts) // 2, (early + middle + late) / 3][is_flat]
