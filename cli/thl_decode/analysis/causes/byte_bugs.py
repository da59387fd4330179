"""Bugs in the bytes: the host frames its writes well, but puts the wrong bits in them.

Each has a function that undoes it on one frame, and gives None if it cannot have made that frame.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from thl35xx.chips import Board, lsb_first

from .bits import to_bits, to_bytes

_Undo = Callable[[str], str | None]


class ByteBug(NamedTuple):
    code: str
    undo: _Undo
    seen: str
    fix: str
    # Whether its repair often fits other chips' frames by chance, and so needs more proof.
    fits_by_chance: bool = False
    leaves_loose_bits: bool = False
    # Whether a frame after the repair is surely what the host meant.
    shows_intent: Callable[[str], bool] = lambda _: True


def byte_bugs(board: Board) -> list[ByteBug]:
    """The commonest comes first."""
    bugs = [
        _seven_clocks(missing=7),
        _seven_clocks(missing=0),
        _nine_clocks(extra=8),
        _nine_clocks(extra=0),
        ByteBug(
            "suspect-shifted-address",
            _bytewise(_unshifted),
            "the address is twice what it should be",
            "send the address as it is strapped, not shifted left as for I2C",
        ),
        _bit_order(1, "each byte"),
        ByteBug(
            "suspect-padding",
            _bytewise(_unpadded),
            "every other byte is 00",
            "set the word size to 8 bits, not 16",
        ),
        ByteBug(
            "suspect-byte-order",
            _bytewise(_pairs_swapped),
            "the frame is valid with each pair of bytes swapped",
            "set the word size to 8 bits, or put each 16-bit word's first byte in its upper half",
        ),
        _bit_order(2, "each 16-bit word"),
        _bit_order(4, "each 32-bit word"),
        _bit_order(None, "all of it"),
    ]
    register_first = ByteBug(
        "suspect-register-first",
        _bytewise(lambda data: data[1::-1] + data[2:]),
        "the register is sent ahead of the device's address",
        "send the device's address first, and then the register; check that words are 8 bits",
    )
    # With no list of the chips, such frames are valid either way round.
    return [register_first, *bugs] if board.is_complete else bugs


def _seven_clocks(missing: int) -> ByteBug:
    def undo(bits: str) -> str | None:
        return "".join(word[:missing] + "0" + word[missing:] for word in _words(bits, 7)) or None

    seen = "there are 7 clocks to a byte"
    fix = "send 8 clocks a byte: check the word size and the bit loop's bounds"
    return ByteBug(
        "suspect-word-length",
        undo,
        seen,
        fix,
        fits_by_chance=True,
        leaves_loose_bits=True,
        shows_intent=lambda _: False,
    )


def _nine_clocks(extra: int) -> ByteBug:
    def undo(bits: str) -> str | None:
        """The added bit is the same in every word, as an unanswered acknowledge is."""
        words = _words(bits, 9)
        if len({word[extra] for word in words}) != 1:
            return None
        return "".join(word[:extra] + word[extra + 1 :] for word in words)

    seen = "there are 9 clocks to a byte"
    fix = "send 8 clocks a byte; an I2C peripheral adds a ninth, and cannot drive this bus"
    # An I2C peripheral shifts the address too, so that it is even.
    return ByteBug(
        "suspect-word-length",
        undo,
        seen,
        fix,
        leaves_loose_bits=True,
        shows_intent=lambda bits: bits[7:8] == "1",
    )


def _bit_order(size: int | None, unit: str) -> ByteBug:
    return ByteBug(
        "suspect-bit-order",
        _bytewise(partial(_reversed, size)),
        f"the frame is valid with {unit} read backwards",
        "send the most significant bit first",
        fits_by_chance=size != 1,
    )


def _bytewise(undo_bytes: Callable[[bytes], bytes | None]) -> _Undo:
    def undo(bits: str) -> str | None:
        data = None if len(bits) % 8 or not bits else undo_bytes(to_bytes(bits))
        return None if data is None else to_bits(data)

    return undo


def _words(bits: str, length: int) -> list[str]:
    if len(bits) % length:
        return []
    return [bits[first : first + length] for first in range(0, len(bits), length)]


def _unshifted(data: bytes) -> bytes | None:
    return None if data[0] & 1 else bytes([data[0] >> 1]) + data[1:]


def _reversed(size: int | None, data: bytes) -> bytes | None:
    size = size or len(data)
    words = [data[first : first + size][::-1] for first in range(0, len(data), size)]
    return None if len(data) % size else bytes(map(lsb_first, b"".join(words)))


def _unpadded(data: bytes) -> bytes | None:
    if len(data) % 2 or (any(data[::2]) and any(data[1::2])):
        return None
    return data[::2] if any(data[::2]) else data[1::2]


def _pairs_swapped(data: bytes) -> bytes | None:
    """A host that sends 16-bit words cannot make a frame of odd length."""
    return None if len(data) % 2 else bytes(data[place ^ 1] for place in range(len(data)))
