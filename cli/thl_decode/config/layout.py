"""What a board file says of the LEDs and resistors around the chips."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from thl35xx.chips import OUTPUTS_PER_REXT

from ..base.errors import InputError, quoted
from ..base.units import parse_ohms

COLOURS = ("red", "green", "blue", "white")
# How each is drawn at full duty. An LED with no colour is drawn in amber.
TINTS = {
    "red": (255, 0, 0),
    "green": (0, 255, 0),
    "blue": (0, 0, 255),
    "white": (255, 255, 255),
    "": (255, 210, 63),
}
_NAMES_LISTED = 12
_LEAST_REXT_OHMS = 100

Duties = Sequence[Fraction | None]


class Output(NamedTuple):
    device: int
    number: int


class Led(NamedTuple):
    """It has a duty for each of its `colours`, or one duty if no colour is given.

    Each duty comes from the outputs of one entry in `drives`, in parallel. An entry with no
    outputs is a colour that the LED lacks.
    """

    name: str
    colours: tuple[str, ...]
    drives: tuple[tuple[Output, ...], ...]

    @property
    def outputs(self) -> list[Output]:
        return [output for drive in self.drives for output in drive]

    def duties(self, of_chip: Callable[[int], Duties]) -> list[Fraction | None]:
        """`of_chip` gives the duty of each output of the chip at an address."""
        duties: list[Fraction | None] = []
        for drive in self.drives:
            each = [of_chip(device)[number] for device, number in drive]
            known = [duty for duty in each if duty is not None]
            duties.append(sum(known, Fraction(0)) / max(len(known), 1) if known == each else None)
        return duties


@dataclass(frozen=True)
class Layout:
    """Empty where there is no board file."""

    file: str | None = None
    leds: Sequence[Led] = ()
    # By address: each REXT of a THL3514, in ohms. GENERAL_CALL stands for every chip.
    rext: Mapping[int, Sequence[Fraction]] = field(default_factory=dict)

    def leds_named(self, name: str) -> list[Led]:
        """One LED, or all of a row such as ring. The letter case counts only if it has to."""
        for fold in (str, str.casefold):
            wanted = fold(name)
            found = [led for led in self.leds if wanted in (fold(led.name), fold(_row_of(led)))]
            if found:
                return found
        if not self.leds:
            raise InputError(f"there is no LED {quoted(name)}; LEDs get names from a board file")
        names = list(dict.fromkeys(map(_row_of, self.leds)))
        listed = ", ".join(names[:_NAMES_LISTED]) + (", ..." if names[_NAMES_LISTED:] else "")
        near = "".join(f" (did you mean {one!r}?)" for one in get_close_matches(name, names, 1))
        raise InputError(f"there is no LED {quoted(name)}{near}; the board has {listed}")

    def label(self, device: int, output: int) -> str | None:
        """An output's name, such as "start red"."""
        led = self._by_output.get((device, output))
        if led and len(led.colours) > 1:
            colour = next(
                c for c, drive in zip(led.colours, led.drives) if (device, output) in drive
            )
            return f"{led.name} {colour}"
        return led.name if led else None

    def names_on(self, device: int, outputs: Sequence[int]) -> list[str]:
        """The LEDs that these outputs light."""
        leds = (self._by_output.get((device, output)) for output in outputs)
        return list(dict.fromkeys(led.name for led in leds if led))

    @cached_property
    def _by_output(self) -> dict[tuple[int, int], Led]:
        """Where two names share an output, the first in the file is shown."""
        return {output: led for led in reversed(self.leds) for output in led.outputs}


def _row_of(led: Led) -> str:
    return re.sub(r"\[\d+\]$", "", led.name)


def parse_resistors(text: str, outputs: int) -> list[Fraction]:
    """REXT0, REXT1 and so on in ohms, from one value for all or from one for each."""
    resistors = [parse_ohms(part) for part in text.split(",")]
    count = math.ceil(outputs / OUTPUTS_PER_REXT)
    if len(resistors) not in (1, count):
        raise InputError(f"give one value, or {count} for REXT0 to REXT{count - 1}")
    if min(resistors) < _LEAST_REXT_OHMS:
        raise InputError(f"{text} ohms would be no REXT; for kilohms write 2.4k")
    return resistors * (count // len(resistors))
