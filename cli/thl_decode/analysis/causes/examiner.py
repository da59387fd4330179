"""Following a whole capture, and trying each cause wherever frames have symptoms.

Frames are examined a block at a time, once the block after it has been seen too. So the routine is
known on both sides of every frame, and memory holds only those two blocks.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence

from thl35xx.transactions import FIRST_VALUE

from ...engine.decoder import BusDecoder, Decoded
from ...engine.unframed import OtherSelect, framed_by
from ...model.options import Options
from ...model.results import Cause, Finding
from ...model.steps import Steps
from . import of_sampling
from .clock_rate import ClockRate
from .counts import CauseCounts, Symptoms
from .history import History, Stretch
from .kinds import FINDERS
from .routine import Routine, Shape, shape_of
from .symptoms import DEPARTS, find_symptoms
from .traffic import NEIGHBOURS, Traffic, sent_of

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
# A block is broken if no more than this share of its frames is free of findings.
_BROKEN_UP_TO = 1 / 3
_NO_SYMPTOMS: Symptoms = frozenset()


class Examiner:
    def __init__(self, decoder: BusDecoder, options: Options, others: Sequence[OtherSelect]):
        self.causes: list[Cause] = []
        self._decoder, self._board, self._others = decoder, options.board, others
        self._history, self._routine = History(), Routine()
        self._counts, self.clock_rate = CauseCounts(), ClockRate(decoder.bus)
        # The frames that wait, led by the last few that were examined.
        self._frames: list[Decoded] = []
        self._shapes: list[Shape] = []
        self._done = self._learnt = 0
        self._since = decoder.selection.window[0]
        # The starts of the frames that a cause has explained, in this block and the next.
        self._explained: set[int] = set()
        self._blocks = self._broken_in_a_row = 0
        # The frames of storms since the last block. They are counted, and never examined.
        self._storm_frames = 0
        self._has_selected_bytes = False

    def watch(self, steps: Steps) -> None:
        """To be called after the decoder has had these steps."""
        self._history.add(steps, framed_by(self._others, steps.times) if self._others else None)
        self._take_frames()
        if not self._frames and not self._blocks and self._since > self._decoder.bus.start:
            self._history.forget_before(int(self._since))
        while (end := self._end_of_block()) is not None:
            self._examine_until(end)

    def finish(self) -> Iterator[Finding]:
        self._take_frames()
        if self._history.length:
            self._examine_until(min(self._history.end, self._decoder.selection.window[1]) + 1)
        bus = self._decoder.bus
        self.causes = self._counts.causes(bus)
        if self._decoder.tally.by_code["too-slow"]:
            # No repair of the host can be trusted on samples that have lost pulses.
            self.causes = [of_sampling.slow_analyzer(bus, self._decoder.too_slow)]
        for cause in self.causes:
            yield Finding(cause.code, "note", cause.times_ns[0], cause.times_ns[0], str(cause))
        yield from self.clock_rate.findings()

    def _take_frames(self) -> None:
        frames, stormed = self._decoder.latest_frames()
        self._frames += frames
        self._shapes += [shape_of(frame.data) for frame, _ in frames]
        self._counts.frames += len(frames) + stormed.total()
        self._counts.passed_over.update(stormed)
        if stormed:
            self._counts.has_gaps = True
        self._storm_frames += stormed.total()

    def _end_of_block(self) -> int | None:
        """The time at which the next block ends, if enough has been seen beyond it."""
        history, frames = self._history, self._frames
        earliest = history.time_of_step(_LEAST_BLOCK_STEPS)
        if earliest is not None and len(frames) >= self._done + 2 * _BLOCK_FRAMES:
            stop = max(self._done + _BLOCK_FRAMES, self._frames_before(earliest))
            if len(frames) >= stop + _BLOCK_FRAMES:
                return int(frames[stop][0].start)
        if history.length > 2 * _MOST_BLOCK_STEPS:
            return history.time_of_step(_MOST_BLOCK_STEPS)
        return None

    def _frames_before(self, time: float) -> int:
        return bisect_left(self._frames, time, key=lambda decoded: decoded[0].start)

    def _examine_until(self, end: float) -> None:
        """Examines one block: the waiting frames that start before `end`."""
        first, stop = self._done, max(self._frames_before(end), self._done)
        self._learn_until(stop + _BLOCK_FRAMES)
        frames = self._frames[: stop + NEIGHBOURS]
        block = frames[first:stop]
        stretch = self._history.stretch(max(int(end), frames[-1][0].end if frames else 0))
        starts_of_writes = [frame.start for frame, _ in block if frame.taken > FIRST_VALUE]
        self.clock_rate.watch(stretch.clock_edges, starts_of_writes)
        if not self._has_selected_bytes:
            self._has_selected_bytes = any(frame.data for frame, _ in frames)
        self._broken_in_a_row = self._broken_in_a_row + 1 if self._is_broken(block) else 0

        symptoms = self._symptoms(frames, stretch)
        counts = Counter(
            names for place, names in symptoms.items() if first <= place < stop or place < 0
        )
        if self._is_worth_examining(counts):
            sent = [
                sent_of(n, each, symptoms.get(n, _NO_SYMPTOMS)) for n, each in enumerate(frames)
            ]
            traffic = Traffic(
                bus=self._decoder.bus,
                board=self._board,
                routine=self._routine,
                stretch=stretch,
                frames=sent,
                block=sent[first:stop],
                span=(self._since, end),
                has_selected_bytes=self._has_selected_bytes,
            )
            self._try_causes(traffic)
            self._counts.examined.update(counts)
        else:
            self._counts.passed_over.update(counts)
            if counts or self._broken_in_a_row:
                self._counts.has_gaps = True
        self._storm_frames = 0
        self._forget(stop, end)

    def _learn_until(self, stop: int) -> None:
        self._routine.learn(self._shapes[self._learnt : stop])
        self._learnt = max(self._learnt, min(stop, len(self._shapes)))

    def _symptoms(self, frames: Sequence[Decoded], stretch: Stretch) -> dict[int, Symptoms]:
        lines = stretch if self._decoder.bus.is_three_wire else None
        found = find_symptoms(frames, self._shapes[: len(frames)], self._routine, lines)
        if self._done:
            # The first frame that is kept has lost the one that it followed.
            found.pop(0, None)
        return {place: frozenset(names) for place, names in found.items()}

    def _is_broken(self, block: Sequence[Decoded]) -> bool:
        healthy = sum(
            not findings or all(finding.severity == "note" for finding in findings)
            for _, findings in block
        )
        return healthy <= _BROKEN_UP_TO * (len(block) + self._storm_frames)

    def _is_worth_examining(self, symptoms: Counter[Symptoms]) -> bool:
        # A select that is low from the start gives no frame, and so no symptom.
        if not self._blocks or (symptoms and not self._blocks % _BLOCKS_PER_SPOT_CHECK):
            return True
        if self._broken_in_a_row > _ENOUGH_BROKEN_BLOCKS:
            return False
        examined = self._counts.examined
        # A frame that only departs is quick to examine, and may be the one bad frame.
        return any(examined[kind] < _ENOUGH_ALIKE or kind == {DEPARTS} for kind in symptoms)

    def _try_causes(self, traffic: Traffic) -> None:
        for frame in traffic.frames:
            frame.is_settled = frame.is_settled or frame.start in self._explained
        self._explained.clear()
        for code, find in FINDERS.items():
            for repair in find(traffic):
                self._counts.add(code, repair)
                for frame in repair.frames:
                    frame.is_settled = True
                    self._explained.add(frame.start)

    def _forget(self, stop: int, end: float) -> None:
        dropped = max(stop - NEIGHBOURS, 0)
        del self._frames[:dropped], self._shapes[:dropped]
        self._done, self._learnt = stop - dropped, self._learnt - dropped
        self._since, self._blocks = end, self._blocks + 1
        # The frames that lead the next block need their steps, unless those are a great many.
        self._history.forget_before(int(self._frames[0][0].start if self._done else end))
        if self._history.length > 2 * _MOST_BLOCK_STEPS:
            self._history.forget_before(int(end))
