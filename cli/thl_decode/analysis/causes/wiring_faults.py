"""A bus whose lines are swapped or upside down.

No fix here names a flag: the board may be wired as the probes are, and a flag would pass it.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from thl35xx.transactions import interpret
from thl35xx_link.frames import is_cut

from ...base.arrays import Array
from ...engine.feed import frames_in
from ...engine.links import new_link
from ...model.steps import CLOCK_LINE, DATA_LINE, LINE_BITS, SELECT_LINE, level_of, steps_of
from .bits import to_bits
from .repair import Repair
from .traffic import Traffic

# About fifty full frames. Wiring does not change, so more would tell nothing.
_STEPS_TRIED = 24_000
_NEARLY_ALL = 0.9
_CHECK_BOTH = "if only the probes are wrong, move them and capture again"
# An inverted 3-wire clock is only another SPI mode, and has a cause of its own.
_INVERSIONS = {
    "3-wire": [[DATA_LINE]],
    "2-pair": [[DATA_LINE], [CLOCK_LINE], [CLOCK_LINE, DATA_LINE]],
}


class _Rewiring(NamedTuple):
    seen: str
    fix: str
    order: Sequence[int] = (CLOCK_LINE, DATA_LINE, SELECT_LINE)
    inverted: Sequence[int] = ()


def wiring(traffic: Traffic) -> Iterator[Repair]:
    faulty = [frame for frame in traffic.suspects() if frame.faults]
    is_explained = any(frame in traffic.settled and frame.faults for frame in traffic.block[:-1])
    writes = sum(
        frame.is_clean and len(frame.bytes) > 2 and not frame.faults for frame in traffic.block
    )
    # A select that is low through another chip's traffic can pass that off as ours.
    is_misframed = traffic.is_foreign.any() and not _selects_any_of_ours(traffic)
    if (len(faulty) < writes and not is_misframed) or is_explained:
        return
    for rewiring in _rewirings(traffic):
        if found := _writes_if_rewired(traffic, rewiring):
            meant = next((bits for _, bits in found if "1" in bits[:8]), found[0][1])
            for frame in traffic.block:
                yield Repair([frame], frame.start, meant, rewiring.seen, rewiring.fix)
            if not traffic.block:
                yield from (
                    Repair([], time, meant, rewiring.seen, rewiring.fix) for time, _ in found
                )
            return


def _selects_any_of_ours(traffic: Traffic) -> bool:
    return bool((traffic.is_selected & ~traffic.is_foreign).any())


def _rewirings(traffic: Traffic) -> Iterator[_Rewiring]:
    names = traffic.bus.names
    # Otherwise, turning a healthy select over would pass another chip's traffic off as ours.
    if traffic.is_three_wire and not _selects_any_of_ours(traffic):
        seen = f"{names[SELECT_LINE]} is high during the writes, and low between them"
        yield _Rewiring(seen, f"make {names[SELECT_LINE]} active low", inverted=[SELECT_LINE])
    edge_counts = [edges.places.searchsorted(_STEPS_TRIED) for edges in traffic.steps.edges]
    for one, other in combinations(range(len(names)), 2):
        order = [CLOCK_LINE, DATA_LINE, SELECT_LINE]
        order[one], order[other] = other, one
        # Only a line that moves at least as often as the clock can be the true clock.
        if edge_counts[order[CLOCK_LINE]] >= edge_counts[CLOCK_LINE]:
            seen = f"the frames are valid with {names[one]} and {names[other]} swapped"
            yield _Rewiring(
                seen, f"check which pin each reaches on the board; {_CHECK_BOTH}", order
            )
    for lines in _INVERSIONS[traffic.bus.wiring.link]:
        seen = f"the frames are valid with {' and '.join(names[line] for line in lines)} inverted"
        suspect = "an inverting buffer" if traffic.is_three_wire else "swapped p and n legs"
        yield _Rewiring(seen, f"look for {suspect} on the board; {_CHECK_BOTH}", inverted=lines)


def _writes_if_rewired(traffic: Traffic, rewiring: _Rewiring) -> list[tuple[int, str]]:
    """The writes, with their times, if nearly all frames are faultless once rewired."""
    bus, times = traffic.bus, traffic.steps.times[:_STEPS_TRIED]
    words = _rewired(traffic.steps.words[:_STEPS_TRIED], rewiring)
    end = traffic.steps.end if len(times) < _STEPS_TRIED else int(times[-1])
    steps = steps_of(times, words, len(bus.names), end)
    frames = [f for f in frames_in(new_link(bus.wiring.link, bus.base), steps) if not is_cut(f)]
    read = [(frame, interpret(frame, traffic.board)) for frame in frames]
    valid = [
        (frame, transaction)
        for frame, transaction in read
        if all(finding.severity == "note" for finding in transaction.findings)
    ]
    # A dead data line makes valid general calls of zeros.
    writes = [
        (f.start, to_bits(f.data))
        for f, transaction in valid
        if transaction.written and any(f.data)
    ]
    return writes if len(valid) >= _NEARLY_ALL * len(frames) else []


def _rewired(words: Array, rewiring: _Rewiring) -> Array:
    rewired = np.zeros_like(words)
    for place, line in enumerate(rewiring.order):
        levels = level_of(words, line)
        is_flipped = (levels <= 1) & (line in rewiring.inverted)
        rewired |= (levels ^ is_flipped) * LINE_BITS[place]
    return rewired
