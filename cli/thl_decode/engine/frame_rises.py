"""The clock's rises inside each frame, which may have begun in an earlier batch."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from ..model.frames import BusFrame
from ..model.steps import Steps


class FrameRises:
    """With `most`, it gives only so many of a frame's rises, and an endless one costs no memory."""

    def __init__(self, most: int | None = None) -> None:
        self._most = most
        self._latest: list[Array] = []

    def of(self, frames: Sequence[BusFrame], steps: Steps, open_since: int | None) -> list[Array]:
        """`frames` ended in these steps, and the next one has been open since that time."""
        self._latest.append(steps.rises.times)
        if not frames and open_since is not None and self._most is None:
            return []
        rises = np.concatenate(self._latest)
        kept = len(rises) if open_since is None else rises.searchsorted(open_since)
        self._latest = [rises[kept:][: self._most].copy()]
        firsts = rises.searchsorted([frame.start for frame in frames]).tolist()
        stops = rises.searchsorted([frame.end for frame in frames], "right").tolist()
        return [rises[first:stop][: self._most] for first, stop in zip(firsts, stops)]
