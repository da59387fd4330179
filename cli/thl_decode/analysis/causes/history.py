"""The latest steps of a bus, kept until their frames have been examined."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...model.steps import Steps


class _Batch(NamedTuple):
    times: Array
    words: Array
    clock_edges: Array
    # For each step, whether another chip's select is low. None if there is no such select.
    foreign: Array | None


class Stretch:
    """The steps between two times, led by the one before them for its levels."""

    def __init__(self, batches: list[_Batch], end: int) -> None:
        self._batches, self.end = batches, end

    @cached_property
    def times(self) -> Array:
        return np.concatenate([batch.times for batch in self._batches])

    @cached_property
    def words(self) -> Array:
        return np.concatenate([batch.words for batch in self._batches])

    @cached_property
    def clock_edges(self) -> Array:
        return np.concatenate([batch.clock_edges for batch in self._batches])

    @cached_property
    def foreign(self) -> Array:
        return np.concatenate(
            [
                np.zeros(len(batch.words), bool) if batch.foreign is None else batch.foreign
                for batch in self._batches
            ]
        )


class History:
    def __init__(self) -> None:
        self._batches: list[_Batch] = []
        self.length = self.end = 0

    def add(self, steps: Steps, foreign: Array | None) -> None:
        self.end = steps.end
        if len(steps.times):
            self._batches.append(_Batch(steps.times, steps.words, steps.clock_edges.times, foreign))
            self.length += len(steps.times)

    def time_of_step(self, number: int) -> int | None:
        for batch in self._batches:
            if number < len(batch.times):
                return int(batch.times[number])
            number -= len(batch.times)
        return None

    def stretch(self, end: int) -> Stretch:
        """From the first step that is kept."""
        batches = [_part(batch, None, end) for batch in self._batches if batch.times[0] <= end]
        return Stretch(batches or [_part(self._batches[0], None, end)], min(end, self.end))

    def forget_before(self, time: int) -> None:
        while len(self._batches) > 1 and self._batches[1].times[0] < time:
            del self._batches[0]
        if self._batches:
            self._batches[0] = _part(self._batches[0], time, None)
        self.length = sum(len(batch.times) for batch in self._batches)


def _part(batch: _Batch, start: int | None, end: int | None) -> _Batch:
    def between(times: Array) -> slice:
        first = 0 if start is None else max(int(times.searchsorted(start)) - 1, 0)
        return slice(first, None if end is None else int(times.searchsorted(end, "right")))

    steps = between(batch.times)
    foreign = None if batch.foreign is None else batch.foreign[steps]
    clock_edges = batch.clock_edges[between(batch.clock_edges)]
    return _Batch(batch.times[steps], batch.words[steps], clock_edges, foreign)
