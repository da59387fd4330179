"""One capture against its expectation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from thl35xx.chips import device_name

from ...config.board_file import options_for
from ...config.notation import line_of
from ...config.options import flags_of
from ...model import words
from ...model.frames import BusFrame
from ...model.results import Finding, Timing
from ...readers.formats import Input
from ...session.recording import Progress
from ...session.session import Session, open_session
from ...verdict.codes import CODES
from ...verdict.judge import Evidence, Outcome, judge
from .expectation import Expectation, RegisterValues, spelled
from .loop import Frames
from .rules.guards import Guards, command_to_show, describe
from .script import Script


@dataclass
class Seen:
    """What a capture holds, in an expectation's terms. `frames` is filled only on request."""

    session: Session
    when: Callable[[float], str]
    guards: Guards
    count: int = 0
    frames: Frames = field(default_factory=Frames)
    first_difference: str | None = None
    registers: RegisterValues = field(default_factory=dict)
    findings: dict[str, Finding] = field(default_factory=dict)
    failed_limits: dict[str, Timing] = field(default_factory=dict)
    unresolved: set[str] = field(default_factory=set)


def observe(
    capture: Input, expected: Expectation, keep_frames: bool, progress: Progress | None
) -> Seen:
    script = Script(expected.transactions or [], expected.repeat or [])
    options = options_for(capture, expected.options)
    with open_session(capture, options, progress) as session:
        if keep_frames and not expected.lists_frames:
            # A new expectation may be one of rules.
            session.follow_leds()
        guards = Guards(expected.rules, session, expected.file)
        seen = Seen(session, words.time_format(session.info), guards)
        for batch in session.batches():
            _note_frames(seen, batch.frames(), script, keep_frames)
            guards.watch(batch)
        guards.finish()
        timing = session.timing
    script.end(seen.when(session.end_ns))
    seen.first_difference = script.difference if expected.lists_frames else None
    for device in {*session.replay.devices(), *(expected.registers or ())}:
        seen.registers[device] = dict(enumerate(session.replay.registers(device)))
    firsts = session.tally.firsts().items()
    seen.findings = {code: found for code, found in firsts if CODES[code].counts_in_expectations}
    seen.failed_limits = {symbol: t for symbol, t in timing.items() if t.verdict == "fail"}
    seen.unresolved = {symbol for symbol, t in timing.items() if t.verdict == "unresolved"}
    return seen


def differences(expected: Expectation, seen: Seen, new: str = "new") -> list[str]:
    """The first difference in the traffic, then every fault that came or went."""
    found = [seen.first_difference] if seen.first_difference else []
    found += list(_register_differences(expected.registers or {}, seen))[:1]
    for code in sorted(seen.findings.keys() - expected.findings):
        first, count = seen.findings[code], seen.session.tally.by_code[code]
        times = f" ({count:,} times)" if count > 1 else ""
        found.append(
            f"{new} {first.severity} {code} at {seen.when(first.time_ns)}{times}: {first.message}"
        )
    for symbol in sorted(seen.failed_limits.keys() - expected.failed_limits):
        limit = seen.failed_limits[symbol]
        found.append(
            f"{new} failed limit {symbol} at {seen.when(limit.time_ns or 0)}: expected "
            f"{words.requirement(limit)}, seen {words.amount(limit.worst or 0, limit.unit)}"
        )
    for code in sorted(expected.findings - seen.findings.keys()):
        found.append(f"expected the finding {code}, and it is gone")
    for symbol in sorted(expected.failed_limits - seen.failed_limits.keys() - seen.unresolved):
        found.append(f"expected the limit {symbol} to fail, and it no longer does")
    return found


def broken_rules(expected: Expectation, seen: Seen) -> dict[str, str]:
    """By each one's own text: what was seen, and a command that shows it."""
    session, broken = seen.session, {}
    flags = flags_of(expected.options, without=("from", "to", "device"))
    for guard in seen.guards.broken:
        breach = guard.breaches[0]
        times = f" (the first of {guard.count:,})" if guard.count > 1 else ""
        command = command_to_show(breach.view, breach.span_ns, session, session.info.file, flags)
        broken[str(guard.rule)] = f"{describe(breach, session)}{times}\n{command}"
    return broken


def outcome_of(seen: Seen, differs: bool, strict: bool) -> Outcome:
    """The bus's faults count only as differences. Beside faults, a suspicion adds nothing."""
    tally, timing = seen.session.tally, seen.session.timing
    has_faults = Evidence(tally, timing).has_failed
    excused = {code for code in tally.by_code if has_faults or CODES[code].effect != "suspicion"}
    evidence = Evidence(tally, timing, excused | timing.keys())
    outcome = judge(evidence, strict=strict, mismatch="somewhere" if differs else "none")
    return seen.session.bus.with_advice(outcome)


def as_judged_by(expected: Expectation, seen: Seen) -> Seen:
    """The same capture against another expectation. Its frames must have been kept."""
    script = Script(expected.transactions or [], expected.repeat or [])
    for number, line in enumerate(seen.frames.with_cut()):
        script.follow(line, "", is_cut=number == seen.frames.count)
    script.end("")
    return replace(seen, first_difference=script.difference if expected.lists_frames else None)


def register_matches(seen: Seen, device: int, register: int, value: int | None) -> bool:
    """A register that was last written before `from` may be listed as unknown."""
    last = seen.session.replay.evidence.last_write(device, register)
    from_ns = seen.session.options.from_time
    is_earlier = last is not None and from_ns is not None and last.start_ns < from_ns
    return seen.registers[device].get(register) == value or (value is None and is_earlier)


def _note_frames(seen: Seen, frames: list[BusFrame], script: Script, keep: bool) -> None:
    # Where a recording happens to stop is no part of the traffic.
    frames = [frame for frame in frames if not (frame.kind == "void" and frame.is_cut)]
    lines = list(map(line_of, frames))
    for frame, line in zip(frames, lines):
        script.follow(line, seen.when(frame.start_ns), frame.is_cut)
    if keep and frames:
        seen.frames.add(lines, frames[-1].is_cut)
    seen.count += len(frames)


def _register_differences(expected: RegisterValues, seen: Seen) -> Iterator[str]:
    for device, values in expected.items():
        for register, value in values.items():
            if not register_matches(seen, device, register, value):
                last = seen.session.replay.evidence.last_write(device, register)
                at = f"last written at {seen.when(last.start_ns)}" if last else "never written"
                wanted = "?? (never written)" if value is None else spelled(value)
                actual = seen.registers[device].get(register)
                yield (
                    f"R{register:02X} of {device_name(device)} differs at the end ({at})\n"
                    f"  expected: {wanted}\n  seen:     {spelled(actual)}"
                )
