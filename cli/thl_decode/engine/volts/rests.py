"""Telling a line that nothing drives from one that is driven badly.

Both lie between the thresholds. A line is undriven only for a long stretch in which the bus rests.
"""

import math

import numpy as np

from ...base.arrays import Array
from ...model.steps import Steps
from ...model.waveform import Waveform
from ..bus import Bus

_LEAST_REST_NS = 1000
# Lines that are let go, or taken again, make an edge or two.
_EDGES_OF_TRAFFIC = 4
_EDGES_KEPT = 8
# An undriven pair moves by no more than this, or than its noise does.
_STILL_VOLTS = 0.025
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
        """Whether each stretch is long, and has no traffic: on any line, or too weak for edges."""
        are_undriven = self.are_long(trace, firsts, lasts)
        for number in np.flatnonzero(are_undriven).tolist():
            first, last = int(firsts[number]), int(lasts[number])
            span = trace.ticks(np.array([first, last]))
            edges = sum(int(np.diff(times.searchsorted(span))[0]) for times in self.edges)
            are_undriven[number] = edges < _EDGES_OF_TRAFFIC and not self._stirs(trace, first, last)
        return are_undriven

    def are_long(self, trace: Waveform, firsts: Array, lasts: Array) -> Array:
        are_long: Array = (lasts - firsts) * float(trace.period) > self.least_ticks
        return are_long

    def _stirs(self, trace: Waveform, first: int, last: int) -> bool:
        """A terminator holds an undriven pair at 0 V. A 3-wire line floats as it likes."""
        if not self._is_a_pair:
            return False
        # Its ends are left out, and so is a slow ramp, as only neighbouring points are compared.
        margin = (last - first) // 10
        volts = trace.outline(first + margin, last - margin + 1, _POINTS)[1]
        noise = trace.levels.noise if trace.levels else 0
        noise_range = 2 * noise * (math.sqrt(2 * math.log(last - first + 1)) + 0.5)
        return bool(np.abs(np.diff(volts)).max(initial=0) > max(_STILL_VOLTS, noise_range))
