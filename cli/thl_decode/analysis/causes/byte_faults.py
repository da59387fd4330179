"""Causes in the bytes: the host frames its writes well, but puts the wrong bits in them.

Each has a function that undoes it on one frame's bits, and gives None if it cannot have made them.
It is believed if that restores the routine, or if it makes every frame around it valid.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial

from thl35xx.chips import INIT_DEVICE, lsb_first

from ...model.frames import BusFrame
from .repair import Repair
from .traffic import Traffic, to_bits, to_bytes

Undo = Callable[[str], str | None]
_Rejoin = Callable[[list[str]], str | None]

# With no routine to go by, the bug must show in this many frames in a row, or in all there are.
_LEAST_IN_A_ROW = 8
# Some of those may be valid by chance, as a low address is when shifted, but not nearly all.
_MOST_FRAMES_PER_FAULT = 8
# Shorter frames of one length are as well explained by a cut, or by a stray clock.
_CONVINCING_BITS = 48


def word_length(traffic: Traffic) -> Iterator[Repair]:
    # A word's length, and how a frame's words become its bits: one bit added or dropped in each.
    readings: list[tuple[int, _Rejoin]] = [
        (7, lambda words: "".join(word + "0" for word in words)),
        (7, lambda words: "".join("0" + word for word in words)),
        (9, lambda words: _without_ninth_bit(words, 8)),
        (9, lambda words: _without_ninth_bit(words, 0)),
    ]
    for length, rejoin in readings:
        repaired = _repaired(traffic, partial(_by_words, length, rejoin))
        if not _shows_word_length(traffic, repaired):
            continue
        seen = f"there are {length} clocks to a byte"
        fix = "send 8 clocks a byte: check the word size and the bit loop's bounds"
        if length == 9:
            fix = "send 8 clocks a byte; an I2C peripheral adds a ninth, and cannot drive this bus"
        # A dropped bit is gone, and an I2C peripheral shifts the address too, so that it is even.
        is_known = length == 9 and any(bits[7:8] == "1" for bits in repaired.values())
        for frame, bits in repaired.items():
            yield Repair([frame], frame.start, bits if is_known else None, seen, fix)


def _by_words(length: int, rejoin: _Rejoin, bits: str) -> str | None:
    if len(bits) % length:
        return None
    return rejoin([bits[first : first + length] for first in range(0, len(bits), length)])


def shifted_address(traffic: Traffic) -> Iterator[Repair]:
    def unshift(data: bytes) -> bytes | None:
        if data[0] == INIT_DEVICE:
            return data
        return None if data[0] & 1 else bytes([data[0] >> 1]) + data[1:]

    seen = "the address is twice what it should be"
    fix = "send the address as it is strapped, not shifted left as for I2C"
    return _bytewise(traffic, unshift, seen, fix)


def register_first(traffic: Traffic) -> Iterator[Repair]:
    def swap(data: bytes) -> bytes:
        return data[1::-1] + data[2:]

    # With no list of the chips, such frames are valid either way round.
    if not traffic.board.is_complete:
        return iter(())
    fix = "send the device's address first, and then the register; check that words are 8 bits"
    return _bytewise(traffic, swap, "the register is sent ahead of the device's address", fix)


def bit_order(traffic: Traffic) -> Iterator[Repair]:
    def reverse(size: int | None, data: bytes) -> bytes | None:
        size = size or len(data)
        words = [data[first : first + size][::-1] for first in range(0, len(data), size)]
        return None if len(data) % size else bytes(map(lsb_first, b"".join(words)))

    for size, unit in (
        (1, "each byte"),
        (2, "each 16-bit word"),
        (4, "each 32-bit word"),
        (None, "all of it"),
    ):
        seen = f"the frame is valid with {unit} read backwards"
        undo, fix = partial(reverse, size), "send the most significant bit first"
        repairs = list(_bytewise(traffic, undo, seen, fix, least_faults=1 if size == 1 else 2))
        # A longer word moves the address, and any frame that ends in 00 becomes a general call.
        if size == 1 or any("1" in (repair.meant or "")[:8] for repair in repairs):
            yield from repairs


def padding(traffic: Traffic) -> Iterator[Repair]:
    def unpad(data: bytes) -> bytes | None:
        if len(data) % 2 or (any(data[::2]) and any(data[1::2])):
            return None
        return data[::2] if any(data[::2]) else data[1::2]

    seen = "every other byte is 00"
    return _bytewise(traffic, unpad, seen, "set the word size to 8 bits, not 16")


def byte_order(traffic: Traffic) -> Iterator[Repair]:
    def swap(data: bytes) -> bytes | None:
        """A host that sends 16-bit words cannot make a frame of odd length."""
        return None if len(data) % 2 else bytes(data[place ^ 1] for place in range(len(data)))

    seen = "the frame is valid with each pair of bytes swapped"
    fix = "set the word size to 8 bits, or put each 16-bit word's first byte in its upper half"
    # One frame that runs past the last register often fits with its first two bytes swapped.
    return _bytewise(traffic, swap, seen, fix, least_faults=2)


def _bytewise(
    traffic: Traffic,
    undo_bytes: Callable[[bytes], bytes | None],
    seen: str,
    fix: str,
    least_faults: int = 1,
) -> Iterator[Repair]:
    def undo(bits: str) -> str | None:
        data = None if len(bits) % 8 else undo_bytes(to_bytes(bits))
        return None if data is None else to_bits(data)

    for frame, bits in _repaired(traffic, undo, least_faults).items():
        yield Repair([frame], frame.start, bits, seen, fix)


def _repaired(traffic: Traffic, undo: Undo, least_faults: int = 1) -> dict[BusFrame, str]:
    """The frames that `undo` is believed for, and their bits after it."""

    @cache
    def undone(frame: BusFrame) -> str | None:
        bits = traffic.bits_of(frame)
        repaired = undo(bits) if bits else bits
        return repaired if repaired is not None and traffic.is_valid(repaired) else None

    believed: set[BusFrame] = set()
    looked_to = 0
    for frame in traffic.with_bad_bytes():
        if not undone(frame):
            continue
        if traffic.restores_routine([frame], [undone(frame) or ""]):
            believed.add(frame)
        elif frame.faults and traffic.place[frame] >= looked_to:
            row = _row_around(traffic, frame, lambda other: undone(other) is not None)
            looked_to = traffic.place[row[-1]] + 1
            if _shows_a_habit(traffic, row, least_faults):
                believed.update(row)
    return {
        frame: bits
        for frame in traffic.block
        if frame in believed and frame not in traffic.settled
        if (bits := undone(frame)) and bits != traffic.bits_of(frame) and traffic.is_write(bits)
    }


def _row_around(
    traffic: Traffic, frame: BusFrame, belongs: Callable[[BusFrame], bool]
) -> list[BusFrame]:
    frames, first, stop = traffic.frames, traffic.place[frame], traffic.place[frame] + 1
    while first > 0 and belongs(frames[first - 1]):
        first -= 1
    while stop < len(frames) and belongs(frames[stop]):
        stop += 1
    return frames[first:stop]


def _shows_a_habit(traffic: Traffic, row: list[BusFrame], least_faults: int) -> bool:
    faults = sum(not traffic.is_valid(traffic.bits_of(frame)) for frame in row)
    whole_frames = sum(not frame.is_cut for frame in traffic.frames)
    is_long = len(row) >= min(_LEAST_IN_A_ROW, whole_frames)
    return is_long and faults >= max(least_faults, len(row) / _MOST_FRAMES_PER_FAULT)


def _without_ninth_bit(words: list[str], place: int) -> str | None:
    """The added bit is the same in every word, as an unanswered acknowledge is."""
    if len({word[place] for word in words}) > 1:
        return None
    return "".join(word[:place] + word[place + 1 :] for word in words)


def _shows_word_length(traffic: Traffic, repaired: dict[BusFrame, str]) -> bool:
    """Whether these frames show a wrong word length, and not just a cut or a stray clock."""
    if any(map(traffic.is_common_write, repaired.values())):
        return True
    sent = [traffic.bits_of(frame) for frame in repaired]
    lengths = set(map(len, sent))
    is_well_addressed = all(traffic.is_write(bits[:16] + "0" * 8) for bits in sent)
    return len(sent) > 1 and (
        len(lengths) > 1 or not is_well_addressed or min(lengths) >= _CONVINCING_BITS
    )
