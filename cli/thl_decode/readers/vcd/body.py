"""Parsing one piece of a VCD's body with array code."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thl35xx_link.events import UNKNOWN

from ...base.arrays import Array
from ...base.errors import InputError, quoted
from ...model.capture import LATEST_TICK
from .pieces import LEVEL_CHARACTERS, VALUE_PREFIXES
from .regular import NOT_A_CHANGE, NOT_WANTED, parse_regular
from .words import PADDING, Identifiers, whole_numbers, words_of

# What a token is, going by its first byte. Levels stand for themselves.
_TIME, _VALUE, _KEYWORD, _JUNK, _IDENTIFIER = range(4, 9)
_KIND = np.full(256, _JUNK, np.uint8)
_KIND[list(LEVEL_CHARACTERS)] = UNKNOWN
_KIND[list(b"0lL")] = 0
_KIND[list(b"1hH")] = 1
_KIND[list(VALUE_PREFIXES)] = _VALUE
_KIND[ord("#")] = _TIME
_KIND[ord("$")] = _KEYWORD
_HARMLESS_KEYWORDS = {b"$end", b"$dumpvars", b"$dumpall", b"$dumpoff", b"$dumpon"}
_LEVEL_BITS, _LEVEL_MASK = 2, 0b11
LEAST_REGULAR_BYTES = 1 << 16
_DECIMAL = re.compile(rb"-?\d{1,40}(\.\d{0,40})?([eE][-+]?\d{1,2})?")


class Parsed(NamedTuple):
    """`times` has one entry per change; the first `untimed` came before the piece's first '#'."""

    times: Array
    lines: Array
    levels: Array
    untimed: int
    newlines: int
    first_time: int | None = None
    last_time: int | None = None
    first_time_line: int = 0


class _Tokens:
    def __init__(self, text: bytes) -> None:
        self.text = b"".join((PADDING, text, PADDING))
        self.buffer = np.frombuffer(self.text, np.uint8)
        self.words = words_of(self.text)
        gaps = np.flatnonzero(self.buffer[len(PADDING) - 1 : -len(PADDING)] <= ord(" "))
        self.lengths = gaps[1:] - gaps[:-1]
        self.lengths -= 1
        self.starts = gaps[:-1]
        if len(self.lengths) and not self.lengths.min():
            filled = np.flatnonzero(self.lengths != 0)
            self.starts, self.lengths = self.starts.take(filled), self.lengths.take(filled)
        self.starts += len(PADDING)
        self.kinds = _KIND.take(self.buffer.take(self.starts))

    def __getitem__(self, index: int) -> bytes:
        return self.text[self.starts[index] : self.starts[index] + self.lengths[index]]

    def line(self, index: int) -> int:
        """Counted from 0 at the piece's start."""
        return self.text.count(b"\n", 0, self.starts[index])

    def error(self, index: int, cause: str) -> InputError:
        return InputError(cause.replace("TOKEN", quoted(self[index])), line=self.line(index))


class BodyParser:
    def __init__(
        self, identifiers: Identifiers, count: int, wanted: Sequence[tuple[int, int]], scale: int
    ) -> None:
        """`wanted` gives each line's variable and bit; `scale` is the ticks in one time unit."""
        self._identifiers = identifiers
        self._scale = scale
        self._line_of_bit_0 = np.full(count, -1, np.int32)
        # For each vector, the lines and places of its other wanted bits.
        self._upper_bits: dict[int, list[tuple[int, int]]] = {}
        for line, (number, place) in enumerate(wanted):
            if place:
                self._upper_bits.setdefault(number, []).append((line, place))
            else:
                self._line_of_bit_0[number] = line

    def parse(self, text: bytes) -> Parsed:
        is_worth_trying = (
            len(text) >= LEAST_REGULAR_BYTES and self._scale == 1 and not self._upper_bits
        )
        regular = parse_regular(text, self._change_codes) if is_worth_trying else None
        if not regular:
            return self._parse_tokens(text)
        try:
            head, tail = map(self._parse_tokens, (text[: regular.skipped], text[regular.done :]))
        except InputError:
            return self._parse_tokens(text)
        if head.first_time is not None or (tail.first_time or 0) < regular.last_time:
            return self._parse_tokens(text)
        times, codes = regular.times, regular.codes
        if codes.min() == NOT_WANTED:
            wanted = np.flatnonzero(codes >= 0)
            times, codes = times.take(wanted), codes.take(wanted)
        middle = times, codes >> _LEVEL_BITS, codes.astype(np.uint8) & _LEVEL_MASK
        times, lines, levels = map(np.concatenate, zip(head[:3], middle, tail[:3]))
        newlines = int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
        return Parsed(
            times=times,
            lines=lines,
            levels=levels,
            untimed=head.untimed,
            first_time=regular.first_time,
            last_time=tail.last_time,
            first_time_line=head.newlines,
            newlines=newlines,
        )

    @cached_property
    def _change_codes(self) -> Array:
        """For each level and one-byte identifier: the line and the level in one code."""
        lines = np.r_[self._line_of_bit_0, NOT_A_CHANGE][self._identifiers.by_byte][:, None]
        codes = np.where(lines < 0, lines, (lines << _LEVEL_BITS) + _KIND)
        table: Array = np.where(_KIND <= UNKNOWN, codes, NOT_A_CHANGE).astype(np.int32).ravel()
        return table

    def _parse_tokens(self, text: bytes) -> Parsed:
        tokens = _Tokens(text)
        kinds = tokens.kinds
        # A plain piece has only times, and changes of single bits.
        plain = not len(kinds) or (kinds.max() <= _TIME and tokens.lengths.min() > 1)
        values = np.empty(0, np.int64) if plain else _mark_identifiers(tokens)
        is_time = kinds == _TIME
        stamps = np.flatnonzero(is_time)
        scalars = np.flatnonzero(kinds < _TIME)
        errors = [] if plain else _stray_tokens(tokens)
        try:
            times = self._times(tokens, stamps)
        except InputError as error:
            errors.append(error)
        try:
            places, lines, levels = self._changes(tokens, scalars, values)
        except InputError as error:
            errors.append(error)
        if errors:
            raise min(errors, key=lambda error: error.line or 0)

        if plain and places is scalars:
            stamps_before = places - np.arange(len(places))
        else:
            stamps_before = np.searchsorted(stamps, places)
        untimed = int(np.searchsorted(stamps_before, 1))
        newlines = int(np.count_nonzero(tokens.buffer == ord("\n")))
        if not len(times):
            return Parsed(np.zeros(untimed, np.int64), lines, levels, untimed, newlines)
        stamps_before -= 1
        return Parsed(
            times=times.take(stamps_before, mode="clip"),
            lines=lines,
            levels=levels,
            untimed=untimed,
            newlines=newlines,
            first_time=int(times[0]),
            last_time=int(times[-1]),
            first_time_line=tokens.line(stamps[0]),
        )

    def _times(self, tokens: _Tokens, stamps: Array) -> Array:
        if not len(stamps):
            return stamps
        lengths = tokens.lengths.take(stamps)
        ends = tokens.starts.take(stamps)
        ends += lengths
        lengths -= 1
        times = whole_numbers(tokens.words, ends, lengths) if self._scale == 1 else None
        if times is None:
            exact = [self._unusual_time(tokens, stamp) for stamp in stamps.tolist()]
            times = np.array(exact, np.int64 if max(map(abs, exact)) < LATEST_TICK else object)
        backwards = times[1:] < times[:-1]
        if backwards.any():
            raise tokens.error(stamps[backwards.argmax() + 1], time_runs_back("TOKEN"))
        return times

    def _unusual_time(self, tokens: _Tokens, index: int) -> int:
        number = tokens[index][1:]
        if not _DECIMAL.fullmatch(number):
            raise tokens.error(index, "TOKEN is not a time; the file is damaged here")
        if number.isdigit():
            return int(number) * self._scale
        ticks = Fraction(number.decode()) * self._scale
        if ticks.denominator != 1 and self._scale == 1:
            raise tokens.error(
                index,
                "the time TOKEN has a fraction, and none near the start of the file had; "
                "save it with a finer $timescale",
            )
        return round(ticks)

    def _changes(self, tokens: _Tokens, scalars: Array, values: Array) -> tuple[Array, ...]:
        """The wanted changes: their places among the tokens, their lines and their levels."""
        starts, lengths = tokens.starts.take(scalars), tokens.lengths.take(scalars)
        starts += 1
        lengths -= 1
        numbers = self._numbers(tokens, scalars, starts, lengths)
        lines = self._line_of_bit_0.take(numbers)
        places = scalars
        if len(lines) and lines.min() < 0:
            wanted = np.flatnonzero(lines >= 0)
            places, lines = scalars.take(wanted), lines.take(wanted)
        parts = [(places, lines, tokens.kinds.take(places))]
        if len(values):
            named = values + 1
            of_values = self._numbers(tokens, named, tokens.starts[named], tokens.lengths[named])
            lines = self._line_of_bit_0.take(of_values)
            wanted = np.flatnonzero(lines >= 0)
            parts.append((values[wanted], lines[wanted], _bit(tokens, values[wanted], 0)))
            numbers, scalars = np.r_[numbers, of_values], np.r_[scalars, values]
        for number, bits in self._upper_bits.items():
            places = scalars[numbers == number]
            if len(places):
                parts += [
                    (places, np.full(len(places), line, np.int32), _bit(tokens, places, place))
                    for line, place in bits
                ]
        if not any(len(part[0]) for part in parts[1:]):
            return parts[0]
        columns = [np.concatenate(column) for column in zip(*parts)]
        order = np.argsort(columns[0], kind="stable")
        return tuple(column.take(order) for column in columns)

    def _numbers(self, tokens: _Tokens, places: Array, starts: Array, lengths: Array) -> Array:
        numbers = self._identifiers.numbers(tokens.buffer, tokens.words, starts, lengths)
        if len(numbers) and numbers.min() < 0:
            cause = "TOKEN is no change of a declared signal; the file is damaged here"
            raise tokens.error(places[numbers.argmin()], cause)
        return numbers


def time_runs_back(time: str) -> str:
    return (
        f"the time {time} is earlier than the one before it; "
        "were two files joined, or did two programs write this one?"
    )


def _mark_identifiers(tokens: _Tokens) -> Array:
    """Find the values whose identifier follows as a token, which can look like anything."""
    kinds = tokens.kinds
    looks_so = np.flatnonzero((kinds == _VALUE) | ((kinds < _TIME) & (tokens.lengths == 1)))
    # In a row of tokens that all look like values, every second one is an identifier.
    begins_row = np.diff(looks_so, prepend=-2) != 1
    row_start = np.maximum.accumulate(looks_so * begins_row)
    values = looks_so.take(np.flatnonzero((looks_so - row_start) & 1 == 0))
    if len(values) and values[-1] == len(kinds) - 1:
        kinds[-1], values = _JUNK, values[:-1]
    kinds[values] = _VALUE
    kinds[values + 1] = _IDENTIFIER
    return values


def _stray_tokens(tokens: _Tokens) -> list[InputError]:
    for index in np.flatnonzero((tokens.kinds == _KEYWORD) | (tokens.kinds == _JUNK)).tolist():
        if tokens[index] not in _HARMLESS_KEYWORDS:
            cause = "expected a time or a change, found TOKEN; the file is damaged here"
            return [tokens.error(index, cause)]
    return []


def _bit(tokens: _Tokens, places: Array, place: int) -> Array:
    """One bit of each value. A short value is filled with 0, or with its first digit if unknown."""
    starts = tokens.starts[places]
    first = tokens.buffer[starts]
    is_vector = (first == ord("b")) | (first == ord("B"))
    digits = np.where(is_vector, tokens.lengths[places] - 1, 1)
    level = _KIND[tokens.buffer[starts + is_vector + np.maximum(digits - 1 - place, 0)]]
    level = np.where((place >= digits) & (level == 1), 0, level)
    return np.minimum(level, UNKNOWN).astype(np.uint8)
