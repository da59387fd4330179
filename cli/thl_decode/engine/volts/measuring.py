"""What every measurement of volts shares: a line's phases, and the worst case of a limit."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from thl35xx_link.limits import FAIL, Limit, margin_of, verdict_of
from thl35xx_link.timing import Result, not_observed, worst_of

from ...base.arrays import Array
from ...model import waveform as waveforms
from ...model.steps import Steps, level_of
from ...model.waveform import Waveform

_PHASES_AT_ONCE = 4096


class Phases(NamedTuple):
    """The spans between a line's edges. They are in samples, and follow each other."""

    starts: Array
    ends: Array
    is_high: Array
    # Whether the capture's end cuts it off.
    is_last: Array

    @property
    def is_whole(self) -> Array:
        whole: Array = (self.starts > 0) & ~self.is_last
        return whole

    def part(self, which: slice | Array) -> "Phases":
        return Phases(*(column[which] for column in self))


class PhaseFinder:
    """Gives each phase of one line once it is over, about a block of samples at a time."""

    def __init__(self, waveform: Waveform, line: int, is_inverted: bool) -> None:
        self._waveform, self._line, self._is_inverted = waveform, line, is_inverted
        self._since = 0.0
        self._is_high: bool | None = None

    def ended_in(self, steps: Steps) -> Iterator[Phases]:
        if self._is_high is None:
            levels = level_of(steps.words, self._line)
            if (levels > 1).all():
                return iter(())
            self._is_high = bool(levels[levels <= 1][0]) != self._is_inverted
        return self._until(self._waveform.place_of(steps.edges[self._line].times), is_edge=True)

    def last(self, end: int) -> Iterator[Phases]:
        place = min(self._waveform.place_of(np.array([end]))[0] + 1, self._waveform.count)
        has_samples = self._is_high is not None and place > self._since
        return self._until(np.array([place] if has_samples else []), is_edge=False)

    def _until(self, ends: Array, is_edge: bool) -> Iterator[Phases]:
        if not len(ends):
            return
        starts = np.r_[self._since, ends[:-1]]
        is_high = (np.arange(len(ends)) % 2 == 0) == self._is_high
        phases = Phases(starts, ends, is_high, np.full(len(ends), not is_edge))
        self._since, self._is_high = float(ends[-1]), not is_high[-1]
        first = 0
        while first < len(ends):
            in_a_block = int(ends.searchsorted(starts[first] + waveforms.BLOCK_SAMPLES))
            stop = min(max(in_a_block, first + 1), first + _PHASES_AT_ONCE)
            yield phases.part(slice(first, stop))
            first = stop


class Readings(NamedTuple):
    """Measurements of one limit, in its unit, and the ticks between which each was taken."""

    values: Array
    errors: Array
    starts: Array
    ends: Array
    # How far a value may miss the limit and do no harm.
    slack: float = 0


class Worst:
    """The measurement of one limit that has the worst verdict, and then the least margin."""

    def __init__(self, limit: Limit, window: tuple[float, float]) -> None:
        self.result = not_observed(limit)
        self._window = window

    def offer(self, readings: Readings) -> Array:
        """Says which of them fail."""
        values, errors, starts, ends, slack = readings
        limit = self.result.limit
        margins = slack + np.minimum(
            np.inf if limit.minimum is None else values - limit.minimum,
            np.inf if limit.maximum is None else limit.maximum - values,
        )
        is_inside = (starts >= self._window[0]) & (starts <= self._window[1])
        fails: Array = is_inside & (margins < errors) & (margins <= -errors)
        inside = np.flatnonzero(is_inside)
        if not len(inside):
            return fails
        results = [self.result] if self.result.margin is not None else []
        # The worst by its reading, and by either end of its error.
        for index in {inside[np.argmin((margins + side * errors)[inside])] for side in (-1, 0, 1)}:
            value = Fraction(float(values[index]))
            margin = margin_of(limit, value)
            verdict = verdict_of(margin + Fraction(slack), Fraction(float(errors[index])))
            span = int(starts[index]), int(ends[index])
            results.append(Result(limit, verdict, value, margin, *span, 1, 0))
        worst, failures = worst_of(results), self.result.failures + int(fails.sum())
        self.result = worst._replace(failures=max(failures, worst.verdict == FAIL))
        return fails
