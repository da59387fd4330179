"""Which frames the listing leaves out: those that only go on with the host's routine."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from ..analysis.causes.routine import Routine
from ..base.units import counted
from ..model.frames import Shape, shape_of
from ..model.results import Frame

FoldReason = Literal["same", "changing", "faulty", "departing"]

# Until the listing has about a screen of rows, only frames that repeat exactly are folded.
_SCREEN_ROWS = 24
_VALUES_PER_ROW = 6
# Each write, each kind of fault and each departure is listed this often before it is folded.
_TIMES_LISTED = 3
# The routine is learnt anew after this many frames, or after a quarter of all so far if sooner.
_FRAMES_PER_LESSON = 256
_SHAPES_KEPT = 4096


@dataclass
class Fold:
    """Frames in a row that were left out."""

    counts: Counter[FoldReason] = field(default_factory=Counter)
    last: Frame | None = None

    def add(self, frame: Frame, reason: FoldReason, count: int = 1) -> None:
        self.counts[reason] += count
        self.last = frame

    def __str__(self) -> str:
        counts, total = self.counts, self.counts.total()
        if counts["faulty"] == total:
            return f"{total:,} more frames have faults like those above"
        if counts["same"] == total:
            return f"{total:,} more frames repeat those above"
        clauses = [f"{total:,} more frames follow the same routine"]
        if counts["faulty"]:
            clauses.append(f"{counted(counts['faulty'], 'has a fault', 'have faults')} as above")
        if counts["departing"]:
            clauses.append(f"{counted(counts['departing'], 'comes', 'come')} out of turn")
        return "; ".join(clauses)


@dataclass(slots=True)
class _Remembered:
    """What is remembered of one shape of frame."""

    latest: Frame
    times_seen: int = 1
    # How many times in a row it has come with the same values, and how often they have changed.
    unchanged: int = 0
    changes: int = 0


class Folding:
    def __init__(self) -> None:
        # For the latest frame that is to be listed: the write that it differs from, if any.
        self.usual: Frame | None = None
        self._routine, self._unlearnt = Routine(), list[Shape]()
        self._writes: dict[Shape, _Remembered] = {}
        self._previous: Shape | None = None
        self._follows_a_fault = False
        self._frames = self._rows = 0
        self._listed: Counter[object] = Counter()

    def reason_to_fold(self, frame: Frame) -> FoldReason | None:
        """None if the frame is to be listed."""
        shape, faults = shape_of(frame.bytes), faults_of(frame)
        write = self._writes.get(shape)
        expected = self._routine.usual_next.get(self._previous) if self._previous else None
        self.usual = None
        if faults:
            reason = self._after_a_few(faults, "faulty", at_once=self._follows_a_fault)
            if any(finding.effect == "fault" for finding in frame.findings):
                self.usual = self._latest_write(expected)
        elif self._follows_a_fault and frame.kind == "init":
            # A host that frames each byte makes initialization patterns of FFh, too.
            reason = self._after_a_few("init", "same", at_once=True)
        elif not write:
            reason = None
        elif expected != shape and self._is_out_of_turn(shape, expected):
            reason = self._after_a_few(shape, "departing", at_once=False)
        else:
            reason = self._reason_by_values(frame, write)
        if faults or frame.kind != "init":
            self._follows_a_fault = bool(faults)
        self._remember(frame, shape, write, bool(faults))
        if not reason:
            self._rows += max(math.ceil(len(frame.written) / _VALUES_PER_ROW), 1)
        return reason

    def _latest_write(self, shape: Shape | None) -> Frame | None:
        write = self._writes.get(shape) if shape else None
        return write.latest if write and write.latest.written else None

    def _is_out_of_turn(self, shape: Shape, expected: Shape | None) -> bool:
        return expected in self._writes and self._routine.is_rarer(shape, expected)

    def _after_a_few(self, kind: object, reason: FoldReason, at_once: bool) -> FoldReason | None:
        self._listed[kind] += 1
        is_long = at_once or self._rows > _SCREEN_ROWS
        return reason if self._listed[kind] > _TIMES_LISTED and is_long else None

    def _reason_by_values(self, frame: Frame, write: _Remembered) -> FoldReason | None:
        is_long = self._rows > _SCREEN_ROWS
        if frame.bytes == write.latest.bytes:
            return "same" if write.times_seen > 1 or is_long else None
        # In a still picture, a value that changes is worth a look.
        is_still = write.unchanged > 1 and write.changes < _TIMES_LISTED
        if is_still:
            self.usual = write.latest
        if not is_long:
            return None
        return self._after_a_few("change", "changing", at_once=False) if is_still else "changing"

    def _remember(
        self, frame: Frame, shape: Shape, write: _Remembered | None, is_faulty: bool
    ) -> None:
        if write and not is_faulty:
            if frame.bytes == write.latest.bytes:
                write.unchanged += 1
            else:
                write.unchanged, write.changes = 0, write.changes + 1
            write.latest, write.times_seen = frame, write.times_seen + 1
        elif not is_faulty:
            if len(self._writes) >= _SHAPES_KEPT:
                self._writes.clear()
            self._writes[shape] = _Remembered(frame)
        self._previous, self._frames = shape, self._frames + 1
        self._unlearnt.append(shape)
        if len(self._unlearnt) >= min(self._frames // 4, _FRAMES_PER_LESSON):
            self._routine.learn(self._unlearnt)
            self._unlearnt = []


def faults_of(frame: Frame) -> tuple[object, ...]:
    if not (frame.findings or frame.failed_limits or frame.uncertain):
        return ()
    codes = [finding.code for finding in frame.findings if finding.code != "extra-clock"]
    if frame.uncertain:
        codes.append("uncertain")
    return (*codes, *frame.failed_limits)
