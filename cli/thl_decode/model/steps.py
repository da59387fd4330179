"""From changes of single lines to steps: the bus's levels after each time at which any moved.

A step's levels are packed in one byte, two bits for each of clock, data and select.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from thl35xx_link.events import UNKNOWN

from .arrays import Array
from .capture import Changes

CLOCK, DATA, SELECT = 1, 4, 16
# The bits that are set for UNKNOWN and GAP.
NOT_A_LEVEL = 2 * (CLOCK | DATA | SELECT)
LINE_BITS = np.array([CLOCK, DATA, SELECT], np.uint8)
_ZERO_WIDTH_KEPT = 1000


Word = TypeVar("Word", int, Array)


def level_of(words: Word, line: int) -> Word:
    """The level of one line. 0 is the clock, 1 the data and 2 the select."""
    level: Word = words >> 2 * line & 3
    return level


def levels_of(word: int) -> tuple[int, int, int]:
    return level_of(word, 0), level_of(word, 1), level_of(word, 2)


class Edges(NamedTuple):
    """Where among the steps a line's low bit flips, and when."""

    places: Array
    times: Array


class Steps(NamedTuple):
    times: Array
    words: Array
    # The word that each step replaced.
    before: Array
    edges: list[Edges]
    end: int

    def part(self, first: int, stop: int) -> "Steps":
        edges = [
            Edges(places[inside] - first, times[inside])
            for places, times in self.edges
            for inside in [slice(*places.searchsorted((first, stop)))]
        ]
        own = slice(first, stop)
        return Steps(self.times[own], self.words[own], self.before[own], edges, self.end)

    def kept(self, places: Array) -> "Steps":
        """Keeps only these steps. Those between must leave the levels as they found them."""
        times, words, before = (
            column.take(places) for column in (self.times, self.words, self.before)
        )
        bits = LINE_BITS[: len(self.edges)].tolist()
        return Steps(times, words, before, _edges(times, words ^ before, bits), self.end)


def steps_of(times: Array, words: Array, line_count: int, end: int) -> Steps:
    """Makes steps from a row of words. No level is known before the first."""
    bits = LINE_BITS[:line_count].tolist()
    before = np.concatenate((np.array([UNKNOWN * sum(bits)], np.uint8), words))[:-1]
    return Steps(times, words, before, _edges(times, words ^ before, bits), end)


def _edges(times: Array, moved: Array, bits: Sequence[int]) -> list[Edges]:
    places = [np.flatnonzero(moved & bit != 0) for bit in bits]
    return [Edges(flips, times.take(flips)) for flips in places]


class Stepper:
    def __init__(self, inverted: Sequence[bool]) -> None:
        self._inverted = np.array(inverted, np.uint8)
        self._bits: list[int] = LINE_BITS[: len(inverted)].tolist()
        self._word = UNKNOWN * sum(self._bits)
        self._known_levels = [set[int]() for _ in inverted]
        # The first few times at which the clock moved and moved back, unless CSn was high.
        self.zero_width: list[int] = []

    def has_moved(self, line: int) -> bool:
        return len(self._known_levels[line]) > 1

    def steps(self, batch: Changes) -> Steps:
        times, levels = batch.times, batch.levels
        if self._inverted.any():
            levels = levels ^ (self._inverted.take(batch.lines) & (levels <= 1))
        words = self._words(batch.lines, levels)
        if len(times) and not (last_at_its_time := times[1:] != times[:-1]).all():
            standing = np.append(np.flatnonzero(last_at_its_time), len(times) - 1)
            self._find_zero_width(times, words, standing)
            times, words = times.take(standing), words.take(standing)
        before = np.concatenate((np.array([self._word], np.uint8), words))[:-1]
        moved = words ^ before
        if not moved.all():
            real = np.flatnonzero(moved != 0)
            times, words, before, moved = (a.take(real) for a in (times, words, before, moved))
        self._word = int(words[-1]) if len(words) else self._word
        for bit, seen in zip(self._bits, self._known_levels):
            if len(seen) < 2:
                seen.update(level for level in (0, bit) if (words & 3 * bit == level).any())
        return Steps(times, words, before, _edges(times, moved, self._bits), batch.end)

    def _find_zero_width(self, times: Array, words: Array, standing: Array) -> None:
        before = np.concatenate((np.array([self._word], np.uint8), words[:-1]))
        is_edge = (words ^ before) & 3 == 1
        edges = np.diff(np.cumsum(is_edge, dtype=np.int32).take(standing), prepend=0)
        if edges.max() > 1 and len(self.zero_width) < _ZERO_WIDTH_KEPT:
            twice = np.flatnonzero(edges > 1)
            was_known = np.r_[self._word, words[standing]][twice] & 2 == 0
            pulses = standing[twice][was_known & (words[standing[twice]] & 3 * SELECT == 0)]
            self.zero_width += times[pulses[:_ZERO_WIDTH_KEPT]].tolist()

    def _words(self, lines: Array, levels: Array) -> Array:
        # Nearly always each change flips its line, so try that and see whether it adds up.
        flips = LINE_BITS.take(lines)
        words: Array = np.bitwise_xor.accumulate(flips) ^ np.uint8(self._word)
        if not self._word & NOT_A_LEVEL and ((words & flips != 0).view(np.uint8) == levels).all():
            return words
        for line, bit in enumerate(self._bits):
            places = np.flatnonzero(lines == line)
            shifted = levels.take(places) * np.uint8(bit)
            flips[places] = (
                shifted ^ np.concatenate((np.array([self._word & 3 * bit], np.uint8), shifted))[:-1]
            )
        words = np.bitwise_xor.accumulate(flips) ^ np.uint8(self._word)
        return words
