"""Bits as text, such as "0101", which is the easiest form to repair."""

import numpy as np

from thl35xx.chips import Board
from thl35xx.transactions import FIRST_VALUE, is_a_write

from ...base.arrays import Array
from ...model.steps import DATA

# The device and the register.
HEADER_BITS = 8 * FIRST_VALUE


def to_bytes(bits: str) -> bytes:
    """The whole bytes among them."""
    count = len(bits) // 8
    return int(bits[: 8 * count] or "0", 2).to_bytes(count, "big")


def to_bits(data: bytes) -> str:
    return f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}" if data else ""


def as_bits(words: Array) -> str:
    """The data line's levels in these steps."""
    digits: bytes = (ord("0") + (words & DATA != 0)).astype(np.uint8).tobytes()
    return digits.decode()


def without_end_pulse(bits: str) -> str:
    """For a 2-pair frame that did not end cleanly, where the End Pulse was latched as a bit."""
    return bits[:-1] if len(bits) % 8 else bits


def is_valid(bits: str, board: Board) -> bool:
    """Whether a frame has values, and all of them reach registers."""
    return not len(bits) % 8 and is_a_write(to_bytes(bits), board)


def is_init(bits: str) -> bool:
    return bool(bits) and "0" not in bits


def kind_of(bits: str) -> tuple[str, int]:
    """A frame's first two bytes and its length."""
    return bits[:HEADER_BITS], len(bits)
