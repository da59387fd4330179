"""What a board file says of the LEDs and resistors around the chips."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from .errors import InputError, quoted

COLOURS = ("red", "green", "blue")
_NAMES_LISTED = 12


class Led(NamedTuple):
    """`outputs` is red, green and blue for a colour LED. Any other LED has them in parallel."""

    name: str
    device: int
    outputs: tuple[int, ...]
    has_colours: bool

    def duties(self, of_chip: Sequence[Fraction | None]) -> list[Fraction | None]:
        """One, or red, green and blue. `of_chip` has the duty of each of the chip's outputs."""
        duties = [of_chip[output] for output in self.outputs]
        known = [duty for duty in duties if duty is not None]
        if self.has_colours:
            return duties
        return [sum(known, Fraction(0)) / len(known) if known == duties else None]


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
        raise InputError(f"there is no LED {quoted(name)}; the board has {listed}")

    def label(self, device: int, output: int) -> str | None:
        """An output's name, such as "start red"."""
        led = self._by_output.get((device, output))
        if led and led.has_colours:
            return f"{led.name} {COLOURS[led.outputs.index(output)]}"
        return led.name if led else None

    def names_on(self, device: int, outputs: Sequence[int]) -> list[str]:
        """The LEDs that these outputs light."""
        leds = (self._by_output.get((device, output)) for output in outputs)
        return list(dict.fromkeys(led.name for led in leds if led))

    @cached_property
    def _by_output(self) -> dict[tuple[int, int], Led]:
        """Where two names share an output, the first in the file is shown."""
        return {(led.device, output): led for led in reversed(self.leds) for output in led.outputs}


def _row_of(led: Led) -> str:
    return re.sub(r"\[\d+\]$", "", led.name)
