"""As much of a capture's frames and LED states as one page can hold."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..leds.replay import Replay, Snapshot
from ..model.results import Event, Frame

FIRST_FRAMES = 1000
FAULTY_FRAMES = 500
LAST_FRAMES = 200
# Moments times chips.
_CHIP_STATES = 8000
_MOMENTS = 2000


class Moment(NamedTuple):
    """The registers just after a frame, or with no frame at the capture's end."""

    time_ns: float
    frame: Frame | None
    chips: dict[int, Snapshot]


def moment_of(replay: Replay, time_ns: float, frame: Frame | None) -> Moment:
    return Moment(time_ns, frame, {d: tuple(own) for d, own in replay.registers.chips.items()})


def moments_at(
    times_ns: Sequence[float], replay: Replay, batches: Iterable[list[Event]]
) -> Iterable[Moment]:
    """After the last frame that began by each of these times, which are in order."""
    due, latest = deque(times_ns), None
    for events in batches:
        for event in events:
            if isinstance(event, Frame):
                if due and due[0] < event.start_ns and latest:
                    yield moment_of(replay, latest.end_ns, latest)
                while due and due[0] < event.start_ns:
                    due.popleft()
                latest = event
            replay.apply(event)
        if not due:
            return
    if latest:
        yield moment_of(replay, latest.end_ns, latest)


class Digest:
    def __init__(self, replay: Replay) -> None:
        self.replay = replay
        # A moment is kept after every so many writes; this doubles whenever there are too many.
        self.stride = 1
        self._moments: list[Moment] = []
        self._writes = 0
        self._frames: list[Frame] = []
        self._latest: deque[Frame] = deque(maxlen=LAST_FRAMES)

    def add(self, frame: Frame) -> None:
        """Once the replay has had it."""
        faulty = frame.failed_limits or any(found.severity != "note" for found in frame.findings)
        if len(self._frames) < FIRST_FRAMES + FAULTY_FRAMES * bool(faulty):
            self._frames.append(frame)
        else:
            self._latest.append(frame)
        if frame.written or frame.uncertain or faulty:
            if not self._writes % self.stride:
                self._keep_moment(frame)
            self._writes += 1

    def frames(self) -> list[Frame]:
        return sorted([*self._frames, *self._latest], key=lambda frame: frame.start_ns)

    def moments(self, end_ns: float, more: Iterable[Moment]) -> list[Moment]:
        by_time = {moment.time_ns: moment for moment in (*self._moments, *more)}
        moments, last = (
            [by_time[time] for time in sorted(by_time)],
            moment_of(self.replay, end_ns, None),
        )
        return moments if moments and moments[-1].chips == last.chips else [*moments, last]

    def _keep_moment(self, frame: Frame) -> None:
        self._moments.append(moment_of(self.replay, frame.end_ns, frame))
        if len(self._moments) > min(_MOMENTS, _CHIP_STATES // len(self._moments[-1].chips)):
            self._moments = self._moments[::2]
            self.stride *= 2
