"""Causes that show against the routine: a usual write is missing, and a repair gives it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from thl35xx.chips import GENERAL_CALL, device_name

from ...base.units import counted
from ...model.frames import SWITCH_OFF, BusFrame, is_blank, shape_of
from .bits import to_bits, to_bytes
from .byte_bugs import byte_bugs
from .repair import Repair, describe_write
from .symptoms import DEPARTS
from .traffic import NEIGHBOURS, Traffic

# A spike or a false header leaves the clock's pace as it was, to within this many cycles.
_SAME_PACE_CYCLES = 1.5
# A frame is in a usual write's place if it comes at that write's time, to within this share.
_ON_TIME = 1 / 3
_MOST_PIECES = 32


def split_write(traffic: Traffic) -> Iterator[Repair]:
    for first in traffic.suspects():
        if first.kind != "init" and (first.faults or traffic.shows(first, DEPARTS)):
            found = _usual_write_in_pieces(traffic, first) or _burst_in_pieces(traffic, first)
            parts, bits = found or ([], "")
            # Zeros join into a valid general call, wherever they are cut.
            if "1" in bits and all(_may_be_a_piece(traffic, part) for part in parts):
                yield _split(traffic, parts, bits)


def _may_be_a_piece(traffic: Traffic, frame: BusFrame) -> bool:
    """The rest of a write can begin with FF, and so look like an initialization pattern. A pulse
    with no bits, or a pattern that the host sends often, is what it seems.
    """
    is_meant = frame.kind == "init" and (not frame.bytes or traffic.routine.is_common(frame.shape))
    return frame not in traffic.settled and not is_meant


def joined_writes(traffic: Traffic) -> Iterator[Repair]:
    for frame in traffic.suspects():
        if frame.faults or traffic.shows(frame, DEPARTS):
            writes = _as_usual_writes(traffic, frame)
            if len(writes) > 1 and traffic.restores_routine([frame], writes):
                boundary = "a header"
                fix = "send an End Pulse and a new header between two writes"
                if traffic.is_three_wire:
                    boundary = f"a rise of {traffic.bus.select_name}"
                    fix = f"raise {traffic.bus.select_name} for 200 ns or more between two writes"
                first, second = map(describe_write, writes[:2])
                seen = f"{first} ran into {second}, without {boundary} between them"
                yield Repair([frame], frame.start, writes[0], seen, fix)


def wrong_bytes(code: str, traffic: Traffic) -> Iterator[Repair]:
    """A frame with a fault, which is the missing usual write once this bug is undone."""
    bugs = [bug for bug in byte_bugs(traffic.board) if bug.code == code]
    for frame in traffic.suspects(DEPARTS):
        if frame.faults and (usual := traffic.usual_in_place_of(frame)):
            for bug in bugs:
                bits = bug.undo(traffic.bits_of(frame)) or ""
                if shape_of(to_bytes(bits)) == usual and traffic.is_write(bits):
                    meant = bits if bug.shows_intent(bits) else None
                    yield Repair([frame], frame.start, meant, bug.seen, bug.fix)
                    break


def replaced_write(traffic: Traffic) -> Iterator[Repair]:
    for frame in traffic.suspects(DEPARTS):
        usual, neighbours = traffic.usual_in_place_of(frame), traffic.neighbours(frame)
        if not usual or not neighbours:
            continue
        (head, length), (before, after), data = usual, neighbours, frame.bytes
        if length != len(data) or not traffic.is_write(to_bits(head.ljust(length))):
            continue
        if not _is_on_time(frame.start - before.start, traffic.usual_gap(before.shape, usual)):
            continue
        if not _is_on_time(after.start - frame.start, traffic.usual_gap(usual, after.shape)):
            continue
        # With one chip in the routine, a general call does just what its own write would.
        has_lost_its_address = data[:2] == bytes([GENERAL_CALL, head[1]]) and usual != after.shape
        if is_blank(data):
            content, meant = "is all FF" if data[0] else "is all zeros", None
        elif has_lost_its_address and data != SWITCH_OFF:
            content, meant = "has the address 00", to_bits(head + data[2:])
        else:
            continue
        yield Repair(
            [frame],
            frame.start,
            meant,
            f"the usual write to {device_name(head[0])} is missing, and the frame in its place "
            f"{content}",
            "look for code that changes the buffer before or while it is sent, such as a "
            "full-duplex transfer or another thread",
        )


def _is_on_time(gap: int, usual_gap: float | None) -> bool:
    return usual_gap is not None and abs(gap - usual_gap) <= _ON_TIME * usual_gap


def _usual_write_in_pieces(traffic: Traffic, first: BusFrame) -> tuple[list[BusFrame], str] | None:
    """The frames from this one on that make a usual write together, and its bits."""
    if not any(
        head == first.bytes[:2] or len(first.bytes) < 2 for head, _ in traffic.common_shapes
    ):
        return None
    place = traffic.place[first]
    for stop in range(place + 2, min(place + NEIGHBOURS, len(traffic.frames)) + 1):
        parts, readings = traffic.frames[place:stop], []
        if all(part.is_clean for part in parts):
            readings.append(to_bits(b"".join(part.bytes for part in parts)))
        # On 2-pair, a false header after a 1 bit makes that bit look like an End Pulse.
        if not readings or not traffic.is_three_wire:
            readings.append(_all_bits(traffic, parts))
        for bits in readings:
            if traffic.restores_routine(parts, [bits]) and _is_in_one_refresh(traffic, parts, bits):
                return parts, bits
    return None


def _burst_in_pieces(traffic: Traffic, first: BusFrame) -> tuple[list[BusFrame], str] | None:
    """Finds broken frames that the clock runs through at an even pace. Needs no routine."""
    frames, place = traffic.frames, traffic.place[first]
    start, stop = place, place + 1
    if first.is_clean:
        return None
    while start > 0 and _keeps_its_pace(traffic, frames[start - 1 : start + 1]):
        start -= 1
        if place - start > NEIGHBOURS:
            return None
    while stop < len(frames) and _keeps_its_pace(traffic, frames[stop - 1 : stop + 1]):
        stop += 1
        if stop - start > _MOST_PIECES:
            return None
    parts = frames[start:stop]
    bits = _all_bits(traffic, parts)
    ends_well = traffic.is_three_wire or parts[-1].is_clean
    return (parts, bits) if len(parts) > 1 and ends_well and traffic.is_write(bits) else None


def _all_bits(traffic: Traffic, parts: Sequence[BusFrame]) -> str:
    """Every bit from the first frame to the last, as if nothing had come between them."""
    first, stop = traffic.rise_numbers(parts[0]).start, traffic.rise_numbers(parts[-1]).stop
    end_pulses = 0 if traffic.is_three_wire else 1
    return traffic.bits[first : stop - end_pulses]


def _is_in_one_refresh(traffic: Traffic, parts: Sequence[BusFrame], bits: str) -> bool:
    """Two short writes from different refreshes can add up to a usual one by chance."""
    shape = shape_of(to_bytes(bits))
    period = traffic.usual_gap(shape, shape)
    pauses = sum(later.start - earlier.end for earlier, later in pairwise(parts))
    is_a_habit = not parts[0].faults and not traffic.routine.is_rarer(parts[0].shape, shape)
    return not is_a_habit and (period is None or pauses < period / 2)


def _keeps_its_pace(traffic: Traffic, parts: Sequence[BusFrame]) -> bool:
    """Whether the clock runs on across each break between these frames."""
    times, cycle = traffic.rise_times, max(map(traffic.cycle_of, parts))
    firsts = [traffic.rise_numbers(part).start for part in parts[1:]]
    return all(
        0 < first < len(times) and times[first] - times[first - 1] <= _SAME_PACE_CYCLES * cycle
        for first in firsts
    )


def _split(traffic: Traffic, parts: Sequence[BusFrame], bits: str) -> Repair:
    sizes = [len(traffic.rise_numbers(part)) for part in parts]
    if all(part.is_clean for part in parts) and 8 * sum(len(p.bytes) for p in parts) == len(bits):
        pieces = "into " + " + ".join(str(len(part.bytes)) for part in parts)
    else:
        pieces = f"after {counted(sizes[0], 'bit')}"
    gap = traffic.duration(parts[1].start - parts[0].end)
    clock, data, *select = traffic.bus.names
    is_sudden = _keeps_its_pace(traffic, parts[:2])
    if select and is_sudden:
        by = f"a spike of {gap} on {select[0]}"
        fix = f"look for noise on {select[0]}: shorten its wire, or add a series resistor"
    elif select:
        by = f"{select[0]} high for {gap}"
        fix = (
            f"hold {select[0]} low for the whole write; a hardware select rises when its FIFO "
            "runs dry, so drive the pin from software or use DMA"
        )
    elif is_sudden or not parts[0].is_clean:
        by = f"a false header: {data} fell while {clock} was high"
        fix = f"let {data} change only after {clock} has fallen; check the skew between the pairs"
    else:
        by, fix = f"an End Pulse and a pause of {gap}", "send the whole write as one frame"
    seen = f"{describe_write(bits)} was split {pieces} by {by}"
    return Repair(parts, parts[0].start, bits, seen, fix)


def _as_usual_writes(traffic: Traffic, frame: BusFrame) -> list[str]:
    """The frame as a row of writes that usually follow each other, or nothing."""
    routine, (head, length) = traffic.routine, frame.shape
    for shape in traffic.common_shapes:
        if shape[0] != head or shape[1] >= length or not routine.is_rarer(frame.shape, shape):
            continue
        bits, writes = traffic.bits_of(frame), list[str]()
        while bits.startswith(to_bits(shape[0])) and len(bits) >= 8 * shape[1] > 0:
            writes.append(bits[: 8 * shape[1]])
            bits, shape = bits[8 * shape[1] :], routine.usual_next.get(shape, (b"", 0))
            # With only the header missing, the End Pulse is latched as a 1.
            bits = bits if traffic.is_three_wire else bits.removeprefix("1")
        if not bits:
            return writes
    return []
