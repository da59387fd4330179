"""Checking or recording each capture."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Literal

import tomlkit
from tomlkit.exceptions import TOMLKitError

from ...analysis.leds.timeline import TimelineBuilder
from ...base.errors import InputError
from ...base.output import write_text
from ...base.units import counted
from ...model import words
from ...readers.folder import files_of
from ...session.recording import Progress
from ...verdict import last_line
from ...verdict.judge import Outcome
from .captures import captures_in
from .expectation import Expectation, decimal_devices, expectation_in, load, path_beside
from .observe import Seen, as_judged_by, broken_rules, differences, observe, outcome_of
from .record import (
    Entry,
    blank,
    is_blank,
    new_entries,
    newly_open,
    recorded,
    records_transactions,
    unpinned_wiring,
)
from .rules.draft import accepted_events, drafted, needs_rules
from .rules.editing import add_rules, loosen
from .rules.guards import describe
from .wording import in_option_terms

_OPEN_NAMED = 12
# A capture "matches" if its bus has faults, and the expectation lists them.
Status = Literal["pass", "matches", "unsure", "fail", "error", "updated"]


@dataclass
class CheckResult:
    capture: Path
    status: Status
    messages: list[str] = field(default_factory=list)
    seconds: float = 0
    board_file: str | None = None
    # By each one's own text, what was seen.
    broken_rules: dict[str, str] = field(default_factory=dict)
    # Whether it differs in more than its rules.
    differs: bool = True

    def lines(self) -> list[str]:
        rules = (
            [f"broken: {rule}", *(f"  {line}" for line in seen.split("\n"))]
            for rule, seen in self.broken_rules.items()
        )
        return [*chain(*rules), *(line for text in self.messages for line in text.split("\n"))]

    def inputs(self) -> list[Path]:
        board = [Path(self.board_file)] if self.board_file else []
        return [*files_of(self.capture), path_beside(self.capture), *board]


def outcomes(
    paths: list[Path], update: bool, strict: bool = False, progress: Progress | None = None
) -> Iterator[CheckResult]:
    done = set()
    for path in paths:
        try:
            captures = captures_in(path)
        except OSError as error:
            captures = []
            yield CheckResult(path, "error", [f"cannot be read ({error.strerror})"])
        else:
            if not captures:
                yield CheckResult(path, "error", ["there are no captures in this folder"])
        for capture in captures:
            if capture.resolve() not in done:
                done.add(capture.resolve())
                yield _timed(capture, update, strict, progress)


def _timed(capture: Path, update: bool, strict: bool, progress: Progress | None) -> CheckResult:
    started = time.monotonic()
    try:
        outcome = (_record if update else _check)(capture, strict, progress)
    except InputError as error:
        error.cause = in_option_terms(error.cause)
        outcome = CheckResult(capture, "error", [str(error)])
    outcome.seconds = time.monotonic() - started
    return outcome


def _check(capture: Path, strict: bool, progress: Progress | None) -> CheckResult:
    path = path_beside(capture)
    if not capture.exists():
        advice = f", though {path.name} expects it" if path.exists() else ""
        raise InputError(f"there is no such file{advice}", file=str(capture))
    if not path.exists():
        return CheckResult(
            capture, "fail", [f"no expectation: {path.name} is missing; record it with --update"]
        )
    return checked(capture, path, strict, progress)[0]


def checked(
    capture: Path, path: Path, strict: bool, progress: Progress | None
) -> tuple[CheckResult, Outcome]:
    """Holds a capture to the expectation at `path`."""
    expected = load(path)
    if is_blank(expected):
        cause = "it expects neither transactions nor registers nor rules; record them with --update"
        raise InputError(cause, file=str(path))
    seen = observe(capture, expected, False, progress)
    found, broken = differences(expected, seen), broken_rules(expected, seen)
    outcome = outcome_of(seen, bool(found or broken), strict)
    result = _result(capture, seen, found, outcome)
    result.broken_rules, result.differs = broken, bool(found or not broken)
    result.messages += [
        f'device = {number} is decimal, so it means chip {number:02X}; write "{number:02X}" there, '
        "or let --update do so"
        for number in decimal_devices(expected.document)
    ]
    return result, outcome


def _record(capture: Path, strict: bool, progress: Progress | None) -> CheckResult:
    path = path_beside(capture)
    expected = load(path) if path.exists() else blank()
    seen = observe(capture, expected, records_transactions(expected), progress)
    if "no-frames" in seen.findings and "no-frames" not in expected.findings:
        raise InputError(
            f"nothing to record: {seen.findings['no-frames'].message}", file=str(capture)
        )
    changes = differences(expected, seen, new="now accepts the")
    timeline = seen.session.timeline
    if is_blank(expected) and timeline and needs_rules(seen.frames, timeline):
        expected = _with_a_draft(path, expected, seen, timeline)
        seen = observe(capture, expected, False, progress)
        _loosen_rules(expected, seen)
        changes.insert(0, f"recorded rules in {path.name}; read them, and add what else must hold")
        changes += accepted_events(timeline)
    else:
        changes += _loosen_rules(expected, seen)
    lists = new_entries(expected, seen)
    lead, loop = (_count_listed(lists.get(key, [])) for key in ("transactions", "repeat"))
    frames = counted(lead, "transaction") + (f" and a loop of {loop:,}" if loop else "")
    if is_blank(expected):
        changes.insert(0, f"recorded {frames if lists else 'the registers'} in {path.name}")
    elif lists and (lead, loop) != (len(expected.transactions or ()), len(expected.repeat or ())):
        before = f" and a loop of {len(expected.repeat):,}" if expected.repeat else ""
        changes.append(f"now {frames}, before {len(expected.transactions or ()):,}{before}")
    if names := newly_open(expected, lists.get("repeat", [])):
        more = f" and {len(names) - _OPEN_NAMED} more" if names[_OPEN_NAMED:] else ""
        changes.append(f"left open, as they move: {', '.join(names[:_OPEN_NAMED])}{more}")
        changes.append("if one of those should be steady, this capture shows a fault in it")
    if unpinned_wiring(expected, seen):
        changes.append(
            f"the file holds other ports, so this one is pinned: {seen.session.bus.flags}"
        )
    for number in decimal_devices(expected.document):
        changes.append(
            f'device = {number} means chip {number:02X}, and is now written "{number:02X}"'
        )
    result = _result(capture, seen, changes, outcome_of(seen, False, strict and not changes))
    if changes:
        write_text(path, _verified_text(capture, expected, seen, lists))
        result.status = "updated"
    return result


def _count_listed(entries: list[Entry]) -> int:
    return sum(entry.line is not None for entry in entries)


def _with_a_draft(
    path: Path, old: Expectation, seen: Seen, timeline: TimelineBuilder
) -> Expectation:
    document = old.document
    expect = document.setdefault("expect", tomlkit.table())
    add_rules(expect, {"findings": [], "failed-limits": []})
    add_rules(expect, drafted(seen.frames, timeline, seen.session.options.layout))
    return expectation_in(document, path)


def _loosen_rules(expected: Expectation, seen: Seen) -> list[str]:
    return [
        f"{loosen(expected.document['expect'], guard.rule, guard.loosened())}\n"
        f"  {describe(guard.breaches[0], seen.session)}"
        for guard in seen.guards.broken
    ]


def _verified_text(
    capture: Path, old: Expectation, seen: Seen, lists: dict[str, list[Entry]]
) -> str:
    """The file is the user's own work, so its new text must read back and match the capture."""
    path = path_beside(capture)
    try:
        text = recorded(old, seen, lists)
        new = expectation_in(tomlkit.parse(text), path)
        faults = differences(new, as_judged_by(new, seen))
        if seen.guards.broken:
            faults += broken_rules(new, observe(capture, new, False, None))
    except (TOMLKitError, InputError, ValueError) as error:
        faults = [str(error)]
    if faults:
        raise InputError(
            f"it cannot be updated in this layout, and is left as it was ({faults[0]}); "
            "put its keys under one plain [expect]",
            file=str(path),
        )
    if is_blank(new):
        raise InputError(
            "nothing to record: no rule holds, and no register is known", file=str(path)
        )
    return text


def _result(capture: Path, seen: Seen, differences: list[str], outcome: Outcome) -> CheckResult:
    session, remarks = seen.session, list(differences)
    remarks += map(words.describe_cause, session.causes)
    remarks += seen.guards.remarks()
    status: Status = "pass"
    if not outcome.conclusive:
        status = "unsure"
        remarks.append(f"unsure: {last_line.first_doubt(outcome)}")
        if len(session.ports) > 1:
            remarks += [f"  {port.flags} ({port.summary})" for port in session.ports]
    if outcome.verdict == "fail":
        status = "fail"
    elif status == "pass" and session.outcome.verdict == "fail":
        status = "matches"
        summary = last_line.summary(session.tally, session.timing)
        remarks.insert(len(differences), f"the bus has faults, as expected: {summary}")
    messages = list(map(in_option_terms, remarks))
    return CheckResult(capture, status, messages, board_file=session.info.board)
