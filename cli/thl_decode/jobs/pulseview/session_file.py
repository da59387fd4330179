"""Writing a capture's bus as a sigrok session, at a rate that keeps its edges apart."""

import math
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thl35xx_link.events import GAP, UNKNOWN
from thl35xx_link.timebase import TimeBase

from ...base.arrays import Array
from ...base.errors import InputError
from ...base.units import NS_PER_SECOND
from ...model.steps import DATA, DATA_LINE, NOT_A_LEVEL, Steps, has_level, level_of

# PulseView holds every sample, and the stack has to walk through them all.
_COMFORTABLE_SAMPLES = 50_000_000
_MOST_SAMPLES = 2_000_000_000
_MEMBER_SAMPLES = 4 << 20
_FASTEST_HZ = 10**12
# A simulation's unit delays put edges a picosecond apart, which no rate could follow for long.
_NUDGING_PERIODS_NS = (1, 2, 5)
# In samples: one for rounding, and one for each of the two other lines that may be in the way.
_MOST_NUDGED = 3
# Rounding can make one sample's distance look a little less.
_A_SAMPLE_APART = Fraction(2, 3)
# A session has only two levels, so x, z and gaps get channels of their own, which the link
# decoder takes.
MARKS = ("X", "GAP")


class Plan(NamedTuple):
    start: int
    end: int
    # Ticks per sample.
    period: Fraction
    # 0 where there is no time base.
    rate_hz: int
    # How much the session adds to an interval's error, in ticks.
    error: Fraction
    # Whether the session needs the channels of MARKS.
    has_unknown_levels: bool


def plan(batches: Iterable[Steps], base: TimeBase) -> Plan:
    start = last = None
    opens_on_an_edge = False
    end, grid, closest, unknown = 0, 0, math.inf, False
    for steps in batches:
        end = steps.end
        if not len(steps.times):
            continue
        gaps = np.diff(steps.times) if last is None else np.diff(steps.times, prepend=last)
        opens_on_an_edge = opens_on_an_edge or not gaps.all()
        gaps = gaps[gaps > 0]
        start, last = int(steps.times[0]) if start is None else start, int(steps.times[-1])
        if len(gaps):
            grid, closest = math.gcd(grid, int(np.gcd.reduce(gaps))), min(closest, int(gaps.min()))
        unknown = unknown or bool((steps.words & NOT_A_LEVEL).any())
    if start is None or end <= start:
        raise InputError("there is nothing to show between those times")
    span = end - start
    periods = _periods(base, Fraction(grid or 1), Fraction(min(closest, span)))
    period = next((p for p in periods if span / p <= _COMFORTABLE_SAMPLES), max(periods))
    if span / period > _MOST_SAMPLES:
        raise InputError(
            f"keeping its edges apart would take over {_MOST_SAMPLES:,} samples; "
            "choose a stretch of it with --from and --to"
        )
    rate = max(round(NS_PER_SECOND / (period * base.tick_ns)), 1) if base.tick_ns else 0
    crowded = closest < period * _A_SAMPLE_APART
    faithful = not crowded and (period <= base.sample if base.sample else grid % period == 0)
    error = Fraction(0) if faithful else period * (_MOST_NUDGED if crowded else 1)
    # Starting levels need a sample ahead of an edge that shares their time.
    start -= math.ceil(period) * opens_on_an_edge
    return Plan(start, end, period, rate, error, unknown)


def _periods(base: TimeBase, grid: Fraction, closest: Fraction) -> list[Fraction]:
    """In ticks, best first: the capture's own, one that keeps the closest edges apart, and then
    ones that need those edges nudged apart.
    """
    native = base.sample or grid
    if base.sample and closest >= native * _A_SAMPLE_APART:
        # At any other rate the decoder would be judging our resampling, not the user's analyzer.
        return [native]
    if not base.tick_ns:
        return [min(native, closest)]
    rates = (step * 10**power for power in range(13) for step in (1, 2, 5))
    round_periods = [NS_PER_SECOND / (rate * base.tick_ns) for rate in rates if rate <= _FASTEST_HZ]
    whole_hertz = (NS_PER_SECOND / (native * base.tick_ns)).denominator == 1
    periods = [native] if whole_hertz and not base.sample else []
    periods += [period for period in round_periods if not base.sample and grid % period == 0][:1]
    periods += [period for period in round_periods if period <= closest][:1]
    return periods + [
        ns / base.tick_ns for ns in _NUDGING_PERIODS_NS if ns / base.tick_ns > closest
    ]


def write_session(path: Path, batches: Iterable[Steps], layout: Plan, names: Sequence[str]) -> None:
    line_count = len(names)
    if layout.has_unknown_levels:
        names = [*names, *MARKS]
    settings = ["[global]", "sigrok version=0.5.2", "[device 1]", "capturefile=logic-1"]
    settings += [f"total probes={len(names)}", "total analog=0"]
    if layout.rate_hz:
        settings.append(f"samplerate={layout.rate_hz} Hz")
    settings += [f"probe{number}={name}" for number, name in enumerate(names, 1)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", "\n".join([*settings, "unitsize=1", ""]))
        for number, samples in enumerate(_samples(batches, layout, line_count), 1):
            archive.writestr(f"logic-1-{number}", samples.tobytes())


def _samples(batches: Iterable[Steps], layout: Plan, line_count: int) -> Iterator[Array]:
    def sample_at(times: Array) -> Array:
        places: Array = np.floor(
            (times - layout.start).astype(np.float64) / float(layout.period) + 0.5
        )
        return places.astype(np.int64)

    done, free, word = 0, 0, np.zeros(1, np.uint8)
    packer = _Packer(line_count)
    for steps in batches:
        if len(steps.times):
            words = np.concatenate((word, packer.pack(steps.words)))
            # Each step gets a sample of its own, so their order is kept.
            count = np.arange(len(steps.times))
            wanted = sample_at(steps.times)
            wanted[0] *= free > 0
            places = np.maximum.accumulate((wanted - count).clip(min=free)) + count
            yield from _expanded(words[:-1], np.r_[done, places])
            done, free, word = int(places[-1]), int(places[-1]) + 1, words[-1:]
    yield from _expanded(word, np.r_[done, sample_at(np.array([layout.end])).clip(min=done) + 1])


class _Packer:
    """A bit for each line, which keeps its last known level, and then one for each of MARKS."""

    def __init__(self, line_count: int) -> None:
        self._last_known = [UNKNOWN] * line_count

    def pack(self, words: Array) -> Array:
        packed = np.zeros(len(words), np.uint8)
        is_gap = np.zeros(len(words), bool)
        for line, last in enumerate(self._last_known):
            levels = np.r_[last, level_of(words, line)]
            kept = levels[np.maximum.accumulate(np.arange(len(levels)) * (levels <= 1))][1:]
            self._last_known[line] = int(kept[-1])
            packed |= ((kept & 1) << line).astype(np.uint8)
            # A first known level must be no edge, so until then nothing counts as recorded.
            is_gap |= (levels[1:] == GAP) | ((kept == UNKNOWN) & (line != DATA_LINE))
        marks = has_level(words, DATA, UNKNOWN) + 2 * is_gap
        packed |= (marks << len(self._last_known)).astype(np.uint8)
        return packed


def _expanded(words: Array, bounds: Array) -> Iterator[Array]:
    """Word n fills the samples from bounds[n] up to bounds[n + 1]."""
    for first in range(int(bounds[0]), int(bounds[-1]), _MEMBER_SAMPLES):
        yield np.repeat(words, np.diff(bounds.clip(first, first + _MEMBER_SAMPLES)))
