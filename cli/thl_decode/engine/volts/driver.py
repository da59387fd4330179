"""The limits on a chip's LVDS output: its settled levels and its edges.

A settled level is the median of the middle half between two edges, and the noise there is its
error. An edge's time runs from 20% to 80% of the swing (inferred), give or take a sample.
"""

from fractions import Fraction

import numpy as np

from thl35xx_link import limits
from thl35xx_link.timing import Result

from ...base.arrays import Array
from ...model.waveform import Waveform
from ...readers.analog.levels import MAD_TO_SIGMA
from ...readers.analog.waveforms import PairDifference
from .measuring import Phases, Readings, Worst
from .rests import Rests

_POINTS_PER_LEVEL = 33
_POINTS_PER_EDGE = 129
_EDGE_REACH_NS = 40
# As shares of the swing: where an edge ends, and how far back a trace falls once it has turned.
_EDGE_END, _TURNED_BACK = 0.8, 0.3
# An undriven pair rests between these shares.
_UNDRIVEN = (0.4, 0.6)


class Driver:
    def __init__(self, tick_ns: Fraction | None, window: tuple[float, float], rests: Rests) -> None:
        self._tick_ns, self._rests = tick_ns, rests
        self._swing, self._common = (
            Worst(limits.OUTPUT_SWING, window),
            Worst(limits.COMMON_MODE, window),
        )
        self._rise, self._fall = Worst(limits.RISE_TIME, window), Worst(limits.FALL_TIME, window)

    def results(self) -> list[Result]:
        return [worst.result for worst in (self._swing, self._common, self._rise, self._fall)]

    def measure(self, waveform: Waveform, phases: Phases) -> None:
        phases, follows_driven = _driven(waveform, phases, self._rests.least_ticks)
        if not len(phases.starts):
            return
        times = waveform.ticks(phases.starts), waveform.ticks(phases.ends)
        middles = _middle_halves(phases)
        volts = waveform.at(middles)
        if waveform.is_differential:
            level, noise = _settled(volts)
            self._swing.offer(Readings(np.where(phases.is_high, level, -level), noise, *times))
        if isinstance(waveform, PairDifference):
            common, noise = _settled(waveform.positive.at(middles) - volts / 2)
            self._common.offer(Readings(common, noise, *times))
        if self._tick_ns and waveform.levels:
            for worst, rising in ((self._rise, True), (self._fall, False)):
                edges = phases.starts[(phases.is_high == rising) & follows_driven]
                worst.offer(_transitions(waveform, edges, rising, self._tick_ns))


def _driven(waveform: Waveform, phases: Phases, least_rest: float) -> tuple[Phases, Array]:
    """The whole phases in which the pair is driven, and whether each follows another such."""
    levels = waveform.levels
    is_driven: Array = np.ones(len(phases.starts), bool)
    follows_driven = is_driven
    is_long = (phases.ends - phases.starts) * float(waveform.period) > least_rest
    if levels and is_long.any():
        volts, (low, high) = waveform.at(_middle_halves(phases)), map(levels.at, _UNDRIVEN)
        is_driven = ((volts < low) | (volts > high)).min(axis=1) | ~is_long
        follows_driven = np.r_[True, is_driven[:-1]]
    wanted = is_driven & phases.is_whole
    return phases.part(wanted), follows_driven[wanted]


def _middle_halves(phases: Phases) -> Array:
    shares, lengths = np.linspace(0.25, 0.75, _POINTS_PER_LEVEL), phases.ends - phases.starts
    places: Array = np.rint(phases.starts[:, None] + lengths[:, None] * shares).astype(np.int64)
    return places


def _settled(volts: Array) -> tuple[Array, Array]:
    """Each row's level and noise, in mV."""
    level = np.median(volts, axis=1).astype(np.float64)
    noise = MAD_TO_SIGMA * np.median(np.abs(volts - level[:, None]), axis=1)
    return np.round(level * 1000, 3), np.round(noise * 1000, 3)


def _transitions(waveform: Waveform, edges: Array, rising: bool, tick_ns: Fraction) -> Readings:
    levels, half = waveform.levels, _POINTS_PER_EDGE // 2
    assert levels
    sample_ns = float(waveform.period * tick_ns)
    stride = max(int(_EDGE_REACH_NS / sample_ns / half), 1)
    centres = np.floor(edges).astype(np.int64)
    volts = waveform.at(centres[:, None] + stride * np.arange(-half, half + 1))
    progress = (volts - levels.low) / levels.swing
    if not rising:
        progress = 1 - progress
    # Both ends are found alike, walking away from the middle of the edge.
    back = _steps_to(1 - progress[:, half + 1 :: -1], _EDGE_END) - 1
    onward = _steps_to(progress[:, half:], _EDGE_END)
    starts, ends = centres - stride * back, centres + stride * onward
    errors = np.full(len(edges), sample_ns * stride)
    return Readings(
        (ends - starts) * sample_ns, errors, waveform.ticks(starts), waveform.ticks(ends)
    )


def _steps_to(progress: Array, goal: float) -> Array:
    """How far along each row the goal is first reached. Short of it, the peak stands in."""
    rows = np.arange(len(progress))
    turned_back = np.logical_or.accumulate(
        progress < np.maximum.accumulate(progress, axis=1) - _TURNED_BACK, axis=1
    )
    progress = np.where(turned_back, -1, progress)
    goals = np.minimum(goal, progress.max(axis=1, initial=-1))
    first = np.argmax(progress >= goals[:, None], axis=1).clip(min=1)
    before, after = progress[rows, first - 1], progress[rows, first]
    steps: Array = first - 1 + ((goals - before) / np.maximum(after - before, 1e-6)).clip(0, 1)
    return steps
