"""The clock's rate, frame by frame, and where it changes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, median_of
from ...base.units import NS_PER_SECOND, counted, format_rate
from ...engine.bus import Bus
from ...model.results import Finding
from ...verdict.codes import finding

_EDGES_PER_BYTE = 16
# A byte's span is the time from its first rise to its last, or from its first fall to its last.
_CYCLES_PER_SPAN = 7
_EDGES_PER_SPAN = 2 * _CYCLES_PER_SPAN
# Two bytes that take the same time, to within this share, were not held up by an interrupt.
_STEADY = 0.1
# A divider's next setting changes the rate by more than this factor. Software's jitter does not.
_OTHER_RATE = 1.3


class Rate(NamedTuple):
    hertz: float
    # How far the samples let the true rate be from that.
    error: float


class ClockRate:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        # The latest span, in ticks.
        self._span = 0.0
        self._changes = 0
        # The median span of the block with the most frames, and that count.
        self._usual = (0.0, 0)
        # The first change: when, and the spans before and after it.
        self._first: tuple[int, float, float] | None = None

    def watch(self, clock_edges: Array, starts: list[int]) -> None:
        """`starts` are those of frames that have two bytes or more."""
        # The frame's first edge may be a fall that comes well ahead of its bits.
        firsts = clock_edges.searchsorted(starts) + 1
        firsts = firsts[firsts + _EDGES_PER_BYTE + _EDGES_PER_SPAN < len(clock_edges)]
        one, two = (
            (clock_edges[first + _EDGES_PER_SPAN] - clock_edges[first]).astype(float)
            for first in (firsts, firsts + _EDGES_PER_BYTE)
        )
        steady = np.flatnonzero(np.abs(one - two) <= _STEADY * one)
        spans = one[steady]
        if len(spans) > self._usual[1]:
            self._usual = median_of(spans), len(spans)
        if not len(spans) or (not self._differs(spans.min()) and not self._differs(spans.max())):
            return
        for place, span in zip(steady.tolist(), spans.tolist()):
            if self._differs(span):
                if self._span:
                    self._changes += 1
                    self._first = self._first or (starts[place], self._span, span)
                self._span = span

    def usual(self) -> Rate | None:
        base, span = self._bus.base, self._usual[0] or _CYCLES_PER_SPAN * self._bus.cycle
        if not span or not base.tick_ns:
            return None
        hertz = _CYCLES_PER_SPAN * NS_PER_SECOND / (span * float(base.tick_ns))
        # Without a steady byte, the span is one cycle times seven, and so is its error.
        error = float(base.error) * (1 if self._usual[0] else _CYCLES_PER_SPAN)
        return Rate(hertz, hertz * error / span)

    def findings(self) -> Iterator[Finding]:
        if self._first and self._bus.base.tick_ns:
            time, before, after = self._first
            yield finding(
                "clock-rate-changes",
                self._bus.timescale.ns(time),
                before=self._rate(before),
                after=self._rate(after),
                times=counted(self._changes, "time"),
            )

    def _differs(self, span: float) -> bool:
        return not self._span / _OTHER_RATE <= span <= self._span * _OTHER_RATE

    def _rate(self, span: float) -> str:
        hertz = _CYCLES_PER_SPAN * NS_PER_SECOND / self._bus.timescale.ns(round(span))
        return format_rate(float(f"{hertz:.2g}"), "Hz")
