"""The host's routine: the same chips in the same order, each with the same register and length."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ...model.frames import Shape

# The routine is learnt from between one and two times this many of the latest frames. That is
# eight refreshes of a full bus, and lets the routine change when the host does.
_FRAMES_REMEMBERED = 512
_LEAST_REPEATS = 3
# A step is usual if the host takes it this often. Below that, the host is just irregular.
_USUAL_SHARE = 2 / 3


class Routine:
    def __init__(self) -> None:
        # How often one shape has followed another, lately and before that.
        self._newer: Counter[tuple[Shape, Shape]] = Counter()
        self._older: Counter[tuple[Shape, Shape]] = Counter()
        self._latest: list[Shape] = []
        self._times_seen: Counter[Shape] = Counter()
        # The shape that usually follows each shape, for those that have one.
        self.usual_next: dict[Shape, Shape] = {}

    def learn(self, shapes: Sequence[Shape]) -> None:
        """Takes the shapes of the frames that come next."""
        if self._newer.total() >= _FRAMES_REMEMBERED:
            self._older, self._newer = self._newer, Counter()
        self._newer.update(pairwise([*self._latest, *shapes]))
        self._latest = list(shapes[-1:]) or self._latest
        steps = self._older + self._newer
        self._times_seen = Counter()
        for (first, _), count in steps.items():
            self._times_seen[first] += count
        self.usual_next = {
            first: second
            for (first, second), count in steps.items()
            if count >= _LEAST_REPEATS and count >= _USUAL_SHARE * self._times_seen[first]
        }

    def is_common(self, shape: Shape) -> bool:
        return self._times_seen[shape] >= _LEAST_REPEATS

    def is_rarer(self, shape: Shape, usual: Shape) -> bool:
        """Whether `shape` comes too seldom to be a habit of its own, beside `usual`."""
        return self._times_seen[shape] <= (1 - _USUAL_SHARE) * self._times_seen[usual]

    def common_shapes(self) -> list[Shape]:
        return [shape for shape in self._times_seen if self.is_common(shape)]
