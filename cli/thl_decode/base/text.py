"""Putting names and numbers into a sentence."""

import unicodedata
from collections.abc import Iterable, Sequence

_NAMES_SHOWN = 3


def printable(text: str) -> str:
    """Escape codes and other control characters are spelled out. Line ends are too."""
    if text.isprintable():
        return text
    return "".join(
        ascii(character)[1:-1] if unicodedata.category(character)[0] in "CZ" else character
        for character in text
    )


def some_of(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names) if more < 2 else f"{', '.join(names[:_NAMES_SHOWN])} and {more} more"


def neighbouring(numbers: Iterable[int]) -> list[list[int]]:
    """The numbers in order, grouped where one follows another."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return runs
