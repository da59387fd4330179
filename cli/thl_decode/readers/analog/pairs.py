"""Finding the two legs of each LVDS pair among a scope's channels."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...model.capture import Signal
from ...model.names import leg_of
from ...model.waveform import PairDifference, Waveform

_MOST_CHANNELS = 16
# Legs whose names pair them up are allowed more.
_MOST_MISMATCH, _MOST_MISMATCH_IF_NAMED = 0.25, 0.5
_MOST_SWING_RATIO = 2


class Pair(NamedTuple):
    """The difference of two legs, as a signal that also goes by its p leg's names."""

    signal: Signal
    positive: Signal
    # False where the names say that these legs are the other way round.
    plausible: bool


def find_pairs(signals: Sequence[Signal]) -> list[Pair]:
    """Both ways round for each pair, since only the traffic can tell which leg is which."""
    analog = [signal for signal in signals if signal.waveform][:_MOST_CHANNELS]
    scored: list[tuple[bool, float, int, Signal, Signal]] = []
    for one, other in combinations(analog, 2):
        assert one.waveform and other.waveform
        (stem, leg), (other_stem, other_leg) = leg_of(one.name), leg_of(other.name)
        by_name = stem == other_stem and {leg, other_leg} == {"p", "n"}
        mismatch = _mismatch(one.waveform, other.waveform)
        if mismatch < (_MOST_MISMATCH_IF_NAMED if by_name else _MOST_MISMATCH):
            scored.append((not by_name, mismatch, len(scored), one, other))
    pairs: list[Pair] = []
    for unnamed, _, _, one, other in sorted(scored):
        if all(pair.positive not in (one, other) for pair in pairs):
            for positive, negative in ((one, other), (other, one)):
                assert positive.waveform and negative.waveform
                names = (f"{positive.name} - {negative.name}", *positive.names)
                signal = Signal(names, None, PairDifference(positive.waveform, negative.waveform))
                plausible = unnamed or leg_of(positive.name)[1] == "p"
                pairs.append(Pair(signal, positive, plausible))
    return pairs


def _mismatch(one: Waveform, other: Waveform) -> float:
    """The share of samples on which two traces fail to mirror each other, by the rarer level."""
    first, second = one.levels, other.levels
    if (one.start, one.period, one.count) != (other.start, other.period, other.count):
        return 1
    if not first or not second:
        return 1
    smaller, larger = sorted((first.high - first.low, second.high - second.low))
    if larger >= _MOST_SWING_RATIO * smaller:
        return 1
    counts = np.zeros(4, np.int64)
    for mine, theirs in zip(one.blocks(), other.blocks()):
        counts += np.bincount(2 * (mine > first.at(0.5)) + (theirs > second.at(0.5)), minlength=4)
    both_low, only_other_high, only_one_high, both_high = counts.tolist()
    return float((both_low + both_high) / max(min(only_other_high, only_one_high), 1))
