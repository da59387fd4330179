"""Times, rates and voltages as people write them, read exactly and printed briefly."""

import math
import re
from fractions import Fraction

from .errors import InputError, quoted

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0}
_MULTIPLES = {"": 0, "k": 3, "m": 6, "g": 9}
_SECONDS_IN = {"min": 60, "h": 3600}
_NUMBER = r"\s*([-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:e[-+]?\d{1,2})?)\s*"
NS_PER_SECOND = 10**9
PS_PER_NS = 1000
PS_PER_SECOND = 10**12


def _quantity(text: str, unit: str, powers: dict[str, int], wanted: str) -> Fraction:
    match = re.fullmatch(rf"{_NUMBER}([{''.join(powers)}]?){unit}\s*", text.lower())
    if not match:
        raise InputError(f"{quoted(text)} is not {wanted}")
    return Fraction(match[1]) * Fraction(10) ** powers[match[2]]


def _positive(value: Fraction, text: str) -> Fraction:
    if value <= 0:
        raise InputError(f"{quoted(text)} must be above zero")
    return value


def parse_time(text: str) -> Fraction:
    """Nanoseconds. A unit is needed, since no default would suit both 5 ns and 5 s."""
    if text.strip() == "0":
        return Fraction(0)
    if long := re.fullmatch(rf"{_NUMBER}(min|h)\s*", text.lower()):
        return Fraction(long[1]) * _SECONDS_IN[long[2]] * NS_PER_SECOND
    wanted = "a time; give a number and a unit, such as 10ns, 2.5us or 1ms"
    return _quantity(text, "s(?:ec)?", _PREFIXES, wanted) * NS_PER_SECOND


def parse_duration(text: str) -> Fraction:
    return _positive(parse_time(text), text)


def parse_rate(text: str) -> Fraction:
    """Hertz. Case is ignored: sigrok has written "2 mHz" for 2 MHz."""
    wanted = "a rate; write it as 24M, 24MHz or 500kS/s"
    return _positive(_quantity(text, "(?:hz|sa?/s|sps)?", _MULTIPLES, wanted), text)


def parse_volts(text: str) -> Fraction:
    return _positive(_quantity(text, "v?", {"m": -3, "": 0}, "a voltage such as 3.3"), text)


def parse_ohms(text: str) -> Fraction:
    wanted = "a resistance such as 2.4k or 2400"
    return _positive(_quantity(text, "(?:ohms?|ω)?", {"k": 3, "": 0}, wanted), text)


def format_time(ns: float, length_ns: float = 0) -> str:
    """A place on the time axis: to the nanosecond, or to about a hundredth of `length_ns`."""
    unit, digits = ("us", 3) if abs(ns) < 1e6 else ("ms", 6) if abs(ns) < 1e9 else ("s", 9)
    dropped = max(math.floor(math.log10(length_ns)) - 2, 0) if length_ns >= 1 else 0
    return f"{ns / 10**digits:.{max(digits - dropped, 0)}f} {unit}"


def format_duration(ns: float) -> str:
    for unit, size in (("s", 1e9), ("ms", 1e6), ("us", 1e3)):
        if abs(ns) >= size:
            return f"{ns / size:.3f} {unit}"
    return f"{round(ns, 3):g} ns"


def rough_duration(ns: float) -> str:
    """To about two digits, for a sentence."""
    for unit in ("h", "min"):
        if ns >= 5 * _SECONDS_IN[unit] * NS_PER_SECOND:
            return f"{ns / _SECONDS_IN[unit] / NS_PER_SECOND:.1f} {unit}"
    for unit, size in (("s", 1e9), ("ms", 1e6), ("us", 1e3)):
        if ns >= 0.9995 * size:
            return f"{ns / size:.{1 if ns < 9.95 * size else 0}f} {unit}"
    return f"{ns:.0f} ns"


def format_rate(hertz: float, unit: str = "S/s") -> str:
    for prefix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if hertz >= size:
            return f"{hertz / size:.6g} {prefix}{unit}"
    return f"{hertz:.6g} {unit}"


def rough_rate(hertz: float) -> str:
    """To three digits, for a sentence."""
    return format_rate(float(f"{hertz:.3g}"), "Hz")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def in_ticks(ns: Fraction, tick_ns: Fraction | None, flag: str) -> Fraction:
    if not tick_ns:
        raise InputError(f"{flag} needs a time base, and the file has none; give one with --tick")
    return ns / tick_ns


def round_period(ticks: float) -> Fraction:
    """Six digits of the period or of the rate, whichever is the rounder number."""
    period, rate = f"{ticks:.5e}", f"{1 / ticks:.5e}"
    return Fraction(period) if period.count("0") >= rate.count("0") else 1 / Fraction(rate)
