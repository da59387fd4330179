"""The text view of a decode: frames with their meaning and findings, timing, and a verdict."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache
from itertools import chain

from thl35xx.chips import device_name
from thl35xx.meaning import PERCENT_OF_VALUE, describe_control, describe_output, register_range

from ..model import words
from ..model.findings import CAUSES
from ..model.results import Event, Frame, Timing
from ..model.units import counted
from ..session.session import Session
from .conclusion import cause_lines, conclusion, finding_lines
from .folding import Repeats
from .terminal import WIDTH, Palette, columns, printable

_TIME_WIDTH = 13
_BELOW_DEVICE = " " * (_TIME_WIDTH + 2)
_BELOW_REGISTERS = _BELOW_DEVICE + " " * 8
_VALUES_PER_ROW = 6
_SPELLED_OUT_UP_TO = 3
_EXPLAINED_TIMES = 3
_LIVE_REPORT_SECONDS = 1
_TOLD_AT_THE_END = {"other-bus", "other-bus-fault", *CAUSES}
_DEVICES = [f"{device_name(device):<8}" for device in range(256)]
_PERCENT_CELLS = [f"{percent:>6}" for percent in PERCENT_OF_VALUE]


def text_view(session: Session, batches: Iterable[list[Event]], fold: bool) -> Iterator[str]:
    lister, batches = _FrameLister(session, fold), iter(batches)
    yield printable(words.describe_capture(session.info)) + "\n\n"
    # The cause goes first, so the first frames wait for it. A live bus must not be kept waiting.
    waiting = []
    while not session.has_diagnosed and not session.recording.live:
        waiting.append(next(batches))
    if session.diagnosis:
        lister.explained = session.diagnosis.explains
        yield cause_lines(session.diagnosis.cause) + "\n"
    yield f"{'time':>{_TIME_WIDTH}}  device  registers  values\n"
    for events in chain(waiting, batches):
        yield lister.lines(events)
    yield lister.end_fold()

    paint, when = Palette(), words.time_format(session.info)
    lines = ["", *timing_table(session.timing, when, paint), ""]
    if recap := _recap(session, when, paint):
        lines += [*recap, ""]
    yield "\n".join(lines) + "\n" + conclusion(session)


def timing_table(
    timing: Mapping[str, Timing], when: Callable[[float], str], paint: Palette
) -> list[str]:
    rows = [("limit", "what", "must be", "worst", "at", "verdict")]
    for limit in timing.values():
        worst = "-" if limit.worst is None else words.amount(limit.worst, limit.unit)
        at = "-" if limit.time_ns is None else when(limit.time_ns)
        verdict = paint(words.explain_verdict(limit), limit.verdict)
        rows.append((limit.symbol, limit.what, words.requirement(limit), worst, at, verdict))
    return columns(rows)


def _recap(session: Session, when: Callable[[float], str], paint: Palette) -> list[str]:
    """Below a long listing, so that a lone fault is not lost in it."""
    tally = session.tally
    if tally.frames < 20:
        return []
    return [
        f"{paint(f'{first.severity} {code}', first.severity)}: "
        f"{counted(tally.by_code[code], 'time')}, first at {when(first.time_ns)}"
        for code, first in tally.firsts().items()
        if code not in _TOLD_AT_THE_END
    ]


class _FrameLister:
    def __init__(self, session: Session, fold: bool) -> None:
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

    def lines(self, events: list[Event]) -> str:
        lines, repeats = [], self._repeats
        for event in events:
            if not isinstance(event, Frame):
                self._told[event.code] += 1
                is_stale = repeats and self._told[event.code] > _EXPLAINED_TIMES
                if event.code not in _TOLD_AT_THE_END and not is_stale:
                    lead = f"{self._when(event.time_ns):>{_TIME_WIDTH}}  "
                    lines += [self.end_fold(), finding_lines(event, lead, self._paint)]
            elif repeats and self.explained and self._is_more_of_the_cause(event):
                if self._folded and self._folded_round:
                    lines.append(self.end_fold())
                self._folded, self._folded_round, self._last_folded = self._folded + 1, 0, event
            elif repeats and repeats.is_stale(_sameness(event)):
                if not self._folded_round:
                    lines.append(self.end_fold())
                if not self._folded:
                    self._fold_began, self._folded_round = time.monotonic(), repeats.round
                self._folded += 1
                self._last_folded = event
            else:
                if self._folded:
                    lines.append(self.end_fold())
                lines.append(self._frame(event))
        if self._live and time.monotonic() - self._fold_began > _LIVE_REPORT_SECONDS:
            lines.append(self.end_fold())
        return "".join(lines)

    def end_fold(self) -> str:
        count, self._folded = self._folded, 0
        if not count or not self._last_folded:
            return ""
        if count == 1:
            return self._frame(self._last_folded)
        what = {0: "have the same cause", 1: "repeat that frame"}.get(
            self._folded_round, f"repeat the last {self._folded_round}"
        )
        until = self._when(self._last_folded.start_ns)
        text = f"... {count:,} more frames {what}, up to {until} (--all lists them)"
        return f"{_BELOW_DEVICE}{self._paint(text, 'faint')}\n"

    def _is_more_of_the_cause(self, frame: Frame) -> bool:
        """A host that frames each byte makes initialization patterns of FFh, too."""
        faults = {finding.code for finding in frame.findings if finding.severity != "note"}
        if not faults <= self.explained or not (
            faults or frame.hides_writes or frame.kind == "init"
        ):
            return False
        self._told[self.explained] += 1
        return self._told[self.explained] > _EXPLAINED_TIMES

    def _frame(self, frame: Frame) -> str:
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


@lru_cache(1 << 13)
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
