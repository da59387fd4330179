"""A table as a Capture. Logic columns are streamed; analog ones are read once, to disk."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import cast

import numpy as np

from thl35xx_link.events import GAP, UNKNOWN

from ...base import limits
from ...base.arrays import Array
from ...base.errors import InputError, quoted
from ...base.units import round_period
from ...model.capture import Capture, Changes, Signal, no_changes
from ...model.streams import NO_LEVEL, column_changes
from .. import variables
from ..source import Source, first_bytes
from .axis import ROUNDED, TimeAxis, runs_back
from .columns import Column, find_columns
from .dialect import NUMBER
from .layout import find_layout
from .rows import NO_DATA, RowReader, Rows, line_too_long, text_blocks
from .traces import record

_HEAD_BYTES = 128 << 10
_HEAD_LINES = 2 * limits.TABLE_HEADER_LINES
_LEAST_ROWS_FOR_SPACING = 16
# Steps are even if they are alike within this factor, and no longer than this many ps.
_EVEN_STEPS, _LONGEST_STEP = 1.05, 1e15
# In samples: how far a printed time may be from the stated rate's grid.
_MOST_ASTRAY = 0.4


class TableCapture(Capture):
    format = "table"

    def __init__(self, source: Source) -> None:
        self._source = source
        self._layout = layout = find_layout(self._first_lines())
        columns, remarks = find_columns(layout)
        self._columns = {column.index: column for column in columns}
        self._axis = axis = TimeAxis(layout)
        self.remarks = [*axis.remarks, *remarks]
        self.tick_ns, self.unit = axis.tick_ns, axis.unit
        self.sample = axis.period or self._row_spacing()
        analog = [column for column in columns if column.kind == "analog"]
        traces = record(layout, axis, analog, partial(self._rows, analog)) if analog else []
        waveforms = dict(zip((column.index for column in analog), traces))
        if traces and not axis.period:
            self.sample, self.sample_source = traces[0].period, "estimated from its times"
        self.signals = [
            Signal((name,), (column.index, bit), waveforms.get(column.index))
            for column in columns
            if not column.vector
            for bit, name in enumerate(column.bit_names or [column.name])
        ]
        self.vectors = variables.vectors(column.vector for column in columns if column.vector)

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        wanted = [cast(tuple[int, int], signal.key) for signal in signals]
        places = sorted({place for place, _ in wanted})
        columns = [self._columns[place] for place in places]
        if self._layout.window is not None:
            columns.append(Column(self._layout.window, "", "analog"))
        in_window = -1.0
        carried = np.full(len(wanted), NO_LEVEL, np.uint8)
        first = last = None
        if self._axis.three_digits:
            raise InputError(ROUNDED, line=self._layout.start + 1)
        for rows in self._rows(columns):
            first = int(rows.ticks[0]) if first is None else first
            ticks = self._on_grid(rows, first)
            levels = [
                _levels(rows, places.index(place), self._columns[place], bit)
                for place, bit in wanted
            ]
            steps = np.diff(ticks, prepend=ticks[0] - 1 if last is None else last)
            if steps.min() <= 0:
                _check_order(rows, steps, np.vstack([carried, np.column_stack(levels)]))
            last = int(ticks[-1])
            if self._layout.window is not None:
                # Where a window's count starts again, the time since the last one is missing.
                counts = rows.values[:, len(places)]
                anew, in_window = np.flatnonzero(np.diff(counts, prepend=in_window) < 0), counts[-1]
                ticks = np.insert(ticks, anew, ticks[anew] - 1)
                levels = [np.insert(column.astype(np.uint8), anew, GAP) for column in levels]
            yield column_changes(ticks, levels, carried, last)
        if last is None:
            yield no_changes(0)

    def _first_lines(self) -> list[str]:
        head = first_bytes(self._source.text_blocks(), _HEAD_BYTES)[0]
        lines = "".join(text_blocks([head])).split("\n")
        for number, line in enumerate(lines, 1):
            if len(line) > limits.TABLE_LINE_BYTES:
                raise line_too_long(number)
        # The last line may be half of one.
        return [
            line.replace("\0", "") for line in lines[: min(max(len(lines) - 1, 1), _HEAD_LINES)]
        ]

    def _rows(self, columns: Sequence[Column]) -> Iterator[Rows]:
        reader = RowReader(self._layout, self._axis, columns)
        yield from reader.read(self._source.text_blocks())
        self.truncated = reader.truncated or self._source.cut_off

    def _row_spacing(self) -> Fraction | None:
        """Rows at even times, some with nothing new in them, are one per sample."""
        layout = self._layout
        cells = layout.sample(layout.time or 0)
        are_plain_numbers = not self._axis.text_origin and all(map(NUMBER.fullmatch, cells))
        if len(cells) < _LEAST_ROWS_FOR_SPACING or not are_plain_numbers:
            return None
        with np.errstate(all="ignore"):
            steps = np.diff(np.array(cells, float)) * float(self._axis.scale)
            even = steps.min() >= 1 and steps.max() < min(_EVEN_STEPS * steps.min(), _LONGEST_STEP)
        idle = any(one[1:] == other[1:] for one, other in zip(layout.rows, layout.rows[1:-1]))
        return round_period(float(steps.mean())) if even and idle else None

    def _on_grid(self, rows: Rows, first: int) -> Array:
        """With a stated rate, take out what the printed digits lost."""
        if self._axis.period is None or self._axis.period == self._axis.scale:
            return rows.ticks
        period = float(self._axis.period)
        samples = (rows.ticks - first) / period
        nearest = np.rint(samples)
        astray = np.abs(samples - nearest) > _MOST_ASTRAY
        if astray.any():
            cause = f"this time does not fit the stated sample rate: that is wrong, or {ROUNDED}"
            raise InputError(cause, line=rows.line(int(astray.argmax())))
        ticks: Array = first + np.rint(nearest * period).astype(np.int64)
        return ticks


def _levels(rows: Rows, place: int, column: Column, bit: int) -> Array:
    values = rows.values[:, place]
    if column.kind in ("word", "bus"):
        known = np.abs(values) < 1 << 53
        return np.where(known, np.where(known, values, 0).astype(np.int64) >> bit & 1, UNKNOWN)
    high: Array = values == 1
    odd = ~high & (values != 0)
    if not odd.any():
        return high
    wrong = odd & ~np.isnan(values) & (values != NO_DATA)
    if wrong.any():
        row = int(wrong.argmax())
        cause = f"{quoted(column.name)} is {values[row]:g} here, but 0 or 1 before; fix the row"
        raise InputError(cause, line=rows.line(row))
    return np.where(values == NO_DATA, GAP, np.where(odd, UNKNOWN, high))


def _check_order(rows: Rows, steps: Array, levels: Array) -> None:
    if steps.min() < 0:
        raise runs_back(rows.line(int(np.argmax(steps < 0))))
    clash = (steps == 0) & (levels[1:] != levels[:-1]).any(axis=1)
    if clash.any():
        raise InputError(ROUNDED, line=rows.line(int(clash.argmax())))
