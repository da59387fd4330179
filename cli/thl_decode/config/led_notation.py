"""An entry of a board file's [leds], as the LEDs that it names.

"05 OUT3"                      one LED
"05 OUT0-2"                    one LED on outputs in parallel
"05 OUT3,0,5 BRG"              colour LEDs, each on as many outputs as the order has letters
{ red = "05 OUT0-1", ... }     colour LEDs, each on the next output of every colour
"""

import re

from thl35xx.chips import GENERAL_CALL, LAST_DEVICE, parse_device

from ..base.errors import quoted
from .layout import COLOURS, Led, Output

_ENTRY = re.compile(r"(\S+)\s+(out\s*\d(?:[\d\s,-]|out)*?)(?:\s+([a-z]+))?", re.I | re.A)
_RANGE = re.compile(r"\s*(?:out)?\s*(\d{1,3})\s*(?:-\s*(?:out)?(\d{1,3})\s*)?", re.I | re.A)
_EXAMPLES = 'write it like "05 OUT3", "05 OUT0-2 GRB" or { red = "05 OUT0", green = "06 OUT0" }'
_COLOUR_OF_LETTER = dict(zip("RGBW", COLOURS))


def leds_of_entry(name: str, entry: object) -> list[Led]:
    if not name.strip():
        raise ValueError(_EXAMPLES)
    if isinstance(entry, dict) and entry:
        return _colour_leds(
            name, {colour: _of_colour(colour, text) for colour, text in entry.items()}
        )
    outputs, order = _outputs_and_order(entry)
    if not order:
        return [Led(name, (), (tuple(outputs),))]
    if sorted(order) not in (sorted("RGB"), sorted("RGBW")):
        raise ValueError(
            f"{quoted(order)} is not an order of R, G and B, with or without W; {_EXAMPLES}"
        )
    if len(outputs) % len(order):
        raise ValueError(f"each colour LED takes {len(order)} outputs, and this has {len(outputs)}")
    by_colour = {
        _COLOUR_OF_LETTER[letter]: outputs[n :: len(order)] for n, letter in enumerate(order)
    }
    return _colour_leds(name, by_colour)


def chip_address(text: str, last: int = LAST_DEVICE) -> int:
    if (device := parse_device(text, last)) == GENERAL_CALL:
        raise ValueError("00 is the general call; a chip's address is 01 to 3E")
    return device


def _of_colour(colour: str, text: object) -> list[Output]:
    if colour not in COLOURS:
        raise ValueError(f"{quoted(colour)} is not one of {', '.join(COLOURS)}")
    outputs, order = _outputs_and_order(text)
    if order:
        raise ValueError(f"{colour} takes only outputs, with no order of colours")
    return outputs


def _outputs_and_order(text: object) -> tuple[list[Output], str]:
    parts = _ENTRY.fullmatch(text.strip()) if isinstance(text, str) else None
    if not parts:
        raise ValueError(_EXAMPLES)
    device, numbers = chip_address(parts[1]), list[int]()
    for item in parts[2].split(","):
        ends = _RANGE.fullmatch(item)
        if not ends:
            raise ValueError(_EXAMPLES)
        first, last = int(ends[1]), int(ends[2] or ends[1])
        if last < first:
            raise ValueError("give the lower output of a range first, or list them with commas")
        numbers += range(first, last + 1)
    if len(set(numbers)) < len(numbers):
        raise ValueError("an output is given twice")
    return [Output(device, number) for number in numbers], (parts[3] or "").upper()


def _colour_leds(name: str, by_colour: dict[str, list[Output]]) -> list[Led]:
    count, *others = {len(outputs) for outputs in by_colour.values()}
    if others:
        raise ValueError("each colour needs the same number of outputs")
    colours = tuple(by_colour)
    if len(colours) > 1:
        colours = COLOURS if "white" in colours else COLOURS[:3]
    return [
        Led(
            f"{name}[{number}]" if count > 1 else name,
            colours,
            tuple(tuple(by_colour.get(colour, [])[number : number + 1]) for colour in colours),
        )
        for number in range(count)
    ]
