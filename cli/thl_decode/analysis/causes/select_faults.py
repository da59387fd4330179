"""Causes in the framing: the host sends the right bits, but selects the chip wrongly."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...base.arrays import Array
from ...base.units import counted
from ...model.frames import shape_of
from ...model.pauses import PAUSE, ways_to_split
from ...model.steps import SELECT, is_low
from .bits import to_bytes
from .repair import Repair, describe_write
from .symptoms import DEPARTS, OVERLAPPED, UNFRAMED_CLOCKS
from .traffic import Traffic

# In cycles: how long a clock may take over its next rise and keep its pace.
_SAME_PACE = 1.3
_NEARLY_ALL = 0.9


def stuck_select(traffic: Traffic) -> Iterator[Repair]:
    if not traffic.is_three_wire:
        return
    if traffic.has_selected_bytes and not any(
        frame.is_cut or traffic.shows(frame, UNFRAMED_CLOCKS) for frame in traffic.frames
    ):
        return
    writes, is_stuck_low = _writes_without_framing(traffic)
    select = traffic.bus.select_name
    state = "did not rise after it" if is_stuck_low else "stayed high"
    fix = (
        f"drive {select} low for each write and high after it; check that its pin is an output, "
        "and that the probe is on it"
    )
    # A select that is stuck low leaves one frame open, with all the writes in it.
    open_frames = [
        frame
        for frame in traffic.block[-1:]
        if is_stuck_low and frame.end >= traffic.rise_times[-1]
    ]
    for time, bits in writes:
        if traffic.span[0] <= time < traffic.span[1]:
            seen = f"{describe_write(bits)} was clocked out, but {select} {state}"
            yield Repair(open_frames, time, bits, seen, fix)


def _writes_without_framing(traffic: Traffic) -> tuple[list[tuple[int, str]], bool]:
    """The writes that were clocked out while the select stood still, and whether it stood low."""
    is_low_at_the_end = is_low(traffic.steps.words[-1:], SELECT).all()
    moves = traffic.steps.select_edges.places
    is_ours = ~traffic.is_foreign
    since_last_move = is_ours & (traffic.steps.rises.places > (moves[-1] if len(moves) else 0))
    if is_low_at_the_end and since_last_move.any():
        writes = _bursts(traffic, np.flatnonzero(since_last_move))
        # One write with CSn low, and no rise yet, may only be a capture that stopped early.
        return (writes if len(writes) > 1 else []), True
    writes = _bursts(traffic, np.flatnonzero(is_ours & ~traffic.is_selected))
    is_dead = (
        not traffic.has_selected_bytes and since_last_move.sum() >= _NEARLY_ALL * is_ours.sum()
    )
    if not is_dead:
        # Beside a select that works, other bursts are another chip's unless they are usual writes.
        writes = [(time, bits) for time, bits in writes if traffic.is_common_write(bits)]
    return writes, False


def select_overlap(traffic: Traffic) -> Iterator[Repair]:
    for frame in traffic.suspects(OVERLAPPED):
        numbers = traffic.rise_numbers(frame)
        foreign = traffic.is_foreign[numbers.start : numbers.stop]
        ours = "".join(traffic.bits[n] for n, other in zip(numbers, foreign) if not other)
        # Two selects that are low for the whole frame may be meant, as for two chains.
        is_partial = foreign.any() and not foreign.all()
        if is_partial and (traffic.is_write(ours) or frame.faults or traffic.shows(frame, DEPARTS)):
            select = traffic.bus.select_name
            yield Repair(
                [frame],
                frame.start,
                ours if traffic.is_write(ours) else None,
                f"another chip was selected while {select} was low, and ours took "
                f"{counted(int(foreign.sum()), 'bit')} of its traffic",
                f"lock the bus from the fall of {select} to its rise, so that no other thread or "
                "interrupt can use it",
            )


def interrupted_write(traffic: Traffic) -> Iterator[Repair]:
    most_bits = 8 * max((length for _, length in traffic.common_shapes), default=0)
    for frame in traffic.suspects(UNFRAMED_CLOCKS):
        first = stop = traffic.rise_numbers(frame).stop
        latest_stop = min(len(traffic.bits), first + most_bits)
        while stop < latest_stop and traffic.is_unframed(stop):
            stop += 1
        selected, rest = traffic.bits_of(frame), traffic.bits[first:stop]
        for shape in traffic.common_shapes:
            cut = 8 * shape[1] - len(rest)
            meant, other = selected[:cut] + rest, selected[cut:]
            is_usual = cut > 0 and shape_of(to_bytes(meant)) == shape and traffic.is_write(meant)
            # A usual frame is whole, whatever another chip is sent after it.
            if (
                is_usual
                and traffic.is_write(other)
                and traffic.routine.is_rarer(frame.shape, shape)
            ):
                select = traffic.bus.select_name
                yield Repair(
                    [frame],
                    frame.start,
                    meant,
                    f"{describe_write(other)} came inside {describe_write(meant)}, whose last "
                    f"{counted(len(rest), 'bit')} were then clocked with {select} high",
                    f"hold off the interrupt or thread that sends it, from the fall of {select} to "
                    "its rise",
                )
                break


def early_select(traffic: Traffic) -> Iterator[Repair]:
    for frame in traffic.suspects(UNFRAMED_CLOCKS):
        times, numbers = traffic.rise_times, traffic.rise_numbers(frame)
        slowest = _SAME_PACE * traffic.cycle_of(frame) + traffic.bus.base.sample
        stop = numbers.stop
        while (
            len(numbers) > 1
            and stop < len(times)
            and times[stop] - times[stop - 1] <= slowest
            and traffic.is_unframed(stop)
        ):
            stop += 1
        bits = traffic.bits[numbers.start : stop]
        if stop > numbers.stop and traffic.is_write(bits):
            clock, _, select = traffic.bus.names
            yield Repair(
                [frame],
                frame.start,
                bits,
                f"{clock} ran on at the same pace after {select} rose, for "
                f"{counted(stop - numbers.stop, 'clock')}",
                f"raise {select} only once the last bit has left: wait until the peripheral is "
                "idle, not until its transmit buffer is empty",
            )


def _bursts(traffic: Traffic, numbers: Array) -> list[tuple[int, str]]:
    """The writes that these rises make between the clock's pauses, each with its time."""
    if not len(numbers):
        return []
    times = traffic.rise_times[numbers]
    bits = [traffic.bits[number] for number in numbers.tolist()]
    best: list[tuple[int, str]] = []
    for bounds in ways_to_split(np.diff(times), PAUSE * traffic.bus.cycle):
        bursts = [(int(times[a]), "".join(bits[a:b])) for a, b in pairwise(bounds)]
        # A dead data line makes valid general calls of zeros.
        writes = [
            (time, burst) for time, burst in bursts if traffic.is_write(burst) and "1" in burst
        ]
        if _bits_in(writes) > _bits_in(best):
            best = writes
    return best


def _bits_in(writes: list[tuple[int, str]]) -> int:
    return sum(len(bits) for _, bits in writes)
