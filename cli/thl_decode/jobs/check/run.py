"""Finding captures, and checking or recording each one."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ...model import words
from ...model.errors import InputError
from ...model.output import write_text
from ...model.units import counted
from ...readers.folder import looks_like_export
from ...readers.formats import OpenCapture
from ...session.recording import Progress
from .expectation import SUFFIX, load, path_beside
from .observe import Seen, differences, observe
from .record import blank, is_blank, listed_frames, recorded, records_transactions, unpinned_wiring
from .wording import in_option_terms

_CAPTURE_SUFFIXES = (
    ".vcd",
    ".gz",
    ".sr",
    ".dsl",
    ".csv",
    ".tsv",
    ".fst",
    ".bin",
    ".wfm",
    ".isf",
    ".trc",
)
_UNREADABLE_SUFFIXES = (".sal", ".logicdata", ".kvdat")


# A capture "matches" if its bus has faults, and the expectation lists them.
Status = Literal["pass", "matches", "unsure", "fail", "error", "updated"]


@dataclass
class CheckResult:
    capture: Path
    status: Status
    messages: list[str] = field(default_factory=list)
    seconds: float = 0


def outcomes(
    paths: list[Path], update: bool, progress: Progress | None = None
) -> Iterator[CheckResult]:
    done = set()
    for path in paths:
        try:
            captures = _captures_in(path)
        except OSError as error:
            captures = []
            yield CheckResult(path, "error", [f"cannot be read ({error.strerror})"])
        else:
            if not captures:
                yield CheckResult(path, "error", ["there are no captures in this folder"])
        for capture in captures:
            if capture.resolve() not in done:
                done.add(capture.resolve())
                yield _timed(capture, update, progress)


def _captures_in(path: Path) -> list[Path]:
    if path.suffix == SUFFIX and path.is_file():
        return [path.with_suffix("")]
    path = path.resolve() if path.name in ("", "..") else path
    if not path.is_dir() or (path.name and path_beside(path).exists()) or looks_like_export(path):
        return [path]
    found = set()
    for entry in path.iterdir():
        if entry.name.startswith("."):
            continue
        if entry.is_dir():
            if not entry.is_symlink() or path_beside(entry).exists():
                found.update(_captures_in(entry))
        elif entry.suffix == SUFFIX:
            # An expectation whose capture is gone must not pass unnoticed.
            if _is_expectation(entry):
                found.add(entry.with_suffix(""))
        elif _is_capture(entry):
            found.add(entry)
    return sorted(found)


def _is_expectation(path: Path) -> bool:
    capture = path.with_suffix("")
    return bool(capture.suffix) or capture.exists() or b"[expect" in path.read_bytes()


def _is_capture(path: Path) -> bool:
    """A text file may be notes or a capture, so it goes by its content."""
    if path.suffix.lower() != ".txt":
        return path.suffix.lower() in _CAPTURE_SUFFIXES + _UNREADABLE_SUFFIXES
    try:
        with OpenCapture(path):
            return True
    except InputError:
        return False


def _timed(capture: Path, update: bool, progress: Progress | None) -> CheckResult:
    started = time.monotonic()
    try:
        outcome = (_record if update else _check)(capture, progress)
    except InputError as error:
        error.cause = in_option_terms(error.cause)
        outcome = CheckResult(capture, "error", [str(error)])
    outcome.seconds = time.monotonic() - started
    return outcome


def _check(capture: Path, progress: Progress | None) -> CheckResult:
    path = path_beside(capture)
    if not capture.exists():
        advice = f", though {path.name} expects it" if path.exists() else ""
        raise InputError(f"there is no such file{advice}", file=str(capture))
    if not path.exists():
        return CheckResult(
            capture, "fail", [f"no expectation: {path.name} is missing; record it with --update"]
        )
    expected = load(path)
    if is_blank(expected):
        cause = "it expects neither transactions nor registers; record them with --update"
        raise InputError(cause, file=str(path))
    seen = observe(capture, expected, False, progress)
    return _outcome(capture, seen, differences(expected, seen), "fail")


def _record(capture: Path, progress: Progress | None) -> CheckResult:
    path = path_beside(capture)
    expected = load(path) if path.exists() else blank()
    seen = observe(capture, expected, records_transactions(expected), progress)
    if "no-frames" in seen.findings and "no-frames" not in expected.findings:
        raise InputError(
            f"nothing to record: {seen.findings['no-frames'].message}", file=str(capture)
        )
    changes = differences(expected, seen, new="now accepts the")
    lead, loop = listed_frames(expected, seen)
    frames = counted(len(lead), "transaction")
    if loop:
        frames += f" and a loop of {len(loop):,}"
    if is_blank(expected):
        what = frames if records_transactions(expected) else "the registers"
        changes.insert(0, f"recorded {what} in {path.name}")
    elif seen.first_difference and (loop or len(lead) != len(expected.transactions or ())):
        changes.append(f"now {frames}, before {len(expected.transactions or ()):,}")
    if unpinned_wiring(expected, seen):
        changes.append(
            f"the file holds other ports, so this one is pinned: {seen.session.bus.flags}"
        )
    if changes:
        write_text(path, recorded(expected, seen))
    return _outcome(capture, seen, changes, "updated")


def _outcome(capture: Path, seen: Seen, differences: list[str], status: Status) -> CheckResult:
    """`status` is for a capture that differs."""
    session, remarks = seen.session, list(differences)
    for cause in session.causes:
        remarks.append("\n  ".join(f"{label}: {text}" for label, text in words.cause_rows(cause)))
    if not session.outcome.conclusive:
        remarks.append(f"unsure: {words.first_doubt(session.outcome)}")
        if {"bus-guessed", "other-bus-fault"}.intersection(session.outcome.doubts):
            remarks += [f"  {port.flags}: {port.summary}" for port in session.ports]
    if not differences:
        status = "pass" if session.outcome.conclusive else "unsure"
        if status == "pass" and session.outcome.verdict == "fail":
            status = "matches"
            summary = words.summary(session.tally, session.timing)
            remarks.insert(0, f"the bus has faults, as expected: {summary}")
    return CheckResult(capture, status, list(map(in_option_terms, remarks)))
