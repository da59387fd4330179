"""Following a whole capture, and trying each cause wherever frames have symptoms.

Frames are examined a block at a time, once the block after it has been seen too. So the routine is
known on both sides of every frame, and memory holds only those two blocks.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from itertools import takewhile

import numpy as np

from thl35xx.chips import Board
from thl35xx.transactions import FIRST_VALUE

from ...engine.batch import Batch
from ...engine.bus import Bus
from ...engine.tiny_frames import TinyFrames
from ...model.frames import BusFrame
from ...model.results import Cause, Finding
from ...model.steps import joined_steps
from ...verdict.codes import worded_finding
from .clock_rate import ClockRate
from .counts import CauseCounts
from .habits.first_frames import FirstFrames
from .habits.proof import proved_habit
from .history import History
from .kinds import FINDERS
from .routine import Routine
from .symptoms import DEPARTS, Symptoms, find_symptoms
from .traffic import NEIGHBOURS, Traffic

# Four refreshes of a full bus.
_BLOCK_FRAMES = 256
# A block of tiny frames goes on until it could hold some fifty full writes.
_LEAST_BLOCK_STEPS = 24_000
# With few frames or none, a block ends here.
_MOST_BLOCK_STEPS = 200_000
# Examining is slow. So after this many frames with the same symptoms, or this many broken blocks
# in a row, only spot checks are made.
_ENOUGH_ALIKE = 1000
_ENOUGH_BROKEN_BLOCKS = 2
_BLOCKS_PER_SPOT_CHECK = 32
# A block is broken if no more than this share of its frames is free of faults.
_BROKEN_UP_TO = 1 / 3


class Examiner:
    """It examines the frames that start inside `window`, whichever chip they go to."""

    def __init__(self, bus: Bus, board: Board, window: tuple[float, float]) -> None:
        self.causes: list[Cause] = []
        self._bus, self._board, self._window = bus, board, window
        self._history, self._routine = History(), Routine()
        self._counts, self.clock_rate = CauseCounts(), ClockRate(bus)
        self._first_frames = FirstFrames(bus.is_three_wire)
        # The frames that wait, led by the last few that were examined.
        self._frames: list[BusFrame] = []
        self._done = self._learnt = 0
        self._since = window[0]
        # The frames that a cause has explained, in this block and the next.
        self._explained: set[BusFrame] = set()
        self._blocks = self._broken_in_a_row = 0
        # The faulty tiny frames since the last block. They are counted, and never examined.
        self._faulty_tiny_frames = 0
        self._has_selected_bytes = False

    def watch(self, batch: Batch) -> None:
        start, end = self._window
        self._history.add(batch.steps)
        for event in batch.decoded:
            if isinstance(event, BusFrame) and start <= event.start <= end:
                self._frames.append(event)
                self._counts.add_frame(event)
                if self._first_frames.is_open:
                    self._first_frames.add(event, self._history)
            elif isinstance(event, TinyFrames):
                self._pass_over(event.between(start, end))
        if not self._frames and not self._blocks and self._since > self._bus.start:
            self._history.forget_before(int(self._since))
        while (end_of_block := self._end_of_block()) is not None:
            self._examine_until(end_of_block)

    def finish(self, stays_dark: bool = False) -> list[Finding]:
        self.causes = self._conclude(self._history.end + 1, stays_dark)
        notes = [worded_finding(c.code, c.times_ns[0], c.times_ns[0], str(c)) for c in self.causes]
        return [*notes, *self.clock_rate.findings()]

    def causes_until(self, end: int | None, stays_dark: bool) -> list[Cause]:
        """What `finish` would find now, in the frames that begin before `end`."""
        # These never change, so the copy may share them.
        shared = (self._bus, self._board, *self._frames, *self._history.parts)
        memo = {id(each): each for each in (*shared, *self._first_frames.sent)}
        return deepcopy(self, memo)._conclude(end or self._history.end + 1, stays_dark)

    def _conclude(self, end: int, stays_dark: bool) -> list[Cause]:
        if self._history.length:
            self._examine_until(min(end, self._window[1] + 1))
        first = self._first_frames
        habit = proved_habit(first.sent, self._board, self._bus, stays_dark)
        return self._counts.causes(self._bus, habit, first.seen)

    def _pass_over(self, row: TinyFrames) -> None:
        for frame in takewhile(lambda _: self._first_frames.is_open, row):
            self._first_frames.add(frame, self._history)
        for shape, count in row.counts():
            self._counts.frames += count
            self._counts.passed_over[frozenset(found.code for found in shape.findings)] += count
            if shape.faults:
                self._counts.has_gaps = True
                self._faulty_tiny_frames += count

    def _end_of_block(self) -> int | None:
        """The time at which the next block ends, if enough has been seen beyond it."""
        history, frames = self._history, self._frames
        earliest = history.time_of_step(_LEAST_BLOCK_STEPS)
        if earliest is not None and len(frames) >= self._done + 2 * _BLOCK_FRAMES:
            stop = max(self._done + _BLOCK_FRAMES, self._frames_before(earliest))
            if len(frames) >= stop + _BLOCK_FRAMES:
                return frames[stop].start
        if history.length > 2 * _MOST_BLOCK_STEPS:
            return history.time_of_step(_MOST_BLOCK_STEPS)
        return None

    def _frames_before(self, time: float) -> int:
        return bisect_left(self._frames, time, key=lambda frame: frame.start)

    def _examine_until(self, end: float) -> None:
        """Examines one block: the waiting frames that start before `end`."""
        first, stop = self._done, max(self._frames_before(end), self._done)
        self._learn_until(stop + _BLOCK_FRAMES)
        frames = self._frames[: stop + NEIGHBOURS]
        block = frames[first:stop]
        steps_end = max(int(end), frames[-1].end if frames else 0)
        steps = self._history.until(steps_end)
        self.clock_rate.watch(
            np.concatenate([part.clock_edges.times for part in steps]),
            [frame.start for frame in block if frame.bytes[FIRST_VALUE:] and not frame.uncertain],
        )
        if not self._has_selected_bytes:
            self._has_selected_bytes = any(frame.bytes for frame in frames)
        self._broken_in_a_row = self._broken_in_a_row + 1 if self._is_broken(block) else 0

        symptoms = find_symptoms(frames, self._routine, steps if self._bus.is_three_wire else ())
        if self._done:
            # The first frame that is kept has lost the one that it followed.
            symptoms.pop(0, None)
        counts = Counter(
            names for place, names in symptoms.items() if first <= place < stop or place < 0
        )
        if self._is_worth_examining(counts):
            traffic = Traffic(
                bus=self._bus,
                board=self._board,
                routine=self._routine,
                steps=joined_steps(steps, min(steps_end, self._history.end)),
                frames=frames,
                block=block,
                symptoms={frames[place]: names for place, names in symptoms.items() if place >= 0},
                settled={frame for frame in frames if frame.is_cut or frame in self._explained},
                span=(self._since, end),
                has_selected_bytes=self._has_selected_bytes,
            )
            self._try_causes(traffic)
            self._counts.examined.update(counts)
        else:
            self._counts.passed_over.update(counts)
            if counts or self._broken_in_a_row:
                self._counts.has_gaps = True
        self._faulty_tiny_frames = 0
        self._forget(stop, end)

    def _learn_until(self, stop: int) -> None:
        self._routine.learn([frame.shape for frame in self._frames[self._learnt : stop]])
        self._learnt = max(self._learnt, min(stop, len(self._frames)))

    def _is_broken(self, block: Sequence[BusFrame]) -> bool:
        healthy = sum(not (frame.findings and frame.faults) for frame in block)
        return healthy <= _BROKEN_UP_TO * (len(block) + self._faulty_tiny_frames)

    def _is_worth_examining(self, symptoms: Counter[Symptoms]) -> bool:
        # With no probe on CSn, a frame's ends are our own guess.
        if self._counts.too_slow or self._bus.wiring.lacks_select:
            return False
        # A select that is low from the start gives no frame, and so no symptom.
        if not self._blocks or (symptoms and not self._blocks % _BLOCKS_PER_SPOT_CHECK):
            return True
        if self._broken_in_a_row > _ENOUGH_BROKEN_BLOCKS:
            return False
        examined = self._counts.examined
        # A frame that only departs is quick to examine, and may be the one bad frame.
        return any(examined[kind] < _ENOUGH_ALIKE or kind == {DEPARTS} for kind in symptoms)

    def _try_causes(self, traffic: Traffic) -> None:
        self._explained.clear()
        for code, find in FINDERS.items():
            for repair in find(traffic):
                symptoms = (traffic.symptoms.get(frame, Symptoms()) for frame in repair.frames)
                self._counts.add(code, repair, symptoms)
                traffic.settled.update(repair.frames)
                self._explained.update(repair.frames)

    def _forget(self, stop: int, end: float) -> None:
        dropped = max(stop - NEIGHBOURS, 0)
        del self._frames[:dropped]
        self._done, self._learnt = stop - dropped, self._learnt - dropped
        self._since, self._blocks = end, self._blocks + 1
        # The frames that lead the next block need their steps, unless those are a great many.
        self._history.forget_before(self._frames[0].start if self._done else int(end))
        if self._history.length > 2 * _MOST_BLOCK_STEPS:
            self._history.forget_before(int(end))
