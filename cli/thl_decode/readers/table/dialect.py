"""How a table writes its cells: the separator, the decimal mark and quotes."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...base.errors import InputError, quoted

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d")
_SEPARATORS = "\t;|, "
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_QUOTED_COMMA_NUMBER = re.compile(r'"\s*([-+\d:T ]*),(\d[-+\d:eEZ]*)\s*"')
_GROUPED_NUMBER = re.compile(r"[-+]?\d{1,3}([.,']\d{3})+[.,]\d+")
_EXPONENTS = {"": 0, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12}
_TIME_CELL = re.compile(r"(?<![\w.+-])([-+]?\d+(?: \d{3})*(?:\.\d+(?: \d+)*)?) ?([muµμnp]?)s(?!\w)")
# These begin with # and are no comments: a spreadsheet's error, and a column of row numbers.
_NO_COMMENT = re.compile(r"#(N/A|[A-Z/0]+[!?]|#{3}|)[,;\t]")
# What a word processor or a spreadsheet makes of a minus sign and a space.
_TYPOGRAPHY = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\x1a": ""}


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal_comma: bool = False
    # Whether a time is written with its unit, as "4.860 530 ms".
    unit_in_cells: bool = False

    def plain(self, text: str) -> str:
        """Rows of numbers with decimal points, and no quotes."""
        text = plain_type(text)
        if '"' in text:
            text = _QUOTED_COMMA_NUMBER.sub(r"\1.\2", text).replace('"', "")
        text = text.replace(",", ".") if self.decimal_comma else text
        return _TIME_CELL.sub(_in_seconds, text) if self.unit_in_cells else text

    def split(self, plain_line: str) -> list[str]:
        cells = plain_line.split(None if self.separator == " " else self.separator)
        return _without_spare([cell.strip() for cell in cells])

    def cells(self, line: str) -> list[str]:
        return self.split(self.plain(line))

    def titles(self, line: str) -> list[str]:
        """Unlike a number, a title may hold the separator inside its quotes."""
        line = plain_type(line)
        if self.separator == " ":
            line = re.sub(r"\s+([(\[])", r"\1", line.strip())
        titles = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True), [])
        if len(_without_spare(titles)) == 1:
            titles = titles[0].split(self.separator)
        return _without_spare([title.strip() for title in titles])


def _in_seconds(time: re.Match[str]) -> str:
    return f"{time[1].replace(' ', '')}e{_EXPONENTS[time[2]]}"


def plain_type(text: str) -> str:
    if not text.isascii() or "\x1a" in text:
        for fancy, simple in _TYPOGRAPHY.items():
            text = text.replace(fancy, simple)
    return text


def is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(("#", ";", "//", "META ")) and not _NO_COMMENT.match(line)


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or DATE.match(cell))


def find_dialect(lines: Sequence[str], first_line: int) -> Dialect:
    """The one that reads the most numbers. `lines` are rows from well past any header."""

    def numbers(dialect: Dialect) -> int:
        cells = (cell for line in lines for cell in dialect.cells(line))
        return sum(map(is_value, cells))

    used = [mark for mark in _SEPARATORS if 2 * sum(mark in line for line in lines) > len(lines)]
    timed = 2 * sum(bool(_TIME_CELL.search(line)) for line in lines) > len(lines)
    dialects = [Dialect(mark, comma, timed) for mark in used for comma in {False, mark != ","}]
    if "," in used:
        dialects = [dialect for dialect in dialects if dialect.separator != " "]
    dialect = max(dialects or [Dialect(",")], key=numbers)

    marks = {}
    for number, line in enumerate(lines, first_line):
        for cell in Dialect(dialect.separator).titles(line):
            if _GROUPED_NUMBER.fullmatch(cell):
                cause = f"{quoted(cell)} has thousands separators; save the numbers without them"
                raise InputError(cause, line=number)
            if _COMMA_NUMBER.fullmatch(cell) or ("." in cell and NUMBER.fullmatch(cell)):
                marks["," in cell] = cell
        if len(marks) > 1:
            raise InputError(
                f"{quoted(marks[True])} and {quoted(marks[False])} use different decimal marks, so "
                "one may be a thousands separator; save the table with one kind of mark",
                line=number,
            )
    return dialect


def _without_spare(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells
