"""The quick way through a piece of a VCD that is laid out as most large ones are.

Its times have one length, its changes are a level and a one-byte identifier, and one byte of white
space follows each. Then everything sits at a known distance from a '#', and only those are
searched for. Every byte is still checked; a piece that is anything else is left to `body`.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from .words import LAST_BYTES, PADDING, eight_digits

_CHANGE_BYTES = 3
_MOST_DIGITS = 12
_FIRST_TIME_WITHIN = 4096
# A time's leading digits and its last eight, and then a gap, a change and a gap.
_RECORD = np.dtype([("leading", "<u4"), ("digits", "<u8"), ("change", "<u4")])
_GAPS = np.uint32(0xFF0000FF)
_ZEROS = np.uint64(0x3030303030303030)
# In the table of changes: no change of a declared signal, and one of a signal not asked for.
NOT_A_CHANGE, NOT_WANTED = -2, -1


class Regular(NamedTuple):
    """The changes in a piece. `codes` has an entry of the table for each.

    `skipped` bytes lie ahead of the first time and are not parsed, nor are those from `done` on.
    """

    times: Array
    codes: Array
    first_time: int
    last_time: int
    skipped: int
    done: int


def parse_regular(text: bytes, changes: Array) -> Regular | None:
    """`changes` gives a code for each two bytes, read as a little-endian number."""
    start = 0 if text.startswith(b"#") else text.find(b"\n#", 0, _FIRST_TIME_WITHIN) + 1
    done = text.rfind(b"\n#") + 1
    head = text[start : start + _MOST_DIGITS + 2].split()[:1]
    if done <= start or not head or not head[0][1:].isdigit() or len(head[0]) > _MOST_DIGITS + 1:
        return None
    digits = len(head[0]) - 1
    padded = b"".join((PADDING, memoryview(text)[start:done], b"#", PADDING))
    buffer = np.frombuffer(padded, np.uint8)[len(PADDING) - 1 :]
    is_mark = buffer[1:] == ord("#")
    is_mark &= buffer[:-1] == ord("\n")
    is_mark[0] = True
    marks = np.flatnonzero(is_mark)
    # The bytes of changes after each time, which has a "#" before it and a gap after it.
    counts = marks[1:] - marks[:-1]
    counts -= digits + 2
    marks = marks[:-1]

    records = _gather(padded, len(PADDING) + 1 + digits - _MOST_DIGITS, "V16", marks).view(_RECORD)
    times = _times(records, digits, head[0])
    if times is None or counts.min() < _CHANGE_BYTES:
        return None
    first_time, last_time, words = int(times[0]), int(times[-1]), records["change"]
    if counts.max() > _CHANGE_BYTES:
        counts, rest = np.divmod(counts.astype(np.int32), _CHANGE_BYTES)
        if rest.any():
            return None
        places = np.repeat(marks - _CHANGE_BYTES * (np.cumsum(counts) - counts), counts)
        places += np.arange(0, _CHANGE_BYTES * len(places), _CHANGE_BYTES)
        times = np.repeat(times, counts)
        words = _gather(padded, len(PADDING) + 1 + digits, "<u4", places)
    parts = np.ascontiguousarray(words)
    if _has_other_than_white_space(parts & _GAPS):
        return None
    codes = changes.take((parts >> 8).astype(np.uint16))
    if codes.min() == NOT_A_CHANGE:
        return None
    return Regular(times, codes, first_time, last_time, start, done)


def _gather(text: bytes, offset: int, dtype: str, places: Array) -> Array:
    """The items that begin at these bytes."""
    count = len(text) - offset - np.dtype(dtype).itemsize + 1
    items: Array = np.ndarray((count,), dtype, text, offset, (1,))[places]
    return items


def _has_other_than_white_space(gaps: Array) -> bool:
    return bool(gaps.view(np.uint8).max() > ord(" "))


def _times(records: Array, digits: int, first: bytes) -> Array | None:
    """None unless the digits ahead of the last eight are those of the first time."""
    low = records["digits"] ^ _ZEROS
    leading = first[1:-8]
    if digits < 8:
        low &= LAST_BYTES[digits]
    elif leading:
        shift = 8 * (4 - len(leading))
        if ((records["leading"] >> shift) != int.from_bytes(leading, "little")).any():
            return None
    if low.view(np.uint8).max() > 9:
        return None
    times: Array = eight_digits(low).view(np.int64)
    times += int(leading or 0) * 10**8
    return None if (times[1:] < times[:-1]).any() else times
