"""What a page keeps of a capture: as many frames and states as it can hold."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...base.spool import Spool
from ...model.frames import BusFrame, Snapshot, Update

FIRST_FRAMES = 1000
FAULTY_FRAMES = 500
LAST_FRAMES = 200
# Over all chips, and for one.
_STATES = 40_000
_STATES_PER_CHIP = 4000


class State(NamedTuple):
    """From this time on, this chip holds these registers. Some were written `leads_ns` earlier."""

    time_ns: float
    device: int
    registers: Snapshot
    leads_ns: tuple[float, ...] = ()


def listed_frames(frames: Iterable[BusFrame]) -> list[BusFrame]:
    kept, latest = list[BusFrame](), deque[BusFrame](maxlen=LAST_FRAMES)
    for frame in frames:
        room = FIRST_FRAMES + (FAULTY_FRAMES if frame.failed_limits or frame.faults else 0)
        (kept if len(kept) < room else latest).append(frame)
    return sorted([*kept, *latest], key=lambda frame: frame.start)


class StateHistory:
    """Each chip's states, with the time at which each began."""

    def __init__(self) -> None:
        self._spool, self._counts = Spool[list[State]](), defaultdict[int, int](int)

    @property
    def is_thinned(self) -> bool:
        counts = self._counts.values()
        return sum(counts) > _STATES or max(counts, default=0) > _STATES_PER_CHIP

    def add(self, updates: Iterable[Update]) -> None:
        states = []
        for update in updates:
            if update.after != update.before or not self._counts[update.device]:
                self._counts[update.device] += 1
                states.append(State(update.time_ns, update.device, update.after, _leads(update)))
        self._spool.add(states)

    def by_chip(
        self, start_ns: float, end_ns: float, instants_ns: Iterable[float]
    ) -> dict[int, list[State]]:
        """With too many, it keeps those that hold at even times, and at `instants_ns`."""
        count = min(_STATES // max(len(self._counts), 1), _STATES_PER_CHIP)
        instants = sorted([*np.linspace(start_ns, end_ns, count).tolist(), *instants_ns])
        chips: dict[int, list[State]] = defaultdict(list)
        is_thinned = self.is_thinned
        for states in self._spool:
            for state in states:
                kept = chips[state.device]
                if (
                    is_thinned
                    and kept
                    and not _count_between(instants, kept[-1].time_ns, state.time_ns)
                ):
                    kept.pop()
                kept.append(state)
        return chips


def _leads(update: Update) -> tuple[float, ...]:
    """For each register, how long before the frame's end it was written."""
    frame = update.event
    if not isinstance(frame, BusFrame) or update.is_blind or frame.register is None:
        return ()
    leads_ns = (round(frame.end_ns - time_ns, 3) for time_ns in frame.value_times_ns)
    return (*[0.0] * frame.register, *leads_ns)[: len(update.after)]


def _count_between(instants: list[float], start: float, stop: float) -> int:
    return bisect_left(instants, stop) - bisect_left(instants, start)
