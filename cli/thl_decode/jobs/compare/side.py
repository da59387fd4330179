"""One side of a hop: its frames, each with the times of its clock rises."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...engine.bus import Bus
from ...engine.decoder import BusDecoder
from ...engine.tap import Tap
from ...engine.tiny_frames import expanded
from ...model.arrays import Array
from ...model.capture import Changes, Signal
from ...model.options import Options
from ...model.results import Event, Frame, Timing
from ...model.steps import CLOCK, is_high


class SideFrame(NamedTuple):
    """Times in ticks. `rises` are those that latched the frame's whole bytes."""

    frame: Frame
    start: int
    end: int
    rises: Array


class Side:
    def __init__(self, bus: Bus, options: Options, read: Sequence[Signal]) -> None:
        self.bus = bus
        self.decoder = BusDecoder(bus, options, selecting=False)
        self.tally = self.decoder.tally
        self.waiting: list[SideFrame] = []
        self._tap = Tap(read, bus.wiring.signals)
        self._rises: list[Array] = [np.empty(0, np.int64)]

    @property
    def open_since(self) -> int | None:
        return self.decoder.link.open_since

    @cached_property
    def timing(self) -> dict[str, Timing]:
        """This side's timing, after `finish`. It is cached, as analog lines take a second pass."""
        return self.decoder.timing()

    def feed(self, batch: Changes) -> None:
        steps = self.decoder.steps(self._tap(batch))
        places, times = steps.clock_edges
        self._rises.append(times[is_high(steps.words.take(places), CLOCK)])
        self._take(expanded(self.decoder.decode(steps)))

    def finish(self) -> None:
        self._take(self.decoder.finish())

    def _take(self, events: list[Event]) -> None:
        frames = [event for event in events if isinstance(event, Frame)]
        if not frames and self.open_since is not None:
            return
        rises, ticks = np.concatenate(self._rises), self.bus.timescale.ticks
        for frame in frames:
            start = ticks(frame.start_ns)
            first = rises.searchsorted(start)
            frame_rises = rises[first : first + 8 * len(frame.bytes)].copy()
            self.waiting.append(SideFrame(frame, start, ticks(frame.end_ns), frame_rises))
        keep = len(rises) if self.open_since is None else rises.searchsorted(self.open_since)
        self._rises = [rises[keep:].copy()]
