"""A trace's steep edges. They show what it does even where its levels wander."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, true_stretches
from ...model.waveform import Jump

_SPANS = (1, 2, 4, 8, 16, 32, 64)
# An edge is over once it has gone this share of its way.
_WHOLE_EDGE = 0.85
# Edges are alike if none is smaller than this share of the largest.
_ALIKE = 0.7


def moves_over(volts: Array, span: int) -> Array:
    moves: Array = volts[span:] - volts[:-span]
    return moves


def steepest_jump(volts: Array) -> Jump:
    jumps = [Jump(span, float(np.abs(moves_over(volts, span)).max(initial=0))) for span in _SPANS]
    largest = max(jump.volts for jump in jumps)
    return next(jump for jump in jumps if jump.volts >= _WHOLE_EDGE * largest)


class Middles(NamedTuple):
    """The least and the most volts at which a trace's edges are half done."""

    least: float
    most: float
    starts_high: bool


def middles_of_edges(blocks: Iterable[Array], jump: Jump) -> Middles | None:
    """None unless every edge is as steep as `jump`, and they go up and down in turn."""
    found: Middles | None = None
    carried: Array = np.empty(0, np.float32)
    last_was_up = None
    for block in blocks:
        volts = np.concatenate((carried, block))
        moves = moves_over(volts, jump.span)
        firsts, stops = true_stretches(np.abs(moves) > jump.volts / 2).T
        # An edge that the block cuts off is left for the next block.
        is_cut = len(stops) > 0 and stops[-1] == len(moves)
        carried = volts[firsts[-1] if is_cut else -jump.span :]
        firsts, stops = firsts[: len(firsts) - is_cut], stops[: len(stops) - is_cut]
        if not len(firsts):
            continue
        before, after = volts[firsts], volts[stops - 1 + jump.span]
        is_up = after > before
        if is_up[0] == last_was_up or (is_up[1:] == is_up[:-1]).any():
            return None
        # An edge must be over well before the next, or this is a wave and has no levels.
        if (np.abs(after - before) < _ALIKE * jump.volts).any() or (firsts[1:] <= stops[:-1]).any():
            return None
        middles, last_was_up = (before + after) / 2, is_up[-1]
        least, most = float(middles.min()), float(middles.max())
        found = found or Middles(least, most, starts_high=not is_up[0])
        found = found._replace(least=min(found.least, least), most=max(found.most, most))
    return found
