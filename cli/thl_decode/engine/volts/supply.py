"""The chip's VDD: given, on a channel of its own, or assumed."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, median_of
from ...model.capture import Signal
from ...model.frames import BusFrame
from ...model.results import Finding, Timescale
from ...model.waveform import Levels, Waveform
from ...readers.analog.slicer import crossings_of
from ...verdict.codes import finding

# In volts: the range in which the chip works, and where its undervoltage lockout begins and ends.
_LEAST_VDD, _MOST_VDD = 3.0, 5.5
_RESETS_BELOW, _RUNS_FROM = 2.4, 2.5
# No input rests below or above these volts, so the probe is at fault if one seems to.
_BELOW_GROUND, _ABOVE_ANY_SUPPLY = -0.6, 6.5
ASSUMED = "assumed"
_POINTS = 999
_MOST_RESETS = 1000


def is_in_range(levels: Levels) -> bool:
    return levels.low + 2 * levels.noise > _BELOW_GROUND and levels.high < _ABOVE_ANY_SUPPLY


class Reset(NamedTuple):
    """The ticks between which the supply is too low, and the least volts that it has there."""

    start: int
    end: int
    volts: float


class Supply:
    def __init__(self, given: Fraction | None, channel: Signal | None, lines: Sequence[Waveform]):
        self.name = channel.name if channel else "VDD"
        self._trace = channel.waveform if channel else None
        running = self._running_volts()
        if given and not running:
            # A channel that never reaches the chip's range is some other rail.
            self._trace = None
        self.resets = _resets(self._trace) if self._trace else []
        self._follows_trace = bool(running and not given)
        if given:
            self.volts, self.source = float(given), "as given"
        elif running:
            self.volts, self.source = round(running, 2), f"from {self.name}"
        else:
            highs = (line.levels.high if line.levels else line.only_level for line in lines)
            highest = max((high for high in highs if high < _ABOVE_ANY_SUPPLY), default=0)
            self.volts, self.source = round(min(max(highest, _LEAST_VDD), _MOST_VDD), 1), ASSUMED

    def scaled(self, volts: Array, places: Array, line: Waveform) -> Array:
        """A line's volts as they would be on a steady supply. They are NaN during a reset."""
        if not self._trace or not len(places):
            return volts
        vdd = self._trace.at(np.rint(self._trace.place_of(line.ticks(places))).astype(np.int64))
        vdd = np.where(vdd >= _RUNS_FROM, vdd if self._follows_trace else self.volts, np.nan)
        scaled: Array = volts * self.volts / vdd
        return scaled

    def _running_volts(self) -> float | None:
        if not self._trace:
            return None
        volts = self._trace.at(np.linspace(0, self._trace.count - 1, _POINTS).astype(np.int64))
        return median_of(volts[volts >= _RUNS_FROM]) if volts.max() >= _RUNS_FROM else None


def _resets(trace: Waveform) -> list[Reset]:
    bounds: list[float] = []
    for places, is_running, _ in crossings_of(trace, _RESETS_BELOW, _RUNS_FROM):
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


class Lockout:
    """The chip's undervoltage lockout, as the frames go by. A low supply ahead of all traffic is
    only the power-up.
    """

    def __init__(self, supply: Supply, timescale: Timescale, window: tuple[float, float]) -> None:
        self._name, self._ns, self._window = supply.name, timescale.ns, window
        self._coming = deque(supply.resets)
        self._low_until: float = -np.inf
        self._first_traffic: float = np.inf

    def apply(self, frame: BusFrame) -> list[tuple[Finding, bool]]:
        """Gives the resets up to this frame's end. If it is caught in one, it writes nothing."""
        if frame.bytes:
            self._first_traffic = min(self._first_traffic, frame.start)
        found = self.until(frame.end)
        if frame.start < self._low_until and frame.kind == "write":
            frame.kind, frame.written, frame.uncertain = "void", b"", 0
        return found

    def until(self, time: int) -> list[tuple[Finding, bool]]:
        """Each reset that begins by then, and whether --from leaves it in."""
        found = []
        while self._coming and self._coming[0].start <= time and self._first_traffic < np.inf:
            start, end, volts = self._coming.popleft()
            self._low_until = end
            if end > self._first_traffic and start <= self._window[1]:
                reset = finding("undervoltage", self._ns(start), supply=self._name, volts=volts)
                found.append((replace(reset, end_ns=self._ns(end)), end > self._window[0]))
        return found
