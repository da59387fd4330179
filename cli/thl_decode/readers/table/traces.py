"""A table's analog columns as evenly spaced samples."""

import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.units import round_period
from ..analog.waveforms import Recorded
from .axis import ROUNDED, TimeAxis, runs_back
from .columns import Column
from .layout import TableLayout
from .rows import Rows

# With times rounded by more than this share of the record, the period is not known well enough.
_MOST_ROUNDING = 1 / 200
_SIMULATED = re.compile(r"V\(.+\)", re.I)
# A circuit simulator's steps are made even: as fine as this, in ps, or as this many samples allow.
_FINEST_STEP, _MOST_SAMPLES = 250, 4_000_000
_SAMPLES_AT_ONCE = 1 << 18
# Over this many rows the measured period is exact enough, and is not rounded.
_ROWS_FOR_AN_EXACT_PERIOD = 100_000
# A simulator has more than this share of steps that differ from the usual one by this factor.
_UNEVEN_SHARE, _UNEVEN_FACTOR = 0.05, 2.1
_LEAST_ROWS_FOR_PEAKS = 16


def record(
    layout: TableLayout,
    axis: TimeAxis,
    columns: Sequence[Column],
    read: Callable[[], Iterator[Rows]],
) -> list[Recorded]:
    waveforms = [_recording_of(column) for column in columns]
    first = last = None
    least, most, line_of_most = np.inf, 0, 0
    for rows in _mean_of_peaks(read()) if _is_peak_detected(layout, columns) else read():
        for place, (column, waveform) in enumerate(zip(columns, waveforms)):
            waveform.append(rows.values[:, place] * column.volts)
        steps = np.diff(rows.ticks) if last is None else np.diff(rows.ticks, prepend=last)
        skipped = len(rows.ticks) - len(steps)
        if steps.min(initial=0) < 0:
            raise runs_back(rows.line(int(steps.argmin()) + skipped))
        if steps.max(initial=0) > 1.2 * most:
            line_of_most = rows.line(int(steps.argmax()) + skipped) if most else 0
        least, most = steps.min(initial=1 << 62).clip(max=least), steps.max(initial=most)
        first, last = int(rows.ticks[0]) if first is None else first, int(rows.ticks[-1])
    if first is None or last is None:
        return waveforms
    if most > 2.01 * least and last > first and _is_simulated(layout, axis, columns):
        period = Fraction(max(_FINEST_STEP, int(least), (last - first) // _MOST_SAMPLES))
        waveforms = _resampled(columns, read(), first, period)
    else:
        spacing = _Spacing(last - first, waveforms[0].count, least, most, line_of_most)
        period = spacing.even_period(axis, max(abs(first), abs(last)))
    for waveform in waveforms:
        waveform.start, waveform.period = first, period
    return waveforms


class _Spacing(NamedTuple):
    span: int
    samples: int
    least: float
    most: int
    line_of_most: int

    def even_period(self, axis: TimeAxis, furthest: int) -> Fraction:
        """Scopes print few digits of time, so the spacing comes from the whole record."""
        span, count, least, most, line = self
        stated, rounded = axis.period, not least or axis.three_digits
        if stated and abs(stated * (count - 1) - span) <= (most if rounded else stated / 2):
            return stated
        if count < 2:
            raise InputError("it has only one row; export more of it")
        if rounded and (axis.three_digits or most > _MOST_ROUNDING * span):
            raise InputError(ROUNDED)
        if most > 2.01 * max(least, axis.last_digit(furthest)):
            raise InputError(
                "its analog samples are not evenly spaced; export one acquisition, with every "
                "sample in it",
                line=line or None,
            )
        period = span / (count - 1)
        if period < 1:
            raise InputError("its samples are under a picosecond apart; is the unit of time right?")
        return (
            round_period(period) if count < _ROWS_FOR_AN_EXACT_PERIOD else Fraction(span, count - 1)
        )


def _is_simulated(layout: TableLayout, axis: TimeAxis, columns: Sequence[Column]) -> bool:
    """A scope that joins several acquisitions has even steps but for a few."""
    if all(_SIMULATED.fullmatch(column.name) for column in columns):
        return True
    steps = np.diff(layout.numbers(layout.time or 0))
    if axis.period or len(steps) < 2 or steps.min() <= 0:
        return False
    usual = np.median(steps)
    is_uneven = (steps > _UNEVEN_FACTOR * usual) | (steps < usual / _UNEVEN_FACTOR)
    return bool(is_uneven.mean() > _UNEVEN_SHARE)


def _resampled(
    columns: Sequence[Column], blocks: Iterator[Rows], start: int, period: Fraction
) -> list[Recorded]:
    """Straight lines between the steps, as the simulator's own viewer draws them."""
    waveforms = [_recording_of(column) for column in columns]
    places, values = np.empty(0), np.empty((0, len(columns)))
    for rows in blocks:
        places = np.r_[places[-1:], (rows.ticks - start) / float(period)]
        values = np.vstack((values[-1:], rows.values[:, : len(columns)]))
        end = int(places[-1]) + 1
        for first in range(waveforms[0].count, end, _SAMPLES_AT_ONCE):
            wanted = np.arange(first, min(first + _SAMPLES_AT_ONCE, end))
            for column, waveform, volts in zip(columns, waveforms, values.T):
                waveform.append(np.interp(wanted, places, volts) * column.volts)
    return waveforms


def _is_peak_detected(layout: TableLayout, columns: Sequence[Column]) -> bool:
    """In peak-detect mode each time has two rows, with the lowest and the highest value."""
    if layout.time is None or len(layout.rows) < _LEAST_ROWS_FOR_PEAKS:
        return False
    times, volts = layout.numbers(layout.time), layout.numbers(columns[0].index)
    if len(times) != len(volts):
        return False
    same_time, rises = np.diff(times) == 0, np.diff(volts)[::2]
    is_ordered = (rises >= 0).all() or (rises <= 0).all()
    return bool(same_time[::2].all() and not same_time[1::2].any() and is_ordered)


def _mean_of_peaks(blocks: Iterator[Rows]) -> Iterator[Rows]:
    odd = None
    for ticks, values, line in blocks:
        if odd:
            ticks, values = np.r_[odd[0], ticks], np.vstack((odd[1], values))
        whole = len(ticks) // 2 * 2
        odd = (ticks[whole:], values[whole:]) if whole < len(ticks) else None
        if whole:
            means = (values[:whole:2] + values[1:whole:2]) / 2
            yield Rows(ticks[:whole:2], means, partial(_line_of_pair, line))


def _line_of_pair(line: Callable[[int], int], pair: int) -> int:
    return line(max(2 * pair - 1, 0))


def _recording_of(column: Column) -> Recorded:
    return Recorded("the file's unit of voltage is only a guess" if column.is_guessed else None)
