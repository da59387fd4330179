"""Naming a habit only if the capture has a symptom, and undoing the habit mends all of it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from thl35xx.chips import GENERAL_CALL, Board
from thl35xx.transactions import FIRST_VALUE, written_values

from ....engine.bus import Bus
from ..bits import HEADER_BITS, is_init, is_valid, kind_of, to_bytes
from . import in_bytes, in_pieces
from .first_frames import Sent
from .reading import Reading, Write

_BROKEN_SHARE = 1 / 5
_MENDED_SHARE = 19 / 20
# A loop that runs this far past the last register is its own explanation.
_FEW_VALUES = 4


class Habit(NamedTuple):
    """`meant` is a write as the host intended it, and `times` has one in each spoilt frame."""

    code: str
    seen: str
    fix: str
    meant: str | None
    times: list[int]


def proved_habit(sent: Sequence[Sent], board: Board, bus: Bus, stays_dark: bool) -> Habit | None:
    """Of two habits that fit, it gives the commoner one, and no intent."""
    telling = [frame.bits for frame in sent if not is_init(frame.bits)]
    is_broken = sum(_is_broken(bits, board) for bits in telling) >= _BROKEN_SHARE * len(telling)
    readings = list(in_bytes.readings(sent, board, is_broken)) if is_broken or stays_dark else []
    readings += in_pieces.readings(sent, board, bus, is_broken)
    kinds = len(set(map(kind_of, telling)))
    fitting = [reading for reading in readings if _mends(reading, board, kinds)]
    if not fitting:
        return None
    best = fitting[0]
    changed = [write for write in best.writes if write.bits and write.is_changed]
    is_alone = all(reading.seen == best.seen for reading in fitting)
    meant = _usual_write(changed, board) if is_alone else None
    times = sorted(frame.start for write in changed for frame in write.frames)
    return Habit(best.code, best.seen, best.fix, meant, times)


def _is_broken(bits: str, board: Board) -> bool:
    data = to_bytes(bits)
    written = len(written_values(data, len(data), board))
    return bool(len(bits) % 8) or not written or len(data) - FIRST_VALUE - written > _FEW_VALUES


def _mends(reading: Reading, board: Board, kinds_before: int) -> bool:
    writes = [write for write in reading.writes if not is_init(write.bits)]
    valid = [write for write in writes if is_valid(write.bits, board)]
    return (
        any(write.is_changed and _is_telling(write) for write in valid)
        and _frames_in(valid) >= _MENDED_SHARE * _frames_in(writes)
        and len({kind_of(write.bits) for write in valid}) <= kinds_before
    )


def _is_telling(write: Write) -> bool:
    """Whatever begins with zeros is a valid general call. Lone bytes need no such proof."""
    return "1" in write.bits[:HEADER_BITS] or len(write.frames[0].bits) < HEADER_BITS


def _frames_in(writes: Iterable[Write]) -> int:
    return sum(len(write.frames) for write in writes)


def _usual_write(writes: list[Write], board: Board) -> str | None:
    """The first of the commonest kind. A general call is nearly all zeros, and shows little."""
    valid = [write.bits for write in writes if write.shows_intent and is_valid(write.bits, board)]
    addressed = [bits for bits in valid if to_bytes(bits)[0] != GENERAL_CALL] or valid
    kinds = Counter(map(kind_of, addressed))
    return max(addressed, key=lambda bits: kinds[kind_of(bits)], default=None)
