"""Evenly spaced samples in volts, and the two levels that they usually move between."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array

BLOCK_SAMPLES = 1 << 18
# Ringing overshoots by less than this share of the swing, and ground moves by less than a volt.
_SPIKE_SHARE, _LEAST_SPIKE_VOLTS = 0.6, 1


class Jump(NamedTuple):
    """A trace's steepest edge: it moves by `volts` within `span` samples."""

    span: int
    volts: float


class Levels(NamedTuple):
    low: float
    high: float
    # For a trace that does not settle: the samples that an edge takes from 30% to 70%.
    blur: float = 0
    # The standard deviation of its noise, in volts.
    noise: float = 0
    # How many samples its quickest edge takes.
    edge_span: int = 1
    # Whether its levels wander, as with hum or AC coupling, or it has none that it keeps to.
    drifts: bool = False
    # If it drifts and only its steep edges can be read: their size, and the level before them.
    jump: Jump | None = None
    starts_high: bool = False

    @property
    def swing(self) -> float:
        return self.high - self.low

    def at(self, share: float) -> float:
        return self.low + share * self.swing

    @property
    def spike_bounds(self) -> tuple[float, float]:
        """Whatever lies beyond these is a spike, and says nothing of the trace's edges."""
        reach = max(_SPIKE_SHARE * self.swing, _LEAST_SPIKE_VOLTS)
        return self.low - reach, self.high + reach

    @property
    def is_about_zero(self) -> bool:
        return self.at(0.25) < 0 < self.at(0.75)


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

    @property
    @abstractmethod
    def levels(self) -> Levels | None:
        """The low and the high level, or None for a trace that only shows noise."""

    @cached_property
    def only_level(self) -> float:
        """Where a trace with no two levels stays."""
        return float(np.median(self.read(0, min(self.count, 999)))) if self.count else 0.0

    @property
    def is_differential(self) -> bool:
        """One leg alone, which does not swing about zero, says nothing of the difference."""
        return self.levels is not None and self.levels.is_about_zero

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
        if len(flat) and (last := int(flat.max())) - (first := int(flat.min())) < 2 * BLOCK_SAMPLES:
            near: Array = self.read(first, last - first + 1).take(flat - first)
            return near.reshape(places.shape)
        volts = np.empty(len(flat), np.float32)
        block_of = flat // BLOCK_SAMPLES
        for block in np.flatnonzero(np.bincount(block_of)).tolist():
            inside = np.flatnonzero(block_of == block)
            first, last = int(flat[inside].min()), int(flat[inside].max())
            volts[inside] = self.read(first, last - first + 1)[flat[inside] - first]
        return volts.reshape(places.shape)
