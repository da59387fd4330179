"""A transaction as one line of text, the same for expectation files and for `generate`.

init            either initialization pattern
05 R01 FF 80    device, first register, values; `all` is the general call
void 7C 01 09   a frame of these bytes that wrote nothing
05 R01 ??*24    in an expectation: 24 values, which may be any
"""

import re
from collections.abc import Set
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from thl35xx.chips import device_name, parse_device

from ..base.errors import InputError, quoted
from ..model.results import Frame

_BYTE = re.compile(r"(?:0x)?([0-9a-f]{1,2})h?", re.I)
ANY_VALUE = "??"
_ANY_VALUES = re.compile(r"\?\?(?:\*([1-9]\d?))?", re.A)
_EXAMPLES = 'write it like "05 R01 FF 80", "all R00 7F", "init" or "void 7C 01 09"'


class FrameLine(NamedTuple):
    """A frame as one line of text.

    `data` is device, register and written values; for a void frame, its bytes.
    `open` has the indexes in `data` that may hold any value. They hold 0.
    """

    kind: str
    data: bytes
    open: frozenset[int] = frozenset()

    def __str__(self) -> str:
        if self.kind != "write":
            return f"{self.kind} {self.data.hex(' ').upper()}".strip()
        tokens = [device_name(self.data[0]), f"R{self.data[1]:02X}"]
        for is_open, group in groupby(range(2, len(self.data)), self.open.__contains__):
            indexes = list(group)
            if not is_open:
                tokens += [f"{self.data[index]:02X}" for index in indexes]
            else:
                tokens.append(ANY_VALUE if len(indexes) == 1 else f"{ANY_VALUE}*{len(indexes)}")
        return " ".join(tokens)

    @property
    def shape(self) -> tuple[str, bytes, int]:
        """All but a write's values."""
        return self.kind, self.data[:2] if self.kind == "write" else self.data, len(self.data)

    def widened(self, other: "FrameLine") -> "FrameLine":
        """This write, with each value open that differs in the other or is open there."""
        if not other.open and self.begins_as(other):
            return self
        pairs = enumerate(zip(self.data, other.data))
        return self.opened(other.open | {index for index, (own, its) in pairs if own != its})

    def opened(self, indexes: Set[int]) -> "FrameLine":
        indexes = {index for index in indexes if index < len(self.data)}
        data = bytes(0 if index in indexes else byte for index, byte in enumerate(self.data))
        return FrameLine(self.kind, data, self.open | indexes)

    def matches(self, seen: "FrameLine") -> bool:
        return (seen.kind, len(seen.data)) == (self.kind, len(self.data)) and self.begins_as(seen)

    def begins_as(self, seen: "FrameLine") -> bool:
        if not self.open:
            return self.data.startswith(seen.data)
        masked = int.from_bytes(seen.data, "little") & _mask_without(self.open)
        return self.data.startswith(masked.to_bytes(len(seen.data), "little"))


@lru_cache(1 << 10)
def _mask_without(indexes: frozenset[int]) -> int:
    return ~sum(0xFF << 8 * index for index in indexes)


def line_of(frame: Frame) -> FrameLine:
    length = {"init": 0, "write": 2 + len(frame.written), "void": len(frame.bytes)}[frame.kind]
    return FrameLine(frame.kind, frame.bytes[:length])


def parse_line(text: str, may_be_open: bool = False) -> FrameLine:
    first, *rest = re.split(r"[\s,:=]+", text.strip().lower())
    try:
        if first == "init" and not rest:
            return FrameLine("init", b"")
        if first == "void":
            return FrameLine("void", bytes(map(parse_byte, rest)))
        if len(rest) < 2:
            raise ValueError("it needs a device, a register and a value")
        head = [parse_device(first), parse_byte(rest[0].removeprefix("r"))]
        data, open_indexes = bytearray(head), set[int]()
        for token in rest[1:]:
            if may_be_open and (any_values := _ANY_VALUES.fullmatch(token)):
                count = int(any_values[1] or 1)
                open_indexes.update(range(len(data), len(data) + count))
                data += bytes(count)
            else:
                data.append(parse_byte(token))
        return FrameLine("write", bytes(data), frozenset(open_indexes))
    except ValueError as error:
        raise InputError(f"{quoted(text)} is not a transaction: {error}; {_EXAMPLES}") from None


def parse_byte(text: str) -> int:
    digits = _BYTE.fullmatch(text)
    if not digits:
        raise ValueError(f"{quoted(text)} is not a byte in hex")
    return int(digits[1], 16)
