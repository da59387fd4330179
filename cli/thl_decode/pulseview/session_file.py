"""Writing a capture's bus as a sigrok session, at a rate that keeps its edges apart."""

import math
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thl35xx_link.timebase import TimeBase

from ..bus.steps import NOT_A_LEVEL, Steps
from ..errors import InputError
from ..readers.capture import Array
from ..units import NS_PER_SECOND

# PulseView holds every sample, and the stack has to walk through them all.
_COMFORTABLE_SAMPLES = 50_000_000
_MOST_SAMPLES = 2_000_000_000
_MEMBER_SAMPLES = 4 << 20
_FASTEST_HZ = 10**12
# By the number of lines: SCL and SDA high, or CSn high.
_IDLE = {2: 0b11, 3: 0b100}


class Plan(NamedTuple):
    start: int
    end: int
    # Ticks per sample.
    period: Fraction
    # 0 where there is no time base.
    rate_hz: int
    # Whether every edge keeps its own time.
    faithful: bool
    has_unknown_levels: bool


def plan(batches: Iterable[Steps], base: TimeBase) -> Plan:
    start = last = None
    end, grid, closest, unknown = 0, 0, math.inf, False
    for steps in batches:
        end = steps.end
        if not len(steps.times):
            continue
        gaps = np.diff(steps.times) if last is None else np.diff(steps.times, prepend=last)
        gaps = gaps[gaps > 0]
        start, last = int(steps.times[0]) if start is None else start, int(steps.times[-1])
        if len(gaps):
            grid, closest = math.gcd(grid, int(np.gcd.reduce(gaps))), min(closest, int(gaps.min()))
        unknown = unknown or bool((steps.words & ~steps.before & NOT_A_LEVEL).any())
    if start is None or end <= start:
        raise InputError("there is nothing to show between those times")
    span, own = end - start, base.sample or Fraction(grid or 1)
    periods = [own] if closest >= own * Fraction(2, 3) else []
    if base.tick_ns:
        periods = [
            p
            for p in periods
            if base.sample or (NS_PER_SECOND / (p * base.tick_ns)).denominator == 1
        ]
        nice = _round_periods(base.tick_ns)
        periods += [p for p in nice if not base.sample and grid % p == 0][:1]
        periods += [p for p in nice if p <= closest][:1]
    periods = periods or [Fraction(grid or 1)]
    period = next((p for p in periods if span / p <= _COMFORTABLE_SAMPLES), max(periods))
    if span / period > _MOST_SAMPLES:
        raise InputError(
            f"keeping its edges apart would take over {_MOST_SAMPLES:,} samples; "
            "choose a stretch of it with --from and --to"
        )
    rate = max(round(NS_PER_SECOND / (period * base.tick_ns)), 1) if base.tick_ns else 0
    faithful = period <= base.sample if base.sample else grid % period == 0
    return Plan(start, end, period, rate, faithful, unknown)


def _round_periods(tick_ns: Fraction) -> list[Fraction]:
    """In ticks, longest first. Each is a whole number of hertz."""
    rates = (step * 10**power for power in range(13) for step in (1, 2, 5))
    return [NS_PER_SECOND / (rate * tick_ns) for rate in rates if rate <= _FASTEST_HZ]


def write_session(path: Path, batches: Iterable[Steps], layout: Plan, names: Sequence[str]) -> None:
    settings = ["[global]", "sigrok version=0.5.2", "[device 1]", "capturefile=logic-1"]
    settings += [f"total probes={len(names)}", "total analog=0"]
    settings += [f"samplerate={layout.rate_hz} Hz"] * bool(layout.rate_hz)
    settings += [f"probe{number}={name}" for number, name in enumerate(names, 1)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", "\n".join([*settings, "unitsize=1", ""]))
        for number, samples in enumerate(_samples(batches, layout, len(names)), 1):
            archive.writestr(f"logic-1-{number}", samples.tobytes())


def _samples(batches: Iterable[Steps], layout: Plan, line_count: int) -> Iterator[Array]:
    def sample_at(times: Array) -> Array:
        places: Array = np.floor(
            (times - layout.start).astype(np.float64) / float(layout.period) + 0.5
        )
        return places.astype(np.int64)

    done, word = 0, np.array([_IDLE[line_count]], np.uint8)
    for steps in batches:
        if len(steps.times):
            words = np.concatenate((word, _last_known(steps.words, int(word[0]), line_count)))
            places = sample_at(steps.times)
            yield from _expanded(words[:-1], np.r_[done, places])
            done, word = int(places[-1]), words[-1:]
    yield from _expanded(word, np.r_[done, sample_at(np.array([layout.end])) + 1])


def _last_known(words: Array, before: int, line_count: int) -> Array:
    """One bit per line, since a session has no unknown level. Lines start out idle."""
    packed = np.zeros(len(words), np.uint8)
    for line in range(line_count):
        levels = np.r_[before >> line & 1, words >> 2 * line & 3]
        known = np.maximum.accumulate(np.arange(len(levels)) * (levels <= 1))
        packed |= (levels[known][1:] << line).astype(np.uint8)
    return packed


def _expanded(words: Array, bounds: Array) -> Iterator[Array]:
    """Word n fills the samples from bounds[n] up to bounds[n + 1]."""
    for first in range(int(bounds[0]), int(bounds[-1]), _MEMBER_SAMPLES):
        yield np.repeat(words, np.diff(bounds.clip(first, first + _MEMBER_SAMPLES)))
