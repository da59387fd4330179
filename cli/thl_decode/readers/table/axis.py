"""The time of each row of a table, from its time column, its stated rate, or both."""

import math
import re
from datetime import datetime, timezone
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ...base.arrays import Array
from ...base.errors import InputError, quoted
from ...base.units import PS_PER_SECOND
from ...model.capture import PICOSECOND
from . import settings
from .dialect import DATE, NUMBER
from .layout import COUNTER_TITLE, TableLayout
from .settings import DECIMAL

ROUNDED = (
    "the times are rounded to so few digits that the samples cannot be placed. If a spreadsheet "
    "saved this, use the instrument's own file; if not, capture nearer to the trigger, or save in "
    "a format that states the sample interval"
)
_PS_PER_UNIT = {"": 10**12, "m": 10**9, "u": 10**6, "µ": 10**6, "μ": 10**6, "n": 10**3, "p": 1}
_SPELLED_OUT = {"milli": "m", "micro": "u", "nano": "n", "pico": "p"}
_UNIT = re.compile(r"(?:^|[(\[_/ ])\s*(milli|micro|nano|pico|[muµμnp]|)s(?:ec|econds?)?\s*[)\]]?$")
_SPREADSHEET_SCIENTIFIC = re.compile(r"-?\d\.\d\dE[-+]\d\d")
_COUNTS_SAMPLES = re.compile(r"sample|index|#|no\b", re.I)
_ISO = re.compile(r"(.{19})(?:[.,](\d{1,12}))?(Z|[-+]\d\d:\d\d)?")
# Past this, a float no longer holds picoseconds.
_EXACT_FLOAT_SECONDS = 1000
_DIGITS_OF_A_FLOAT = 17
_LATEST_TICK, _DIGITS_OF_A_TICK = 4e18, 18
# A later first time is a date, so times are counted from it.
_LATEST_START_SECONDS = 1e6
# A few times with three digits, or a few rows that all differ, may be chance.
_LEAST_SHORTENED_TIMES, _LEAST_DEDUP_ROWS = 9, 17
# No instrument that could see this bus takes steps as long, so they are in some other unit.
_LONGEST_STEP_SECONDS = 1e-3
# With no time base, a row is this many ticks, so that crossings can fall between rows.
_TICKS_PER_ROW = 1000


class TimeAxis:
    """A row's time in ticks is `start` + `scale` x (its time cell, or else its number)."""

    def __init__(self, layout: TableLayout) -> None:
        self._layout = layout
        self.tick_ns: Fraction | None = PICOSECOND
        self.unit = 1
        self.start = 0
        self.period = self._stated_period()
        # Set where time cells are too long for a float, and are read as text from this origin.
        self.text_origin: Fraction | None = None
        # Whether a spreadsheet has rounded the times, and whether they only number the rows.
        self.three_digits = self.counts_rows = False
        self.remarks: list[str] = []
        # The most significant digits that a time is printed with.
        self._digits = _DIGITS_OF_A_FLOAT
        scale = None if layout.time is None else self._cell_scale(layout.time)
        if scale is None:
            start = self._under_title("start") or settings.number(layout.preamble, r"\bt0") or 0
            self.start = round(start * PS_PER_SECOND)
        if scale is None and self.period is None:
            self.tick_ns, self.unit = None, _TICKS_PER_ROW
            # Whole numbers under a bare "Time" may be in any unit, not one per sample.
            if (
                layout.time is None
                or self.counts_rows
                or _COUNTS_SAMPLES.match(layout.title(layout.time))
            ):
                self.period = Fraction(_TICKS_PER_ROW)
        self.scale = scale or self.period or Fraction(_TICKS_PER_ROW)

    def from_text(self, cell: str) -> float:
        return float((_exact_seconds(cell) - (self.text_origin or 0)) * PS_PER_SECOND)

    def ticks(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            scaled = values * float(self.scale)
        if not (np.abs(scaled) + abs(self.start) < _LATEST_TICK).all():
            raise InputError("a time is missing, or too large to be right; is its unit stated?")
        ticks: Array = np.rint(scaled).astype(np.int64) + self.start
        return ticks

    def last_digit(self, ticks: int) -> float:
        """What the last printed digit of such a time is worth."""
        return 10.0 ** (math.floor(math.log10(max(ticks, 1))) + 1 - self._digits)

    def _cell_scale(self, column: int) -> Fraction | None:
        """Ticks per unit of the time column; None if it counts samples, or has no known unit."""
        layout = self._layout
        cells = [cell for cell in layout.sample(column) if cell] or ["0"]
        if DATE.match(cells[0]):
            return self._read_as_text(cells[0], keep_axis=False)
        if layout.unit(column).lower() == "sequence" or _COUNTS_SAMPLES.match(layout.title(column)):
            return None
        numbers = [cell for cell in cells if NUMBER.fullmatch(cell)] or ["0"]
        self._note_digits(numbers)
        if _are_whole(numbers) and self.period and "libsigrok " in layout.preamble:
            times = [int(number[:_DIGITS_OF_A_TICK]) for number in numbers]
            return self._sigrok_scale(self.period, times)
        prefix = self._unit_prefix(column)
        self.counts_rows = self._only_counts_rows(column, prefix)
        if self.counts_rows or (prefix is None and not self._may_be_seconds(column, numbers)):
            return None
        scale = _PS_PER_UNIT[prefix or ""]
        if self._runs_downwards(layout.numbers(column)):
            self.remarks.append("its times run downwards, and are read with the other sign")
            return Fraction(-scale)
        first = abs(float(numbers[0]))
        if scale == PS_PER_SECOND and first > _EXACT_FLOAT_SECONDS:
            return self._read_as_text(numbers[0], keep_axis=first < _LATEST_START_SECONDS)
        return Fraction(scale)

    def _note_digits(self, numbers: list[str]) -> None:
        mantissas = [re.sub(r"[eE].*|\D", "", number).lstrip("0") for number in numbers]
        if "e" in numbers[-1].lower():
            self._digits = max(map(len, mantissas))
        shortened = sum(bool(_SPREADSHEET_SCIENTIFIC.fullmatch(number)) for number in numbers)
        has_more = any(len(mantissa.rstrip("0")) > 3 for mantissa in mantissas)
        self.three_digits = shortened >= _LEAST_SHORTENED_TIMES and not has_more

    def _unit_prefix(self, column: int) -> str | None:
        """The prefix of the unit that the file names, "" for seconds, or None if it names none."""
        layout = self._layout
        title, unit = layout.title(column).lower(), layout.unit(column).lower()
        named = _UNIT.search("s" if layout.dialect.unit_in_cells else unit) or _UNIT.search(title)
        if named:
            return _SPELLED_OUT.get(named[1], named[1])
        if unit or re.search(r"[(\[].+[)\]]", title):
            cause = f"the unit of {quoted(unit or title)} is not known; use s, ms, us, ns or ps"
            raise InputError(cause, line=layout.start)
        return None

    def _only_counts_rows(self, column: int, prefix: str | None) -> bool:
        """SignalTap gives a unit of time to what only counts its samples."""
        times = self._layout.numbers(column)
        is_suspect = prefix == "" or self._layout.title(column).lower().startswith("time unit")
        return is_suspect and len(times) > 2 and bool((np.diff(times) == 1).all())

    def _may_be_seconds(self, column: int, numbers: list[str]) -> bool:
        """For times with no unit."""
        if _are_whole(numbers) and abs(float(numbers[-1])) > 1:
            return False
        steps = np.diff(self._layout.numbers(column))
        shortest = np.abs(steps[steps != 0]).min(initial=1)
        if len(steps) > 1 and shortest >= _LONGEST_STEP_SECONDS and not self.period:
            self.remarks.append("its times have no unit, and do not look like seconds")
            return False
        return True

    def _read_as_text(self, first: str, keep_axis: bool) -> Fraction:
        try:
            self.text_origin = _exact_seconds(first)
        except ValueError:
            raise InputError(
                f"{quoted(first)} is not a time", line=self._layout.start + 1
            ) from None
        self.start = round(self.text_origin * PS_PER_SECOND) if keep_axis else 0
        return Fraction(1)

    def _sigrok_scale(self, period: Fraction, times: list[int]) -> Fraction | None:
        """sigrok counts in the largest unit that fits a sample.

        libsigrok 0.5 rounds the period down. 0.6 rounds each step, so there only the count of
        rows can be trusted.
        """
        unit = next((size for size in _PS_PER_UNIT.values() if size <= period), 1)
        step, rows = max(int(period / unit), 1), self._layout.rows
        is_row_by_row = all(later - earlier <= step + 1 for earlier, later in pairwise(times))
        all_differ = all(earlier[1:] != later[1:] for earlier, later in pairwise(rows))
        if is_row_by_row and all_differ and len(rows) >= _LEAST_DEDUP_ROWS:
            raise InputError(
                "sigrok's dedup option has left the idle time out of these times; export it again "
                "without dedup, or as VCD"
            )
        if all(time % step == 0 for time in times):
            return period / step
        self.counts_rows = is_row_by_row
        return None if is_row_by_row else Fraction(unit)

    def _stated_period(self) -> Fraction | None:
        seconds = self._under_title("increment")
        if not seconds or not settings.may_be_a_period(seconds):
            seconds = settings.period_seconds(self._layout.preamble)
        return seconds and seconds * PS_PER_SECOND

    def _under_title(self, title: str) -> Fraction | None:
        """A number that stands in the units row, as Rigol's do."""
        titles = [title.lower() for title in self._layout.titles]
        under = self._layout.unit(titles.index(title)) if title in titles else ""
        return Fraction(under.replace(",", ".")) if re.fullmatch(DECIMAL, under) else None

    def _runs_downwards(self, times: Array) -> bool:
        """Only beside row numbers that count up, or the rows may have been sorted backwards."""
        layout = self._layout
        counters = [n for n in range(layout.width) if COUNTER_TITLE.match(layout.title(n))]
        counts_up = any((np.diff(layout.numbers(n)) == 1).all() for n in counters)
        return len(times) > 2 and counts_up and bool((np.diff(times) < 0).all())


def runs_back(line: int) -> InputError:
    cause = "this time is earlier than the one before it; were the rows sorted, or files joined?"
    return InputError(cause, line=line)


def _are_whole(numbers: list[str]) -> bool:
    return all(re.fullmatch(r"[-+]?\d+", number) for number in numbers)


def _exact_seconds(cell: str) -> Fraction:
    cell = cell.strip()
    if re.fullmatch(DECIMAL, cell):
        return Fraction(cell)
    parts = _ISO.fullmatch(cell)
    if not parts:
        raise ValueError(cell)
    moment = datetime.fromisoformat(parts[1] + (parts[3] or "").replace("Z", "+00:00"))
    whole = round(moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp())
    return whole + Fraction(int(parts[2] or 0), 10 ** len(parts[2] or ""))
