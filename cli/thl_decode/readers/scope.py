"""Oscilloscopes' own binary files, read through the optional RigolWFM package."""

import gc
import struct
import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, cast

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..base.units import PS_PER_SECOND, round_period
from ..model.capture import PICOSECOND, Capture, Changes, Signal
from ..model.streams import NO_LEVEL, column_changes
from ..model.waveform import BLOCK_SAMPLES
from .analog.waveforms import Recorded
from .foreign import damage_reported, missing_extra, silenced, temporary_copy
from .source import Source, first_bytes

_LATEST_SECOND = 1e6
_SHORTEST_PERIOD_SECONDS, _LONGEST_PERIOD_SECONDS = 1e-12, 1e3
# RigolWFM's names for the formats that store volts as they are, or whose volts have matched the
# scope's own export. It estimates the offset of some others.
_VOLTS_CONFIRMED = ("agilent_bin", "bin5000", "dho1000", "wfm1000b", "wfm2000")
_UNCONFIRMED = "the volts of this scope's own format are not confirmed (its CSV is reliable)"
_HEAD_BYTES = 512
_LECROY_BYTE_ORDER, _LECROY_SEGMENTS = slice(34, 36), slice(144, 148)
# The template of the LeCroy 7200, which has other fields there.
_LECROY_WITH_NO_SEGMENT_COUNT = b"LECROY_1_0"
_TEKTRONIX_MAGIC, _TEKTRONIX_MORE_FRAMES = slice(2, 7), slice(72, 76)


class ScopeCapture(Capture):
    format = "oscilloscope file"
    tick_ns = PICOSECOND

    def __init__(self, source: Source, maker: str) -> None:
        what = f"{maker}'s own binary format"
        if (segments := _segments(first_bytes(source.blocks(), _HEAD_BYTES)[0])) > 1:
            raise InputError(
                f"it holds {segments:,} segments, and the time between them is not in the samples;"
                " turn sequence or FastFrame mode off, and record one stretch"
            )
        # Its import starts matplotlib, which can fail in many ways.
        with (
            damage_reported("the scope extra cannot be loaded ({}); save the waveform as CSV"),
            silenced(),
        ):
            try:
                from RigolWFM.wfm import Wfm
            except ImportError:
                raise missing_extra(what, "scope", "save the waveform as CSV") from None
        # RigolWFM goes by the content only where there is no suffix.
        path = temporary_copy(self, source.blocks(), "")
        cause = (
            f"this is {what}, but damaged, cut off or of an unknown model ({{}}); save it as CSV"
        )
        with damage_reported(cause), silenced(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self._take_channels(Wfm.from_file(path), source)
            # RigolWFM leaves the copy open in a reference cycle, and Windows deletes no open file.
            gc.collect()

    def _take_channels(self, file: Any, source: Source) -> None:
        self.signals = [_trace(channel, file.parser_name) for channel in file.channels]
        self._logic: dict[str, Array] = dict(file.logic_channels)
        if self._logic:
            self._start, self.sample = time_axis(
                file.logic_times[0], file.logic_times[-1], file.logic_seconds_per_point
            )
        if not self.signals and not self._logic:
            raise ValueError("it has no channel that can be read")
        self.signals += [Signal((name,), name) for name in self._logic]
        self.remarks = _remarks(source.head(12), len(file.channels) + bool(self._logic))

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        traces = [self._logic[cast(str, signal.key)] for signal in signals]
        carried = np.full(len(traces), NO_LEVEL, np.uint8)
        for first in range(0, len(traces[0]), BLOCK_SAMPLES):
            columns = [trace[first : first + BLOCK_SAMPLES] != 0 for trace in traces]
            places = np.arange(first, first + len(columns[0]))
            times = self._start + np.rint(places * float(self.sample or 1)).astype(np.int64)
            yield column_changes(times, columns, carried, int(times[-1]))


def _trace(channel: Any, parser: str) -> Signal:
    if len(channel.volts) < channel.points:
        raise ValueError(f"{channel.name} lacks samples")
    unit = getattr(getattr(channel, "unit", None), "name", "v")
    doubt = None if parser in _VOLTS_CONFIRMED else _UNCONFIRMED
    waveform = Recorded(doubt if unit.lower() == "v" else "the trace is not in volts")
    waveform.start, waveform.period = time_axis(
        channel.times[0], channel.times[-1], channel.seconds_per_point
    )
    for first in range(0, len(channel.volts), BLOCK_SAMPLES):
        waveform.append(np.asarray(channel.volts[first : first + BLOCK_SAMPLES], np.float64))
    return Signal((channel.name.replace(" ", ""), channel.name), None, waveform)


def time_axis(first: float, last: float, period: float) -> tuple[int, Fraction]:
    """From seconds to the start and the period in picoseconds."""
    is_in_range = abs(first) < _LATEST_SECOND and abs(last) < _LATEST_SECOND
    if not (is_in_range and _SHORTEST_PERIOD_SECONDS <= period < _LONGEST_PERIOD_SECONDS):
        raise ValueError("its times cannot be right")
    return round(first * PS_PER_SECOND), round_period(period * PS_PER_SECOND)


def _segments(head: bytes) -> int:
    """RigolWFM joins LeCroy's segments end to end, and gives only the first of Tektronix's."""
    if (start := head.find(b"WAVEDESC")) >= 0:
        descriptor = head[start:]
        if _LECROY_WITH_NO_SEGMENT_COUNT in descriptor:
            return 1
        is_little_endian = any(descriptor[_LECROY_BYTE_ORDER])
        return int.from_bytes(descriptor[_LECROY_SEGMENTS], "little" if is_little_endian else "big")
    if head[_TEKTRONIX_MAGIC] == b":WFM#":
        is_little_endian = head.startswith(b"\x0f")
        return 1 + int.from_bytes(
            head[_TEKTRONIX_MORE_FRAMES], "little" if is_little_endian else "big"
        )
    return 1


def _remarks(head: bytes, count: int) -> list[str]:
    """Keysight's files say how many waveforms they hold, and RigolWFM skips a digital one."""
    held = struct.unpack("<i", head[8:12])[0] if head.startswith((b"AG10", b"AG01")) else 0
    return [f"it holds {held} waveforms, and only {count} could be read"] if held > count else []
