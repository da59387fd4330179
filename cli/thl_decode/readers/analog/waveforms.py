"""The kinds of trace: recorded on disk so that depth costs no memory, or derived from others."""

import tempfile
import threading
import weakref
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...base import limits
from ...base.arrays import Array
from ...base.errors import InputError
from ...model.waveform import Levels, Waveform
from .jumps import moves_over
from .levels import find_levels

_VOLTS_AT_MOST = 1e6


class _Searched(Waveform):
    @cached_property
    def levels(self) -> Levels | None:
        return find_levels(self.blocks)


class Recorded(_Searched):
    """Filled by a reader. A missing sample repeats the last; one out of range reads as clipped."""

    def __init__(self, volts_doubt: str | None = None) -> None:
        self.volts_doubt = volts_doubt
        self.start, self.period, self.count = 0, Fraction(1), 0
        self._file = tempfile.SpooledTemporaryFile(1 << 18)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        # One thread slices the trace while another judges it.
        self._lock = threading.Lock()
        self._lowest, self._highest = np.inf, -np.inf
        self._latest = np.nan
        self._is_all_in_range = True

    def append(self, volts: Array) -> None:
        self.count += len(volts)
        if self.count > limits.ANALOG_SAMPLES:
            raise InputError(
                f"a channel has over {limits.ANALOG_SAMPLES:,} samples, which is the limit; "
                "export a shorter stretch"
            )
        if not len(volts):
            return
        with np.errstate(invalid="ignore"):
            in_range = np.abs(volts) < _VOLTS_AT_MOST
            if not in_range.all():
                self._is_all_in_range = False
                filled = np.r_[self._latest, volts]
                seen = np.maximum.accumulate(np.arange(len(filled)) * ~np.isnan(filled))
                volts = filled[seen][1:]
        self._latest = volts[-1]
        self._lowest = float(volts.min(initial=np.inf, where=in_range).clip(max=self._lowest))
        self._highest = float(volts.max(initial=-np.inf, where=in_range).clip(min=self._highest))
        self._file.seek(0, 2)
        self._file.write(volts.clip(-_VOLTS_AT_MOST, _VOLTS_AT_MOST).astype("<f4").tobytes())

    def read(self, first: int, count: int) -> Array:
        if self._lowest > self._highest:
            return np.zeros(count, np.float32)
        with self._lock:
            self._file.seek(4 * first)
            data = self._file.read(4 * count)
        if self._is_all_in_range:
            return np.frombuffer(data, "<f4")
        volts = np.frombuffer(data, "<f4").clip(self._lowest, self._highest)
        if count and np.isnan(volts[0]):
            known = volts[~np.isnan(volts)]
            volts[np.isnan(volts)] = known[0] if len(known) else self._lowest
        return volts


class PairDifference(_Searched):
    """An LVDS pair: the p leg minus the n leg."""

    def __init__(self, positive: Waveform, negative: Waveform) -> None:
        self.positive, self.negative = positive, negative
        self.volts_doubt = positive.volts_doubt or negative.volts_doubt
        self.start, self.period, self.count = positive.start, positive.period, positive.count

    @property
    def is_differential(self) -> bool:
        return True

    def read(self, first: int, count: int) -> Array:
        volts: Array = self.positive.read(first, count) - self.negative.read(first, count)
        return volts


class CommonMode(Waveform):
    """Midway between a pair's legs."""

    levels = None

    def __init__(self, pair: PairDifference) -> None:
        self._pair, self.volts_doubt = pair, pair.volts_doubt
        self.start, self.period, self.count = pair.start, pair.period, pair.count

    def read(self, first: int, count: int) -> Array:
        volts: Array = self._pair.positive.read(first, count) - self._pair.read(first, count) / 2
        return volts


class Slope(_Searched):
    """How far a trace has moved in the last `span` samples."""

    def __init__(self, trace: Waveform, span: int) -> None:
        self._trace, self._span, self.volts_doubt = trace, span, None
        self.start, self.period, self.count = trace.start, trace.period, trace.count

    def read(self, first: int, count: int) -> Array:
        lead = min(first, self._span)
        volts = self._trace.read(first - lead, count + lead)
        return moves_over(np.pad(volts, (self._span - lead, 0), "edge"), self._span)
