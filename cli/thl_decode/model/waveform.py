"""Evenly spaced samples in volts, kept on disk so that depth costs no memory."""

import math
import tempfile
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from . import limits
from .arrays import Array
from .errors import InputError
from .jumps import moves_over
from .levels import Levels, find_levels

BLOCK_SAMPLES = 1 << 18
_VOLTS_AT_MOST = 1e6


class Waveform(ABC):
    """`start` and `period` are in the capture's ticks."""

    start: int
    period: Fraction
    count: int
    # Why its volts cannot be held against a limit, if so.
    volts_doubt: str | None

    @abstractmethod
    def read(self, first: int, count: int) -> Array: ...

    def blocks(self) -> Iterator[Array]:
        for first in range(0, self.count, BLOCK_SAMPLES):
            yield self.read(first, min(BLOCK_SAMPLES, self.count - first))

    @cached_property
    def levels(self) -> Levels | None:
        """The low and the high level, or None for a trace that only shows noise."""
        return find_levels(self.blocks)

    @cached_property
    def only_level(self) -> float:
        """Where a trace with no two levels stays."""
        return float(np.median(self.read(0, min(self.count, 999)))) if self.count else 0.0

    @property
    def is_differential(self) -> bool:
        """One leg alone, which does not swing about zero, says nothing of the difference."""
        return self.levels is not None and self.levels.at(0.25) < 0 < self.levels.at(0.75)

    def place_of(self, ticks: Array) -> Array:
        """The sample numbers of these times, with fractions."""
        places: Array = (ticks - self.start).astype(np.float64) / float(self.period)
        return places

    def outline(self, first: int, stop: int, most: int) -> tuple[Array, Array]:
        """The places and volts of these samples. Of more than `most`, it gives the lowest and the
        highest of each short run, so that no spike is lost.
        """
        run = math.ceil(2 * (stop - first) / most)
        if run <= 2:
            return np.arange(first, stop), self.read(first, stop - first)
        places, volts, per_read = [], [], max(BLOCK_SAMPLES // run, 1) * run
        for start in range(first, stop, per_read):
            block = self.read(start, min(per_read, stop - start))
            rows = np.pad(block, (0, -len(block) % run), "edge").reshape(-1, run)
            picks = np.sort([rows.argmin(axis=1), rows.argmax(axis=1)], axis=0)
            picked = (picks + run * np.arange(len(rows))).T.ravel()
            places.append(start + picked)
            volts.append(block[picked])
        return np.concatenate(places), np.concatenate(volts)

    def ticks(self, places: Array) -> Array:
        """The times of sample numbers, which may have fractions."""
        times: Array = self.start + np.rint(places * float(self.period)).astype(np.int64)
        return times

    def at(self, places: Array) -> Array:
        """The samples with these numbers, in the same shape."""
        flat = places.clip(0, self.count - 1).ravel()
        volts = np.empty(len(flat), np.float32)
        block_of = flat // BLOCK_SAMPLES
        for block in np.flatnonzero(np.bincount(block_of)).tolist():
            inside = np.flatnonzero(block_of == block)
            first, last = int(flat[inside].min()), int(flat[inside].max())
            volts[inside] = self.read(first, last - first + 1)[flat[inside] - first]
        return volts.reshape(places.shape)


class Recorded(Waveform):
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
        volts = np.frombuffer(data, "<f4").clip(self._lowest, self._highest)
        if count and np.isnan(volts[0]):
            known = volts[~np.isnan(volts)]
            volts[np.isnan(volts)] = known[0] if len(known) else self._lowest
        return volts


class PairDifference(Waveform):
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


class Slope(Waveform):
    """How far a trace has moved in the last `span` samples."""

    def __init__(self, trace: Waveform, span: int) -> None:
        self._trace, self._span, self.volts_doubt = trace, span, None
        self.start, self.period, self.count = trace.start, trace.period, trace.count

    def read(self, first: int, count: int) -> Array:
        lead = min(first, self._span)
        volts = self._trace.read(first - lead, count + lead)
        return moves_over(np.pad(volts, (self._span - lead, 0), "edge"), self._span)
