"""What the lines above or beside a table's rows state: its period, names and units.

Makers word one setting in many ways, so each is looked for under all its usual labels.
"""

import re
from fractions import Fraction

from ...base.errors import InputError
from ...base.units import NS_PER_SECOND, parse_time
from ...model.capture import stated_rate

DECIMAL = r"([-+]?\d{1,20}(?:[.,]\d{1,20})?(?:[eE][-+]?\d{1,3})?)"
_BEFORE_VALUE = r"(?: ?\((?:s|sec|second|hz|sa/s)\))?[,;\t:= ]+(?:CH\d:)?"
_PERIOD = (
    r"sampl(?:e|ing)[ _]?(?:interval|period)|time[ _]?interval|h_?resolution|\btinc|"
    r"\b(?:x|time|horizontal)[ _]?(?:increment|interval)|\bdelta(?:[ _]?[tx])?"
)
_RATE = r"sampl(?:e|ing)[ _]?(?:rate|frequency)"
_NAMES = r"source|trace ?name|channel data|channel|label"
_VERTICAL_UNITS = r"v_?unit|vertical units?|y_?units?"
# Beyond these, a number is some other setting or is damaged.
_SHORTEST_PERIOD_SECONDS, _LONGEST_PERIOD_SECONDS = 1e-13, 1e3
_LARGEST_NUMBER = 1e30


def may_be_a_period(seconds: Fraction) -> bool:
    return _SHORTEST_PERIOD_SECONDS < seconds < _LONGEST_PERIOD_SECONDS


def period_seconds(preamble: str) -> Fraction | None:
    stated = re.search(rf"(?:{_PERIOD}){_BEFORE_VALUE}{DECIMAL} ?([munpµμ]s\b)?", preamble, re.I)
    try:
        time = f"{_pointed(stated[1])}{stated[2] or 's'}" if stated else "0"
        seconds = parse_time(time) / NS_PER_SECOND
    except InputError:
        seconds = Fraction(0)
    if may_be_a_period(seconds):
        return seconds
    pattern = rf"{_RATE}{_BEFORE_VALUE}{DECIMAL} ?([kmg](?=hz|sa?/s|sps|sa?\b))?"
    stated = re.search(pattern, preamble, re.I)
    rate = stated_rate(_pointed(stated[1]) + (stated[2] or "")) if stated else None
    return 1 / rate if rate and may_be_a_period(1 / rate) else None


def number(preamble: str, label: str) -> Fraction | None:
    stated = re.search(rf"(?:{label}){_BEFORE_VALUE}{DECIMAL}", preamble, re.I)
    value = Fraction(_pointed(stated[1])) if stated else None
    return value if value is None or abs(value) < _LARGEST_NUMBER else None


def channel_names(preamble: str, count: int) -> list[str]:
    """Empty unless there is a name for each channel."""
    listed = re.search(r"Channels \(\d+/\d+\): *(.+)", preamble)
    rows = [_cells(listed[1])] if listed else _rows(preamble, _NAMES)
    return next((row[:count] for row in rows if all(row[:count]) and row[count - 1 :]), [])


def vertical_units(preamble: str, count: int) -> list[str]:
    rows = _rows(preamble, _VERTICAL_UNITS)
    return next((row[:count] for row in rows if len(row) >= count), [""] * count)


def _rows(preamble: str, label: str) -> list[list[str]]:
    rows = re.findall(rf"(?im)^ *(?:{label})[ \t:]*[,;\t](.*)$", preamble)
    return list(map(_cells, rows))


def _cells(text: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"[,;\t]", text)]


def _pointed(number: str) -> str:
    """With a decimal point, and an exponent that is no longer than it needs to be."""
    return re.sub(r"(?<=[eE][-+])0(?=\d\d)", "", number.replace(",", "."))
