"""One capture against its expectation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from thl35xx.chips import device_name

from ..leds.replay import Replay
from ..model import words
from ..model.notation import Line, line_of
from ..model.results import Finding, Frame, Timing
from ..session.session import open_session
from .expectation import IGNORED_CODES, Expectation, RegisterValues, spelled


@dataclass
class Seen:
    """What a capture holds, in an expectation's terms. `transactions` is kept only on request."""

    when: Callable[[float], str]
    count: int = 0
    transactions: list[Line] = field(default_factory=list)
    first_difference: str | None = None
    registers: RegisterValues = field(default_factory=dict)
    last_writes: dict[tuple[int, int, int], float] = field(default_factory=dict)
    findings: dict[str, Finding] = field(default_factory=dict)
    failed_limits: dict[str, Timing] = field(default_factory=dict)
    unresolved: set[str] = field(default_factory=set)


def observe(capture: Path, expected: Expectation, keep_transactions: bool) -> Seen:
    with open_session(capture, expected.options) as session:
        seen, replay = Seen(words.time_format(session.info)), Replay(expected.options)
        for events in session.batches():
            for event in events:
                replay.apply(event)
                if isinstance(event, Frame) and not _is_cut_and_void(event):
                    _note_frame(seen, event, expected.transactions, keep_transactions)
        timing = session.timing
    if expected.transactions and seen.count < len(expected.transactions):
        ended = f"the capture's end at {seen.when(session.end_ns)}"
        _differ(seen, "", str(expected.transactions[seen.count]), ended)
    for device in {*replay.devices(), *(expected.registers or ())}:
        seen.registers[device] = dict(enumerate(replay.registers.of(device)))
    for finding in session.tally.findings:
        if finding.code not in IGNORED_CODES:
            seen.findings.setdefault(finding.code, finding)
    seen.failed_limits = {symbol: t for symbol, t in timing.items() if t.verdict == "fail"}
    seen.unresolved = {symbol for symbol, t in timing.items() if t.verdict == "unresolved"}
    return seen


def differences(expected: Expectation, seen: Seen) -> list[str]:
    """The first difference in the traffic, then every fault that came or went."""
    found = [seen.first_difference] if seen.first_difference else []
    found += _register_differences(expected.registers or {}, seen)[:1]
    for code in sorted(seen.findings.keys() - expected.findings):
        new = seen.findings[code]
        found.append(f"new {new.severity} {code} at {seen.when(new.time_ns)}: {new.message}")
    for symbol in sorted(seen.failed_limits.keys() - expected.failed_limits):
        limit = seen.failed_limits[symbol]
        found.append(
            f"new failed limit {symbol} at {seen.when(limit.time_ns or 0)}: expected "
            f"{words.requirement(limit)}, seen {words.amount(limit.worst or 0, limit.unit)}"
        )
    for code in sorted(expected.findings - seen.findings.keys()):
        found.append(f"expected the finding {code}, and it is gone")
    for symbol in sorted(expected.failed_limits - seen.failed_limits.keys() - seen.unresolved):
        found.append(f"expected the limit {symbol} to fail, and it no longer does")
    return found


def _is_cut_and_void(frame: Frame) -> bool:
    """Where a recording happens to stop is no part of the traffic."""
    return frame.kind == "void" and any(f.code == "ends-mid-frame" for f in frame.findings)


def _note_frame(seen: Seen, frame: Frame, expected: list[Line] | None, keep: bool) -> None:
    line = line_of(frame)
    if expected is not None and expected[seen.count : seen.count + 1] != [line]:
        wanted = str(expected[seen.count]) if seen.count < len(expected) else "no more frames"
        _differ(seen, f" at {seen.when(frame.start_ns)}", wanted, str(line)[:200])
    if frame.written:
        seen.last_writes[line.data[0], line.data[1], len(frame.written)] = frame.start_ns
    if keep:
        seen.transactions.append(line)
    seen.count += 1


def _differ(seen: Seen, at: str, expected: str, found: str) -> None:
    if not seen.first_difference:
        heading = f"transaction {seen.count + 1} differs{at}"
        seen.first_difference = f"{heading}\n  expected: {expected}\n  seen:     {found}"


def _register_differences(expected: RegisterValues, seen: Seen) -> list[str]:
    found = []
    for device, values in expected.items():
        for register, value in values.items():
            actual = seen.registers[device].get(register)
            if actual != value:
                times = [
                    time_ns
                    for (target, first, count), time_ns in seen.last_writes.items()
                    if target in (device, 0) and first <= register < first + count
                ]
                at = f"last written at {seen.when(max(times))}" if times else "never written"
                found.append(
                    f"R{register:02X} of {device_name(device)} differs at the end ({at})\n"
                    f"  expected: {spelled(value)}\n  seen:     {spelled(actual)}"
                )
    return found
