"""Reading a table's rows as numbers, a block at a time.

numpy reads a block whose rows are all regular. Any other block is read cell by cell, which
copes with empty rows and cells, and can name the line of what it cannot read.
"""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...base import limits
from ...base.arrays import Array
from ...base.errors import InputError, quoted
from ..source import as_text
from .axis import TimeAxis
from .columns import LEVEL_WORDS, NO_VALUE, Column
from .dialect import NUMBER, is_comment
from .layout import TableLayout

# Saleae writes X where it has no data. No level or voltage is this low.
NO_DATA = -1e300
_OVER_RANGE = {"∞": np.inf, "+∞": np.inf, "-∞": -np.inf, "inf": np.inf, "-inf": -np.inf}


def text_blocks(blocks: Iterable[bytes]) -> Iterator[str]:
    """Whole lines ending in "\\n", then what follows the last line end."""
    rest, line = b"", 1
    for block in blocks:
        text = rest + block
        cut = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
        text, rest = text[:cut], text[cut:]
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        line += _count(text, "\n")
        if len(rest) > limits.TABLE_LINE_BYTES:
            raise line_too_long(line)
        if text:
            yield as_text(text)
    if rest.strip(b"\0\x1a \t\r"):
        yield as_text(rest.rstrip(b"\0")).replace("\r", "\n")


def _count(text: bytes, character: str) -> int:
    """Several times as fast as `text.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def line_too_long(line: int) -> InputError:
    most = limits.TABLE_LINE_BYTES >> 10
    return InputError(
        f"a line is over {most} KiB, the limit; is this a table of samples?", line=line
    )


class Rows(NamedTuple):
    """`values` has a column for each one asked for. `line` gives a row's line in the file."""

    ticks: Array
    values: Array
    line: Callable[[int], int]


class RowReader:
    def __init__(self, layout: TableLayout, axis: TimeAxis, columns: Sequence[Column]) -> None:
        self.truncated = False
        self._layout, self._axis = layout, axis
        self._indexes = [column.index for column in columns]
        self._readers = [self._reader_for(column) for column in columns]
        self._converters: Any = {
            column.index: reader
            for column, reader in zip(columns, self._readers)
            if column.base != 10 or layout.sample(column.index)[0].lower().startswith("0x")
        }
        if layout.time is not None:
            as_text = axis.text_origin is not None
            self._indexes.append(layout.time)
            self._readers.append(axis.from_text if as_text else _number)
            if as_text:
                self._converters[layout.time] = axis.from_text

    def read(self, blocks: Iterable[bytes]) -> Iterator[Rows]:
        layout, line, done = self._layout, 0, 0
        for text in text_blocks(blocks):
            skip = max(layout.start - line, 0)
            if skip:
                line += min(skip, text.count("\n"))
                text = "".join(text.split("\n", skip)[skip:])
            plain = layout.dialect.plain(text)
            table = self._regular(plain)
            if table is None:
                table = self._cell_by_cell(plain.split("\n"), line + 1)
            if len(table):
                timed = layout.time is not None and not self._axis.counts_rows
                ticks = self._axis.ticks(table[:, -1] if timed else np.arange(len(table)) + done)
                yield Rows(ticks, table, partial(self._line_of, plain, line + 1))
            line, done = line + _count(plain.encode(), "\n"), done + len(table)

    def _regular(self, plain: str) -> Array | None:
        layout, separator = self._layout, self._layout.dialect.separator
        if layout.split_time or not plain.endswith("\n"):
            return None
        first_line = plain[: plain.index("\n")]
        if len(layout.dialect.split(first_line)) != layout.width:
            return None
        try:
            table: Array = np.loadtxt(
                io.StringIO(plain),
                delimiter=None if separator == " " else separator,
                comments=None,
                usecols=self._indexes,
                converters=self._converters or None,
                ndmin=2,
            )
        except ValueError:
            return None
        separators = len(table) * first_line.count(separator)
        even = separator == " " or _count(plain.encode(), separator) == separators
        return table if even else None

    def _cell_by_cell(self, lines: list[str], first_line: int) -> Array:
        layout, table = self._layout, []
        for number, text in enumerate(lines):
            cells = self._cells(text)
            if not cells:
                continue
            is_unended = number == len(lines) - 1
            try:
                if len(cells) > layout.width:
                    raise ValueError(
                        f"this row has {len(cells)} cells and the table has {layout.width} "
                        "columns, as when a comma is both the separator and the decimal mark"
                    )
                if len(cells) < layout.width and text.count(layout.dialect.separator) < len(cells):
                    raise ValueError(f"this row has only {len(cells)} of {layout.width} cells")
                if is_unended and len(cells) < layout.width and len(cells) > 1:
                    raise ValueError
                cells += [""] * (layout.width - len(cells))
                table.append([read(cells[at]) for at, read in zip(self._indexes, self._readers)])
            except ValueError as error:
                if is_unended:
                    self.truncated = True
                    break
                raise InputError(f"{error}; fix or remove it", line=first_line + number) from None
        return np.array(table, np.float64).reshape(-1, len(self._indexes))

    def _cells(self, text: str) -> list[str]:
        cells = self._layout.rejoined(self._layout.dialect.split(text))
        if is_comment(text) and not text.startswith(self._layout.dialect.separator):
            return []
        return cells

    def _line_of(self, plain: str, first_line: int, row: int) -> int:
        lines = plain.split("\n")
        return first_line + [n for n, text in enumerate(lines) if self._cells(text)][row]

    def _reader_for(self, column: Column) -> Callable[[str], float]:
        if column.kind in ("word", "bus"):
            return partial(_word, column.base)
        if column.kind == "logic" and "Digilent" in self._layout.preamble:
            # A decoder's column there can pass for a wire in its first rows.
            return lambda cell: float(cell) if cell in ("0", "1") else np.nan
        return _level if column.kind == "logic" else _volts


def _number(cell: str) -> float:
    if not NUMBER.fullmatch(cell):
        raise ValueError(f"{quoted(cell)} is not a number")
    return float(cell)


def _level(cell: str) -> float:
    word = cell.lower()
    if word in NO_VALUE:
        return NO_DATA if word == "x" else np.nan
    return LEVEL_WORDS[word] if word in LEVEL_WORDS else _number(cell)


def _volts(cell: str) -> float:
    word = cell.lower()
    return np.nan if word in NO_VALUE else _OVER_RANGE.get(word) or _number(cell)


def _word(base: int, cell: str) -> float:
    cell = cell.strip().lower()
    if cell in NO_VALUE:
        return np.nan
    if base == 10 and not cell.startswith("0x"):
        return _number(cell)
    digits = re.sub(r"^0x|h$| " if base != 2 else r"^0b| ", "", cell)
    if not re.fullmatch(
        {2: "[01xz]{1,52}", 8: "[0-7xz]{1,18}"}.get(base, "[0-9a-fxz]{1,13}"), digits
    ):
        raise ValueError(f"{quoted(cell)} is not a number")
    return np.nan if "x" in digits or "z" in digits else int(digits, 16 if base == 10 else base)
