"""Following a bus's analog lines through the capture, and saying which levels are wrong."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from thl35xx_link import limits
from thl35xx_link.limits import FAIL, UNRESOLVED, Limit
from thl35xx_link.timing import Result, not_observed, worst_of

from ...base.arrays import Array, is_near
from ...base.units import counted
from ...config.options import Options
from ...model.results import Finding
from ...model.steps import DATA, DATA_LINE, SELECT, SELECT_LINE, Steps, is_high, is_low
from ...model.waveform import Waveform
from ...verdict.codes import finding
from ..bus import Bus
from .driver import Driver
from .measuring import PhaseFinder, Phases, Worst
from .ratings import beyond_maximum
from .receiver import Heights, Input, Receiver
from .rests import Rests
from .supply import Supply
from .thresholds import ASSUMED, Vdd, is_in_range

# A share of VDD.
_HYSTERESIS = 0.05
# SI is latched from tDVCH before a rise of SCK to tCHDX after it.
_LATCH_NS = 10
# Dips are crosstalk if this share of them begin with another line's edges.
_NEARLY_ALL = 0.8
_RISES_AT_ONCE = 4096


@dataclass
class _Misses:
    """One line against one limit."""

    worst: Worst
    is_a_dip: bool = False
    # Of the dips that fail: how many there are, and how many begin with each other line's edges.
    dips: int = 0
    with_edges_of: Counter[int] = field(default_factory=Counter)


class LevelJudge:
    def __init__(
        self, bus: Bus, options: Options, window: tuple[float, float], supply: Supply | None
    ) -> None:
        self._bus, self._window = bus, window
        signals = bus.wiring.signals
        self._traces = {line: s.waveform for line, s in enumerate(signals) if s.waveform}
        self.vdd = Vdd(options.vdd, supply, list(self._traces.values()), bus.is_three_wire)
        self._rests = Rests(bus)
        self.input = self._input()
        self._is_inverted = [signal in bus.wiring.inverted for signal in signals]
        self._phases = {
            line: PhaseFinder(trace, line, self._is_inverted[line])
            for line, trace in self._traces.items()
        }
        self._drifting = [line for line, trace in self._traces.items() if self._drifts(trace)]
        self._receivers = {
            line: Receiver(trace, self.input, self.vdd, self._rests, line == SELECT_LINE)
            for line, trace in self._traces.items()
            if (bus.is_three_wire or trace.is_differential) and line not in self._drifting
        }
        is_an_output = not bus.is_three_wire and options.probe == "output"
        self._driver = Driver(bus.base.tick_ns, window, self._rests) if is_an_output else None
        self._misses: dict[tuple[int, Limit], _Misses] = {}
        # A select that is low from the start frames nothing, as at power-up.
        self._framed_from = -np.inf if options.triggered else np.inf
        # The rises at which SI is yet to be judged.
        self._rises: Array = np.empty(0, np.int64)
        self._latched: Array = np.empty(0, bool)

    @property
    def is_assumed(self) -> bool:
        return self._bus.is_three_wire and self.vdd.source == ASSUMED

    def watch(self, steps: Steps) -> None:
        self._rests.watch(steps)
        for line, finder in self._phases.items():
            self._take_phases(line, finder.ended_in(steps))
        if self._bus.is_three_wire:
            rises, at_rises = steps.rises.times, steps.words.take(steps.rises.places)
            if len(steps.select_edges.times):
                self._framed_from = min(self._framed_from, steps.select_edges.times[0])
            is_selected = is_low(at_rises, SELECT) & (rises >= self._framed_from)
            latched = is_high(at_rises, DATA)[is_selected] != self._is_inverted[DATA_LINE]
            self._rises = np.r_[self._rises, rises[is_selected]]
            self._latched = np.r_[self._latched, latched]
            # The last rise waits, as SI's next edge may be in the next batch.
            self._take_rises(len(self._rises) - 1)

    def finish(self, end: int) -> Iterator[Finding]:
        for line, finder in self._phases.items():
            self._take_phases(line, finder.last(end))
        self._take_rises(len(self._rises))
        start_ns = self._bus.timescale.ns(self._bus.start)
        if self._drifting:
            lines = " and ".join(self._bus.names[line] for line in self._drifting)
            yield finding("drifting-level", start_ns, lines=lines)
        lone = self._traces.keys() - self._receivers.keys()
        if lone and self._receivers and self._bus.has_spare_trace and not self._bus.is_three_wire:
            yield finding("lone-leg", start_ns, line=self._bus.names[min(lone)])
        for line in self._receivers:
            name = self._bus.names[line]
            yield from beyond_maximum(name, self._traces[line], self._window, self._bus.timescale)
        for (line, _), misses in self._misses.items():
            if misses.worst.result.verdict == FAIL:
                yield self._finding(line, misses)

    def results(self) -> list[Result]:
        results = []
        for limit in dict.fromkeys((self.input.high_limit, self.input.low_limit)):
            seen = [m.worst.result for m in self._misses.values() if m.worst.result.limit == limit]
            seen = [result for result in seen if result.margin is not None]
            result = worst_of(seen) if seen else not_observed(limit)
            result = result._replace(failures=sum(each.failures for each in seen))
            if result.verdict == FAIL and self.is_assumed:
                result = result._replace(verdict=UNRESOLVED)
            results.append(result)
        return results + (self._driver.results() if self._driver else [])

    def _input(self) -> Input:
        if not self._bus.is_three_wire:
            least = limits.INPUT_SWING.minimum / 1000
            return Input(-least, least, 0, limits.INPUT_SWING, limits.INPUT_SWING)
        high, low = limits.cmos_levels(1000 * self.vdd.volts)
        hysteresis = _HYSTERESIS * self.vdd.volts
        return Input(low.maximum / 1000, high.minimum / 1000, hysteresis, low, high)

    def _drifts(self, trace: Waveform) -> bool:
        """On 2-pair, a leg that drifts does no harm so long as its edges can be read."""
        levels = trace.levels
        if not self._bus.is_three_wire:
            return bool(levels and levels.drifts and not levels.jump and not trace.is_differential)
        return bool(levels and (levels.drifts or not is_in_range(levels)))

    def _take_phases(self, line: int, groups: Iterable[Phases]) -> None:
        is_latched_only = self._bus.is_three_wire and line == DATA_LINE
        for phases in groups:
            if line in self._receivers and not is_latched_only:
                self._take(line, self._receivers[line].of_phases(phases))
            if self._driver:
                self._driver.measure(self._traces[line], phases)

    def _take_rises(self, count: int) -> None:
        rises, latched = self._rises[:count], self._latched[:count]
        self._rises, self._latched = self._rises[len(rises) :], self._latched[len(rises) :]
        if receiver := self._receivers.get(DATA_LINE):
            trace, edges = self._traces[DATA_LINE], self._rests.edges[DATA_LINE]
            reach = min(self._ticks(_LATCH_NS), self._bus.cycle / 4) / float(trace.period)
            places, edges = trace.place_of(rises), trace.place_of(edges)
            for first in range(0, len(rises), _RISES_AT_ONCE):
                part = slice(first, first + _RISES_AT_ONCE)
                self._take(DATA_LINE, receiver.at_rises(places[part], latched[part], edges, reach))

    def _ticks(self, ns: int) -> float:
        tick_ns = self._bus.base.tick_ns
        return float(ns / tick_ns) if tick_ns else 0

    def _take(self, line: int, found: Iterable[Heights]) -> None:
        for limit, readings, are_dips in found:
            misses = self._misses.setdefault((line, limit), _Misses(Worst(limit, self._window)))
            before = misses.worst.result.worst
            fails = misses.worst.offer(readings)
            if misses.worst.result.worst != before:
                misses.is_a_dip = are_dips
            if are_dips and fails.any():
                self._count_dips(line, misses, readings.starts[fails])

    def _count_dips(self, line: int, misses: _Misses, starts: Array) -> None:
        near = max(self._ticks(_LATCH_NS), 1.5 * float(self._traces[line].period))
        # The edges of earlier batches are gone.
        starts = starts[
            starts >= min((edges[0] for edges in self._rests.edges if len(edges)), default=0) - near
        ]
        misses.dips += len(starts)
        for other, edges in enumerate(self._rests.edges):
            if other != line:
                misses.with_edges_of[other] += int(is_near(starts, edges, near).sum())

    def _finding(self, line: int, misses: _Misses) -> Finding:
        result, ns = misses.worst.result, self._bus.timescale.ns
        supply = f", on an assumed VDD of {self.vdd.volts:g} V" if self.is_assumed else ""
        found = finding(
            "weak-level" if self.is_assumed else "bad-level",
            ns(result.start),
            what=_what_happens(self._bus.names[line], result, misses.is_a_dip) + supply,
            times=counted(result.failures, "time") if self._traces[line].levels else "throughout",
            advice=self._advice(line, misses),
        )
        found.end_ns = ns(result.end)
        return found

    def _advice(self, line: int, misses: _Misses) -> str:
        for other, count in misses.with_edges_of.most_common(1):
            if misses.is_a_dip and count >= _NEARLY_ALL * misses.dips > 0:
                source = self._bus.names[other]
                remedy = "a ground wire between them, or a series resistor at its driver"
                if not self._bus.is_three_wire:
                    remedy = "twisting each pair on its own"
                return f"It comes with the edges of {source}, so it is crosstalk: try {remedy}"
        if not self._bus.is_three_wire:
            return "Check for an open leg, and that the pair has one 100 ohm terminator, at its end"
        if misses.is_a_dip:
            return (
                "Against ringing, try a series resistor of 33 to 100 ohms at the driver; a probe's "
                "long ground lead rings too"
            )
        return (
            "Try a faster level shifter or a slower clock, look for an open wire, and check the "
            "probe's 1x or 10x setting"
        )


def _what_happens(name: str, result: Result, is_a_dip: bool) -> str:
    limit, worst = result.limit, float(result.worst)
    verb = "falls back to" if is_a_dip else "reaches only"
    if limit is limits.INPUT_SWING and worst < -limit.minimum:
        return f"{name} stays on one side of 0 V, and the chip needs {limit.minimum} mV either way"
    if limit is limits.INPUT_SWING:
        seen, needed = f"{max(worst, 0):.0f} mV", f"{limit.minimum} mV"
    elif limit.maximum is None:
        seen, needed = f"{worst / 1000:.2f} V", f"{limit.minimum / 1000:.2f} V"
    else:
        verb = "jumps to" if is_a_dip else "falls only to"
        seen, needed = f"{worst / 1000:.2f} V", f"{limit.maximum / 1000:.2f} V or less"
    return f"{name} {verb} {seen}, and the chip needs {needed}"
