"""Writing a capture's lines as a VCD that viewers load, and that decodes as the capture did.

GTKWave refuses a name with a space or outside ASCII, and viewers take no time before 0. So the
file has plain names and starts at 0 or later, and its comments give our own reader the rest.
pyvcd takes one change at a time, which is too slow for the millions of a few seconds of bus.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, compress, pairwise, repeat
from typing import IO, NamedTuple

import numpy as np

from thl35xx.chips import GENERAL_CALL
from thl35xx_link.events import GAP

from ..base.arrays import Array
from ..base.text import neighbouring
from ..base.version import VERSION
from ..config.notation import FrameLine
from ..model.capture import PICOSECOND, Changes
from ..model.frames import Snapshot
from ..model.names import NAMES_READ, PIN_NAMES
from ..model.pauses import Pauses
from ..readers.variables import EARLIER_WRITE, EXACT_TIMES
from ..readers.vcd.originals import names_comment, shift_comment, unit_comment
from ..session.session import Session

SCOPE = "bus"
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
_UNSAFE_IN_A_NAME = re.compile(r"[^\w\[\]()/|#+-]", re.ASCII)
_UNSAFE_IN_A_TEXT = re.compile(rb"[^!-~]|[\\$]")


class TextChange(NamedTuple):
    """`signal` is a place in the writer's `text_signals`."""

    time: int
    signal: int
    text: str


class VcdWriter:
    """A line of `Changes` is a place in the session's `signals`. Times are the session's ticks.

    A select that was made up from the clock's pauses is left out.
    """

    def __init__(
        self,
        file: IO[bytes],
        session: Session,
        start: int,
        text_signals: Sequence[str] = (),
        texts: Iterable[TextChange] = (),
    ) -> None:
        """`texts` come in order of time, and are written among the lines' changes."""
        self._file, self._session, self._text_signals = file, session, text_signals
        self._unit_ns, self._scale = _time_unit(session)
        self._shift = max(-math.floor(start * self._scale + Fraction(1, 2)), 0)
        self._is_real = np.array([not isinstance(each.key, Pauses) for each in session.signals])
        count = len(session.signals) + len(text_signals)
        self._ids = [_identifier(number, count) for number in range(count)]
        self._text_ids = [each.encode() for each in self._ids[len(session.signals) :]]
        self._texts = map(self._text_row, texts)
        self._next_text = next(self._texts, None)
        self._now, self._is_in_a_gap = -1, False

    def write_header(self, registers: Mapping[int, Snapshot]) -> None:
        """`registers` are as they stood at the start."""
        comments = [*self._resolution(), *(f"{EARLIER_WRITE} {w}" for w in _writes_for(registers))]
        comments += [shift_comment(self._shift)] if self._shift else []
        if not self._unit_ns:
            comments.append(unit_comment(self._session.recording.capture.unit))
        session, taken = self._session, set(self._text_signals)
        declarations = [f"$scope module {SCOPE} $end"]
        # The bus's own lines come first.
        roles = chain(PIN_NAMES[session.bus.wiring.link], repeat("line"))
        lines = compress(zip(self._ids, session.signals, roles), self._is_real)
        for identifier, signal, role in lines:
            name = _plain_name(session.recording.inventory.short_name(signal), role, taken)
            declarations.append(f"$var wire 1 {identifier} {name} $end")
            comments.append(names_comment(identifier, signal.names[:NAMES_READ]))
        for text_id, name in zip(self._text_ids, self._text_signals):
            declarations.append(f"$var string 1 {text_id.decode()} {name} $end")
        declarations.append("$upscope $end")
        head = [f"$version thl-decode {VERSION} $end"]
        head += [f"$comment {comment} $end" for comment in comments]
        head += [f"$timescale {_TIMESCALES[self._unit_ns]} $end"] if self._unit_ns else []
        self._file.write("\n".join([*head, *declarations, "$enddefinitions $end\n"]).encode())

    def write(self, changes: Changes) -> None:
        changes = changes.part(self._is_real[changes.lines])
        is_gap = changes.levels == GAP
        turns = np.flatnonzero(is_gap[1:] != is_gap[:-1]) + 1
        bounds = {*range(0, len(is_gap), _ROWS_AT_ONCE), *turns.tolist(), len(is_gap)}
        for first, stop in pairwise(sorted(bounds)):
            part = changes.part(slice(first, stop))
            times = self._file_times(part.times)
            if is_gap[first] != self._is_in_a_gap:
                self._is_in_a_gap = not self._is_in_a_gap
                self._move_to(int(times[0]))
                self._file.write(b"$dumpoff $end\n" if self._is_in_a_gap else b"$dumpon $end\n")
            self._write_rows(times, part)

    def finish(self, end: int) -> None:
        self._move_to(self._file_time(end))

    def _resolution(self) -> list[str]:
        bus = self._session.bus
        if bus.sample_rate_hz:
            # A scope's slow edges are less exact than its samples, and a file of edges must say so.
            share = bus.base.sample / (bus.base.sample + bus.base.blur)
            return [f"Sample rate: {bus.sample_rate_hz * share:.12g} Hz"]
        if bus.resolution_source.startswith("assumed"):
            return []
        return ["From a logic analyzer" if bus.base.sample else EXACT_TIMES]

    def _move_to(self, time: int) -> None:
        for text_time, row in self._texts_until(time):
            self._file.write(self._stamp(text_time) + row)
        self._file.write(self._stamp(time))

    def _stamp(self, time: int) -> bytes:
        is_later, self._now = time > self._now, max(time, self._now)
        return b"#%d\n" % time if is_later else b""

    def _write_rows(self, times: Array, changes: Changes) -> None:
        stamps = _stamps(times)
        stamps[times <= np.r_[self._now, times[:-1]]] = _NOTHING
        ends = np.array([list(f"{identifier}\n".encode()) for identifier in self._ids], np.uint8)
        rows = np.column_stack((stamps, _LEVELS[changes.levels], ends[changes.lines]))
        is_a_byte = rows != _NOTHING
        body, pieces, done = bytes(rows[is_a_byte]), [], 0
        if texts := list(self._texts_until(int(times[-1]))):
            # Each text follows the rows of its own time, or of the last time before it.
            places = times.searchsorted([time for time, _ in texts], "right")
            offsets = np.r_[0, np.cumsum(is_a_byte.sum(axis=1))][places].tolist()
            times_before = np.r_[self._now, times][places].tolist()
            for (time, row), offset, before in zip(texts, offsets, times_before):
                self._now = max(self._now, before)
                pieces += [body[done:offset], self._stamp(time), row]
                done = offset
        self._file.write(b"".join([*pieces, body[done:]]))
        self._now = max(self._now, int(times[-1]))

    def _texts_until(self, time: int) -> Iterator[tuple[int, bytes]]:
        while self._next_text and self._next_text[0] <= time:
            yield self._next_text
            self._next_text = next(self._texts, None)

    def _text_row(self, change: TextChange) -> tuple[int, bytes]:
        row = b"s%s %s\n" % (_escaped(change.text), self._text_ids[change.signal])
        return self._file_time(change.time), row

    def _file_time(self, ticks: int) -> int:
        above, below = self._scale.as_integer_ratio()
        return (2 * ticks * above + below) // (2 * below) + self._shift

    def _file_times(self, times: Array) -> Array:
        if self._scale == 1:
            return times.astype(np.int64) + self._shift
        # A night's times are too large for a float, but their distances from the first are not.
        first = int(times[0]) * self._scale + self._shift
        rest = (times - times[0]).astype(np.float64) * float(self._scale) + float(first % 1)
        scaled: Array = np.floor(rest + 0.5).astype(np.int64) + int(first // 1)
        return scaled


def _time_unit(session: Session) -> tuple[Fraction | None, Fraction]:
    """The file's unit in ns, if there is a time base, and how many of them a tick is."""
    bus, capture = session.bus, session.recording.capture
    tick_ns = capture.tick_ns if bus.is_unit_set_aside else bus.base.tick_ns
    if not tick_ns:
        return None, Fraction(1)
    # VCD knows only powers of ten, so any other tick is rounded to a picosecond.
    unit_ns = tick_ns if tick_ns in _TIMESCALES else PICOSECOND
    return unit_ns, tick_ns / unit_ns


def _writes_for(chips: Mapping[int, Snapshot]) -> Iterator[FrameLine]:
    """Writes that would set the registers to this."""
    for device in sorted(chips):
        known = [number for number, value in enumerate(chips[device]) if value is not None]
        if device == GENERAL_CALL:
            # No write can make a register unknown again.
            known = [n for n in known if all(None not in c[n : n + 1] for c in chips.values())]
        for run in neighbouring(known):
            values = (chips[device][number] or 0 for number in run)
            yield FrameLine("write", bytes([device, run[0], *values]))


def _plain_name(name: str, role: str, taken: set[str]) -> str:
    """One that is not yet in `taken`, to which it is added."""
    plain = _UNSAFE_IN_A_NAME.sub("_", name)
    plain = plain if plain.strip("_") else role
    while plain in taken:
        plain += f"_{len(taken)}"
    taken.add(plain)
    return plain


@lru_cache(1 << 14)
def _escaped(text: str) -> bytes:
    """As GTKWave and Surfer read it. Surfer refuses an empty text."""
    encoded = text.encode(errors="backslashreplace") or b"-"
    return _UNSAFE_IN_A_TEXT.sub(lambda found: b"\\x%02x" % ord(found[0]), encoded)


def _identifier(number: int, count: int) -> str:
    """All of one file have the same length."""
    letter = _LETTERS[number % len(_LETTERS)]
    if count <= len(_LETTERS):
        return letter
    return letter + _identifier(number // len(_LETTERS), -(-count // len(_LETTERS)))


def _stamps(times: Array) -> Array:
    """A row of bytes for each time, such as "#120" and a line end."""
    width = len(str(times.max()))
    stamps = np.full((width + 2, len(times)), ord("\n"), np.uint8)
    stamps[0], rest = ord("#"), times
    for place in range(width, 0, -1):
        is_a_digit = (rest > 0) | (place == width)
        higher = rest // 10
        stamps[place] = np.where(is_a_digit, rest - 10 * higher + ord("0"), _NOTHING)
        rest = higher
    rows: Array = stamps.T
    return rows
