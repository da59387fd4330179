"""As much of a capture's frames and LED states as one page can hold."""

from collections import deque

from ..leds.replay import Replay
from ..model.options import Options
from ..model.results import Event, Frame

FIRST_FRAMES = 1000
FAULTY_FRAMES = 500
LAST_FRAMES = 200
# Moments times chips.
_CHIP_STATES = 8000
_MOMENTS = 2000

Moment = tuple[float, dict[int, tuple[int | None, ...]]]


class Digest:
    def __init__(self, options: Options, from_reset: bool) -> None:
        self.replay = Replay(options, from_reset)
        # A moment is kept after every so many writes; this doubles whenever there are too many.
        self.stride = 1
        self._moments: list[Moment] = []
        self._writes = 0
        self._frames: list[Frame] = []
        self._latest: deque[Frame] = deque(maxlen=LAST_FRAMES)

    def add(self, event: Event) -> None:
        self.replay.apply(event)
        if not isinstance(event, Frame):
            return
        faulty = event.failed_limits or any(found.severity != "note" for found in event.findings)
        if len(self._frames) < FIRST_FRAMES + FAULTY_FRAMES * bool(faulty):
            self._frames.append(event)
        else:
            self._latest.append(event)
        if event.written or event.uncertain:
            if not self._writes % self.stride:
                self._keep_moment(event.end_ns)
            self._writes += 1

    def frames(self) -> list[Frame]:
        return sorted([*self._frames, *self._latest], key=lambda frame: frame.start_ns)

    def moments(self, end_ns: float) -> list[Moment]:
        last = self._moment(end_ns)
        return (
            self._moments
            if self._moments and self._moments[-1][1] == last[1]
            else [*self._moments, last]
        )

    def _moment(self, time_ns: float) -> Moment:
        return time_ns, {device: tuple(own) for device, own in self.replay.registers.chips.items()}

    def _keep_moment(self, time_ns: float) -> None:
        self._moments.append(self._moment(time_ns))
        if len(self._moments) > min(_MOMENTS, _CHIP_STATES // len(self._moments[-1][1])):
            self._moments = self._moments[::2]
            self.stride *= 2
