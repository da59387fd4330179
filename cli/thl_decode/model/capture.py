"""What every reader gives: named signals, and their changes in batches of arrays."""

import re
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..base.units import NS_PER_SECOND, parse_rate
from .waveform import Waveform

Origin = Literal["simulator", "analyzer", "unknown"]

# Files that give times as decimals or floats are read onto this grid.
PICOSECOND = Fraction(1, 1000)
LATEST_TICK = 1 << 62
_RANGE = re.compile(r"(.*?)\s*\[(-?\d{1,9}):(-?\d{1,9})\]", re.S)


@dataclass(frozen=True, eq=False)
class Signal:
    """One line. `names` holds every name that it goes by, scopes included."""

    names: tuple[str, ...]
    key: Hashable
    waveform: Waveform | None = None

    @property
    def name(self) -> str:
        return self.names[0]


@dataclass(slots=True)
class Variable:
    """A signal's key is (the variable's number, the bit's place counted from the right)."""

    number: int
    width: int
    is_logic: bool
    names: list[str] = field(default_factory=list)

    def bit(self, place: int) -> Signal:
        names = []
        for name in self.names:
            stem, left, right = self.spelling(name)
            names.append(f"{stem}[{right + place if left >= right else right - place}]")
        return Signal(tuple(names), (self.number, place))

    def spelling(self, name: str) -> tuple[str, int, int]:
        """The name without its range, and the numbers of its leftmost and rightmost bit."""
        ranged = _RANGE.fullmatch(name)
        if ranged and abs(int(ranged[2]) - int(ranged[3])) + 1 == self.width:
            return ranged[1], int(ranged[2]), int(ranged[3])
        return name, self.width - 1, 0


class Changes(NamedTuple):
    """Levels set up to and including `end`, in order of time. Later batches come after.

    `lines` indexes the signals that were asked for. A level is 0, 1, UNKNOWN or GAP, and may
    repeat the one before. `times` is int64, or Python ints where those would overflow.
    """

    times: Array
    lines: Array
    levels: Array
    end: int

    def part(self, which: slice | Array, end: int | None = None) -> "Changes":
        end = self.end if end is None else end
        return Changes(self.times[which], self.lines[which], self.levels[which], end)


def no_changes(end: int) -> Changes:
    return Changes(np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0, np.uint8), end)


def line_changes(times: Array, line: int, levels: Array, end: int) -> Changes:
    return Changes(times, np.full(len(times), line, np.int32), levels.astype(np.uint8), end)


def joined(batches: Sequence[Changes]) -> Changes:
    filled = [batch for batch in batches if len(batch.times)] or batches[-1:]
    if len(filled) == 1:
        return filled[0]._replace(end=batches[-1].end)
    times, lines, levels, _ = zip(*filled)
    return Changes(
        np.concatenate(times), np.concatenate(lines), np.concatenate(levels), batches[-1].end
    )


def in_order(batch: Changes) -> Changes:
    return batch.part(np.argsort(batch.times, kind="stable"))


def stated_rate(text: str | None) -> Fraction | None:
    """A rate from a file's header. Writers leave it out, or put zero, when they have none."""
    try:
        return parse_rate(text or "")
    except InputError:
        return None


class Capture(ABC):
    format: str
    signals: list[Signal]
    # Their bits can be read as signals too.
    vectors: Sequence[Variable] = ()
    # The length of a tick; None where the file gives none.
    tick_ns: Fraction | None = None
    # The ticks in one of the file's own time units, which is what --tick gives the length of.
    unit: int = 1
    # The sample period in ticks, where the file states it.
    sample: Fraction | None = None
    sample_source: str = "as the file states"
    origin: Origin = "analyzer"
    # The tool that wrote the file, where that decided `origin`.
    writer: str = ""
    # Set once reading meets the place where the file was cut off.
    truncated: bool = False
    # What was assumed or left out in reading it.
    remarks: Sequence[str] = ()
    # Writes that were made before it began, in the notation of --assume.
    earlier_writes: Sequence[str] = ()
    # The clock and MOSI of each SPI analyzer that the user had set up. They may be wrong.
    spi_hints: Sequence[tuple[Signal, Signal]] = ()
    # The width under which the analyzer's own program hides a line's pulses.
    glitch_filters_ns: Mapping[Signal, float] = {}

    @abstractmethod
    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        """Read from the start. May be called again."""

    def count_samples(self, rate: Fraction | None) -> None:
        """For formats whose ticks are sample numbers."""
        self.sample = Fraction(1)
        self.tick_ns = NS_PER_SECOND / rate if rate else None
