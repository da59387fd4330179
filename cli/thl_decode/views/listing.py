"""Frames as rows of text, with what repeats folded away."""

import time
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import groupby

from thl35xx.chips import device_name
from thl35xx.meaning import PERCENT_OF_VALUE, describe_control, describe_output, register_range

from ..engine.storm import Storm
from ..leds.changes import ChangedRegisters, RegisterChange, is_remarkable
from ..model import words
from ..model.findings import CAUSES
from ..model.results import Event, Frame
from ..session.session import Session
from .conclusion import finding_lines
from .folding import Repeats
from .terminal import WIDTH, Palette

_TIME_WIDTH = 13
_BELOW_DEVICE = " " * (_TIME_WIDTH + 2)
_BELOW_REGISTERS = _BELOW_DEVICE + " " * 8
_VALUES_PER_ROW = 6
_SPELLED_OUT_UP_TO = 3
_EXPLAINED_TIMES = 3
_LIVE_REPORT_SECONDS = 1
TOLD_AT_THE_END = {"other-bus", "other-bus-fault", *CAUSES}
HEADING = f"{'time':>{_TIME_WIDTH}}  device  registers  values\n"
_CHANGES_NAMED = 6
_DEVICES = [f"{device_name(device):<8}" for device in range(256)]
_PERCENT_CELLS = [f"{percent:>6}" for percent in PERCENT_OF_VALUE]


class Listing:
    def __init__(self, session: Session, fold: bool, only_changes: bool) -> None:
        self.listed = 0
        self._changed = ChangedRegisters(session.options) if only_changes else None
        # The values of the latest fold's frames, by where they went.
        self._in_fold: dict[tuple[int | None, int | None, int], bytes] = {}
        self._after_fold = 0
        self._board, self._live = session.options.board, session.recording.live
        self._when, self._paint = words.time_format(session.info), Palette()
        self._repeats = Repeats() if fold else None
        self._folded = self._folded_round = 0
        self._last_folded: Frame | None = None
        self._fold_began = 0.0
        self._told: Counter[object] = Counter()
        # The codes that the likely cause accounts for.
        self.explained = frozenset[str]()
        self._control = cache(self._describe_control)

    def lines(self, events: Sequence[Event | Storm]) -> str:
        lines, repeats = [], self._repeats
        for event in events:
            if isinstance(event, Storm):
                lines.append(self._fold_faulty(event.last, len(event)))
                continue
            if self._changed:
                changes = self._changed.by(event)
                if isinstance(event, Frame) and not is_remarkable(event):
                    lines += [self.end_fold(), self._changes(event, changes)] if changes else []
                    continue
            if not isinstance(event, Frame):
                self._told[event.code] += 1
                is_stale = repeats and self._told[event.code] > _EXPLAINED_TIMES
                if event.code not in TOLD_AT_THE_END and not is_stale:
                    lead = f"{self._when(event.time_ns):>{_TIME_WIDTH}}  "
                    lines += [self.end_fold(), finding_lines(event, lead, self._paint)]
            elif repeats and self.explained and self._is_more_of_the_cause(event):
                lines.append(self._fold_faulty(event, 1))
            elif repeats and repeats.is_stale(_sameness(event)):
                if not self._folded_round:
                    lines.append(self.end_fold())
                if not self._folded:
                    self._fold_began, self._folded_round = time.monotonic(), repeats.round
                self._folded += 1
                self._last_folded = event
                self._in_fold[event.device, event.register, len(event.written)] = event.written
                self._after_fold = repeats.round
            else:
                if self._folded:
                    lines.append(self.end_fold())
                lines.append(self._frame(event))
                if self._after_fold:
                    lines.append(self._changes_since_fold(event))
        if self._live and time.monotonic() - self._fold_began > _LIVE_REPORT_SECONDS:
            lines.append(self.end_fold())
        return "".join(lines)

    def end_fold(self) -> str:
        count, self._folded = self._folded, 0
        if not count or not self._last_folded:
            return ""
        if count == 1:
            return self._frame(self._last_folded)
        what = {
            0: "have the same cause" if self.explained else "wrote nothing",
            1: "repeat that frame",
        }.get(self._folded_round, f"repeat the last {self._folded_round}")
        until = self._when(self._last_folded.start_ns)
        text = f"... {count:,} more frames {what}, up to {until} (--all lists them)"
        return f"{_BELOW_DEVICE}{self._paint(text, 'faint')}\n"

    def _fold_faulty(self, last: Frame, count: int) -> str:
        ended = self.end_fold() if self._folded_round else ""
        self._folded, self._folded_round, self._last_folded = self._folded + count, 0, last
        return ended

    def _is_more_of_the_cause(self, frame: Frame) -> bool:
        """A host that frames each byte makes initialization patterns of FFh, too."""
        faults = {finding.code for finding in frame.findings if finding.severity != "note"}
        if not faults <= self.explained or not (
            faults or frame.hides_writes or frame.kind == "init"
        ):
            return False
        self._told[self.explained] += 1
        return self._told[self.explained] > _EXPLAINED_TIMES

    def _changes_since_fold(self, frame: Frame) -> str:
        """For one round after a fold, whose end is otherwise hard to see the reason for."""
        self._after_fold -= 1
        before = self._in_fold.get((frame.device, frame.register, len(frame.written)), b"")
        changes = [
            f"R{register:02X} {old:02X} -> {new:02X}"
            for register, (old, new) in enumerate(zip(before, frame.written), frame.register or 0)
            if old != new
        ]
        if not self._after_fold:
            self._in_fold.clear()
        more = f" and {len(changes) - _CHANGES_NAMED} more" * (len(changes) > _CHANGES_NAMED)
        text = f"changed: {', '.join(changes[:_CHANGES_NAMED])}{more}"
        return f"{_BELOW_REGISTERS}{self._paint(text, 'note')}\n" if changes else ""

    def _changes(self, frame: Frame, changes: list[RegisterChange]) -> str:
        """Each run of neighbouring registers as a write of its own would be."""
        assert frame.device is not None
        self.listed += 1
        runs = groupby(enumerate(changes), lambda numbered: numbered[1].register - numbered[0])
        rows = [
            self._values(frame.device, run[0].register, bytes(change.after for change in run))
            for _, numbered in runs
            for run in [[change for _, change in numbered]]
        ]
        when = self._when(frame.start_ns).rjust(_TIME_WIDTH)
        return f"{when}  {_DEVICES[frame.device]}" + f"\n{_BELOW_REGISTERS}".join(rows) + "\n"

    def _frame(self, frame: Frame) -> str:
        self.listed += 1
        when = self._when(frame.start_ns).rjust(_TIME_WIDTH)
        if frame.device is None or frame.register is None or not frame.written:
            text = f"{when}  -       -          {words.describe_unwritten(frame)}\n"
        else:
            values = self._values(frame.device, frame.register, frame.written)
            text = f"{when}  {_DEVICES[frame.device]}{values}\n"
            if len(frame.bytes) > 2 + len(frame.written):
                text += f"{_BELOW_REGISTERS}{'':11}{words.describe_leftover(frame)}\n"
        if frame.findings or frame.failed_limits:
            text += self._faults(frame)
        return text

    def _values(self, device: int, register: int, values: bytes) -> str:
        if not register:
            control = self._control(device, values[0])
            if len(values) == 1:
                return control
            return f"{control}\n{_BELOW_REGISTERS}{_outputs(1, values[1:])}"
        return _outputs(register, values)

    def _describe_control(self, device: int, value: int) -> str:
        meaning = ", ".join(describe_control(self._board.chip_at(device), value))
        if len(meaning) > WIDTH - 44:
            meaning = meaning.replace(", brightness", f",\n{'':44}brightness")
        return f"R00        {value:02X}        {meaning}"

    def _faults(self, frame: Frame) -> str:
        """Each kind is explained the first few times; after that a tag is enough."""
        text, tags = "", []
        for finding in frame.findings:
            self._told[finding.code] += 1
            if self._told[finding.code] <= _EXPLAINED_TIMES or not self._repeats:
                text += finding_lines(finding, _BELOW_DEVICE, self._paint)
            elif finding.severity != "note":
                tags.append(self._paint(f"{finding.severity} {finding.code}", finding.severity))
        if frame.failed_limits:
            self._told[frame.failed_limits] += 1
            told = self._told[frame.failed_limits] if self._repeats else 0
            if told <= _EXPLAINED_TIMES:
                more = "; the table below counts the rest" * (told == _EXPLAINED_TIMES)
                symbols = ", ".join(frame.failed_limits)
                tags.append(f"{self._paint('timing:', 'fail')} this frame breaks {symbols}{more}")
        return text + "".join(f"{_BELOW_DEVICE}{tag}\n" for tag in tags)


def _sameness(frame: Frame) -> tuple[object, ...]:
    codes = tuple(finding.code for finding in frame.findings) if frame.findings else ()
    return frame.bytes, frame.written, frame.failed_limits, codes


@lru_cache(1 << 10)
def _outputs(register: int, values: bytes) -> str:
    if len(values) <= _SPELLED_OUT_UP_TO:
        return _few_outputs(register, values)
    digits = values.hex(" ").upper()
    percents = "".join([_PERCENT_CELLS[value] for value in values])
    return "".join(
        [
            f"{registers}{digits[own_digits]}{outputs}{percents[own_percents]}"
            for registers, own_digits, outputs, own_percents in _rows(register, len(values))
        ]
    )


def _few_outputs(register: int, values: bytes) -> str:
    meanings = ", ".join(describe_output(*pair) for pair in enumerate(values, register))
    return f"{register_range(register, len(values)):<11}{values.hex(' ').upper():<10}{meanings}"


@cache
def _rows(register: int, count: int) -> list[tuple[str, slice, str, slice]]:
    rows = []
    for first in range(0, count, _VALUES_PER_ROW):
        size = min(_VALUES_PER_ROW, count - first)
        lead = f"\n{_BELOW_REGISTERS}" if first else ""
        output = register + first - 1
        outputs = f"OUT{output}" + f"-{output + size - 1}" * (size > 1)
        rows.append(
            (
                f"{lead}{register_range(register + first, size):<11}",
                slice(3 * first, 3 * (first + size) - 1),
                " " * (3 * (_VALUES_PER_ROW - size) + 2) + f"{outputs:<9}",
                slice(6 * first, 6 * (first + size)),
            )
        )
    return rows
