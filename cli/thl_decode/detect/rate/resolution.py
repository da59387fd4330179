"""The length of a tick and of a sample, and where each was learnt from."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thl35xx_link.limits import THREE_WIRE, TWO_PAIR
from thl35xx_link.timebase import TimeBase

from ...base.arrays import Array
from ...base.units import NS_PER_SECOND
from ...config.options import Options
from ...model.capture import PICOSECOND, Capture, Changes, Signal
from ...model.steps import CLOCK, DATA, NOT_A_LEVEL, SELECT, Steps, no_steps
from ...model.words import ESTIMATED, SIMULATED
from ..bus.lookahead import Lookahead
from ..bus.wiring import Wiring
from .grid import Grid, common_step, find_grid, rounding_step

# No host clocks this bus so fast: the file must be counting samples, not time.
_IMPOSSIBLE_PERIOD_NS = 2
# An estimate is held against all of a file up to this size. A larger one is read twice only if its
# clock has a phase of so few samples that too low a rate would change the decode.
_ALWAYS_CHECKED_BYTES, _FEW_SAMPLES = 8 << 20, 2.5
# The most samples of the true rate that one of an estimate's is taken to hold.
_MOST_SAMPLES_MISSED = 64
# A period of this many rounding steps or fewer fits almost any times.
_FINEST_ROUNDED_STEPS = 2.5
_PERIODS_IN_A_BYTE = 7
# Data levels that last one step are a sign of sampling if they are more than a few spikes.
_CYCLES_PER_ONE_STEP_LEVEL, _MOST_SPIKES = 4, 3
_LONG_PHASE_STEPS = 12
# At these periods a steady bus can show no other sign of sampling, yet miss a limit by it.
_FAST_SAMPLES_NS = (Fraction(5, 4), 2, Fraction(5, 2), 4)


class Resolution(NamedTuple):
    base: TimeBase
    source: str
    # Whether the file states a time unit that no host's clock could have.
    is_unit_set_aside: bool = False


def given_tick(capture: Capture, options: Options) -> Fraction | None:
    if options.tick:
        return options.tick / capture.unit
    if not capture.tick_ns and options.sample_rate and capture.origin == "analyzer":
        return NS_PER_SECOND / options.sample_rate / capture.unit
    return capture.tick_ns


def usual_cycle(steps: Steps) -> int:
    periods = np.sort(np.diff(steps.rises.times))
    return int(periods[len(periods) // 2]) if len(periods) >= _PERIODS_IN_A_BYTE else 0


class Resolver:
    def __init__(self, capture: Capture, options: Options, ahead: Lookahead) -> None:
        self._capture, self._options, self._ahead = capture, options, ahead
        self._tick_ns = given_tick(capture, options)

    def provisional(self, wiring: Wiring) -> TimeBase:
        """Good enough to try a wiring with: legal exact traffic reads the same when sampled."""
        stated = self._stated(wiring, self._tick_ns)
        return TimeBase(None, stated.base.sample if stated else self._grid.period)

    def resolve(self, wiring: Wiring, steps: Steps) -> Resolution:
        tick_ns, rate = self._tick_ns, self._options.sample_rate
        if not tick_ns or self._options.tick:
            return self._resolve(wiring, steps, tick_ns)
        # Vivado's ILA counts samples, and always writes 1 ps for their unit.
        states_no_unit = "vivado" in self._capture.writer.lower() and tick_ns == PICOSECOND
        if not states_no_unit and not 0 < usual_cycle(steps) * tick_ns < _IMPOSSIBLE_PERIOD_NS:
            return self._resolve(wiring, steps, tick_ns)
        if rate:
            return self._resolve(wiring, steps, NS_PER_SECOND / rate / self._capture.unit)
        return self._resolve(wiring, steps, None)._replace(is_unit_set_aside=not states_no_unit)

    def _resolve(self, wiring: Wiring, steps: Steps, tick_ns: Fraction | None) -> Resolution:
        if stated := self._stated(wiring, tick_ns):
            return stated
        grid = self._grid
        base = TimeBase(tick_ns, grid.period, grid.rounding)
        if self._capture.origin == "analyzer":
            return Resolution(base, ESTIMATED)
        sign = _sign_in_the_traffic(steps, wiring, grid)
        if not sign and grid.period % grid.rounding:
            proven = find_grid(self._times, self._tick_ns, surely_sampled=False)
            sign = "the times are rounded to a grid" if proven.period % proven.rounding else None
        step = common_step(self._times)
        if not sign and tick_ns and _is_a_fast_analyzers(step, tick_ns, self._times):
            sign, base = "the times fit a fast analyzer", TimeBase(tick_ns, step)
        if sign:
            return Resolution(base, f"assumed because {sign} (for a simulation, give --exact)")
        source = "assumed (for an analyzer's capture, give --sample-rate)"
        return Resolution(TimeBase(tick_ns, 0), source)

    def check_estimate(
        self, wiring: Wiring, read: Callable[[Sequence[Signal]], Iterable[Changes]], size: int
    ) -> None:
        """Refines the grid wherever a later edge is off it.

        A clock that is nearly a whole number of samples stays on a coarser grid for many frames.
        """
        if self._stated(wiring, self._tick_ns):
            return
        steps = self._ahead.steps(wiring)
        if not self.resolve(wiring, steps).base.sample:
            return
        phases = np.diff(steps.clock_edges.times)
        is_tight = (phases < _FEW_SAMPLES * float(self._grid.period)).any()
        if size > _ALWAYS_CHECKED_BYTES and not is_tight:
            return
        latest = self._times[:0]
        for batch in read(wiring.signals[:2]):
            times = _distinct(np.r_[latest, batch.times[batch.times > self._ahead.start]])
            self._grid, latest = _refined(self._grid, times, self._tick_ns), times[-1:]

    def of_the_file(self) -> Resolution:
        """The resolution of a file in which no bus was found."""
        wiring = Wiring(tuple(self._ahead.signals))
        return self.resolve(wiring, no_steps(0))

    def _stated(self, wiring: Wiring, tick_ns: Fraction | None) -> Resolution | None:
        """The resolution, if a flag or the file gives it."""
        capture, options = self._capture, self._options
        if options.exact:
            return Resolution(TimeBase(tick_ns, 0), "as given")
        if options.sample_rate and tick_ns:
            sample = NS_PER_SECOND / options.sample_rate / tick_ns
            return Resolution(_sampled(tick_ns, sample, rounding_step(self._times)), "as given")
        periods = [s.waveform.period if s.waveform else capture.sample for s in wiring.signals]
        if period := max(filter(None, periods), default=None):
            analog = [signal.waveform for signal in wiring.signals if signal.waveform]
            if blur := max(
                (waveform.levels.blur * waveform.period for waveform in analog if waveform.levels),
                default=0,
            ):
                source = f"{capture.sample_source}; slow edges add to the error"
                return Resolution(TimeBase(tick_ns, period, blur=round(blur)), source)
            rounding = 1 if analog else capture.unit
            return Resolution(_sampled(tick_ns, period, rounding), capture.sample_source)
        if capture.origin == "simulator":
            return Resolution(TimeBase(tick_ns, 0), f"{SIMULATED} ({capture.writer})")
        return None

    @cached_property
    def _times(self) -> Array:
        """Without starting levels: a capture may begin at any time."""
        logic = [signal for signal in self._ahead.signals if not signal.waveform]
        traces = [self._ahead.trace(signal).times[1:] for signal in logic]
        return _distinct(np.concatenate([np.empty(0, np.int64), *traces]))

    @cached_property
    def _grid(self) -> Grid:
        return find_grid(self._times, self._tick_ns, surely_sampled=True)


def _distinct(times: Array) -> Array:
    """As `np.unique`, whose first call imports a module that would slow every start."""
    times = np.sort(times)
    return np.concatenate((times[:1], times[1:][times[1:] != times[:-1]]))


def _refined(grid: Grid, times: Array, tick_ns: Fraction | None) -> Grid:
    """The coarsest grid that holds both the old one and these times, if there is one."""
    # From the first time, since small gaps can each fit a grid that the times drift away from.
    spans = (times - times[:1]).astype(np.float64)
    for parts in range(1, _MOST_SAMPLES_MISSED + 1):
        period = float(grid.period) / parts
        # A period that is no whole number of ticks shows that the file rounds its times.
        slack = grid.rounding if grid.period % (parts * grid.rounding) else 0
        if period < 1 or period <= _FINEST_ROUNDED_STEPS * slack:
            break
        errors = spans - np.rint(spans / period) * period
        if errors.max(initial=0) - errors.min(initial=0) <= 1.001 * slack:
            return Grid(grid.period / parts, grid.rounding)
    if tick_ns and grid.rounding * tick_ns > 1 and common_step(times) % grid.rounding == 0:
        # What looked like the file's rounding was the analyzer's, as 10 ns is at 100 MS/s.
        return Grid(Fraction(grid.rounding), 1)
    return grid


def _is_a_fast_analyzers(step: int, tick_ns: Fraction, times: Array) -> bool:
    """A script can sit on such a grid too, so only where a limit is missed by less than a step."""
    step_ns = step * tick_ns
    if step_ns not in _FAST_SAMPLES_NS:
        return False
    gaps = {gap * tick_ns for gap in set(np.diff(times).tolist())}
    minimums = {limit.minimum for limit in (*THREE_WIRE, *TWO_PAIR["input"])}
    return any(0 < minimum - gap < step_ns for minimum in minimums for gap in gaps)


def _sampled(tick_ns: Fraction | None, sample: Fraction, rounding: int) -> TimeBase:
    """Round numbers as coarse as the samples are the traffic's own, and no rounding."""
    return TimeBase(tick_ns, sample, rounding if rounding < sample else 1)


def _sign_in_the_traffic(steps: Steps, wiring: Wiring, grid: Grid) -> str | None:
    """What shows that these times were sampled, if anything does."""
    rises = _inside_frames(steps, steps.rises.places)
    latching = rises if wiring.link == "3-wire" else _inside_frames(steps, steps.clock_edges.places)
    if ((steps.words[latching] ^ steps.before[latching]) & DATA).any():
        return "data and clock move at once"
    one_step_levels = np.count_nonzero(np.diff(steps.data_edges.times) < 1.5 * grid.period)
    cycles = len(steps.rises.times) - 1
    if one_step_levels > max(cycles / _CYCLES_PER_ONE_STEP_LEVEL, _MOST_SPIKES):
        return "data moves at every time step"
    phases = np.diff(steps.clock_edges.times) / float(grid.period)
    if _MOST_SPIKES < np.sum(phases < 1.5) <= 2 * np.sum(phases > _LONG_PHASE_STEPS):
        return "the clock's edges chatter"
    periods = np.diff(_rises_by_byte(steps, wiring, rises))
    spread = periods.max(axis=1) - periods.min(axis=1)
    # One byte with one odd cycle is a fault, not dither.
    dithering = np.count_nonzero(np.abs(spread - float(grid.period)) < grid.rounding)
    return "the clock period varies by one step" if dithering > 1 else None


def _inside_frames(steps: Steps, places: Array) -> Array:
    """Those of these steps around which every level is known, and CSn is not high."""
    inside: Array = places[
        (steps.words[places] | steps.before[places]) & (NOT_A_LEVEL | SELECT) == 0
    ]
    return inside


def _rises_by_byte(steps: Steps, wiring: Wiring, rises: Array) -> Array:
    """A row of eight times for each whole byte."""
    falls = steps.before & ~steps.words
    if wiring.link == "3-wire":
        opens = falls & SELECT != 0
    else:
        opens = (falls & DATA != 0) & (steps.words & steps.before & CLOCK != 0)
    frames = np.split(steps.times[rises], rises.searchsorted(np.flatnonzero(opens), "right"))
    # What comes before the first opening may start inside a byte.
    frames = frames[1:] or frames
    return np.concatenate([frame[: len(frame) // 8 * 8] for frame in frames]).reshape(-1, 8)
