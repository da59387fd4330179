"""Finding a trace's usual low and high level, or that it has only one."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, median_of
from ...model.waveform import Jump, Levels
from .jumps import middles_of_edges, steepest_jump

# No leg of a terminated LVDS pair swings so far.
LOGIC_SWING_VOLTS = 1.5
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
# A lone spike can set the range, so splits away from the middle are tried too, and at the mean.
_SPLITS_TRIED = (0.5, 0.25, 0.75, 0.1, 0.9)
_MOST_ROUNDS_PER_SPLIT = 20
# The share of samples at either extreme that are taken for spikes.
_OUTLIERS = 0.02
# As shares of the swing: how far beyond two levels a third must lie, and how little the trace
# moves while it rests there.
_BEYOND, _AT_REST = 0.25, 0.1
# A third level has at least this share of the samples that the rarer of the two has.
_LEAST_THIRD = 0.1
_LEAST_PHASES, _PHASES_LOOKED_AT = 16, 400
# A clock is too fast for its probe if its edges take more than this share of a phase.
_MOSTLY_SLOPE = 0.22
# Fixed thresholds serve while every edge is half done within this share of the swing of its middle.
_MOST_DRIFT = 0.22
# An edge is plain to see if it is this many times the noise.
_PLAIN_TO_SEE = 24
# A sample's bend has this many times the deviation of its noise.
_BEND_PER_NOISE = math.sqrt(6)


def find_levels(blocks: Callable[[], Iterable[Array]]) -> Levels | None:
    """None if the trace has only one level.

    It reads the whole trace, as a chip select may leave its level for only a moment.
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
    seen = _Histograms(counts, bends, lowest, width)
    widest = max(range(len(ranges)), key=lambda number: ranges[number][1] - ranges[number][0])
    for number, block in enumerate(blocks()):
        bins = seen.bins_of(block)
        counts += np.bincount(bins, minlength=_BINS)
        bends += np.bincount(np.abs(np.diff(bins, 2)), minlength=2 * _BINS)
        if number == widest:
            widest_block = block
    noise = MAD_TO_SIGMA * _median(bends) * width / _BEND_PER_NOISE
    levels, split = _fixed_levels(blocks, seen)
    span = steepest_jump(widest_block).span
    if levels and not levels.blur and split.is_flat:
        levels = _outermost(blocks, levels, span, seen, split.rarer)
        levels = _mirrored(levels, min(-lowest, highest))
        span = steepest_jump(widest_block.clip(levels.low, levels.high)).span
        lowest, highest = levels.spike_bounds
    jump = steepest_jump(widest_block.clip(lowest, highest))
    if jump.volts > max(_PLAIN_TO_SEE * noise, _LEAST_PAIR_VOLTS):
        clipped = (block.clip(lowest, highest) for block in blocks())
        levels = _by_its_edges(clipped, jump, levels) or levels
    return levels and levels._replace(noise=noise, edge_span=jump.span if levels.jump else span)


def noise_of(volts: Array) -> float:
    """Its standard deviation, for one block of a trace."""
    bends = np.abs(np.diff(volts, 2))
    return MAD_TO_SIGMA * median_of(bends) / _BEND_PER_NOISE if len(bends) else 0


class _Histograms(NamedTuple):
    counts: Array
    bends: Array
    # The volts of the first bin, and of each step to the next.
    lowest: float
    width: float

    def levels(self, low_bin: int, high_bin: int) -> Levels:
        return Levels(self.lowest + low_bin * self.width, self.lowest + high_bin * self.width)

    def bins_of(self, volts: Array) -> Array:
        bins: Array = np.rint((volts - self.lowest) / self.width).astype(np.intp).clip(0, _BINS - 1)
        return bins


def _fixed_levels(
    blocks: Callable[[], Iterable[Array]], seen: _Histograms
) -> tuple[Levels | None, "_Split"]:
    counts, bends, _, width = seen
    mean = math.ceil(np.average(np.arange(_BINS), weights=counts))
    splits = [_split(counts, cut) for cut in (*(int(_BINS * at) for at in _SPLITS_TRIED), mean)]
    clear = [split for split in splits if _is_signal(split, counts, bends, width)]
    best = max(clear or splits, key=lambda split: (split.high - split.low) ** 2 * split.rarer)
    middle = (best.low + best.high) // 2
    far_low = _quantile(counts[:middle], _OUTLIERS)
    reach = seen.levels(far_low, middle + _quantile(counts[middle:], 1 - _OUTLIERS))
    moves_visibly = reach.swing > _SURE_SWING_VOLTS and _is_busy(counts, bends)
    if not clear and not moves_visibly:
        return None, best
    turning = _turning_levels(blocks(), reach)
    if not clear:
        return turning or reach._replace(drifts=True), best
    # Spikes on either side of the level at which a line rests are not its levels.
    resting = seen.levels(_commonest(counts), 0).low
    is_unsettled = turning and turning.blur and not turning.at(0.12) < resting < turning.at(0.88)
    return turning if is_unsettled else seen.levels(best.low, best.high), best


def _by_its_edges(blocks: Iterable[Array], jump: Jump, fixed: Levels | None) -> Levels | None:
    """For a trace whose edges are plain to see, but do not all pass between the fixed levels."""
    middles = middles_of_edges(blocks, jump)
    if not middles:
        return None
    if fixed and not fixed.drifts:
        drift = max(middles.most - fixed.at(0.5), fixed.at(0.5) - middles.least)
        if drift <= _MOST_DRIFT * fixed.swing and jump.volts > (1 - 2 * _MOST_DRIFT) * fixed.swing:
            return None
    middle = (middles.least + middles.most) / 2
    levels = Levels(middle - jump.volts / 2, middle + jump.volts / 2)
    return levels._replace(drifts=True, jump=jump, starts_high=middles.starts_high)


def _is_busy(counts: Array, bends: Array) -> bool:
    """Whether it ranges much further than its noise does, in more than a few converter steps."""
    extent = _quantile(counts, 1 - _OUTLIERS) - _quantile(counts, _OUTLIERS)
    is_fine = int(np.count_nonzero(counts)) >= _LEAST_SMOOTH_VALUES
    return is_fine and extent > _CLEAR_OF_NOISE * _median(bends)


def _commonest(counts: Array) -> int:
    return int(np.convolve(counts, np.ones(_BINS // 16), "same").argmax())


class _Split(NamedTuple):
    """Two levels and the noise about them, in bins, and the samples at the rarer level."""

    low: int
    high: int
    spread: float
    rarer: int

    @property
    def is_flat(self) -> bool:
        return self.high - self.low > 2 * _CLEAR_OF_NOISE * self.spread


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


def _outermost(
    blocks: Callable[[], Iterable[Array]], levels: Levels, span: int, seen: _Histograms, rarer: int
) -> Levels:
    """A line that floats or is weak for long has a third level. An overshoot never rests."""
    below, above = seen.bins_of(np.array([levels.at(-_BEYOND), levels.at(1 + _BEYOND)]))
    least = max(_LEAST_THIRD * rarer, _LEAST_PHASES)
    if max(seen.counts[:below].sum(), seen.counts[above + 1 :].sum()) < least:
        return levels
    resting = np.zeros(_BINS, np.int64)
    for block in blocks():
        volts = block[::span]
        is_still = np.abs(np.diff(volts)) < _AT_REST * levels.swing
        rests = volts[1:-1][is_still[:-1] & is_still[1:]]
        resting += span * np.bincount(seen.bins_of(rests), minlength=_BINS)
    lower, upper = resting[:below], resting[above + 1 :]
    outer = seen.levels(_median(lower) if below else 0, above + 1 + _median(np.r_[upper, 0]))
    return Levels(
        outer.low if lower.sum() >= least else levels.low,
        outer.high if upper.sum() >= least else levels.high,
    )


def _mirrored(levels: Levels, reach: float) -> Levels:
    """A pair that weakens may rest longest at one strong level and the opposite weak one.

    `reach` is how far the trace goes both ways from 0 V.
    """
    weak, strong = sorted((-levels.low, levels.high))
    is_a_pair = levels.swing <= LOGIC_SWING_VOLTS and 2 * _LEAST_SWING_VOLTS < weak < strong / 2
    return Levels(-strong, strong) if is_a_pair and reach >= strong else levels


def _turning_levels(blocks: Iterable[Array], reach: Levels) -> Levels | None:
    """The levels at which a trace turns, and its edges' blur if it is too fast for its probe.

    Such a clock rests at one level and never reaches the other, so the medians would put the
    threshold off its middle. `reach` is how far the trace goes either way.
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
        return levels._replace(blur=blur) if blur > max(_MOSTLY_SLOPE * phase, 1) else levels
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
