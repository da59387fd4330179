"""Oscilloscopes' own binary files, read through the optional RigolWFM package."""

import os
import struct
import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import PurePath
from typing import Any, cast

import numpy as np

from ..model.arrays import Array
from ..model.capture import PICOSECOND, Capture, Changes, Signal
from ..model.streams import NO_LEVEL, column_changes
from ..model.units import PS_PER_SECOND, round_period
from ..model.waveform import BLOCK_SAMPLES, Recorded
from .foreign import damage_reported, missing_extra, silenced, temporary_copy
from .source import Source

_LATEST_SECOND = 1e6


class ScopeCapture(Capture):
    format = "oscilloscope file"
    tick_ns = PICOSECOND

    def __init__(self, source: Source, maker: str) -> None:
        what = f"{maker}'s own binary format"
        with silenced():
            try:
                from RigolWFM.wfm import Wfm
            except ImportError:
                raise missing_extra(what, "scope", "save the waveform as CSV") from None
        is_plain = not source.live and os.path.isfile(source.name) and not source.is_packed
        suffix = PurePath(source.name.removesuffix(".gz")).suffix
        path = source.name if is_plain else temporary_copy(self, source.blocks(), suffix)
        cause = (
            f"this is {what}, but damaged, cut off or of an unknown model ({{}}); save it as CSV"
        )
        with damage_reported(cause), silenced(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            file = Wfm.from_file(path)
            self.signals = [_trace(channel) for channel in file.channels]
            self._logic: dict[str, Array] = dict(file.logic_channels)
            if self._logic:
                self._start, self.sample = _axis(file.logic_times, file.logic_seconds_per_point)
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


def _trace(channel: Any) -> Signal:
    if len(channel.volts) < channel.points:
        raise ValueError(f"{channel.name} lacks samples")
    unit = getattr(getattr(channel, "unit", None), "name", "v")
    waveform = Recorded(has_guessed_unit=unit.lower() != "v")
    waveform.start, waveform.period = _axis(channel.times, channel.seconds_per_point)
    for first in range(0, len(channel.volts), BLOCK_SAMPLES):
        waveform.append(np.asarray(channel.volts[first : first + BLOCK_SAMPLES], np.float64))
    return Signal((channel.name.replace(" ", ""), channel.name), None, waveform)


def _axis(seconds: Array, period: float) -> tuple[int, Fraction]:
    if not (1e-12 <= period < 1e3 and abs(seconds[0]) < _LATEST_SECOND > abs(seconds[-1])):
        raise ValueError("its times cannot be right")
    return round(seconds[0] * PS_PER_SECOND), round_period(period * PS_PER_SECOND)


def _remarks(head: bytes, count: int) -> list[str]:
    """Keysight's files say how many waveforms they hold, and RigolWFM skips a digital one."""
    held = struct.unpack("<i", head[8:12])[0] if head.startswith((b"AG10", b"AG01")) else 0
    return [f"it holds {held} waveforms, and only {count} could be read"] * (held > count)
