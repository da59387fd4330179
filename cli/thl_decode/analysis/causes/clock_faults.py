"""Causes in the clock: a rise too many, a rise too few, or data on the wrong edge."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.units import counted
from ...model.frames import BusFrame
from ...model.steps import CLOCK, DATA, NOT_A_LEVEL, SELECT
from .bits import as_bits, is_init
from .repair import Repair
from .symptoms import LATE_DATA
from .traffic import Traffic

# In cycles. A rise that comes sooner than this after the last is a bounce, and a first or last
# rise that is further than this from the others is not part of the burst.
_TOO_SOON, _TOO_FAR = 0.7, 2.5
_MOST_GLITCHES = 3


def lost_first_bit(traffic: Traffic) -> Iterator[Repair]:
    if not traffic.is_three_wire:
        return
    for frame in traffic.suspects("partial-byte"):
        if _clock_at_both_ends(traffic, frame) == (1, 0):
            bits = _bits_at_falls(traffic, frame)[:1] + traffic.bits_of(frame)
            if traffic.is_write(bits):
                clock, _, select = traffic.bus.names
                yield Repair(
                    [frame],
                    frame.start,
                    bits,
                    f"{clock} was already high when {select} fell, so the first bit had no rise",
                    f"set {clock} low before lowering {select}; look for other code that leaves "
                    "that pin high",
                )


def stray_clock(traffic: Traffic) -> Iterator[Repair]:
    if not traffic.is_three_wire:
        return
    for frame in traffic.suspects("partial-byte"):
        bits = traffic.bits_of(frame)[1:]
        if _clock_at_both_ends(traffic, frame) == (0, 1) and traffic.is_write(bits):
            clock, _, select = traffic.bus.names
            yield Repair(
                [frame],
                frame.start,
                bits,
                f"{clock} went to its idle level only after {select} fell, which added a first bit",
                f"enable the SPI peripheral before lowering {select}, or pull {clock} up, or use "
                "mode 0",
            )


def clock_glitch(traffic: Traffic) -> Iterator[Repair]:
    # On 2-pair, one rise too many can pass for a bridge's clean end.
    for frame in traffic.suspects("partial-byte", "extra-clock"):
        numbers = list(traffic.rise_numbers(frame))
        if not traffic.is_three_wire:
            # Without the End Pulse.
            numbers = numbers[:-1]
        extra = len(numbers) % 8
        if not 0 < extra <= _MOST_GLITCHES:
            continue
        glitches: list[int] = []
        all_numbers = list(numbers)
        cycle = traffic.cycle_of(frame)
        for _ in range(extra):
            if (glitch := _out_of_step(traffic, numbers, cycle)) is not None:
                glitches.append(glitch)
                numbers.remove(glitch)
        bits = "".join(traffic.bits[number] for number in numbers)
        if traffic.is_write(bits):
            clock = traffic.bus.clock_name
            fix = f"look for ringing on {clock}: shorten its wire, or add a series resistor"
            place = f"after {counted(glitches[0] - all_numbers[0], 'bit')}"
            if glitches == all_numbers[:1] and traffic.is_three_wire:
                place = "ahead of the first bit"
                fix = f"set the SPI peripheral up before lowering {traffic.bus.select_name}"
            seen = f"{clock} had an extra pulse {place}, and the frame is valid without it"
            yield Repair([frame], frame.start, bits, seen, fix)


def spi_mode(traffic: Traffic) -> Iterator[Repair]:
    suspects = list(traffic.suspects(LATE_DATA))
    if not suspects:
        return
    moves = {frame: _data_moves(traffic, frame) for frame in traffic.block}
    intended = {frame: _bits_at_falls(traffic, frame) for frame in suspects}
    # A host that sets up each first bit ahead of its rise, and shifts on that rise, is legal.
    is_its_habit = (
        not any(counts.in_low or counts.ahead for counts in moves.values())
        and sum(counts.late for counts in moves.values()) > 1
        and all(is_init(bits) or traffic.is_write(bits) for bits in intended.values() if bits)
    )
    for frame, bits in intended.items():
        if moves[frame].in_low or not moves[frame].late:
            continue
        is_marginal = "unsure-data" in frame.faults or {"tDVCH", "tCHDX"}.intersection(
            frame.failed_limits
        )
        is_repaired = bits != traffic.bits_of(frame) and (
            (frame.faults and traffic.is_write(bits)) or traffic.restores_routine([frame], [bits])
        )
        if traffic.is_write(bits) and (is_its_habit or is_marginal or is_repaired):
            clock, data, _ = traffic.bus.names
            yield Repair(
                [frame],
                frame.start,
                bits,
                f"{data} moves with or after the rises of {clock}, as in SPI mode 1 or 2",
                "use SPI mode 0 or 3, since the chip latches on the rise; on a shared port, set "
                "the mode before each write",
            )


class _Moves(NamedTuple):
    """SI's moves: with SCK low ahead of a byte, with SCK high, and with SCK low inside a byte."""

    ahead: int
    late: int
    in_low: int


def _data_moves(traffic: Traffic, frame: BusFrame) -> _Moves:
    words = traffic.words_of(frame)
    now, moved = words[1:], words[1:] ^ words[:-1]
    is_move = (moved & DATA != 0) & ((now | words[:-1]) & NOT_A_LEVEL == 0) & (now & SELECT == 0)
    is_high = now & CLOCK != 0
    rises_so_far = np.cumsum(is_high & (moved & CLOCK != 0))
    inside_byte = rises_so_far % 8 != 0
    return _Moves(
        ahead=int(np.count_nonzero(is_move & ~is_high & ~inside_byte)),
        late=int(np.count_nonzero(is_move & is_high & (rises_so_far > 0))),
        in_low=int(np.count_nonzero(is_move & ~is_high & inside_byte)),
    )


def _bits_at_falls(traffic: Traffic, frame: BusFrame) -> str:
    """What SI held just before each fall of SCK."""
    words = traffic.words_of(frame)
    before, now = words[:-1], words[1:]
    return as_bits(before[(before & ~now & CLOCK != 0) & (before & SELECT == 0)])


def _clock_at_both_ends(traffic: Traffic, frame: BusFrame) -> tuple[int, int]:
    """The level of SCK just before CSn falls, and just before it rises."""
    words = traffic.words_of(frame)
    return (int(words[0] & CLOCK), int(words[-2] & CLOCK)) if len(words) > 1 else (0, 0)


def _out_of_step(traffic: Traffic, numbers: list[int], cycle: float) -> int | None:
    """The one of these rises that is most plainly not part of the clock's pace."""
    periods = np.diff(traffic.rise_times[numbers])
    if len(periods) < 8:
        return None
    # A bridge's own End Pulse comes out of step too.
    shortest = int((periods if traffic.is_three_wire else periods[:-1]).argmin())
    if periods[shortest] + traffic.bus.base.sample <= _TOO_SOON * cycle:
        pair = numbers[shortest : shortest + 2]
        return min(pair[::-1], key=lambda number: _high_time(traffic, number))
    if periods[0] > _TOO_FAR * cycle:
        return numbers[0]
    return numbers[-1] if traffic.is_three_wire and periods[-1] > _TOO_FAR * cycle else None


def _high_time(traffic: Traffic, number: int) -> float:
    edges, rise = traffic.steps.clock_edges.times, traffic.rise_times[number]
    fall = edges.searchsorted(rise, "right")
    return float(edges[fall] - rise) if fall < len(edges) else np.inf
