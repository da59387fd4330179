"""Where a table's rows begin, its titles and units, and which column is the time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...base import limits
from ...base.arrays import Array
from ...base.errors import InputError
from .dialect import DATE, NUMBER, Dialect, find_dialect, is_comment, is_value, plain_type

NOT_A_CAPTURE = (
    "this is neither a VCD nor a table of samples; export the capture as VCD, or as CSV with "
    "a time column and one column per channel"
)
DECODED = (
    "this is a table of decoded bytes, not a waveform; export the raw channels instead "
    "(in Logic 2: File > Export Data)"
)
_DECODED_TITLES = {"start_time", "duration", "packet id", "analyzer name", "value", "framing error"}
_UNIT_CELL = re.compile(r"[(\[].{0,12}[)\]]|[mµu]?v|[mµunp]?s|seconds?|volts?|value|sequence", re.I)
COUNTER_TITLE = re.compile(
    r"(#|no\.?|index|samples?( in \w+| ?(number|no\.?|#))?)\s*($|[(\[])", re.I
)
_TIME_TITLE = re.compile(
    r"(times?|zeit|temps|tiempo|tempo|tijd|時間|时间)(?![a-z])|timestamp|(x|x-axis|t)\s*($|[(\[])|"
    rf"(milli|micro|nano|pico)?seconds?$|(t_|in )[mµunp]?s$|{COUNTER_TITLE.pattern}",
    re.I,
)
VOLTS_IN_TITLE = re.compile(
    r"(?:_voltage)?\s*[(\[](?:unit:\s*)?([mµu]?)v(?:olts?)?[)\]]$| in ([mµu]?)V$|(?<=^CH\d)V$", re.I
)
_VOLTS_UNIT = re.compile(r"[(\[]?([mµu]?)v(?:olts?)?[)\]]?", re.I)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d:\d\d")
_TIME_UNIT = re.compile(r"[(\[]?([mµμunp]?s|seconds?|sequence)[)\]]?", re.I)
_VOLTS = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6}
_SETTING_TITLE = re.compile(r"(start|increment)$|(t0|tinc)\s*=", re.I)
_ROWS_FOR_DIALECT = 50
# How far titles and settings may be from the top of the file, or from the first row.
_LINES_FOR_DECODED_TITLES, _LINES_FOR_HEADER, _ROWS_WITH_SETTINGS = 5, 3, 20
# A first column with no title is the time if this share of its numbers rise.
_MOSTLY_RISING = 0.6
_RADIX = re.compile(r"\bRadix\s+\W\s+")


@dataclass
class TableLayout:
    dialect: Dialect
    # The line of the first row, counted from 0.
    start: int
    # The text above that, for the settings that it states.
    preamble: str
    titles: list[str]
    units: list[str]
    rows: list[list[str]]
    # The columns on the left that hold only settings.
    margin: int
    radixes: list[str]
    stated_volts: dict[int, float | None] = field(default_factory=dict)
    # The column that counts the samples of each of an FPGA analyzer's windows.
    window: int | None = None
    width: int = 0
    time: int | None = None
    # A decimal comma in the time, though the separator is a comma too.
    split_time: bool = False

    def title(self, index: int) -> str:
        return self.titles[index] if index < len(self.titles) else ""

    def unit(self, index: int) -> str:
        return self.units[index] if index < len(self.units) else ""

    def sample(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def numbers(self, index: int) -> Array:
        return np.array([cell for cell in self.sample(index) if NUMBER.fullmatch(cell)], float)

    def radix(self, index: int) -> str:
        return self.radixes[index] if index < len(self.radixes) else ""

    def volts(self, index: int) -> float | None:
        """The column's unit in volts, if its title, the units row or a setting gives one."""
        if marked := VOLTS_IN_TITLE.search(self.title(index)):
            return volts_of_unit(f"{marked[1] or marked[2] or ''}V")
        return volts_of_unit(self.unit(index)) or self.stated_volts.get(index)

    def rejoined(self, cells: list[str]) -> list[str]:
        if self.split_time and len(cells) == self.width + 1:
            return [f"{cells[0]}.{cells[1]}", *cells[2:]]
        return cells


def volts_of_unit(unit: str) -> float | None:
    marked = _VOLTS_UNIT.fullmatch(unit)
    return _VOLTS.get(marked[1].lower(), 1e-6) if marked else None


def find_layout(lines: Sequence[str]) -> TableLayout:
    """Works out a table's layout from its first lines."""
    filled = [n for n, line in enumerate(lines) if re.search(r"\d", line) and not is_comment(line)]
    late = filled[len(filled) // 2 :][-_ROWS_FOR_DIALECT:]
    if not late:
        raise InputError(NOT_A_CAPTURE)
    dialect = find_dialect(lines[late[0] : late[-1] + 1], late[0] + 1)
    if any(_is_decoded_header(dialect.titles(line)) for line in lines[:_LINES_FOR_DECODED_TITLES]):
        raise InputError(DECODED)
    late_rows = [dialect.cells(lines[n]) for n in late]
    margin = min(next((n for n, cell in enumerate(row) if cell), 0) for row in late_rows)
    start = _first_row(lines, dialect, late_rows)
    rows = [dialect.cells(line) for line in lines[start:] if not is_comment(line)]
    rows = [row for row in rows if row]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width > limits.CHANNELS:
        raise InputError(f"it has over {limits.CHANNELS} columns, which is the limit")
    above = [line for line in lines[:start] if not _RADIX.search(line)]
    radixes = [_RADIX.sub("", line).lower() for line in lines[:start] if line not in above]
    titles, units = _header(above, dialect, width, margin)
    # One-channel Tektronix files keep their settings beside the first rows.
    first_rows = lines[start : start + _ROWS_WITH_SETTINGS]
    beside = [line for line in first_rows if line.lstrip(' "')[:1].isalpha()]
    preamble = plain_type("\n".join([*lines[:start], *beside])).replace('"', "")
    layout = TableLayout(
        dialect=dialect,
        start=start,
        preamble=preamble,
        titles=titles,
        units=units,
        rows=rows,
        margin=margin,
        radixes=dialect.titles(radixes[0] if radixes else ""),
    )
    layout.time = _time_column(layout, width)
    layout.window = titles.index("Sample in Window") if "Sample in Window" in titles else None
    _find_width(layout, width)
    return layout


def _is_decoded_header(titles: list[str]) -> bool:
    lowered = [title.lower() for title in titles]
    return "time" in "".join(lowered) and bool(_DECODED_TITLES.intersection(lowered))


def _first_row(lines: Sequence[str], dialect: Dialect, late_rows: list[list[str]]) -> int:
    """The first line that looks like the late rows, which are surely samples."""
    # The lead is the first column that has values.
    leads = [next((n for n, cell in enumerate(row) if is_value(cell)), -1) for row in late_rows]
    lead = Counter(leads).most_common(1)[0][0]
    least_width = min(lead + 2, max(map(len, late_rows)))

    def is_row(cells: list[str]) -> bool:
        return lead >= 0 and len(cells) >= least_width and is_value(cells[lead])

    def is_damaged_row(cells: list[str], above: list[str], below: list[str]) -> bool:
        """Taken for a header, it would be dropped in silence."""
        others = cells[:lead] + cells[lead + 1 :]
        alike = len(above) == len(cells) == len(below) > 1 and all(map(is_value, others))
        return alike and not _TIME_TITLE.match(cells[lead]) and not any(map(is_value, above))

    filled = [(n, cells) for n, cells in enumerate(map(dialect.cells, lines)) if cells]
    for place, (number, cells) in enumerate(filled):
        if number >= limits.TABLE_HEADER_LINES:
            break
        following = [row for _, row in filled[place + 1 : place + 4]] or [cells]
        # sigrok's channels are often called 0, 1, 2 and so on.
        counts_up = len(cells) > 2 and cells == [str(n) for n in range(len(cells))]
        is_titles = counts_up or any(len(cell) > 1 and _TIME_TITLE.match(cell) for cell in cells)
        if is_row(cells) and not is_titles:
            if is_row(following[0]) or all(len(row) == len(cells) for row in following):
                return number
        elif (
            place
            and is_row(following[0])
            and is_damaged_row(cells, filled[place - 1][1], following[0])
        ):
            return number
    if len(lines) > limits.TABLE_HEADER_LINES:
        most = limits.TABLE_HEADER_LINES
        raise InputError(
            f"no row of samples in its first {most:,} lines (the limit): {NOT_A_CAPTURE}"
        )
    raise InputError(NOT_A_CAPTURE)


def _header(
    above: Sequence[str], dialect: Dialect, width: int, margin: int
) -> tuple[list[str], list[str]]:
    """The titles and the units, from the rows nearest the data."""
    units: list[str] = []
    rows = [(line, dialect.titles(line)) for line in above]
    rows = [(line, [""] * margin + cells[margin:]) for line, cells in rows if cells[margin:]]
    rows = rows[-_LINES_FOR_HEADER:]
    is_units = [_is_units_row(cells, width) for _, cells in rows]
    if any(is_units):
        place = len(rows) - 1 - is_units[::-1].index(True)
        rows, units = rows[:place], rows[place][1]
    return (_titles(*rows[-1], dialect, width) if rows else []), units


def _titles(line: str, cells: list[str], dialect: Dialect, width: int) -> list[str]:
    """The line's cells, if they are the columns' titles and not a setting or a remark."""
    if is_comment(line):
        cells = dialect.titles(line.lstrip("#; /"))
        if not cells or not _TIME_TITLE.match(cells[0]):
            return []
    is_setting = any(map(_TIME_OF_DAY.match, cells)) or line.rstrip().endswith("Data,")
    is_wide_enough = len(cells) >= max(width - 1, min(2, width))
    return cells if is_wide_enough and not is_setting else []


def _is_units_row(cells: list[str], width: int) -> bool:
    """Rigol puts two numbers among its units. One unknown unit is refused later, by name."""
    units = [cell for cell in cells if _UNIT_CELL.fullmatch(cell)]
    others = [
        cell for cell in cells if cell not in units and not re.fullmatch(r"[-+\d.,eE]*", cell)
    ]
    unknown_unit = len(others) == 1 and len(units) > 1 and not _TIME_TITLE.match(others[0])
    return len(units) >= min(2, width) and (not others or unknown_unit)


def _time_column(layout: TableLayout, width: int) -> int | None:
    # A column of times goes before one that only counts the rows.
    for index in sorted(range(width), key=lambda n: bool(COUNTER_TITLE.match(layout.title(n)))):
        title, cells = layout.title(index), set(layout.sample(index))
        # A channel may be called X or T, and Saleae puts a trigger time ahead of the time.
        is_wire = len(title) < 3 and len(layout.rows) > 2 and cells <= {"0", "1"}
        is_superseded = layout.title(index + 1).lower().startswith("time")
        is_time = _TIME_TITLE.match(title) or _TIME_UNIT.fullmatch(layout.unit(index))
        if is_time and not is_wire and not is_superseded:
            return index
    first = next(n for n in range(width + 1) if n == width or is_value(layout.sample(n)[-1]))
    values = layout.sample(first)
    if width - first < 2 or layout.volts(first) or not all(map(is_value, values[:-1])):
        return None
    if DATE.match(values[0]):
        return first
    numbers = [float(value) for value in values if NUMBER.fullmatch(value)]
    rising = sum(later > earlier for earlier, later in pairwise(numbers))
    return first if rising > max(_MOSTLY_RISING * len(numbers), 1) else None


def _find_width(layout: TableLayout, usual_width: int) -> None:
    titled = sum(not _SETTING_TITLE.match(title) for title in layout.titles)
    # Rows that lead with the time may have more cells than titles, as a decimal comma makes.
    layout.width = titled if titled and layout.time == 0 else max(titled, usual_width)
    if layout.dialect.separator == "," and layout.time == 0 and titled:
        layout.split_time = _have_split_times(
            [row for row in layout.rows if len(row) == titled + 1]
        )
        layout.rows = [layout.rejoined(row) for row in layout.rows]


def _have_split_times(rows: list[list[str]]) -> bool:
    """Whether each row is a time with a decimal comma, and then levels."""
    fit = all(
        re.fullmatch(r"-?\d+", row[0])
        and re.fullmatch(r"\d+([eE][-+]?\d+)?", row[1])
        and set(row[2:]) <= {"0", "1"}
        for row in rows
    )
    return fit and any(row[1] not in ("0", "1") for row in rows)
