"""The runs in a .sal's chunks: the number of samples from each edge to the next."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array

# Seven bytes hold a run of six days at 500 MS/s. With these two limits, no sum overflows.
_LONGEST_RUN_BYTES, LAST_SAMPLE = 7, 1 << 60
# Whether more of a run follows: in its first byte, and in a later one.
_MORE_IN_FIRST, _MORE_IN_LATER = 0x40, 0x80


class Chunk(NamedTuple):
    start: int
    end: int
    level: int
    # Of its runs, in bytes.
    size: int


class Runs(NamedTuple):
    """The sample at which each run starts, its level, and the sample after the last run."""

    starts: Array
    levels: Array
    end: int


class Block:
    """The runs of one or more chunks, end to end. It may end inside a chunk, and inside a run."""

    def __init__(self) -> None:
        self.data = bytearray()
        self._chunks: list[Chunk] = []
        self._offsets: list[int] = []

    def begin(self, chunk: Chunk) -> None:
        self._chunks.append(chunk)
        self._offsets.append(len(self.data))

    def take_runs(self, is_whole: bool) -> Runs | None:
        """Keeps the rest of the last chunk, unless `is_whole`. None if the runs cannot be right."""
        data = np.frombuffer(bytes(self.data), np.uint8)
        bounds = _bounds_of_runs(data)
        lengths = _lengths(data, bounds)
        if lengths is None:
            return None
        times = np.cumsum(np.r_[self._chunks[0].start, lengths])
        starts, _, levels, _ = np.array(self._chunks, np.int64).T
        firsts = bounds.searchsorted(self._offsets).clip(max=len(lengths))
        end, used, last = int(times[-1]), int(bounds[-1]), self._chunks[-1]
        begin_right = (bounds[firsts] == self._offsets).all() and (times[firsts] == starts).all()
        ends_right = (end, used) == (last.end, len(data)) if is_whole else end < last.end
        if not (begin_right and ends_right):
            return None
        # One more than there are runs, for the run that comes next.
        counts = np.diff(np.r_[firsts, len(times)])
        levels = (np.arange(len(times)) + np.repeat(levels - firsts, counts)) & 1
        del self.data[:used]
        self._chunks, self._offsets = [last._replace(start=end, level=int(levels[-1]))], [0]
        return Runs(times[:-1], levels[:-1], end)


def _bounds_of_runs(data: Array) -> Array:
    """Where each whole run begins, and where the last one ends.

    A byte under 40 always ends a run, and one from 80 never does. One in between begins a run
    if none is open, and otherwise ends it.
    """
    places = np.arange(len(data) + 1)
    known_ends = np.r_[True, data < _MORE_IN_FIRST]
    is_known = known_ends | np.r_[False, data >= _MORE_IN_LATER]
    last_known = np.maximum.accumulate(places * is_known)
    return np.flatnonzero(known_ends[last_known] == ((places - last_known) & 1 == 0))


def _lengths(data: Array, bounds: Array) -> Array | None:
    """In samples. A run stores its length less one: six bits, and then seven in each byte."""
    sizes, firsts = np.diff(bounds), data[bounds[:-1]]
    longest = max(sizes.max(initial=0), len(data) - bounds[-1])
    if longest > _LONGEST_RUN_BYTES or (firsts >= _MORE_IN_LATER).any():
        return None
    values = (firsts % _MORE_IN_FIRST).astype(np.int64)
    for place in range(1, longest):
        longer = np.flatnonzero(sizes > place)
        values[longer] = values[longer] << 7 | data[bounds[longer] + place] % _MORE_IN_LATER
    return values + 1
