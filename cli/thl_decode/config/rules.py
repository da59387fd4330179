"""The rules of an expectation file, as a user writes them. `jobs/check/rules` judges them."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from thl35xx.chips import parse_device

from ..base.errors import InputError, quoted
from ..base.units import parse_duration
from .board_file import addresses_in
from .layout import Layout, Led
from .led_notation import leds_of_entry
from .notation import FrameLine, parse_line
from .toml_file import check_names, table_in, texts_in

KEYS = ("only", "events", "chips", "leds")
EVENT_KINDS = ("flicker", "missed-refresh", "stopped")
MOVES, STEADY, OFF, AFTER_INIT = "moves", "steady", "off", "after-init"
ANY_WRITE = "*"
_NUMBER = r"\d{1,9}(?:\.\d{0,9})?|\.\d{1,9}"
# Any kind of dash, or the word "to".
_RANGE = re.compile(
    rf"({_NUMBER})\s*([a-z%]*?)\s*(?:(?:[-\u2010-\u2015\u2212]|to)\s*({_NUMBER})\s*([a-z%]*))?",
    re.I,
)
# A single percentage stands for the register value nearest to it.
_HALF_A_STEP = Fraction(1, 512)
_LONGEST_TEXT = 300


class Range(NamedTuple):
    least: Fraction
    most: Fraction


class Allowed(NamedTuple):
    """What `only` lists: frames, and the addresses that may get any write."""

    lines: list[FrameLine]
    devices: set[int]


class Rule(NamedTuple):
    """`keys` lead to it from [expect]. `written` is its value in the file, and `wanted` that
    value as it is understood: a rate is in Hz, a time in ns and a duty from 0 to 1.
    """

    keys: tuple[str, ...]
    written: Any
    wanted: Any

    def __str__(self) -> str:
        return _text_of(self.keys, self.written)

    @property
    def kind(self) -> str:
        return self.keys[-1] if self.keys[0] == "chips" else self.keys[0]

    @property
    def devices(self) -> range:
        return addresses_in(self.keys[1])

    def leds(self, layout: Layout) -> list[Led]:
        """A name from the board file comes first, and else it must be outputs."""
        name = self.keys[1]
        try:
            return layout.leds_named(name)
        except InputError as error:
            if not re.search(r"out\s*\d", name, re.I):
                raise InputError(f'{error.cause}. Outputs are written like "05 OUT3"') from None
        return leds_of_entry(name, name)


def rules_in(expect: Mapping[str, Any]) -> list[Rule]:
    rules = []
    for keys, written, parse in _entries(expect):
        try:
            rules.append(Rule(keys, written, parse(written)))
            if keys[0] == "chips":
                addresses_in(keys[1])
        except (InputError, ValueError) as error:
            raise InputError(f"{_text_of(keys, written)}: {error}") from None
    return rules


def _entries(
    expect: Mapping[str, Any],
) -> Iterator[tuple[tuple[str, ...], Any, Callable[[Any], Any]]]:
    if "only" in expect:
        yield ("only",), texts_in(expect, "only"), _allowed
    if "events" in expect:
        yield ("events",), texts_in(expect, "events"), _event_kinds
    parsers = {"refresh": _rates, "longest-gap": _duration, "enabled": _enabled}
    chips = table_in(expect, "chips")
    for address in chips:
        if not isinstance(chips[address], dict):
            raise InputError(f"{quoted(address)} needs a chip: put it under [expect.chips.01]")
        check_names(chips[address], parsers, "rule")
        for key, written in chips[address].items():
            yield ("chips", address, key), written, parsers[key]
    for name, written in table_in(expect, "leds").items():
        yield ("leds", name), written, _light


def _text_of(keys: tuple[str, ...], written: Any) -> str:
    *tables, key = (k if re.fullmatch(r"[\w-]+", k, re.A) else _as_toml(k) for k in keys)
    value = _as_toml(written)
    if len(value) > _LONGEST_TEXT:
        value = f"{value[:_LONGEST_TEXT]}..."
    return f"[expect.{'.'.join(tables)}] " * bool(tables) + f"{key} = {value}"


def _as_toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


def _allowed(texts: list[str]) -> Allowed:
    allowed = Allowed([], set())
    for text in texts:
        if text.split()[1:] == [ANY_WRITE]:
            allowed.devices.add(parse_device(text.split()[0]))
        else:
            allowed.lines.append(parse_line(text, may_be_open=True))
    return allowed


def _event_kinds(texts: list[str]) -> set[str]:
    kinds = {text.strip().lower() for text in texts}
    check_names(sorted(kinds), EVENT_KINDS, "event")
    return kinds


def _duration(written: Any) -> Fraction:
    if re.fullmatch(_NUMBER, str(written).strip()):
        raise InputError(f'it needs a unit, as in "{str(written).strip()}ms"')
    return parse_duration(str(written))


def _enabled(written: Any) -> bool | str:
    if not isinstance(written, bool) and written != AFTER_INIT:
        raise InputError(f'write true or false with no quotes, or "{AFTER_INIT}"')
    return written if isinstance(written, bool) else AFTER_INIT


def _rates(written: Any) -> Range:
    least, most = (
        Fraction(number) * (1000 if unit.lower() == "khz" else 1)
        for number, unit in _ends(written, "k?hz", "55-65Hz")
    )
    if least == most:
        raise InputError('no rate is exact; give a range, as in "55-65Hz"')
    return _in_order(written, least, most)


def _light(written: Any) -> Range | str:
    word = str(written).strip().lower()
    if word == OFF:
        return Range(Fraction(0), Fraction(0))
    if word[:1].isalpha() and isinstance(written, str):
        check_names([word], (MOVES, STEADY, OFF), "word")
        return word
    least, most = (Fraction(number) / 100 for number, _ in _ends(written, "%", "70-80%"))
    if max(least, most) > 1:
        raise InputError("a duty is 100% at the most")
    if least == most:
        # The brightest value, FF, is 99.6%.
        return Range(min(least, Fraction(255, 256)) - _HALF_A_STEP, most + _HALF_A_STEP)
    return _in_order(written, least, most)


def _ends(written: Any, unit: str, example: str) -> list[tuple[str, str]]:
    """Each with its unit. One number is both ends."""
    found = _RANGE.fullmatch(str(written).strip())
    if not found:
        raise InputError(f'write it like "{example}"')
    first, first_unit, last, last_unit = found.groups()
    units = first_unit or last_unit, last_unit if last else first_unit
    if not all(re.fullmatch(unit, each or "", re.I) for each in units):
        raise InputError(f'it needs a unit, as in "{example}"')
    return list(zip((first, last or first), units))


def _in_order(written: str, least: Fraction, most: Fraction) -> Range:
    if least > most:
        turned = re.sub(rf"({_NUMBER})(\D+)({_NUMBER})", r"\3\2\1", written)
        raise InputError(f"the lower end comes first; did you mean {quoted(turned)}?")
    return Range(least, most)
