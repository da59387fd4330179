"""Finding the two legs of each LVDS pair among a scope's channels."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, median_of
from ...model.capture import Signal
from ...model.names import leg_of
from ...model.waveform import Waveform
from .jumps import moves_over, steepest_jump
from .levels import LOGIC_SWING_VOLTS
from .waveforms import PairDifference

_MOST_CHANNELS = 16
# Two legs mirror each other if, at nearly all edges, their sum moves by less than this share of
# what their difference does. That allows one leg twice the swing of the other.
_MOST_MISMATCH, _NEARLY_ALL = 0.4, 0.8
# An edge of the difference stands this many times clear of its usual move, which is noise.
_CLEAR_OF_NOISE = 10
_LEAST_JUMP_VOLTS = 0.05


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
        if not _share_their_times(one.waveform, other.waveform):
            continue
        mismatch = _mismatch(one.waveform, other.waveform)
        # With MODE high, SCL_INp and SCL_INn are SCK and CSn.
        if mismatch < _MOST_MISMATCH or (by_name and not _are_logic(one.waveform, other.waveform)):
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


def _share_their_times(one: Waveform, other: Waveform) -> bool:
    return (one.start, one.period, one.count) == (other.start, other.period, other.count)


def _are_logic(*traces: Waveform) -> bool:
    return all(trace.levels and trace.levels.swing > LOGIC_SWING_VOLTS for trace in traces)


def _without_spikes(trace: Waveform) -> Iterator[Array]:
    levels = trace.levels
    for block in trace.blocks():
        yield block.clip(*levels.spike_bounds) if levels and not levels.drifts else block


def _mismatch(one: Waveform, other: Waveform) -> float:
    """0 for legs whose edges mirror each other, and 1 or more for traces that have their own.

    It goes by the first block with edges in it, and the common mode is too slow to count.
    """
    for first, second in zip(_without_spikes(one), _without_spikes(other)):
        difference = first - second
        jump = steepest_jump(difference)
        apart = np.abs(moves_over(difference, jump.span))
        noise = median_of(np.abs(moves_over(difference, 1))) if len(first) > 1 else np.inf
        if jump.volts > _CLEAR_OF_NOISE * noise and jump.volts > _LEAST_JUMP_VOLTS:
            # Where two unrelated lines move at once, their difference moves twice as far.
            at_edges = apart > jump.volts / 3
            shares = np.sort(
                np.abs(moves_over(first + second, jump.span))[at_edges] / apart[at_edges]
            )
            return float(shares[int(_NEARLY_ALL * len(shares))])
    return 1
