"""What each column of a table holds, going by its title and its first rows."""

import re
from dataclasses import dataclass, field
from typing import Literal

from ...model.errors import InputError
from .dialect import NUMBER
from .layout import DECODED, NOT_A_CAPTURE, VOLTS_IN_TITLE, Layout

LEVEL_WORDS = {"true": 1, "high": 1, "h": 1, "false": 0, "low": 0, "l": 0}
NO_VALUE = {"", "x", "z", "nan"}
_WORD_TITLE = re.compile(r"D(\d{1,2})-D(\d{1,2})|Data ?\[(hex|bin|dec)\w*\]", re.I)


@dataclass
class Column:
    index: int
    name: str
    kind: Literal["logic", "word", "analog"]
    volts: float = 1.0
    # For a word, which packs a channel into each bit: their names, and the base of its digits.
    bit_names: list[str] = field(default_factory=list)
    base: int = 10


def find_columns(layout: Layout) -> list[Column]:
    indexes = [index for index in range(layout.width) if _may_be_channel(layout, index)]
    found = [_column(layout, *named) for named in zip(indexes, _names(layout, indexes))]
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
    return columns


def _may_be_channel(layout: Layout, index: int) -> bool:
    """Ahead of the time there may be settings, row numbers or a trigger's time."""
    if layout.time is None or index > layout.time:
        return True
    title = layout.title(index).lower()
    return index < layout.time and bool(title) and not title.startswith(("trigger", "unnamed"))


def _is_measured(layout: Layout, index: int) -> bool:
    return bool(layout.volts(index)) or any("." in cell for cell in layout.sample(index))


def _names(layout: Layout, indexes: list[int]) -> list[str]:
    names = [VOLTS_IN_TITLE.sub("", layout.title(n)) for n in indexes]
    listed = re.search(
        r"Channels \(\d+/\d+\): *(.+)|^Source[,;\t]([^,;\t]+)", layout.preamble, re.M
    )
    if listed and set(names) <= {"", "logic", "V", "mV"}:
        names = [name.strip() for name in re.split(r"[,;\t]", listed[1] or listed[2])]
    names += [""] * layout.width
    return [names[n] or f"Channel {n}" for n in range(len(indexes))]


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
    volts = layout.volts(index)
    if not volts and (odd == 0 or (odd == 1 and len(numbers) == 3)):
        return Column(index, name, "logic")
    return Column(index, name, "analog", volts or 1.0)
