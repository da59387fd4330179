"""Writing for a terminal: colour only where there is one, and a user's text kept as text."""

import io
import os
import sys
import textwrap
from collections.abc import Iterable, Sequence
from fractions import Fraction

import click

from ..base.system import takes_escape_codes
from ..base.text import printable
from ..config.layout import TINTS, Duties

WIDTH = 100
# The column of times, as in "149.750000 ms".
TIME_WIDTH = 13
COLOURS = {
    "error": "red",
    "fail": "red",
    "warning": "yellow",
    "unresolved": "yellow",
    "unsure": "yellow",
    "pass": "green",
    "note": "cyan",
}


def write(text: str) -> None:
    if text:
        click.echo(text, nl=False, color=True)


def write_lines(lines: Iterable[str]) -> None:
    """The lines may hold a user's text."""
    write("".join(f"{printable(line)}\n" for line in lines))


def write_as_utf_8() -> None:
    """For a format that programs read. Windows would give a redirected file its code page."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def warn(text: str) -> None:
    click.echo("\n".join(map(printable, text.split("\n"))), err=True)


def shows_a_screen() -> bool:
    is_a_terminal = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
    return is_a_terminal and takes_escape_codes(sys.stdout)


class Palette:
    def __init__(self) -> None:
        self._on = not os.environ.get("NO_COLOR") and shows_a_screen()

    def __call__(self, text: str, meaning: str) -> str:
        """`meaning` is a severity or a verdict. Anything else is shown faint."""
        if not self._on:
            return text
        return click.style(text, fg=COLOURS.get(meaning), dim=meaning not in COLOURS or None)

    def swatch(self, colours: Sequence[str], duties: Duties) -> str:
        """A patch of an LED's colour, as the eye sees it."""
        if not self._on:
            return ""
        return click.style("  ", bg=colour_of(colours, duties)) + " "


def colour_of(
    colours: Sequence[str], duties: Sequence[Fraction | float | None]
) -> tuple[int, int, int]:
    """Light adds up, and the eye sees roughly its square root. What is too bright keeps its hue."""
    lights = [(TINTS[colour], float(duty or 0)) for colour, duty in zip(colours or [""], duties)]
    seen = [sum(duty * tint[part] ** 2 for tint, duty in lights) ** 0.5 for part in range(3)]
    red, green, blue = (round(part / max(1, max(seen) / 255)) for part in seen)
    return red, green, blue


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Each row as a line. The last column is not padded, so it may hold colour."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join([*map(str.ljust, row[:-1], widths), row[-1]]).rstrip() for row in rows]


def wrapped(text: str, lead: str = "", indent: int = 2) -> str:
    """`indent` is counted from the end of `lead`."""
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * (len(lead) + indent),
        break_long_words=False,
        break_on_hyphens=False,
    )
