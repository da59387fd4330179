"""Writing a capture's lines as a VCD that keeps their names, time axis and sample rate.

pyvcd takes one change at a time, which is too slow for the millions of a few seconds of bus.
"""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import compress

import numpy as np

from ..base.arrays import Array
from ..base.version import VERSION
from ..engine.bus import Bus
from ..model.capture import PICOSECOND, Changes, Signal
from ..model.pauses import Pauses
from ..readers.variables import EXACT_TIMES

_TIMESCALES = {
    Fraction(count * 1000**power, 10**6): f"{count} {unit}"
    for power, unit in enumerate(("fs", "ps", "ns", "us", "ms"))
    for count in (1, 10, 100)
}
# By level: 0, 1, UNKNOWN and GAP.
_LEVELS = np.frombuffer(b"01xx", np.uint8)
_LETTERS = "abcdefghijklmnopqrstuvwxyz"
_ROWS_AT_ONCE = 1 << 16
# Stands for no byte, so that rows of different lengths fit one array.
_NOTHING = 0


class VcdText:
    """The bus must have a time base. A line of `Changes` is a place in `signals`.

    A select that was made up from the clock's pauses is left out.
    """

    def __init__(self, bus: Bus, signals: Sequence[Signal]) -> None:
        assert bus.base.tick_ns
        self._bus, self._signals = bus, signals
        # VCD knows only powers of ten, so any other tick is rounded to a picosecond.
        self._tick_ns = bus.base.tick_ns if bus.base.tick_ns in _TIMESCALES else PICOSECOND
        self._scale = bus.base.tick_ns / self._tick_ns
        self._is_real = np.array([not isinstance(signal.key, Pauses) for signal in signals])
        self._ids = [_identifier(number, len(signals)) for number in range(len(signals))]

    def header(self, comments: Iterable[str]) -> bytes:
        bus, comments = self._bus, list(comments)
        if bus.sample_rate_hz:
            comments.insert(0, f"Sample rate: {bus.sample_rate_hz:.12g} Hz")
        elif not bus.resolution_source.startswith("assumed"):
            comments.insert(0, EXACT_TIMES)
        lines = [f"$version thl-decode {VERSION} $end"]
        lines += [f"$comment {comment} $end" for comment in comments]
        lines.append(f"$timescale {_TIMESCALES[self._tick_ns]} $end")
        for identifier, signal in compress(zip(self._ids, self._signals), self._is_real):
            name = re.sub(r"[$\x00-\x1f]", "_", signal.name)
            lines.append(f"$var wire 1 {identifier} {name} $end")
        return "\n".join([*lines, "$enddefinitions $end\n"]).encode(errors="replace")

    def body(self, changes: Changes) -> Iterable[bytes]:
        changes = changes.part(self._is_real[changes.lines])
        for first in range(0, len(changes.times), _ROWS_AT_ONCE):
            yield self._rows(changes.part(slice(first, first + _ROWS_AT_ONCE)))

    def time(self, ticks: int) -> bytes:
        return b"#%d\n" % round(ticks * self._scale)

    def _rows(self, changes: Changes) -> bytes:
        times = self._scaled(changes.times)
        stamps = _stamps(times)
        stamps[1:][times[1:] == times[:-1]] = _NOTHING
        ends = np.array([list(f"{identifier}\n".encode()) for identifier in self._ids], np.uint8)
        rows = np.column_stack((stamps, _LEVELS[changes.levels], ends[changes.lines]))
        return bytes(rows[rows != _NOTHING])

    def _scaled(self, times: Array) -> Array:
        if self._scale == 1:
            return times.astype(np.int64)
        # A night's times are too large for a float, but their distances from the first are not.
        first = int(times[0]) * self._scale
        rest = (times - times[0]).astype(np.float64) * float(self._scale) + float(first % 1)
        scaled: Array = np.rint(rest).astype(np.int64) + int(first // 1)
        return scaled


def _identifier(number: int, count: int) -> str:
    """All of one file have the same length."""
    letter = _LETTERS[number % len(_LETTERS)]
    if count <= len(_LETTERS):
        return letter
    return letter + _identifier(number // len(_LETTERS), -(-count // len(_LETTERS)))


def _stamps(times: Array) -> Array:
    """A row of bytes for each time, such as "#-120" and a line end."""
    rest = np.abs(times)
    width = len(str(rest.max()))
    stamps = np.full((width + 3, len(times)), ord("\n"), np.uint8)
    stamps[0], stamps[1] = ord("#"), np.where(times < 0, ord("-"), _NOTHING)
    for place in range(width + 1, 1, -1):
        is_a_digit = (rest > 0) | (place == width + 1)
        higher = rest // 10
        stamps[place] = np.where(is_a_digit, rest - 10 * higher + ord("0"), _NOTHING)
        rest = higher
    rows: Array = stamps.T
    return rows
