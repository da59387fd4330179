"""Joining frames again, for a host that ends a frame inside every write.

Any two frames can be joined, and the result is often valid. So the later pieces must also show
that they hold values, and were never frames of their own.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from thl35xx.chips import Board

from ....base.arrays import Array
from ....engine.bus import Bus
from ....model.pauses import ways_to_split
from ..bits import HEADER_BITS, is_init, is_valid, kind_of, to_bytes
from .first_frames import Sent
from .reading import Reading, Write, unless_hopeless

_NEARLY_ALL = 0.9
# Frames that are all further apart are sent one by one, as to a shift register.
_LONGEST_GAP_NS = 500_000
_DEVICE, _REGISTER = slice(0, 8), slice(8, HEADER_BITS)


def readings(sent: Sequence[Sent], board: Board, bus: Bus, is_broken: bool) -> Iterator[Reading]:
    if bus.wiring.lacks_select or len(sent) < 2:
        return
    sizes = Counter(len(frame.bits) for frame in sent)
    size = max((size for size in sizes if sizes[size] > len(sent) * (1 - _NEARLY_ALL)), default=0)
    gaps = np.array([later.start - earlier.end for earlier, later in pairwise(sent)])
    if bus.base.tick_ns and gaps.min() * bus.base.tick_ns > _LONGEST_GAP_NS:
        return
    # Words are tried first, as a header in a frame of its own is a word too.
    if size > HEADER_BITS and is_broken:
        yield from _with_the_header_apart(sent, board, bus)
    for writes in (
        _ways_to_join(sent, gaps, size, board, is_broken) if size and not size % 8 else ()
    ):
        if writes and _are_pieces(writes, size, board, is_broken):
            yield _in_pieces_of(size, writes, bus)
    if size <= HEADER_BITS and is_broken:
        yield from _with_the_header_apart(sent, board, bus)


def _with_the_header_apart(sent: Sequence[Sent], board: Board, bus: Bus) -> Iterator[Reading]:
    writes = _headers_with_values(sent)
    if _go_on_with_values(writes, board) or _end_at_the_last_register(writes, board):
        seen = "the address goes in one frame, and the values in the next"
        yield Reading("suspect-split-write", seen, _fix(bus), writes)


def _are_pieces(writes: list[Write], size: int, board: Board, is_broken: bool) -> bool:
    # One byte is never a frame of its own.
    if size == 8:
        return True
    if _end_at_the_last_register(writes, board):
        return _go_on_with_values(writes, board) or _mend_a_piece(writes, board)
    if not _go_on_with_values(writes, board):
        return False
    if size == HEADER_BITS:
        return True
    # Whole writes to a wrong address can be joined too, but they keep their register.
    return is_broken and any(
        _changes(pieces, _DEVICE) and _changes(pieces, _REGISTER)
        for pieces in _later_pieces(writes)
    )


def _in_pieces_of(size: int, writes: list[Write], bus: Bus) -> Reading:
    word = {8: "byte", 16: "16-bit word"}.get(size)
    piece = word or f"piece of {size // 8} bytes"
    seen = f"each {piece} has a header and an End Pulse of its own"
    if bus.is_three_wire:
        seen = f"{bus.select_name} rises after every {piece}"
    code = "suspect-select-per-word" if word else "suspect-split-write"
    return Reading(code, seen, _fix(bus), writes)


def _fix(bus: Bus) -> str:
    if bus.is_three_wire:
        return f"hold {bus.select_name} low for the whole write"
    return "send one header before the whole write, and one End Pulse after"


def _ways_to_join(
    sent: Sequence[Sent], gaps: Array, size: int, board: Board, is_broken: bool
) -> Iterator[list[Write]]:
    """Any pause may be the one between writes, so each is tried."""

    def is_good(write: Write) -> bool:
        return is_valid(write.bits, board) if is_broken else _room_after(write.bits, board) == 0

    if all(_room_after(frame.bits, board) == 0 for frame in sent if len(frame.bits) == size):
        return
    for bounds in ways_to_split(gaps, 0):
        runs = (sent[first:stop] for first, stop in pairwise(bounds))
        joined = (write for run in runs for write in _joined(run, size, board))
        writes = unless_hopeless(joined, len(sent), is_good)
        # A capture may begin and end inside a write. A word left over elsewhere is a wrong cut.
        inner = (write.bits for write in writes[1:-1])
        if size > HEADER_BITS or all(is_valid(bits, board) or is_init(bits) for bits in inner):
            yield writes
    if size <= HEADER_BITS:
        words = [frame for frame in sent if len(frame.bits) == size]
        others = [Write([frame], frame.bits) for frame in sent if len(frame.bits) != size]
        yield _cut_anywhere(words, size, board) + others


def _joined(run: Sequence[Sent], size: int, board: Board) -> Iterator[Write]:
    """A write ends with a piece of another size, at the last register, or with the run."""
    first, bits = 0, ""
    for stop, frame in enumerate(run, 1):
        bits += frame.bits
        room = _room_after(bits, board)
        if len(frame.bits) != size or room <= 0 or stop == len(run):
            yield Write(run[first:stop], bits, room == 0 or not _may_be_two(bits, size, board))
            first, bits = stop, ""


def _may_be_two(bits: str, size: int, board: Board) -> bool:
    starts = range(size, len(bits), size)
    return any(start > HEADER_BITS and is_valid(bits[start:], board) for start in starts)


def _cut_anywhere(words: Sequence[Sent], size: int, board: Board) -> list[Write]:
    """With no pause to go by: the valid writes that use up the most words."""
    shortest, count = HEADER_BITS // size + 1, len(words)
    # From each word on: how many can be used up, and where the first write then stops.
    used, stops = [0] * (count + 1), list(range(1, count + 1))
    for first in reversed(range(count)):
        header = "".join(word.bits for word in words[first : first + shortest - 1])
        longest = (len(header) + _room_after(header, board)) // size
        used[first] = used[first + 1]
        for stop in range(first + shortest, min(first + longest, count) + 1):
            if stop - first + used[stop] >= used[first]:
                used[first], stops[first] = stop - first + used[stop], stop
    writes, first = [], 0
    while first < count:
        writes.append(_as_one(words[first : stops[first]], shows_intent=False))
        first = stops[first]
    return writes


def _headers_with_values(sent: Sequence[Sent]) -> list[Write]:
    writes, first = [], 0
    while first < len(sent):
        bits = sent[first].bits
        stop = first + (2 if len(bits) in (8, HEADER_BITS) and not is_init(bits) else 1)
        writes.append(_as_one(sent[first:stop], shows_intent=True))
        first = stop
    return writes


def _as_one(frames: Sequence[Sent], shows_intent: bool) -> Write:
    return Write(frames, "".join(frame.bits for frame in frames), shows_intent)


def _room_after(bits: str, board: Board) -> int:
    """How many more bits would reach a register. It is negative for a frame with an error."""
    device, register = to_bytes(bits[:HEADER_BITS]).ljust(2, b"\0")
    if not board.has(device) or register > board.chip_at(device).outputs:
        return -1
    registers: int = board.chip_at(device).outputs + 1 - register
    return HEADER_BITS + 8 * registers - len(bits)


def _end_at_the_last_register(writes: list[Write], board: Board) -> bool:
    joined = [write.bits for write in writes if write.is_changed]
    return sum(_room_after(bits, board) == 0 for bits in joined) > _NEARLY_ALL * len(joined)


def _mend_a_piece(writes: list[Write], board: Board) -> bool:
    """Whether each write has a later piece that is not valid alone, and is not its first again."""
    joined = [write.frames for write in writes if write.is_changed]
    mending = sum(
        any(piece.bits != first.bits and not is_valid(piece.bits, board) for piece in later)
        for first, *later in joined
    )
    return mending > _NEARLY_ALL * len(joined)


def _go_on_with_values(writes: list[Write], board: Board) -> bool:
    """Whether most later pieces have an error as they stand, or an address that changes."""
    total = with_values = 0
    for pieces in _later_pieces(writes):
        # In a 16-bit word to another chip, the second byte is data.
        is_a_word = len(pieces[0]) <= HEADER_BITS
        changes = _changes(pieces, _DEVICE) or (not is_a_word and _changes(pieces, _REGISTER))
        with_values += sum(changes or _room_after(bits, board) < 0 for bits in pieces)
        total += len(pieces)
    return total > 1 and 2 * with_values > total


def _later_pieces(writes: list[Write]) -> list[list[str]]:
    """For each place but the first in each kind of write, the pieces that came there."""
    by_place: dict[object, list[str]] = defaultdict(list)
    for write in writes:
        for place, piece in enumerate(write.frames[1:]):
            by_place[kind_of(write.bits), place].append(piece.bits)
    return list(by_place.values())


def _changes(pieces: list[str], byte: slice) -> bool:
    return max(Counter(bits[byte] for bits in pieces).values()) < _NEARLY_ALL * len(pieces)
