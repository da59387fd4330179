"""Reading numbers and identifiers out of a buffer, eight bytes at a time.

numpy pays per element, not per byte, so one 64-bit load replaces eight passes.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from ...base.arrays import Array

# Room for the loads that reach past the first and last token.
PADDING = b" " * 24
MOST_DIGITS = 18

_U64 = np.uint64
_EACH_BYTE = 0x0101010101010101
# Item n keeps the first, or the last, n bytes of a load.
_FIRST_BYTES = np.array([(1 << 8 * size) - 1 for size in range(9)], _U64)
LAST_BYTES = ~_FIRST_BYTES[::-1]
# The table of hashes is 32 times as large as it need be, so that few identifiers collide.
_SPARE_HASH_BITS, _MOST_HASH_BITS = 5, 22
_SCRAMBLE = _U64(0x9E3779B97F4A7C15)


def words_of(text: bytes) -> Array:
    return np.frombuffer(text, "<u8", len(text) // 8)


def _loads(words: Array, starts: Array) -> Iterator[Array]:
    """The eight bytes from each start on, then the next eight, and so on.

    Each is put together from two aligned words, which numpy fetches faster than one unaligned.
    """
    places = starts >> 3
    right = ((starts & 7) << 3).view(_U64)
    left = _U64(64) - right
    following = words.take(places)
    for done in count(1):
        loaded, following = following, words[done:].take(places, mode="clip")
        loaded >>= right
        loaded |= following << left
        yield loaded


def whole_numbers(words: Array, ends: Array, lengths: Array) -> Array | None:
    """The decimal numbers that end at `ends`. None if any is too long or has a non-digit."""
    shortest, longest = int(lengths.min()), int(lengths.max())
    if not shortest or longest > MOST_DIGITS:
        return None
    counts = lengths[:1] if shortest == longest else lengths
    reach = math.ceil(longest / 8) * 8
    total = np.zeros(1, _U64)
    for to_come, digits in zip(range(reach - 8, -1, -8), _loads(words, ends - reach)):
        digits ^= _U64(ord("0") * _EACH_BYTE)
        if shortest < to_come + 8:
            digits &= LAST_BYTES.take(counts - to_come, mode="clip")
        # The leading digits of rising times seldom change within a piece.
        if to_come and (digits == digits[0]).all():
            digits = digits[:1]
        # Adding 76h sets the top bit of any byte that is over 9.
        above_nine = digits + _U64(0x76 * _EACH_BYTE)
        above_nine |= digits
        if np.bitwise_or.reduce(above_nine) & _U64(0x80 * _EACH_BYTE):
            return None
        total = total * _U64(10**8) + eight_digits(digits)
    return total.view(np.int64)


def eight_digits(digits: Array) -> Array:
    """Join neighbouring digits into pairs, the pairs into fours, and the fours into one."""
    for bits, keep in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0)):
        digits *= _U64((10 ** (bits // 8) << bits) + 1)
        digits >>= _U64(bits)
        if keep:
            digits &= _U64(keep)
    return digits


class Identifiers:
    """Finds the number of the variable that an identifier names, or -1."""

    def __init__(self, declared: Sequence[bytes]) -> None:
        lengths = np.array([len(identifier) for identifier in declared], np.int64)
        self._longest = int(lengths.max(initial=1))
        keys = self._keys(
            words_of(b"".join(declared) + PADDING), np.cumsum(lengths) - lengths, lengths
        )
        self._order = np.argsort(keys).astype(np.int32)
        self._sorted = keys[self._order]
        self.by_byte = np.full(256, -1, np.int32)
        self.by_byte[keys[lengths == 1]] = np.flatnonzero(lengths == 1)
        bits = min(len(declared).bit_length() + _SPARE_HASH_BITS, _MOST_HASH_BITS)
        self._shift = _U64(64 - bits)
        self._by_hash = np.zeros(1 << bits, np.int32)
        self._by_hash[self._slots(keys)] = np.arange(len(declared))
        self._key_of = keys

    def numbers(self, buffer: Array, words: Array, starts: Array, lengths: Array) -> Array:
        if not len(starts) or not len(self._key_of):
            return np.full(len(starts), -1, np.int32)
        if lengths.max() == 1:
            return self.by_byte.take(buffer.take(starts))
        keys = self._keys(words, starts, np.minimum(lengths, self._longest + 1))
        numbers: Array = self._by_hash.take(self._slots(keys))
        missed = np.flatnonzero(self._key_of.take(numbers) != keys)
        places = np.searchsorted(self._sorted, keys[missed]).clip(max=len(self._sorted) - 1)
        numbers[missed] = np.where(self._sorted[places] == keys[missed], self._order[places], -1)
        return numbers

    def _slots(self, keys: Array) -> Array:
        slots: Array = ((keys * _SCRAMBLE) >> self._shift).view(np.int64)
        return slots

    @staticmethod
    def _keys(words: Array, starts: Array, lengths: Array) -> Array:
        """The identifier itself up to eight bytes; a longer one is folded into 64 bits."""
        keys: Array = next(_loads(words, starts)) & _FIRST_BYTES.take(lengths, mode="clip")
        for done in range(8, int(lengths.max(initial=0)), 8):
            long = np.flatnonzero(lengths > done)
            more = next(_loads(words, starts[long] + done)) & _FIRST_BYTES.take(
                lengths[long] - done, mode="clip"
            )
            mixed = keys[long] * _SCRAMBLE
            keys[long] = (mixed ^ mixed >> _U64(29)) * _SCRAMBLE + more
        return keys
