"""Finding the two legs of each LVDS pair among a scope's channels."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..model.capture import Signal
from ..model.names import leg_of
from ..model.waveform import PairDifference, Waveform

_MOST_CHANNELS = 16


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
        legs = leg_of(one.name), leg_of(other.name)
        by_name = legs[0][0] == legs[1][0] and {legs[0][1], legs[1][1]} == {"p", "n"}
        mismatch = _mismatch(one.waveform, other.waveform)
        if mismatch < (0.5 if by_name else 0.25):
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
    if (
        not first
        or not second
        or not 0.5 < (first.high - first.low) / (second.high - second.low) < 2
    ):
        return 1
    table = np.zeros(4, np.int64)
    for mine, theirs in zip(one.blocks(), other.blocks()):
        table += np.bincount(2 * (mine > first.at(0.5)) + (theirs > second.at(0.5)), minlength=4)
    return float((table[0] + table[3]) / max(min(table[1], table[2]), 1))
