"""Where a table's rows begin, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from ...errors import InputError
from .. import limits
from .dialect import DATE, NUMBER, Dialect, find_dialect, is_comment

NOT_A_CAPTURE = (
    "this is neither a VCD nor a table of samples; export the capture as VCD, or as CSV with "
    "a time column and one column per channel"
)
_DECODED = (
    "this is a table of decoded bytes, not a waveform; export the raw channels instead "
    "(in Logic 2: File > Export Data)"
)
_DECODED_TITLES = {"start_time", "duration", "packet id", "analyzer name", "value", "framing error"}
_UNIT_CELL = re.compile(r"[(\[].{0,12}[)\]]|[mµu]?v|[mµunp]?s|seconds?|volts?|value|sequence", re.I)
_TIME_TITLE = re.compile(
    r"(time|zeit|temps|tiempo|tempo|tijd|時間|时间)(?![a-z])|timestamp|(x|x-axis|t|index|samples?)"
    r"\s*($|[(\[])|(milli|micro|nano|pico)?seconds?$|t_[mµunp]?s$",
    re.I,
)
_VOLTS_IN_TITLE = re.compile(r"\s*[(\[](?:unit:\s*)?([mµu]?)v(?:olts?)?[)\]]$|(?<=^CH\d)()V$", re.I)
_VOLTS = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6}
_WORD_TITLE = re.compile(r"D(\d{1,2})-D(\d{1,2})|Data ?\[(hex|bin|dec)\w*\]", re.I)
_SETTING_TITLE = re.compile(r"(start|increment)$|(t0|tinc)\s*=", re.I)
LEVEL_WORDS = {"true": 1, "high": 1, "h": 1, "false": 0, "low": 0, "l": 0}
NO_VALUE = {"", "x", "z", "nan"}
_ROWS_FOR_DIALECT = 50


@dataclass
class Column:
    index: int
    name: str
    kind: Literal["logic", "word", "analog"]
    volts: float = 1.0
    # For a word, which packs a channel into each bit: their names, and the base of its digits.
    bit_names: list[str] = field(default_factory=list)
    base: int = 10


@dataclass
class Layout:
    dialect: Dialect
    # The line of the first row, counted from 0.
    start: int
    # The text above that, for the settings that it states.
    preamble: str
    titles: list[str]
    units: list[str]
    rows: list[list[str]]
    width: int = 0
    time: int | None = None
    # A decimal comma in the time, though the separator is a comma too.
    split_time: bool = False
    columns: list[Column] = field(default_factory=list)

    def title(self, index: int) -> str:
        return self.titles[index] if index < len(self.titles) else ""

    def unit(self, index: int) -> str:
        return self.units[index] if index < len(self.units) else ""

    def sample(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def rejoined(self, cells: list[str]) -> list[str]:
        if self.split_time and len(cells) == self.width + 1:
            return [f"{cells[0]}.{cells[1]}", *cells[2:]]
        return cells


def find_layout(lines: Sequence[str]) -> Layout:
    """From the first lines of a table."""
    filled = [n for n, line in enumerate(lines) if re.search(r"\d", line) and not is_comment(line)]
    late = filled[len(filled) // 2 :][-_ROWS_FOR_DIALECT:]
    if not late:
        raise InputError(NOT_A_CAPTURE)
    dialect = find_dialect(lines[late[0] : late[-1] + 1], late[0] + 1)
    if any(_is_decoded_header(dialect.titles(line)) for line in lines[:5]):
        raise InputError(_DECODED)
    start = _first_row(lines, dialect, [dialect.cells(lines[n]) for n in late])
    rows = [dialect.cells(line) for line in lines[start:] if not is_comment(line)]
    rows = [row for row in rows if row]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width > limits.CHANNELS:
        raise InputError(f"it has over {limits.CHANNELS} columns, which is the limit")
    titles, units = _header(lines[:start], dialect, width)
    # One-channel Tektronix files keep their settings beside the first rows.
    beside = [line for line in lines[start : start + 20] if line.lstrip(' "')[:1].isalpha()]
    preamble = "\n".join([*lines[:start], *beside]).replace('"', "")
    layout = Layout(dialect, start, preamble, titles, units, rows)
    layout.time = _time_column(layout, width)
    _find_width(layout, width)
    _find_columns(layout)
    return layout


def _is_decoded_header(titles: list[str]) -> bool:
    lowered = [title.lower() for title in titles]
    return "time" in "".join(lowered) and bool(_DECODED_TITLES.intersection(lowered))


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or DATE.match(cell))


def _first_row(lines: Sequence[str], dialect: Dialect, late_rows: list[list[str]]) -> int:
    leads = [next((n for n, cell in enumerate(row) if _is_value(cell)), -1) for row in late_rows]
    lead = Counter(leads).most_common(1)[0][0]
    least_width = min(lead + 2, max(map(len, late_rows)))

    def is_row(cells: list[str]) -> bool:
        return lead >= 0 and len(cells) >= least_width and _is_value(cells[lead])

    for number, line in enumerate(lines[: limits.TABLE_HEADER_LINES]):
        cells = dialect.cells(line)
        if is_row(cells):
            following = next(filter(None, map(dialect.cells, lines[number + 1 :])), cells)
            # sigrok's channels are often called 0, 1, 2 and so on.
            counts_up = len(cells) > 2 and cells == [str(n) for n in range(len(cells))]
            if is_row(following) and not counts_up:
                return number
    if len(lines) > limits.TABLE_HEADER_LINES:
        most = limits.TABLE_HEADER_LINES
        raise InputError(
            f"no row of samples in its first {most:,} lines (the limit): {NOT_A_CAPTURE}"
        )
    raise InputError(NOT_A_CAPTURE)


def _header(above: Sequence[str], dialect: Dialect, width: int) -> tuple[list[str], list[str]]:
    """The titles and the units, from the rows nearest the data."""
    units: list[str] = []
    rows = [(line, dialect.titles(line)) for line in above]
    rows = [(line, cells) for line, cells in rows if cells][-3:]
    is_units = [
        sum(bool(_UNIT_CELL.fullmatch(cell)) for cell in cells) >= min(2, width)
        and all(_UNIT_CELL.fullmatch(c) or not re.search(r"[a-df-z]", c, re.I) for c in cells)
        for _, cells in rows
    ]
    if any(is_units):
        place = len(rows) - 1 - is_units[::-1].index(True)
        rows, units = rows[:place], rows[place][1]
    for line, cells in rows[-1:]:
        if is_comment(line):
            cells = dialect.titles(line.lstrip("#; /"))
        if len(cells) >= max(width - 1, min(2, width)) and (
            not is_comment(line) or (cells and _TIME_TITLE.match(cells[0]))
        ):
            return cells, units
    return [], units


def _time_column(layout: Layout, width: int) -> int | None:
    for index in range(width):
        values = [cell for cell in layout.sample(index) if cell]
        if _TIME_TITLE.match(layout.title(index)) and values and _is_value(values[0]):
            is_level = (
                len(values) > 2 and set(values) <= {"0", "1"} and len(layout.title(index)) < 2
            )
            if not is_level and not layout.title(index + 1).lower().startswith("time"):
                return index
    first = next(n for n in range(width + 1) if n == width or _is_value(layout.sample(n)[-1]))
    values = layout.sample(first)
    if re.fullmatch(r"[(\[]?([mµunp]?s|seconds?|sequence)[)\]]?", layout.unit(first), re.I):
        return first
    if width - first < 2 or _volts(layout, first) or not all(map(_is_value, values[:-1])):
        return None
    if DATE.match(values[0]):
        return first
    numbers = [float(value) for value in values if NUMBER.fullmatch(value)]
    rising = sum(later > earlier for earlier, later in pairwise(numbers))
    return first if rising > max(0.6 * len(numbers), 1) else None


def _find_width(layout: Layout, usual_width: int) -> None:
    titled = sum(not _SETTING_TITLE.match(title) for title in layout.titles)
    layout.width = max(titled or usual_width, usual_width * (layout.time != 0))
    if layout.dialect.separator == "," and layout.time == 0 and titled:
        long_rows = [row for row in layout.rows if len(row) == titled + 1]
        layout.split_time = bool(long_rows) and all(
            re.fullmatch(r"-?\d+", row[0])
            and re.fullmatch(r"\d+([eE][-+]?\d+)?", row[1])
            and set(row[2:]) <= {"0", "1"}
            for row in long_rows
        ) and any(row[1] not in ("0", "1") for row in long_rows)  # fmt: skip
        layout.rows = [layout.rejoined(row) for row in layout.rows]


def _volts(layout: Layout, index: int) -> float | None:
    marked = _VOLTS_IN_TITLE.search(layout.title(index))
    marked = marked or re.fullmatch(r"[(\[]?([mµu]?)v(?:olts?)?[)\]]?", layout.unit(index), re.I)
    return _VOLTS.get((marked[1] or "").lower(), 1e-6) if marked else None


def _find_columns(layout: Layout) -> None:
    first = 0 if layout.time is None else layout.time + 1
    names = _names(layout, first)
    found = [_column(layout, index, names[index]) for index in range(first, layout.width)]
    columns = [column for column in found if column]
    if any(column.kind != "analog" for column in columns):
        # Beside wires, whole numbers with no unit are a bus or a decoder's output.
        columns = [c for c in columns if c.kind != "analog" or _is_measured(layout, c.index)]
    if any(column.kind == "analog" for column in columns):
        for column in columns:
            if column.kind == "logic" and _is_measured(layout, column.index):
                column.kind = "analog"
    if not columns:
        raise InputError(_DECODED if layout.time is not None else NOT_A_CAPTURE)
    layout.columns = columns


def _is_measured(layout: Layout, index: int) -> bool:
    return bool(_volts(layout, index)) or any("." in cell for cell in layout.sample(index))


def _names(layout: Layout, first: int) -> dict[int, str]:
    names = [_VOLTS_IN_TITLE.sub("", layout.title(n)) for n in range(first, layout.width)]
    listed = re.search(
        r"Channels \(\d+/\d+\): *(.+)|^Source[,;\t]([^,;\t]+)", layout.preamble, re.M
    )
    if listed and set(names) <= {"", "logic", "V", "mV"}:
        names = [name.strip() for name in re.split(r"[,;\t]", listed[1] or listed[2])]
    names += [""] * layout.width
    return {first + n: names[n] or f"Channel {n}" for n in range(layout.width - first)}


def _column(layout: Layout, index: int, name: str) -> Column | None:
    cells = {cell.lower() for cell in layout.sample(index)} - NO_VALUE
    word = _WORD_TITLE.fullmatch(name)
    if word and word[1]:
        low, high = sorted((int(word[1]), int(word[2])))
        return Column(index, name, "word", bit_names=[f"D{n}" for n in range(low, high + 1)][:32])
    if word or "Logic Analyzer Raw Data" in layout.preamble:
        base = {"hex": 16, "bin": 2}.get(word[3].lower() if word else "", 10)
        bit_names = [f"Channel {n}" if word else f"DIO {n}" for n in range(32)]
        return Column(index, name, "word", bit_names=bit_names, base=base)
    numbers = {float(cell) for cell in cells if NUMBER.fullmatch(cell)}
    others = {cell for cell in cells if not NUMBER.fullmatch(cell) and cell not in LEVEL_WORDS}
    # A stray word in a column of numbers is damage, which reading reports with its line.
    strays = sum(cell.lower() in others and "∞" not in cell for cell in layout.sample(index))
    if not cells or strays > max(len(layout.rows) // 20, 1) or strays == len(layout.rows):
        return None
    odd = sum(bool(NUMBER.fullmatch(c)) and float(c) not in (0, 1) for c in layout.sample(index))
    volts = _volts(layout, index)
    if not volts and (odd == 0 or (odd == 1 and len(numbers) == 3)):
        return Column(index, name, "logic")
    return Column(index, name, "analog", volts or 1.0)
