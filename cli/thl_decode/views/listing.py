"""Frames as rows of text, with what repeats folded away."""

import time
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import count

from thl35xx.chips import device_name
from thl35xx.meaning import PERCENT_OF_VALUE, describe_control, describe_output, register_range
from thl35xx.transactions import FIRST_VALUE

from ..analysis.leds.changes import changed_registers, is_remarkable
from ..analysis.leds.question import Question
from ..base.text import neighbouring, printable, some_of
from ..config.notation import FrameLine
from ..engine.batch import Batch
from ..engine.tiny_frames import TinyFrames
from ..model import words
from ..model.frames import BusFrame, Event, shape_of
from ..model.results import Finding, Frame
from ..model.words import output_names
from ..session.session import Session
from ..verdict.codes import CODES
from .conclusion import finding_lines
from .folding import Fold, Folding, faults_of
from .terminal import TIME_WIDTH, WIDTH, Palette, wrapped

_BELOW_DEVICE = " " * (TIME_WIDTH + 2)
_BELOW_REGISTERS = _BELOW_DEVICE + " " * 8
_MEANING_AT = 44
_VALUES_PER_ROW = 6
_SPELLED_OUT_UP_TO = 3
_EXPLAINED_TIMES = 3
_LIVE_REPORT_SECONDS = 1
HEADING = f"{'time':>{TIME_WIDTH}}  device  registers  values\n"
_CHANGES_NAMED = 4
_USUAL_BYTES_SHOWN = 14
_DEVICES = [f"{device_name(device):<8}" for device in range(256)]
_PERCENT_CELLS = [f"{percent:>6}" for percent in PERCENT_OF_VALUE]


def _is_shown_at_the_end(code: str) -> bool:
    return CODES[code].is_of_another_port or CODES[code].is_cause


class Listing:
    def __init__(
        self, session: Session, fold: bool, only_changes: bool, question: Question
    ) -> None:
        self.folds, self._only_changes, self._question = fold, only_changes, question
        # How many frames have answered the question.
        self.answers = 0
        self._board, self._live = session.options.board, session.recording.live
        self._layout = session.options.layout
        self._when, self._paint = words.time_format(session.info), Palette()
        self._folding = Folding() if fold else None
        self._fold, self._fold_began = Fold(), 0.0
        # Whether any frame with new values has been folded away.
        self.has_folded_changes = False
        self._times_shown: Counter[object] = Counter()
        self._control = cache(self._describe_control)

    def lines(self, batch: Batch) -> str:
        lines, folding = [], self._folding
        changed = changed_registers(batch) if self._only_changes else {}
        for event in self._rows_of(batch):
            if isinstance(event, TinyFrames):
                self._fold_tiny_frames(event)
            elif not isinstance(event, BusFrame):
                lines.append(self._lone_finding(event))
            elif self._only_changes and not is_remarkable(event):
                if event in changed:
                    lines += [self.end_fold(), self._changes(event, changed[event])]
            elif not folding:
                lines.append(self._frame(event))
            elif reason := folding.reason_to_fold(event):
                self._fold.add(event, reason)
            else:
                lines += [self.end_fold(), self._frame(event), self._beside_the_usual(event)]
        if self._live and time.monotonic() - self._fold_began > _LIVE_REPORT_SECONDS:
            lines.append(self.end_fold())
        return "".join(lines)

    def _rows_of(self, batch: Batch) -> Sequence[Event | TinyFrames]:
        if not self._question.is_asked:
            return batch.selected if self.folds else batch.events()
        frames = (event for event in batch.selected if isinstance(event, BusFrame))
        answers = list(filter(self._question.is_answered_by, frames))
        self.answers += len(answers)
        return answers

    def end_fold(self) -> str:
        fold, self._fold, self._fold_began = self._fold, Fold(), time.monotonic()
        if not fold.last:
            return ""
        if fold.counts.total() == 1:
            return self._frame(fold.last)
        if fold.counts["changing"]:
            self.has_folded_changes = True
        text = f"... {fold}, up to {self._when(fold.last.start_ns)} (--all lists them)"
        return self._paint(wrapped(text, _BELOW_DEVICE, 4), "faint") + "\n"

    def _fold_tiny_frames(self, row: TinyFrames) -> None:
        last = row.last
        for shape, frames in row.counts():
            if faults_of(shape):
                self._fold.add(last, "faulty", frames)
            elif not self._only_changes:
                self._fold.add(last, "same", frames)

    def _lone_finding(self, finding: Finding) -> str:
        self._times_shown[finding.code] += 1
        is_stale = self._folding and self._times_shown[finding.code] > _EXPLAINED_TIMES
        if _is_shown_at_the_end(finding.code) or is_stale:
            return ""
        lead = f"{self._when(finding.time_ns):>{TIME_WIDTH}}  "
        return self.end_fold() + finding_lines(finding, lead, self._paint)

    def _beside_the_usual(self, frame: Frame) -> str:
        """For a faulty frame, what usually comes here. For another, the values that changed."""
        usual = self._folding.usual if self._folding else None
        if not usual:
            return ""
        if shape_of(usual.bytes) != shape_of(frame.bytes) or frame.findings:
            write = str(FrameLine("write", usual.bytes[:_USUAL_BYTES_SHOWN]))
            more = f" ... ({len(usual.bytes)} bytes)" if usual.bytes[_USUAL_BYTES_SHOWN:] else ""
            return f"{_BELOW_DEVICE}{self._paint(f'usually here: {write}{more}', 'note')}\n"
        changes = [
            f"R{register:02X} {old:02X} -> {new:02X}"
            for register, old, new in zip(count(frame.register or 0), usual.written, frame.written)
            if old != new
        ]
        more = f" and {len(changes) - _CHANGES_NAMED} more" if changes[_CHANGES_NAMED:] else ""
        text = f"changed: {', '.join(changes[:_CHANGES_NAMED])}{more}"
        return f"{_BELOW_REGISTERS}{self._paint(text, 'note')}\n" if changes else ""

    def _changes(self, frame: Frame, registers: set[int]) -> str:
        """Each run of neighbouring registers as a write of its own would be."""
        assert frame.device is not None and frame.register is not None
        values = dict(enumerate(frame.written, frame.register))
        rows = [
            self._values(frame.device, run[0], bytes(values[register] for register in run))
            for run in neighbouring(registers)
        ]
        when = self._when(frame.start_ns).rjust(TIME_WIDTH)
        return f"{when}  {_DEVICES[frame.device]}" + f"\n{_BELOW_REGISTERS}".join(rows) + "\n"

    def _frame(self, frame: Frame) -> str:
        when = self._when(frame.start_ns).rjust(TIME_WIDTH)
        if frame.device is None or frame.register is None or not frame.written:
            text = f"{when}  -       -          {words.describe_unwritten(frame)}\n"
        else:
            values = self._values(frame.device, frame.register, frame.written)
            text = f"{when}  {_DEVICES[frame.device]}{values}\n"
            if len(frame.bytes) > FIRST_VALUE + len(frame.written):
                text += f"{_BELOW_REGISTERS}{'':11}{words.describe_leftover(frame)}\n"
        if frame.findings or frame.failed_limits:
            text += self._faults(frame)
        return text

    def _values(self, device: int, register: int, values: bytes) -> str:
        rows = []
        if not register:
            rows.append(self._control(device, values[0]))
            register, values = 1, values[1:]
        if values and self._layout.leds:
            rows.append(self._named_outputs(device, register, values))
        elif values:
            rows.append(_outputs(register, values))
        return f"\n{_BELOW_REGISTERS}".join(rows)

    def _named_outputs(self, device: int, register: int, values: bytes) -> str:
        layout, outputs = self._layout, range(register - 1, register - 1 + len(values))
        if len(values) <= _SPELLED_OUT_UP_TO:
            labels = [layout.label(device, output) or f"OUT{output}" for output in outputs]
            meanings = (f"{label} {PERCENT_OF_VALUE[v]}" for label, v in zip(labels, values))
            return _few_outputs(register, values, printable(", ".join(meanings)))
        rows = _outputs(register, values).split("\n")
        for number, first in enumerate(range(0, len(values), _VALUES_PER_ROW)):
            if names := layout.names_on(device, outputs[first : first + _VALUES_PER_ROW]):
                rows[number] += f"  {printable(some_of(names))}"
        return "\n".join(rows)

    def _describe_control(self, device: int, value: int) -> str:
        meaning = ", ".join(describe_control(self._board.chip_at(device), value))
        if len(meaning) > WIDTH - _MEANING_AT:
            meaning = meaning.replace(", brightness", f",\n{'':{_MEANING_AT}}brightness")
        return f"R00        {value:02X}        {meaning}"

    def _faults(self, frame: Frame) -> str:
        """Each kind is explained the first few times; after that a tag is enough."""
        text, tags = "", []
        for finding in frame.findings:
            self._times_shown[finding.code] += 1
            if self._times_shown[finding.code] <= _EXPLAINED_TIMES or not self._folding:
                text += finding_lines(finding, _BELOW_DEVICE, self._paint)
            elif finding.severity != "note":
                tags.append(self._paint(f"{finding.severity} {finding.code}", finding.severity))
        if frame.failed_limits:
            self._times_shown[frame.failed_limits] += 1
            times = self._times_shown[frame.failed_limits] if self._folding else 0
            if times <= _EXPLAINED_TIMES:
                more = "; the table below counts the rest" if times == _EXPLAINED_TIMES else ""
                symbols = ", ".join(frame.failed_limits)
                tags.append(f"{self._paint('timing:', 'fail')} this frame breaks {symbols}{more}")
        return text + "".join(f"{_BELOW_DEVICE}{tag}\n" for tag in tags)


@lru_cache(1 << 10)
def _outputs(register: int, values: bytes) -> str:
    if len(values) <= _SPELLED_OUT_UP_TO:
        meanings = ", ".join(describe_output(*pair) for pair in enumerate(values, register))
        return _few_outputs(register, values, meanings)
    digits = values.hex(" ").upper()
    percents = "".join([_PERCENT_CELLS[value] for value in values])
    return "".join(
        [
            f"{registers}{digits[row_digits]}{outputs}{percents[row_percents]}"
            for registers, row_digits, outputs, row_percents in _rows(register, len(values))
        ]
    )


def _few_outputs(register: int, values: bytes, meanings: str) -> str:
    return f"{register_range(register, len(values)):<11}{values.hex(' ').upper():<10}{meanings}"


@cache
def _rows(register: int, length: int) -> list[tuple[str, slice, str, slice]]:
    """For each row of a long write: its two labels, and its share of the digits and percents."""
    rows = []
    for first in range(0, length, _VALUES_PER_ROW):
        size = min(_VALUES_PER_ROW, length - first)
        lead = f"\n{_BELOW_REGISTERS}" if first else ""
        output = register + first - 1
        outputs = output_names(range(output, output + size))
        rows.append(
            (
                f"{lead}{register_range(register + first, size):<11}",
                slice(3 * first, 3 * (first + size) - 1),
                " " * (3 * (_VALUES_PER_ROW - size) + 2) + f"{outputs:<9}",
                slice(6 * first, 6 * (first + size)),
            )
        )
    return rows
