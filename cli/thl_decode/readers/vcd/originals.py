"""The comments in which a VCD that we saved keeps what viewers would refuse."""

import re
from collections.abc import Sequence
from urllib.parse import quote, unquote

_NAMES = re.compile(rb"\s*thl-decode knows (\S+) as ((?:\S+ )+)")
_SHIFT = re.compile(rb"\s*thl-decode added (\d{1,18}) to every time\s*")
_UNIT = re.compile(rb"\s*thl-decode multiplied every time by ([1-9]\d{0,8})\s*")


def names_comment(identifier: str, names: Sequence[str]) -> str:
    quoted = (quote(name, safe="[]/|", errors="backslashreplace") for name in names)
    return f"thl-decode knows {identifier} as {' '.join(quoted)}"


def shift_comment(shift: int) -> str:
    return f"thl-decode added {shift} to every time"


def unit_comment(ticks: int) -> str:
    return f"thl-decode multiplied every time by {ticks}"


class Originals:
    def __init__(self) -> None:
        # By identifier.
        self.names: dict[bytes, list[str]] = {}
        # In the file's time unit.
        self.shift = 0
        # For a capture with no time base: how many of the file's units were one of its own.
        self.unit = 1

    def take(self, comment: bytes) -> bool:
        """Whether it was one of these comments."""
        if named := _NAMES.fullmatch(comment):
            self.names[named[1]] = [unquote(name) for name in named[2].split()]
        elif shifted := _SHIFT.fullmatch(comment):
            self.shift = int(shifted[1])
        elif multiplied := _UNIT.fullmatch(comment):
            self.unit = int(multiplied[1])
        else:
            return False
        return True
