"""Telling a line that nothing drives from one that is driven badly.

Both lie between the thresholds. A line is undriven only for a long stretch in which the bus rests.
"""

import numpy as np

from ...base.arrays import Array
from ...model.steps import Steps
from ...model.waveform import Waveform
from ..bus import Bus

_LEAST_REST_NS = 1000
# Lines that are let go, or taken again, make an edge or two.
_EDGES_OF_TRAFFIC = 4
_EDGES_KEPT = 8
# An undriven pair ranges over no more than this, in volts or in deviations of its noise.
_STILL_VOLTS, _STILL_NOISE = 0.05, 12
_POINTS = 64


class Rests:
    def __init__(self, bus: Bus) -> None:
        self._is_a_pair = not bus.is_three_wire
        tick_ns = bus.base.tick_ns
        self.least_ticks = max(float(_LEAST_REST_NS / tick_ns) if tick_ns else 0, bus.cycle)
        # Each line's latest edges, in ticks.
        self.edges: list[Array] = [np.empty(0, np.int64) for _ in bus.wiring.signals]

    def watch(self, steps: Steps) -> None:
        latest = zip(self.edges, steps.edges)
        self.edges = [np.r_[old[-_EDGES_KEPT:], new.times] for old, new in latest]

    def are_undriven(self, trace: Waveform, firsts: Array, lasts: Array) -> Array:
        """For each stretch between these samples."""
        return self._are_long(trace, firsts, lasts) & ~self.are_busy(trace, firsts, lasts)

    def are_busy(self, trace: Waveform, firsts: Array, lasts: Array) -> Array:
        """Whether each stretch is long, and has traffic on any line or too weak to make edges."""
        are_busy = self._are_long(trace, firsts, lasts)
        for number in np.flatnonzero(are_busy).tolist():
            first, last = int(firsts[number]), int(lasts[number])
            span = trace.ticks(np.array([first, last]))
            edges = sum(int(np.diff(times.searchsorted(span))[0]) for times in self.edges)
            are_busy[number] = edges >= _EDGES_OF_TRAFFIC or self._stirs(trace, first, last)
        return are_busy

    def _are_long(self, trace: Waveform, firsts: Array, lasts: Array) -> Array:
        are_long: Array = (lasts - firsts) * float(trace.period) > self.least_ticks
        return are_long

    def _stirs(self, trace: Waveform, first: int, last: int) -> bool:
        """A terminator holds an undriven pair at 0 V. A 3-wire line floats as it likes."""
        if not self._is_a_pair:
            return False
        quarter = (last - first) // 4
        volts = trace.outline(first + quarter, last - quarter + 1, _POINTS)[1]
        noise = trace.levels.noise if trace.levels else 0
        return bool(np.ptp(volts) > max(_STILL_VOLTS, _STILL_NOISE * noise))
