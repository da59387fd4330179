"""Cutting a VCD's body into pieces that can each be parsed alone.

Lines mean nothing in a VCD, so a cut goes between two changes. Comments are blanked here, as
they are the one thing that could hide across a cut.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...base import limits
from ...base.errors import InputError

# After a token that begins so, the identifier comes as a token of its own.
VALUE_PREFIXES = b"bBrRsS"
LEVEL_CHARACTERS = b"01xXzZhHlLuUwW-"
_WHITE_SPACE = bytes(range(33))
_KEYWORD = re.compile(rb"\$(?<!\S.)(comment|dumpoff|dumpon)(?!\S)")
_END = re.compile(rb"\$end(?!\S)")
# Turns all but newlines into spaces, so that line numbers stay right.
_BLANKS = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))


class Piece(NamedTuple):
    text: bytes
    # Between $dumpoff and $dumpon.
    paused: bool = False
    # The file's last change, with no white space after it: it may be half of one.
    maybe_cut: bool = False


def pieces(blocks: Iterable[bytes]) -> Iterator[Piece]:
    rest, paused, in_comment = b"", False, False
    for block in blocks:
        text = rest + block
        cut = _after_last_change(text)
        text, rest = text[:cut], text[cut:]
        if len(rest) > limits.TOKEN_BYTES:
            raise InputError(f"a token is over {limits.TOKEN_BYTES >> 20} MiB long, the limit")
        if in_comment or (b"$" in text and (b"$comment" in text or b"$dumpo" in text)):
            parts, paused, in_comment = _split_at_keywords(text, paused, in_comment)
            yield from parts
        elif text:
            yield Piece(text, paused)
    if in_comment and rest.split() != [b"$end"]:
        yield Piece(b"$comment ", paused, True)
    elif rest:
        yield Piece(rest + b" ", paused, True)


def _after_last_change(text: bytes) -> int:
    look_back = 256
    while True:
        tail = text[-look_back:]
        whole = look_back >= len(text)
        ends = [
            (token.end() + 1, _awaits_identifier(token[0]))
            for token in re.finditer(rb"(?<![^\0- ])[^\0- ]+(?=[\0- ])", tail)
            if whole or token.start()
        ]
        waiting = 0
        while waiting < len(ends) and ends[-1 - waiting][1]:
            waiting += 1
        if whole or waiting < len(ends):
            break
        look_back *= 16
    if not waiting % 2 and text[-1:] in _WHITE_SPACE:
        return len(text)
    # Values and identifiers take turns in such a row, so an odd one out is a value.
    del ends[len(ends) - waiting % 2 :]
    return len(text) - len(tail) + ends[-1][0] if ends else 0


def _awaits_identifier(token: bytes) -> bool:
    return token[0] in VALUE_PREFIXES or (len(token) == 1 and token in LEVEL_CHARACTERS)


def _split_at_keywords(
    text: bytes, paused: bool, in_comment: bool
) -> tuple[list[Piece], bool, bool]:
    parts: list[Piece] = []
    kept = bytearray()
    position = 0
    while position < len(text):
        found = (_END if in_comment else _KEYWORD).search(text, position)
        end = found.end() if found else len(text)
        if in_comment:
            kept += text[position:end].translate(_BLANKS)
            in_comment = not found
        elif not found:
            kept += text[position:]
        else:
            kept += text[position : found.start()]
            in_comment = found[1] == b"comment"
            if not in_comment:
                parts.append(Piece(bytes(kept) + b" ", paused))
                kept, paused = bytearray(), found[1] == b"dumpoff"
        position = end
    return [*parts, Piece(bytes(kept) + b" ", paused)], paused, in_comment
