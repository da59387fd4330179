"""Undoing each bug in the bytes on every frame."""

from collections.abc import Iterator, Sequence

from thl35xx.chips import Board
from thl35xx.meaning import OUTPUT_ENABLE
from thl35xx.transactions import FIRST_VALUE

from ..bits import HEADER_BITS, is_init, is_valid, to_bytes
from ..byte_bugs import ByteBug, byte_bugs
from .first_frames import Sent
from .reading import Reading, Write, unless_hopeless


def readings(sent: Sequence[Sent], board: Board, is_broken: bool) -> Iterator[Reading]:
    """If the frames are not broken, the chips stay dark, and the repair must light them."""
    for bug in byte_bugs(board):
        undone = (_undone(bug, frame) for frame in sent)
        writes = unless_hopeless(undone, len(sent), lambda write: is_valid(write.bits, board))
        helps = _mends(bug, writes, board) if is_broken else any(map(_no_longer_disables, writes))
        # One frame alone fits some repair by chance.
        if helps and sum(write.is_changed for write in writes) > 1:
            yield Reading(bug.code, bug.seen, bug.fix, writes)


def _mends(bug: ByteBug, writes: list[Write], board: Board) -> bool:
    # Whole bytes can be a multiple of 7 or 9 clocks too.
    if bug.leaves_loose_bits and not any(len(write.frames[0].bits) % 8 for write in writes):
        return False
    if not bug.fits_by_chance:
        return True
    sent = [write.frames[0].bits for write in writes if not is_init(write.bits)]
    broken = [bits for bits in sent if not is_valid(bits, board)]
    has_a_chip = any("1" in write.bits[:8] for write in writes if write.is_changed)
    return has_a_chip and len(set(broken)) > 1 and 2 * len(broken) >= len(sent)


def _undone(bug: ByteBug, frame: Sent) -> Write:
    bits = frame.bits
    undone = bits if is_init(bits) else bug.undo(bits)
    # The write that enables the outputs often comes from other code than the refresh.
    if undone is None and len(bits) == HEADER_BITS + 8 and _control_in(bits) is not None:
        undone = bits
    return Write([frame], undone, bug.shows_intent(undone)) if undone else Write([frame], "")


def _no_longer_disables(write: Write) -> bool:
    """Whether the frame disabled the outputs, and now enables them or sets one chip's values."""
    before, after = _control_in(write.frames[0].bits), _control_in(write.bits)
    if before is None or before & OUTPUT_ENABLE:
        return False
    return "1" in write.bits[:8] if after is None else bool(after & OUTPUT_ENABLE)


def _control_in(bits: str) -> int | None:
    data = to_bytes(bits[: HEADER_BITS + 8])
    return data[FIRST_VALUE] if data[FIRST_VALUE:] and not data[1] else None
