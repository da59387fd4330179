"""Finding a trace's low and high level, or that it has only one."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .arrays import Array

_BINS = 4096
# The median distance from the median, times this, is a normal distribution's deviation.
MAD_TO_SIGMA = 1.4826
# Two levels are a signal if they are this many times the noise apart.
_CLEAR_OF_NOISE = 6
# A converter with no noise is still uncertain by this share of its step.
_NOISE_OF_A_STEP = 0.6
_LEAST_SWING_VOLTS = 0.01
_LEAST_CLEAN_SWING_VOLTS = 0.05
_SURE_SWING_VOLTS = 0.5
_LEAST_PAIR_VOLTS = 0.17
# A trace with fewer different values is too coarse to be called smooth.
_LEAST_SMOOTH_VALUES = 17
# A lone spike can set the range, so splits away from the middle are tried too.
_SPLITS_TRIED = (0.5, 0.25, 0.75, 0.1, 0.9)
_MOST_ROUNDS_PER_SPLIT = 20
# The share of samples at either extreme that are taken for spikes.
_OUTLIERS = 0.02
# A level is dwelt on if it has this many times the samples that lie between two levels.
_DWELLS = 4
_LEAST_IDLE_SHARE = 1 / 50
_LEAST_PHASES, _PHASES_LOOKED_AT = 16, 400
# A clock is too fast for its probe if its edges take more than this share of a phase.
_MOSTLY_SLOPE = 0.22


class Levels(NamedTuple):
    low: float
    high: float
    # For a trace that does not settle: the samples that an edge takes from 30% to 70%.
    blur: float = 0
    # Whether it rests midway between them, as a pair that nothing drives does.
    idles_undriven: bool = False

    def at(self, share: float) -> float:
        return self.low + share * (self.high - self.low)


def find_levels(blocks: Callable[[], Iterable[Array]]) -> Levels | None:
    """None if the trace has only one level.

    It reads the whole trace, twice, as a chip select may leave its level for only a moment.
    """
    ranges = [(float(block.min()), float(block.max())) for block in blocks()]
    if not ranges:
        return None
    lowest, highest = min(low for low, _ in ranges), max(high for _, high in ranges)
    if highest - lowest < _LEAST_SWING_VOLTS:
        return None
    width = (highest - lowest) / (_BINS - 1)
    # Histograms of the samples, and of how sharply the trace bends at each.
    counts, bends = np.zeros(_BINS, np.int64), np.zeros(2 * _BINS, np.int64)
    for block in blocks():
        bins = np.rint((block - lowest) / width).astype(np.intp).clip(0, _BINS - 1)
        counts += np.bincount(bins, minlength=_BINS)
        bends += np.bincount(np.abs(np.diff(bins, 2)), minlength=2 * _BINS)

    # Noise on a coarse converter has three levels too, but jumps about between them.
    is_smooth = bends[_BINS // 4 :].sum() < bends.sum() / 4 and highest - lowest > _LEAST_PAIR_VOLTS
    if is_smooth and (outer := _outer_of_three(counts)):
        return Levels(lowest + outer[0] * width, lowest + outer[1] * width, idles_undriven=True)
    splits = [_split(counts, int(_BINS * share)) for share in _SPLITS_TRIED]
    clear = [split for split in splits if _is_signal(split, counts, bends, width)]
    if not clear:
        return None
    best = max(clear, key=lambda split: (split.high - split.low) ** 2 * split.rarer)
    middle = (best.low + best.high) // 2
    far_low = _quantile(counts[:middle], _OUTLIERS)
    far_high = middle + _quantile(counts[middle:], 1 - _OUTLIERS)
    reach = Levels(lowest + far_low * width, lowest + far_high * width)
    settled = Levels(lowest + best.low * width, lowest + best.high * width)
    return _unsettled(blocks(), reach) or settled


class _Split(NamedTuple):
    """Two levels and the noise about them, in bins, and the samples at the rarer level."""

    low: int
    high: int
    spread: float
    rarer: int


def _quantile(counts: Array, share: float) -> int:
    total = np.cumsum(counts)
    return int(np.searchsorted(total, total[-1] * share))


def _median(counts: Array) -> int:
    return _quantile(counts, 0.5)


def _split(counts: Array, cut: int) -> _Split:
    """Moves the cut until it is midway between the medians on its two sides."""
    for _ in range(_MOST_ROUNDS_PER_SPLIT):
        low, high = _median(counts[:cut]), cut + _median(counts[cut:])
        if cut == (low + high + 1) // 2:
            break
        cut = (low + high + 1) // 2
    distance = np.minimum(np.abs(np.arange(_BINS) - low), np.abs(np.arange(_BINS) - high))
    spread = MAD_TO_SIGMA * _median(np.bincount(distance, counts))
    return _Split(low, high, spread, int(min(counts[:cut].sum(), counts[cut:].sum())))


def _outer_of_three(counts: Array) -> tuple[int, int] | None:
    """The outer two of three evenly spaced levels, if the trace dwells on each of them."""
    third = _BINS // 3
    low, high = _median(counts[:third]), 2 * third + _median(counts[2 * third :])
    reach = (high - low) // 16

    def near(share: float) -> int:
        centre = round(low + share * (high - low))
        return int(counts[max(centre - reach, 0) : centre + reach + 1].sum())

    between = max(near(0.25), near(0.75))
    is_three = min(near(0), near(0.5), near(1)) > _DWELLS * between + _LEAST_PHASES
    return (low, high) if is_three and near(0.5) > _LEAST_IDLE_SHARE * counts.sum() else None


def _unsettled(blocks: Iterable[Array], reach: Levels) -> Levels | None:
    """For a clock too fast for its probe: the levels at which it turns, and its edges' blur.

    It rests at one level and never reaches the other, so the medians would put the threshold off
    its middle. `reach` is how far the trace goes either way.
    """
    for volts in blocks:
        side = (volts > reach.at(0.6)).view(np.int8) - (volts < reach.at(0.4))
        decided = np.flatnonzero(side)
        turns = decided[1:][np.diff(side[decided]) != 0][:_PHASES_LOOKED_AT]
        if len(turns) < _LEAST_PHASES:
            continue
        volts, is_high = volts[: turns[-1]], side[turns[:-1]] > 0
        low = float(np.median(np.minimum.reduceat(volts, turns[:-1])[~is_high]))
        high = float(np.median(np.maximum.reduceat(volts, turns[:-1])[is_high]))
        levels = Levels(low, high)
        between = (volts > levels.at(0.3)) & (volts < levels.at(0.7))
        blur = float(np.median(np.add.reduceat(between, turns[:-1], dtype=np.int64)))
        phase = float(np.median(np.diff(turns)))
        return levels._replace(blur=blur) if blur > max(_MOSTLY_SLOPE * phase, 1) else None
    return None


def _is_signal(split: _Split, counts: Array, bends: Array, width: float) -> bool:
    swing = split.high - split.low
    if swing * width < _LEAST_SWING_VOLTS:
        return False
    if swing * width >= _SURE_SWING_VOLTS:
        # A clock near the scope's bandwidth has no flat levels, but it is smooth.
        smooth = swing > 2 * _CLEAR_OF_NOISE * _median(bends) and swing > 3 * split.spread
        if smooth and np.count_nonzero(counts) >= _LEAST_SMOOTH_VALUES:
            return True
    step = int(np.diff(np.flatnonzero(counts)).min())
    if swing > _CLEAR_OF_NOISE * max(split.spread, step * _NOISE_OF_A_STEP):
        return True
    # Levels a few converter steps apart are flicker, unless the trace dwells on both.
    return bool(swing * width >= _LEAST_CLEAN_SWING_VOLTS and split.rarer > bends[1:].sum())
