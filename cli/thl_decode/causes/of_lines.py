"""Repairs for a bus that is read on the wrong edge, or whose lines are swapped or upside down.

No fix here names a flag: the board may be wired as the probes are, and a flag would pass it.
"""

from collections.abc import Iterator

import numpy as np

from ..model.steps import CLOCK, DATA, NOT_A_LEVEL, SELECT
from .repair import Repair, explains
from .traffic import Traffic

_CHECK_BOTH = "if only the probes are wrong, move them and capture again"


def spi_mode(traffic: Traffic) -> Repair | None:
    if not traffic.is_three_wire:
        return None
    words, before, times = traffic.steps.words, traffic.steps.before, traffic.steps.times
    moves = ((words | before) & (NOT_A_LEVEL | SELECT) == 0) & ((words ^ before) & DATA != 0)
    in_high = words[moves] & CLOCK != 0
    if len(in_high) < 2 or in_high.mean() < 0.8:
        return None
    # A host that sets up each first bit ahead of its rise, and shifts on that rise, is legal.
    early = np.searchsorted(traffic.rises, times[moves][~in_high])
    if not traffic.faulty and len(early):
        return None
    clock, data, _ = traffic.bus.names
    return Repair(
        [frame.bits for frame in traffic.rewired(inverted=[0]).frames],
        f"{data} moves with or after the rises of {clock}, as in SPI mode 1 or 2",
        "use SPI mode 0 or 3, since the chip latches on the rise",
    )


def wiring(traffic: Traffic) -> Repair | None:
    sound = sum(traffic.is_write(frame.bits) and not frame.faults for frame in traffic.frames)
    is_broken = len(traffic.faulty) >= sound
    # A select that is low through another chip's traffic can pass that off as ours.
    if not is_broken and not (traffic.selected & traffic.foreign).any():
        return None
    for rewired, evidence, fix in _rewirings(traffic):
        # Bytes alone are too easy to come by: the framing must be sound too.
        meant = ["0" if frame.faults else frame.bits for frame in rewired.frames]
        if explains(traffic, meant):
            return Repair(meant, evidence, fix)
    return None


def _edge_count(traffic: Traffic, line: int) -> int:
    return len(traffic.steps.edges[line].places)


def _rewirings(traffic: Traffic) -> Iterator[tuple[Traffic, str, str]]:
    names = traffic.bus.names
    # Otherwise, turning a sound select over would pass another chip's traffic off as ours.
    if traffic.is_three_wire and not (traffic.selected & ~traffic.foreign).any():
        yield (
            traffic.rewired(inverted=[2]),
            f"{names[2]} is high during the writes, and low between them",
            f"make {names[2]} active low",
        )
    for order in ((1, 0, 2), (2, 1, 0), (0, 2, 1))[: 2 * len(names) - 3]:
        # Only a line that moves more often than the clock can be the true clock.
        if _edge_count(traffic, order[0]) < _edge_count(traffic, 0):
            continue
        swapped = " and ".join(
            names[line] for place, line in enumerate(order[::-1]) if 2 - place != line
        )
        yield (
            traffic.rewired(order),
            f"the frames would be valid with {swapped} swapped",
            f"check which pin each reaches on the board; {_CHECK_BOTH}",
        )
    for lines in ([1],) if traffic.is_three_wire else ([1], [0], [0, 1]):
        inverted = " and ".join(names[line] for line in lines)
        suspect = "an inverting buffer" if traffic.is_three_wire else "swapped p and n legs"
        yield (
            traffic.rewired(inverted=lines),
            f"the frames would be valid with {inverted} inverted",
            f"look for {suspect} on the board; {_CHECK_BOTH}",
        )
