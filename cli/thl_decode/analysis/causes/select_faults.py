"""Causes in the framing: the host sends the right bits, but selects the chip wrongly."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from thl35xx.chips import CHIPS
from thl35xx.transactions import FIRST_VALUE

from ...base.arrays import Array
from ...base.units import counted
from ...model.frames import BusFrame
from ...model.pauses import PAUSE, ways_to_split
from ...model.steps import SELECT, is_low
from .repair import Repair, describe_write
from .symptoms import DEPARTS, OVERLAPPED, UNFRAMED_CLOCKS
from .traffic import Traffic

# In bytes: the device and register, R00 and every output.
_LONGEST_WRITE = FIRST_VALUE + 1 + max(chip.outputs for chip in CHIPS)
# In cycles: how long a clock may take over its next rise and keep its pace.
_SAME_PACE = 1.3
_NEARLY_ALL = 0.9
_WORD_FAULTS = ("short-frame", "no-such-device", "not-on-board")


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


def early_select(traffic: Traffic) -> Iterator[Repair]:
    for frame in traffic.suspects(UNFRAMED_CLOCKS):
        times, numbers = traffic.rise_times, traffic.rise_numbers(frame)
        slowest = _SAME_PACE * traffic.cycle_of(frame) + traffic.bus.base.sample
        stop = numbers.stop
        while (
            len(numbers) > 1
            and stop < len(times)
            and times[stop] - times[stop - 1] <= slowest
            and not (traffic.is_selected[stop] or traffic.is_foreign[stop])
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


def select_per_word(traffic: Traffic) -> Iterator[Repair]:
    sizes = [len(frame.bytes) for frame in traffic.suspects(*_WORD_FAULTS) if _is_word(frame, 2)]
    if len(sizes) < 2:
        return
    size = max(sizes)
    word = "byte" if size == 1 else "16-bit word"
    seen = f"each {word} has a header and an End Pulse of its own"
    fix = "send one header before the whole write, and one End Pulse after"
    if traffic.is_three_wire:
        seen = f"{traffic.bus.select_name} rises after every {word}"
        fix = f"hold {traffic.bus.select_name} low for the whole write"
    for is_word, group in groupby(traffic.frames, lambda frame: _is_word(frame, size)):
        words = list(group)
        if is_word and len(words) > 1 and (writes := _writes_of_words(traffic, words)):
            meant = next((bits for bits in writes if bits and "1" in bits[:8]), writes[0])
            inside = [frame for frame in words if traffic.span[0] <= frame.start < traffic.span[1]]
            yield from (Repair([frame], frame.start, meant, seen, fix) for frame in inside)


def _is_word(frame: BusFrame, size: int) -> bool:
    return frame.is_clean and len(frame.bytes) in (1, size)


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


def _writes_of_words(traffic: Traffic, words: list[BusFrame]) -> Sequence[str | None]:
    """The writes that nearly all of these words make. One is None if its end is not known."""
    parts = [traffic.bits_of(word) for word in words]
    gaps = np.array([later.start - earlier.end for earlier, later in pairwise(words)])
    for bounds in ways_to_split(gaps, 0):
        groups = ["".join(parts[first:stop]) for first, stop in pairwise(bounds)]
        writes = [bits for bits in groups if traffic.is_write(bits)]
        # The stretch may begin and end inside a write.
        inner = groups[1:-1] if len(groups) > 2 else groups
        if len(groups) > 1 and writes and all(map(traffic.is_valid, inner)):
            return writes
    counts = _ways_to_make_writes(traffic, parts)
    if counts.get(len(parts)) == 1 and traffic.is_write(whole := "".join(parts)):
        return [whole]
    is_used_up = len(parts) - max(counts) <= len(parts) * (1 - _NEARLY_ALL)
    return [None] if is_used_up else []


def _ways_to_make_writes(traffic: Traffic, parts: list[str]) -> dict[int, int]:
    """For each count of words that valid frames can use up, in how many ways: 1, or 2 for more."""
    ways = {0: 1}
    for stop in range(1, len(parts) + 1):
        count = 0
        for first in range(stop - 1, max(stop - _LONGEST_WRITE, 0) - 1, -1):
            if first in ways and traffic.is_write("".join(parts[first:stop])):
                count += ways[first]
            if count > 1:
                break
        if count:
            ways[stop] = min(count, 2)
        elif stop - 1 in ways and traffic.is_valid(parts[stop - 1]):
            ways[stop] = ways[stop - 1]
    return ways
