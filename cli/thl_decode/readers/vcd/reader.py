"""A VCD as a Capture: who wrote it, and its body's pieces joined into batches."""

import re
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from thl35xx_link.events import GAP, UNKNOWN

from ...base.errors import InputError
from ...base.units import NS_PER_SECOND
from ...model.capture import LATEST_TICK, Capture, Changes, Signal, joined
from ...model.names import leaf
from ...model.streams import LastTime
from .. import variables
from ..source import Source, after, first_bytes
from .body import BodyParser, Parsed, time_runs_back
from .header import read_header
from .pieces import Piece, pieces
from .words import Identifiers

_FRACTION = re.compile(rb"\.(?<=\d.)\d*[1-9]")
_FRACTION_SCALE = 10**6
_FRACTIONS_WITHIN = 2 << 20
_PIGPIO_SAMPLE_NS = 5000
_SIMAVR_TICK_NS = 10


def is_vcd(head: bytes) -> bool:
    return bool(re.match(rb"(META [^\n]*\n\s*)*\$[a-z]", head[:4096]))


class VcdCapture(Capture):
    format = "VCD"

    def __init__(self, source: Source) -> None:
        self._source = source
        self._header = header = read_header(source.text_blocks())
        self._identifiers = Identifiers(list(header.variables))
        # The ticks in one step of the times as they are written.
        self._scale = _FRACTION_SCALE if self._has_fractional_times() else 1
        self.unit = self._scale * header.originals.unit
        self.signals = variables.one_bit_signals(header.variables.values())
        self.vectors = variables.vectors(header.variables.values())
        # One second is what Icarus writes when the design has no `timescale.
        if header.tick_ns and header.tick_ns < NS_PER_SECOND:
            self.tick_ns = header.tick_ns / self._scale
        self.sample = variables.stated_sample(header.remarks, self.tick_ns)
        self.earlier_writes = variables.earlier_writes(header.remarks)
        self.origin, self.writer = variables.origin_of(header.remarks, self.signals)
        if self.origin == "unknown" and (writer := self._unsigned_simulator()):
            self.origin, self.writer = "simulator", writer
        if self.writer == "pig2vcd" and self.tick_ns and not self.sample:
            self.sample = _PIGPIO_SAMPLE_NS / self.tick_ns
            self.sample_source = "pigpio's default (for another, give --sample-rate)"

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        batches, shift = self._as_written(signals), self._header.originals.shift
        if not shift or self._scale != 1:
            return batches
        return (each._replace(times=each.times - shift, end=each.end - shift) for each in batches)

    def _as_written(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        wanted = [cast(tuple[int, int], signal.key) for signal in signals]
        parser = BodyParser(self._identifiers, len(self._header.variables), wanted, self._scale)
        # sigrok writes a time and all its changes as one line, so a live one need not wait.
        whole_lines = self._source.live and "sigrok" in self.writer
        last_time, line, now = LastTime(), self._header.line, None
        for piece in pieces(self._body()):
            try:
                parsed = self._parse(parser, piece, now)
            except InputError as error:
                if piece.maybe_cut:
                    self.truncated = True
                    break
                error.line = line + (error.line or 0)
                raise
            line += parsed.newlines
            batch = _timed(parsed, now)
            if now is None and parsed.first_time is not None:
                # These are the starting levels: another value at the first time is an edge.
                start = min(parsed.first_time, 0)
                early = last_time.settle(batch.part(slice(parsed.untimed), 0))
                starting = joined([early, last_time.release()])
                yield starting._replace(times=np.full(len(starting.times), start), end=start)
                batch = batch.part(slice(parsed.untimed, None))
            if piece.paused:
                batch = _as_gap(batch, len(signals), now)
            now = now if parsed.last_time is None else parsed.last_time
            ready = last_time.settle(batch)
            if whole_lines and piece.text.endswith(b"\n"):
                ready = joined([ready, last_time.release()])
            if now is not None:
                yield ready
        self.truncated = self.truncated or self._source.cut_off
        yield last_time.release()

    def _body(self) -> Iterator[bytes]:
        return after(self._source.text_blocks(), self._header.size)

    def _parse(self, parser: BodyParser, piece: Piece, now: int | None) -> Parsed:
        parsed = parser.parse(piece.text)
        if now is not None and parsed.first_time is not None and parsed.first_time < now:
            cause = time_runs_back(f"'#{parsed.first_time // self._scale}'")
            raise InputError(cause, line=parsed.first_time_line)
        if piece.maybe_cut and parsed.first_time is None and (tokens := piece.text.split()):
            last = tokens[-1] if len(tokens) > 1 else tokens[-1][1:]
            if any(other.startswith(last) and other != last for other in self._header.variables):
                raise InputError("the last identifier may be the start of a longer one")
        return parsed

    def _has_fractional_times(self) -> bool:
        """Ticks must be fixed before the first change, so only the start of the body can tell."""
        text = first_bytes(self._body(), 1)[1]
        head = next(text, b"") if self._source.live else first_bytes(text, _FRACTIONS_WITHIN)[0]
        return any(
            re.search(rb"(?<!\S)#-?\d+$", head[max(dot.start() - 48, 0) : dot.start()])
            for dot in _FRACTION.finditer(head)
        )

    def _unsigned_simulator(self) -> str | None:
        """These write no $version, and are known by their habits."""
        header = self._header
        names = [variable.names[0] for variable in header.variables.values()]
        if header.remarks:
            return None
        if header.tick_ns == _SIMAVR_TICK_NS and all(name.startswith("logic.") for name in names):
            return "simavr"
        if not header.tick_ns and "sys_clk" in map(leaf, names):
            return "LiteX"
        return None


def _timed(parsed: Parsed, now: int | None) -> Changes:
    """The changes ahead of a piece's first '#' belong to the time that the piece before left."""
    times, now = parsed.times, now or 0
    if abs(now) >= LATEST_TICK:
        times = times.astype(object)
    times[: parsed.untimed] = now
    end = now if parsed.last_time is None else parsed.last_time
    return Changes(times, parsed.lines, parsed.levels, end)


def _as_gap(batch: Changes, line_count: int, now: int | None) -> Changes:
    """After $dumpoff, x does not mean that a line floats but that nobody was looking."""
    levels = np.where(batch.levels == UNKNOWN, GAP, batch.levels).astype(np.uint8)
    if now is None:
        return batch
    lines = np.arange(line_count, dtype=np.int32)
    times = np.full(line_count, now, batch.times.dtype)
    gap = Changes(times, lines, np.full(line_count, GAP, np.uint8), now)
    return joined([gap, batch._replace(levels=levels)])
