"""Turning changes of single lines into steps. A step is a time at which any line of the bus moved.

A step's levels are packed in one byte, its word. Clock, data and select have two bits each, which
hold 0, 1, UNKNOWN or GAP. An edge is a change of a line's last known level, as it is for the links,
so a line's rises and falls take turns.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from thl35xx_link.events import UNKNOWN

from ..base.arrays import Array
from .capture import Changes

# The lines' places in a wiring.
CLOCK_LINE, DATA_LINE, SELECT_LINE = range(3)
# Each line's low bit in a word.
CLOCK, DATA, SELECT = 1, 4, 16
LINE_BITS = np.array([CLOCK, DATA, SELECT], np.uint8)
# The bits that are set for UNKNOWN and GAP.
NOT_A_LEVEL = 2 * (CLOCK | DATA | SELECT)
# Set while another chip's select is low, in the steps that the causes are given.
OTHER_SELECTED = 64
# Times a line's low bit, this masks both of its bits.
_BOTH_BITS = 0b11

OneOrMany = TypeVar("OneOrMany", int, Array)


def level_of(words: OneOrMany, line: int) -> OneOrMany:
    level: OneOrMany = (words >> 2 * line) & _BOTH_BITS
    return level


def levels_of(word: int) -> tuple[int, int, int]:
    return level_of(word, CLOCK_LINE), level_of(word, DATA_LINE), level_of(word, SELECT_LINE)


def has_level(words: Array, lines: int, level: int) -> Array:
    """Where all of `lines`, such as CLOCK | SELECT, are at this level."""
    found: Array = words & (_BOTH_BITS * lines) == level * lines
    return found


def is_low(words: Array, lines: int) -> Array:
    return has_level(words, lines, 0)


def is_high(words: Array, lines: int) -> Array:
    return has_level(words, lines, 1)


def is_known(words: Array, lines: int) -> Array:
    """Where all of `lines` are 0 or 1."""
    found: Array = words & (2 * lines) == 0
    return found


def is_gap(words: Array) -> Array:
    """Where nothing was recorded. A line at GAP has both of its bits set."""
    found: Array = words & (words << 1) & NOT_A_LEVEL != 0
    return found


class Edges(NamedTuple):
    """Where among the steps a line has its edges, and when."""

    places: Array
    times: Array


class ZeroWidth(NamedTuple):
    """A line moved and moved back at these times, where the chip would act on that."""

    line: int
    times: Array


class Steps(NamedTuple):
    times: Array
    words: Array
    # The word that each step replaced.
    before: Array
    edges: list[Edges]
    end: int
    # These make no step, so only the Stepper's own result has them.
    zero_width: Sequence[ZeroWidth] = ()

    @property
    def clock_edges(self) -> Edges:
        return self.edges[CLOCK_LINE]

    @property
    def data_edges(self) -> Edges:
        return self.edges[DATA_LINE]

    @property
    def select_edges(self) -> Edges:
        return self.edges[SELECT_LINE]

    @property
    def rises(self) -> Edges:
        """The clock's rises."""
        places, times = self.clock_edges
        first = 1 if len(places) and not self.words[places[0]] & CLOCK else 0
        return Edges(places[first::2], times[first::2])

    def between(self, start: float, end: float) -> "Steps":
        """The steps from `start` to `end`, led by the one before them for its levels."""
        first = max(int(self.times.searchsorted(start)) - 1, 0)
        return self.part(first, int(self.times.searchsorted(end, "right")))

    def part(self, first: int, stop: int) -> "Steps":
        edges = []
        for places, times in self.edges:
            inside = slice(*places.searchsorted((first, stop)))
            edges.append(Edges(places[inside] - first, times[inside]))
        wanted = slice(first, stop)
        return Steps(self.times[wanted], self.words[wanted], self.before[wanted], edges, self.end)

    def kept(self, is_kept: Array) -> "Steps":
        """The steps that are dropped must leave the levels as they found them."""
        new_places, edges = np.cumsum(is_kept) - 1, []
        for places, times in self.edges:
            stays = is_kept.take(places)
            edges.append(Edges(new_places.take(places[stays]), times[stays]))
        wanted = np.flatnonzero(is_kept)
        return Steps(self.times[wanted], self.words[wanted], self.before[wanted], edges, self.end)


def joined_steps(parts: Sequence[Steps], end: int) -> Steps:
    times, words, before, edges_by_part, *_ = zip(*parts)
    offsets, edges = np.cumsum([0, *map(len, times)]), []
    for of_line in zip(*edges_by_part):
        places = np.concatenate([part.places + offset for part, offset in zip(of_line, offsets)])
        edges.append(Edges(places, np.concatenate([part.times for part in of_line])))
    return Steps(np.concatenate(times), np.concatenate(words), np.concatenate(before), edges, end)


def steps_of(times: Array, words: Array, line_count: int, end: int) -> Steps:
    """Makes steps from a row of words. No level is known before the first."""
    return Stepper([False] * line_count).of_words(times, words, end)


def no_steps(end: int) -> Steps:
    return steps_of(np.empty(0, np.int64), np.empty(0, np.uint8), len(LINE_BITS), end)


def _previous(first: int, words: Array) -> Array:
    """For each of the words, the one before it. `first` comes before them all."""
    return np.concatenate((np.array([first], np.uint8), words))[:-1]


class Stepper:
    """Makes steps from one batch after another, and carries the levels over."""

    def __init__(self, inverted: Sequence[bool]) -> None:
        self._inverted = np.array(inverted, np.uint8)
        self._bits: list[int] = LINE_BITS[: len(inverted)].tolist()
        self._word = UNKNOWN * sum(self._bits)
        self._last_known = [UNKNOWN] * len(inverted)
        self.has_moved = [False] * len(inverted)

    def steps(self, batch: Changes) -> Steps:
        times, levels = batch.times, batch.levels
        if self._inverted.any():
            levels = levels ^ (self._inverted.take(batch.lines) & (levels <= 1))
        words = self._words(batch.lines, levels)
        is_last_at_its_time = times[1:] != times[:-1]
        if is_last_at_its_time.all():
            return self.of_words(times, words, batch.end)
        lasts = np.append(np.flatnonzero(is_last_at_its_time), len(times) - 1)
        zero_width = list(self._zero_width(batch, words, lasts))
        steps = self.of_words(times.take(lasts), words.take(lasts), batch.end)
        return steps._replace(zero_width=zero_width)

    def of_words(self, times: Array, words: Array, end: int) -> Steps:
        """`words` has the levels after each of the times."""
        before = _previous(self._word, words)
        moved = words ^ before
        if not moved.all():
            real = np.flatnonzero(moved != 0)
            times, words, before, moved = (a.take(real) for a in (times, words, before, moved))
        all_bits = self._word | int(np.bitwise_or.reduce(words))
        if len(words):
            self._word = int(words[-1])
        edges = []
        for line, bit in enumerate(self._bits):
            if level_of(all_bits, line) < UNKNOWN:
                places = np.flatnonzero(moved & bit != 0)
                self._last_known[line] = level_of(self._word, line)
            else:
                places = self._edges_through_unknown(words, line)
            edges.append(Edges(places, times.take(places)))
            self.has_moved[line] |= len(places) > 0
        return Steps(times, words, before, edges, end)

    def _edges_through_unknown(self, words: Array, line: int) -> Array:
        known = np.flatnonzero(is_known(words, self._bits[line]))
        levels = level_of(words.take(known), line)
        places: Array = known[levels == 1 - _previous(self._last_known[line], levels)]
        if len(levels):
            self._last_known[line] = int(levels[-1])
        return places

    def _zero_width(self, batch: Changes, words: Array, lasts: Array) -> Iterator[ZeroWidth]:
        """`lasts` has the index of the last change at each time."""
        after = words.take(lasts)
        before = _previous(self._word, after)
        # Nearly always, each change at one time is of another line, and so shows in the step.
        are_known = not (self._word | np.bitwise_or.reduce(words)) & NOT_A_LEVEL
        if are_known and np.bitwise_count(after ^ before).sum() == len(words):
            return
        moved = words ^ _previous(self._word, words)
        for line, bit in enumerate(self._bits):
            edges_so_far = np.cumsum(is_high(moved, bit), dtype=np.int32).take(lasts)
            is_pulse = (np.diff(edges_so_far, prepend=0) > 1) & is_known(before, bit)
            if line == CLOCK_LINE:
                is_pulse &= is_low(after, SELECT)
            elif line == DATA_LINE:
                # Only on 2-pair does data act by itself: it makes a header while SCL is high.
                is_pulse &= is_high(before & after, CLOCK) & (SELECT not in self._bits)
            if is_pulse.any():
                yield ZeroWidth(line, batch.times[lasts[is_pulse]])

    def _words(self, lines: Array, levels: Array) -> Array:
        """The word after each change."""
        # Nearly always each change flips its line, so try that and see whether it adds up.
        flips = LINE_BITS.take(lines)
        words: Array = np.bitwise_xor.accumulate(flips) ^ np.uint8(self._word)
        if not self._word & NOT_A_LEVEL and ((words & flips != 0).view(np.uint8) == levels).all():
            return words
        for line, bit in enumerate(self._bits):
            places = np.flatnonzero(lines == line)
            fields = levels.take(places) * np.uint8(bit)
            flips[places] = fields ^ _previous(level_of(self._word, line) * bit, fields)
        words = np.bitwise_xor.accumulate(flips) ^ np.uint8(self._word)
        return words
