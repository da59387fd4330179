"""The chip's VDD over time, from a channel of its own. It gates the bus, and has a limit."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thl35xx_link import limits
from thl35xx_link.timing import Result

from ...base.arrays import Array, median_of
from ...model import waveform as waveforms
from ...model.capture import Signal
from ...model.frames import BusFrame
from ...model.results import Finding, Timescale
from ...model.waveform import Waveform
from ...readers.analog.levels import noise_of
from ...readers.analog.slicer import crossings_of
from ...verdict.codes import finding
from .measuring import Readings, Worst

# In volts: where the chip's undervoltage lockout begins and ends.
RESETS_BELOW, _RUNS_FROM = 2.4, 2.5
_POINTS = 999
_MOST_RESETS = 1000
# VDD is judged by its mean over this time, as a probe picks up the bus's edges.
_MEAN_OVER_NS = 1000
# A reading is uncertain by so many deviations of the noise.
_NOISE_ERROR = 2


class Reset(NamedTuple):
    """The ticks between which the supply is too low, and the least volts that it has there."""

    start: int
    end: int
    volts: float


class Supply:
    """A low supply ahead of all traffic is only the power-up."""

    def __init__(self, channel: Signal, timescale: Timescale, window: tuple[float, float]) -> None:
        assert channel.waveform
        self.name, self.trace = channel.name, channel.waveform
        self._ns, self._window = timescale.ns, window
        self.resets = _resets(self.trace)
        self._coming = deque(self.resets)
        self._low_until: float = -np.inf
        self._first_traffic: float = np.inf
        self._worst = Worst(limits.SUPPLY, window)
        self._noise = noise_of(self.trace.read(0, min(self.trace.count, waveforms.BLOCK_SAMPLES)))
        self._samples_in_a_mean = max(round(_MEAN_OVER_NS / self._ns(1) / self.trace.period), 1)

    @property
    def result(self) -> Result:
        return self._worst.result

    def running_volts(self) -> float | None:
        """Its usual level, or None if the chip never leaves reset."""
        volts = self.trace.at(np.linspace(0, self.trace.count - 1, _POINTS).astype(np.int64))
        return median_of(volts[volts >= _RUNS_FROM]) if volts.max() >= _RUNS_FROM else None

    def at(self, places: Array, line: Waveform) -> Array:
        """At these samples of a line. It is NaN while the chip is in reset."""
        volts = self.trace.at(np.rint(self.trace.place_of(line.ticks(places))).astype(np.int64))
        return np.where(volts >= _RUNS_FROM, volts, np.nan)

    def gate(self, frame: BusFrame) -> list[tuple[Finding, bool]]:
        """Gives the resets up to this frame's end. If it is caught in one, it writes nothing."""
        if frame.bytes:
            self._first_traffic = min(self._first_traffic, frame.start)
        found = self.until(frame.end)
        if frame.start < self._low_until and frame.kind == "write":
            frame.kind, frame.written, frame.uncertain = "void", b"", 0
        return found

    def is_low_at(self, time: int) -> bool:
        latest = bisect_right(self.resets, time, key=lambda reset: reset.start)
        return latest > 0 and time < self.resets[latest - 1].end

    def until(self, time: int) -> list[tuple[Finding, bool]]:
        """Each reset that begins by then, and whether --from leaves it in."""
        found = []
        while self._coming and self._coming[0].start <= time and self._first_traffic < np.inf:
            start, end, volts = self._coming.popleft()
            self._low_until = end
            if end > self._first_traffic and start <= self._window[1]:
                reset = finding("undervoltage", self._ns(start), supply=self.name, volts=volts)
                found.append((replace(reset, end_ns=self._ns(end)), end > self._window[0]))
        return found

    def measure(self, frames: Sequence[BusFrame]) -> None:
        """Holds VDD to its limit during these frames."""
        parts = [part for frame in frames if frame.bytes for part in self._means_during(frame)]
        if parts:
            volts, firsts, stops = map(np.concatenate, zip(*parts))
            runs = volts >= _RUNS_FROM
            errors = np.full(runs.sum(), round(1000 * _NOISE_ERROR * self._noise, 1))
            times = self.trace.ticks(firsts[runs]), self.trace.ticks(stops[runs])
            self._worst.offer(Readings(np.round(1000 * volts[runs], 1), errors, *times))

    def _means_during(self, frame: BusFrame) -> Iterator[tuple[Array, Array, Array]]:
        """The least and the greatest mean of each block, and where each begins and ends."""
        places = self.trace.place_of(np.array([frame.start, frame.end]))
        start, end = np.ceil(places).clip(0, self.trace.count).astype(int).tolist()
        size = min(self._samples_in_a_mean, max(end - start, 1))
        per_read = max(waveforms.BLOCK_SAMPLES // size, 1) * size
        for first in range(start, end - size + 1, per_read):
            volts = self.trace.read(first, min(per_read, end - first) // size * size)
            means = volts.reshape(-1, size).mean(axis=1, dtype=np.float64)
            extremes = np.array([means.argmin(), means.argmax()])
            yield means[extremes], first + size * extremes, first + size * (extremes + 1)


def _resets(trace: Waveform) -> list[Reset]:
    bounds: list[float] = []
    for places, is_running, _ in crossings_of(trace, RESETS_BELOW, _RUNS_FROM):
        # The first entry is the level at the start, which begins a reset only if it is low.
        bounds += places[(places > 0) | (is_running == 0)].tolist()
        # From so many on, the chip is taken to stay in reset.
        del bounds[2 * _MOST_RESETS - 1 :]
    resets = []
    for first, last in zip(bounds[::2], [*bounds[1::2], trace.count - 1]):
        least = float(trace.outline(int(first), int(last) + 1, _POINTS)[1].min())
        start, end = trace.ticks(np.array([first, last])).tolist()
        resets.append(Reset(start, end, least))
    return resets
