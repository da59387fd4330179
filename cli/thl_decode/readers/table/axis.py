"""The time of each row of a table, from its time column, its stated rate, or both."""

import re
from datetime import datetime, timezone
from fractions import Fraction

import numpy as np

from ...model.capture import PICOSECOND, Array, stated_rate
from ...model.errors import InputError, quoted
from ...model.units import PS_PER_SECOND
from .dialect import DATE, NUMBER
from .layout import Layout

ROUNDED = (
    "the times were rounded until edges run together, as a spreadsheet does; use the file as "
    "the instrument saved it, or keep all digits of the time column"
)
_PS_PER_UNIT = {"": 10**12, "m": 10**9, "u": 10**6, "µ": 10**6, "μ": 10**6, "n": 10**3, "p": 1}
_SPELLED_OUT = {"milli": "m", "micro": "u", "nano": "n", "pico": "p"}
_UNIT = re.compile(r"(?:^|[(\[_/ ])\s*(milli|micro|nano|pico|[muµμnp]|)s(?:ec|econds?)?\s*[)\]]?$")
_DECIMAL = r"([-+]?\d{1,20}(?:[.,]\d{1,20})?(?:[eE][-+]?\d{1,2})?)"
_SPREADSHEET_SCIENTIFIC = re.compile(r"-?\d\.\d\dE[-+]\d\d")
_COUNTS_SAMPLES = re.compile(r"sample|index", re.I)
_ISO = re.compile(r"(.{19})(?:[.,](\d{1,12}))?(Z|[-+]\d\d:\d\d)?")
# Past this, a float no longer holds picoseconds.
_EXACT_FLOAT_SECONDS = 1000
_LATEST_TICK = 4e18
# With no time base, a row is this many ticks, so that crossings can fall between rows.
_TICKS_PER_ROW = 1000


class TimeAxis:
    """A row's time in ticks is `start` + `scale` x (its time cell, or else its number)."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.tick_ns: Fraction | None = PICOSECOND
        self.unit = 1
        self.start = 0
        self.period = self._stated_period()
        # Set where time cells are too long for a float, and are read as text from this origin.
        self.text_origin: Fraction | None = None
        self.three_digits = False
        scale = self._cell_scale() if layout.time is not None else None
        if scale is None and self.period is None:
            self.tick_ns, self.unit = None, _TICKS_PER_ROW
            # Whole numbers under a bare "Time" may be in any unit, not one per sample.
            if layout.time is None or _COUNTS_SAMPLES.match(layout.title(layout.time)):
                self.period = Fraction(_TICKS_PER_ROW)
        self.scale = scale or self.period or Fraction(_TICKS_PER_ROW)
        if scale is None:
            self.start = round((self._setting(r"\bt0\s*=\s*", "start") or 0) * PS_PER_SECOND)

    def from_text(self, cell: str) -> float:
        return float((_exact_seconds(cell) - (self.text_origin or 0)) * PS_PER_SECOND)

    def ticks(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            scaled = values * float(self.scale)
        if not (np.abs(scaled) + abs(self.start) < _LATEST_TICK).all():
            raise InputError("a time is missing, or too large to be right; is its unit stated?")
        ticks: Array = np.rint(scaled).astype(np.int64) + self.start
        return ticks

    def _cell_scale(self) -> Fraction | None:
        """Ticks per unit of the time column; None if it counts samples."""
        layout = self._layout
        assert layout.time is not None
        cells = [cell for cell in layout.sample(layout.time) if cell] or ["0"]
        title, unit = layout.title(layout.time).lower(), layout.unit(layout.time).lower()
        if DATE.match(cells[0]):
            return self._read_as_text(cells[0], keep_axis=False)
        if unit == "sequence" or _COUNTS_SAMPLES.match(title):
            return None
        numbers = [cell for cell in cells if NUMBER.fullmatch(cell)] or ["0"]
        short = [number for number in numbers if _SPREADSHEET_SCIENTIFIC.fullmatch(number)]
        longer = any(len(re.sub(r"[eE].*|\D", "", number).strip("0")) > 3 for number in numbers)
        self.three_digits = len(short) > 8 and not longer
        whole = all(re.fullmatch(r"[-+]?\d+", number) for number in numbers)
        if whole and self.period and "libsigrok " in layout.preamble:
            return self._sigrok_scale(self.period, [int(number[:18]) for number in numbers])
        named = _UNIT.search(unit) or _UNIT.search(title)
        if not named:
            if unit or re.search(r"[(\[].+[)\]]", title):
                cause = f"the unit of {quoted(unit or title)} is not known; use s, ms, us, ns or ps"
                raise InputError(cause, line=layout.start)
            if whole and abs(float(numbers[-1])) > 1:
                return None
        scale = _PS_PER_UNIT[_SPELLED_OUT.get(named[1], named[1]) if named else ""]
        if scale == PS_PER_SECOND and abs(float(numbers[0])) > _EXACT_FLOAT_SECONDS:
            return self._read_as_text(numbers[0], keep_axis=abs(float(numbers[0])) < 1e6)
        return Fraction(scale)

    def _read_as_text(self, first: str, keep_axis: bool) -> Fraction:
        try:
            self.text_origin = _exact_seconds(first)
        except ValueError:
            raise InputError(
                f"{quoted(first)} is not a time", line=self._layout.start + 1
            ) from None
        self.start = round(self.text_origin * PS_PER_SECOND) if keep_axis else 0
        return Fraction(1)

    @staticmethod
    def _sigrok_scale(period: Fraction, times: list[int]) -> Fraction:
        """sigrok counts in the largest unit that fits a sample; 0.5 also rounds the period down."""
        unit = next((size for size in _PS_PER_UNIT.values() if size <= period), 1)
        step = max(int(period / unit), 1)
        return period / step if all(time % step == 0 for time in times) else Fraction(unit)

    def _stated_period(self) -> Fraction | None:
        seconds = self._setting(r"(?:sample interval[,;\t: ]+(?:CH\d:)?|tInc\s*=\s*)", "increment")
        if seconds and 1e-13 < seconds < 1e3:
            return seconds * PS_PER_SECOND
        pattern = rf"sample ?rate[,;\t:= ]+{_DECIMAL} ?([kmg](?=hz|sa?/s))?"
        stated = re.search(pattern, self._layout.preamble, re.I)
        rate = stated_rate(stated[1].replace(",", ".") + (stated[2] or "")) if stated else None
        return PS_PER_SECOND / rate if rate and 1e-3 < rate < 1e13 else None

    def _setting(self, label: str, title: str) -> Fraction | None:
        """A number that follows a label, or stands in the units row under a title (Rigol)."""
        titles = [own.lower() for own in self._layout.titles]
        under = self._layout.unit(titles.index(title)) if title in titles else ""
        found = re.fullmatch(_DECIMAL, under) or re.search(
            label + _DECIMAL, self._layout.preamble, re.I
        )
        return Fraction(found[1].replace(",", ".")) if found else None


def _exact_seconds(cell: str) -> Fraction:
    cell = cell.strip()
    if re.fullmatch(_DECIMAL, cell):
        return Fraction(cell)
    parts = _ISO.fullmatch(cell)
    if not parts:
        raise ValueError(cell)
    moment = datetime.fromisoformat(parts[1] + (parts[3] or "").replace("Z", "+00:00"))
    whole = round(moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp())
    return whole + Fraction(int(parts[2] or 0), 10 ** len(parts[2] or ""))
