"""One side of a hop: its frames, each with the times of its clock rises."""

from collections.abc import Sequence
from functools import cached_property

from ...base.arrays import Array
from ...config.options import Options
from ...engine.batch import Batch
from ...engine.bus import Bus
from ...engine.decoder import BusDecoder
from ...engine.frame_rises import FrameRises
from ...engine.tap import Tap
from ...model.capture import Changes, Signal
from ...model.frames import BusFrame
from ...model.results import Timing


class Side:
    def __init__(self, bus: Bus, options: Options, read: Sequence[Signal]) -> None:
        self.bus = bus
        self.decoder = BusDecoder(bus, options, selecting=False)
        self.tally = self.decoder.tally
        self.waiting: list[BusFrame] = []
        # The rises that latched the whole bytes of each frame that is not judged yet.
        self.rises: dict[BusFrame, Array] = {}
        self._tap = Tap(read, bus.wiring.signals)
        self._frame_rises = FrameRises()

    @property
    def open_since(self) -> int | None:
        return self.decoder.link.open_since

    @cached_property
    def timing(self) -> dict[str, Timing]:
        """This side's timing, after `finish`."""
        return self.decoder.timing()

    def feed(self, changes: Changes) -> None:
        self._take(self.decoder.decode(self.decoder.stepper.steps(self._tap(changes))))

    def finish(self) -> None:
        for batch in self.decoder.finish():
            self._take(batch)

    def _take(self, batch: Batch) -> None:
        frames = batch.frames()
        for frame, rises in zip(frames, self._frame_rises.of(frames, batch.steps, self.open_since)):
            self.rises[frame] = rises[: 8 * len(frame.bytes)].copy()
        self.waiting += frames
