"""What each column of a table holds, going by its title and its first rows."""

import re
from dataclasses import dataclass, field
from typing import Literal

from ...base.errors import InputError, quoted
from ...model.capture import Variable
from . import settings
from .dialect import NUMBER
from .layout import (
    COUNTER_TITLE,
    DECODED,
    NOT_A_CAPTURE,
    VOLTS_IN_TITLE,
    TableLayout,
    volts_of_unit,
)

LEVEL_WORDS = {"true": 1, "high": 1, "h": 1, "false": 0, "low": 0, "l": 0}
NO_VALUE = {"", "x", "z", "nan"}
_WORD_TITLE = re.compile(r"D(\d{1,2})-D(\d{1,2})|Data ?\[(hex|bin|dec)\w*\]", re.I)
_BUS_TITLE = re.compile(r"(.+?) ?\[(\d{1,4})(?::|\.\.)(\d{1,4})\]")
_BASES = {"hex": 16, "binary": 2, "octal": 8, "unsigned": 10, "signed": 10}
# A cell is read as a float, which holds no more.
_WIDEST_BUS = 52
_WIDEST_WORD = 32
_ROWS_PER_STRAY_WORD = 20
_NOT_A_VOLTAGE = re.compile(r"I[a-z]?\(.+\)|.*[(\[][mµu]?A[)\]]|.* in [mµu]?A")
_NAMES_NOTHING = {"", "logic", "v", "mv", "volt", "volts", "voltage", "ampl", "amplitude"}
_COUNTS_PER_DIVISION = 25
_MOST_PLAUSIBLE_VOLTS = 60


@dataclass
class Column:
    index: int
    name: str
    kind: Literal["logic", "word", "bus", "analog"]
    # The volts in one unit of its cells, and whether that is only a guess.
    volts: float = 1.0
    is_guessed: bool = False
    # For a word, which packs a channel into each bit: their names, and the base of its digits.
    bit_names: list[str] = field(default_factory=list)
    base: int = 10
    # For a bus, whose bits are offered as a simulation's are.
    vector: Variable | None = None


def find_columns(layout: TableLayout) -> tuple[list[Column], list[str]]:
    """The columns that hold signals, and remarks on what was guessed or left out."""
    indexes = [index for index in range(layout.width) if _may_be_channel(layout, index)]
    names = _names(layout, indexes)
    for index, unit in zip(indexes, settings.vertical_units(layout.preamble, len(indexes))):
        layout.stated_volts[index] = volts_of_unit(unit)
    found = [_column(layout, *named) for named in zip(indexes, names)]
    columns = [column for column in found if column]
    if any(column.kind != "analog" for column in columns):
        # Beside wires, whole numbers with no unit are a bus or a decoder's output.
        columns = [c for c in columns if c.kind != "analog" or _is_measured(layout, c.index)]
    if any(column.kind == "analog" for column in columns):
        for column in columns:
            if column.kind == "logic" and _is_measured(layout, column.index):
                column.kind = "analog"
    if not columns:
        raise InputError(DECODED if layout.time is not None else NOT_A_CAPTURE)
    kept = {column.index for column in columns}
    remarks = [
        f"the column {quoted(name)} is left out, as it holds neither levels nor volts"
        for index, name in zip(indexes, names)
        if index not in kept and any(layout.sample(index))
    ]
    for column in columns:
        if column.kind == "analog" and (remark := _scale(layout, column)):
            remarks.append(remark)
    return columns, remarks


def _may_be_channel(layout: TableLayout, index: int) -> bool:
    """Ahead of the time there may be settings, row numbers or a trigger's time."""
    title = layout.title(index).lower()
    if index < layout.margin or index in (layout.time, layout.window) or COUNTER_TITLE.match(title):
        return False
    if layout.time is None or index > layout.time:
        return layout.window is None or title != "trigger"
    return bool(title) and not title.startswith(("trigger", "unnamed"))


def _is_measured(layout: TableLayout, index: int) -> bool:
    return bool(layout.volts(index)) or any("." in cell for cell in layout.sample(index))


def _names(layout: TableLayout, indexes: list[int]) -> list[str]:
    names = [VOLTS_IN_TITLE.sub("", layout.title(n)) for n in indexes]
    if indexes and {name.lower() for name in names} <= _NAMES_NOTHING:
        names = settings.channel_names(layout.preamble, len(indexes)) or names
    return [name or f"Channel {n}" for n, name in enumerate(names)]


def _column(layout: TableLayout, index: int, name: str) -> Column | None:
    """None if it holds no signal."""
    if word := _word(layout, index, name):
        return word
    cells = {cell.lower() for cell in layout.sample(index)} - NO_VALUE
    bus = _BUS_TITLE.fullmatch(name)
    if bus and bus[2] != bus[3]:
        return _bus(layout, index, bus, cells)
    if not cells or _NOT_A_VOLTAGE.fullmatch(name) or _holds_text(layout, index):
        return None
    is_logic = not layout.volts(index) and _holds_levels(layout, index)
    return Column(index, name.removesuffix("[0:0]"), "logic" if is_logic else "analog")


def _holds_text(layout: TableLayout, index: int) -> bool:
    """A stray word in a column of numbers is only damage, which reading reports with its line."""
    known = NO_VALUE.union(LEVEL_WORDS)
    words = sum(
        not NUMBER.fullmatch(cell) and cell not in known and "∞" not in cell
        for cell in map(str.lower, layout.sample(index))
    )
    rows = len(layout.rows)
    return words == rows or words > max(rows // _ROWS_PER_STRAY_WORD, 1)


def _holds_levels(layout: TableLayout, index: int) -> bool:
    """One other number among both 0s and 1s is damage too."""
    numbers = layout.numbers(index).tolist()
    others = sum(number not in (0, 1) for number in numbers)
    return others == 0 or (others == 1 and {0, 1} <= set(numbers))


def _word(layout: TableLayout, index: int, name: str) -> Column | None:
    """The column, if each of its cells packs a channel into each bit."""
    title = _WORD_TITLE.fullmatch(name)
    base = 10
    if title and title[1]:
        low, high = sorted((int(title[1]), int(title[2])))
        bit_names = [f"D{n}" for n in range(low, high + 1)][:_WIDEST_WORD]
    elif title:
        base = {"hex": 16, "bin": 2, "dec": 10}[title[3].lower()]
        bit_names = [f"Channel {n}" for n in range(_WIDEST_WORD)]
    elif "Logic Analyzer Raw Data" in layout.preamble:
        bit_names = [f"DIO {n}" for n in range(_WIDEST_WORD)]
    else:
        return None
    return Column(index, name, "word", bit_names=bit_names, base=base)


def _bus(layout: TableLayout, index: int, title: re.Match[str], cells: set[str]) -> Column | None:
    """The title makes it one: it may sit at 0 for longer than the rows looked at."""
    stem, left, right = title[1], int(title[2]), int(title[3])
    width = abs(left - right) + 1
    is_binary = bool(cells) and all(len(cell) == width for cell in cells)
    base = _BASES.get(layout.radix(index) or ("binary" if is_binary else "hex"))
    is_numbers = all(re.fullmatch(r"-?(0x)?[\da-fxz ]+h?", cell) for cell in cells)
    # SignalTap gives each bit its own column as well.
    if not base or not is_numbers or width > _WIDEST_BUS or f"{stem}[{left}]" in layout.titles:
        return None
    vector = Variable(index, width, True, [f"{stem}[{left}:{right}]"])
    return Column(index, title[0], "bus", base=base, vector=vector)


def _scale(layout: TableLayout, column: Column) -> str | None:
    """Sets its volts, and gives a remark if they are a guess."""
    cells = [cell for cell in layout.sample(column.index) if NUMBER.fullmatch(cell)]
    are_whole = not any(mark in cell.lower() for cell in cells for mark in ".e")
    unit, guess = layout.volts(column.index), None
    per_division = settings.number(layout.preamble, "vertical scale")
    if are_whole and per_division and not layout.title(column.index):
        unit = float(per_division) / _COUNTS_PER_DIVISION
        guess = f"holds converter counts, taken as {_COUNTS_PER_DIVISION} to a division"
    elif unit is None and "#voltbase=" in layout.preamble:
        # Hantek's scopes name no unit, and write millivolts.
        unit = 1e-3
    elif unit is None and (are_whole or any(abs(float(c)) > _MOST_PLAUSIBLE_VOLTS for c in cells)):
        guess = "has no unit, and its numbers do not look like volts"
    column.volts, column.is_guessed = unit or 1.0, bool(guess)
    return guess and f"{quoted(column.name)} {guess}, so no limit on levels is judged by it"
