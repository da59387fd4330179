"""Saleae Logic 2 binary exports, versions 0 and 1, after Saleae's own description.

A file holds one channel and no name, so the file's name stands in.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import PurePath
from typing import Any

import numpy as np

from thl35xx_link.events import GAP

from ...base.arrays import Array
from ...base.errors import InputError
from ...base.units import PS_PER_SECOND
from ...model.capture import PICOSECOND, Capture, Changes, Signal, line_changes
from ...model.streams import LastTime
from ..analog.waveforms import Recorded
from ..source import Source

MAGIC = b"<SALEAE>"
_DIGITAL, _ANALOG = 0, 1
_BLOCK_ITEMS = 1 << 16
_LATEST_SECOND = 4e6


class ExportCapture(Capture):
    format = "Saleae binary export"
    tick_ns = PICOSECOND

    def __init__(self, source: Source) -> None:
        self._file = source.file()
        self._position = len(MAGIC)
        self._version, kind = self._unpack("ii")
        if self._version not in (0, 1) or kind not in (_DIGITAL, _ANALOG):
            raise InputError(
                f"this Saleae file has version {self._version} and type {kind}, which are not "
                "an export's; in Logic 2, use File > Export Data and choose Binary or CSV"
            )
        stem = PurePath(source.name).stem
        channel = re.fullmatch(r"digital_(\d+)", stem)
        names = (stem, f"Channel {channel[1]}") if channel else (stem,)
        self.signals = [Signal(names, 0, self._waveform() if kind == _ANALOG else None)]
        if kind == _DIGITAL and self._version and self._unpack("Q")[0]:
            rate = self._unpack("Id")[1]
            self.sample = PS_PER_SECOND / Fraction(rate) if 1 <= rate <= PS_PER_SECOND else None

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        self._position = len(MAGIC) + 8
        last_time, now = LastTime(), None
        for _ in range(self._unpack("Q")[0] if self._version else 1):
            level, *_, begin, end, count = self._unpack("IdddQ" if self._version else "IddQ")
            start, stop = _ticks(np.array([begin, end])).tolist()
            if now is not None and start - now > 1.5 * (self.sample or 1):
                yield last_time.settle(
                    line_changes(np.array([now + 1]), 0, np.array([GAP]), now + 1)
                )
            now = start if now is None else max(start, now)
            level = int(bool(level))
            yield last_time.settle(line_changes(np.array([now]), 0, np.array([level]), now))
            for seconds in self._items("<f8", count):
                times = _ticks(seconds)
                if (np.diff(times, prepend=now) < 0).any():
                    raise InputError("its times run backwards, so it is damaged; export it again")
                levels = (level + 1 + np.arange(len(times))) & 1
                level, now = int(levels[-1]), int(times[-1])
                yield last_time.settle(line_changes(times, 0, levels, now))
            if self.truncated:
                break
            now = max(now, stop)
        yield last_time.release()._replace(end=now or 0)

    def _waveform(self) -> Recorded:
        waveform = Recorded()
        for _ in range(self._unpack("Q")[0] if self._version else 1):
            begin, *_, rate, downsample, count = self._unpack("dddqQ" if self._version else "dQQQ")
            if not (1 <= rate <= PS_PER_SECOND and 0 < downsample <= rate):
                raise InputError(
                    "its sample rate cannot be right, so it is damaged; export it again"
                )
            start = int(_ticks(np.array([begin]))[0])
            period = PS_PER_SECOND * downsample / Fraction(rate)
            if not waveform.count:
                waveform.start, waveform.period = start, period
            elif abs(start - waveform.start - waveform.count * waveform.period) > period:
                raise InputError("it holds several acquisitions; export the range of one of them")
            for volts in self._items("<f4", count):
                waveform.append(volts)
            _ticks(np.array([begin + float(waveform.count * period) / PS_PER_SECOND]))
            if self.truncated:
                break
        return waveform

    def _read(self, size: int) -> bytes:
        self._file.seek(self._position)
        data = self._file.read(size)
        self._position += len(data)
        return data

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        try:
            return struct.unpack("<" + layout, self._read(struct.calcsize("<" + layout)))
        except struct.error:
            raise InputError(
                "it ends inside a header, so it was cut off; export it again"
            ) from None

    def _items(self, dtype: str, count: int) -> Iterator[Array]:
        size = np.dtype(dtype).itemsize
        while count:
            wanted = min(count, _BLOCK_ITEMS)
            data = self._read(wanted * size)
            if len(data) >= size:
                yield np.frombuffer(data, dtype, len(data) // size)
            if len(data) < wanted * size:
                self.truncated = True
                return
            count -= wanted


def _ticks(seconds: Array) -> Array:
    with np.errstate(invalid="ignore"):
        if not (np.abs(seconds) < _LATEST_SECOND).all():
            raise InputError("it holds a time that cannot be right; export it again")
    ticks: Array = np.rint(seconds * PS_PER_SECOND).astype(np.int64)
    return ticks
