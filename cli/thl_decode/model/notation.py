"""A transaction as one line of text, the same for expectation files and for `generate`.

init            either initialization pattern
05 R01 FF 80    device, first register, values; `all` is the general call
void 7C 01 09   a frame of these bytes that wrote nothing
"""

import re
from typing import NamedTuple

from thl35xx.chips import device_name, parse_device

from .errors import InputError, quoted
from .results import Frame

_BYTE = re.compile(r"(?:0x)?([0-9a-f]{1,2})h?", re.I)
_EXAMPLES = 'write it like "05 R01 FF 80", "all R00 7F", "init" or "void 7C 01 09"'


class Line(NamedTuple):
    """`data` is device, register and written values; for a void frame, its bytes."""

    kind: str
    data: bytes

    def __str__(self) -> str:
        if self.kind != "write":
            return f"{self.kind} {self.data.hex(' ').upper()}".strip()
        return f"{device_name(self.data[0])} R{self.data[1]:02X} {self.data[2:].hex(' ').upper()}"


def line_of(frame: Frame) -> Line:
    length = {"init": 0, "write": 2 + len(frame.written), "void": len(frame.bytes)}[frame.kind]
    return Line(frame.kind, frame.bytes[:length])


def parse_line(text: str) -> Line:
    first, *rest = re.split(r"[\s,:=]+", text.strip().lower())
    try:
        if first == "init" and not rest:
            return Line("init", b"")
        if first == "void":
            return Line("void", bytes(map(parse_byte, rest)))
        if len(rest) < 2:
            raise ValueError("it needs a device, a register and a value")
        head = [parse_device(first), parse_byte(rest[0].removeprefix("r"))]
        return Line("write", bytes([*head, *map(parse_byte, rest[1:])]))
    except ValueError as error:
        raise InputError(f"{quoted(text)} is not a transaction: {error}; {_EXAMPLES}") from None


def parse_byte(text: str) -> int:
    digits = _BYTE.fullmatch(text)
    if not digits:
        raise ValueError(f"{quoted(text)} is not a byte in hex")
    return int(digits[1], 16)
