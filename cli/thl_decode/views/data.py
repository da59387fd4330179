"""A decode for programs: JSON, JSON lines and CSV, each written as the frames go by."""

import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from thl35xx.chips import device_name

from ..model.frames import Event
from ..model.results import Finding, Frame, Timing
from ..session.session import Session
from ..verdict.judge import Outcome

SCHEMA = 1
_NUMBERS = [str(number) for number in range(256)]


def document(**fields: Any) -> str:
    return json.dumps({"schema": SCHEMA, **fields}, indent=1) + "\n"


def timing_fields(timing: Mapping[str, Timing]) -> dict[str, dict[str, Any]]:
    return {symbol: _limit_fields(limit) for symbol, limit in timing.items()}


def finding_fields(finding: Finding) -> dict[str, Any]:
    return {
        "code": finding.code,
        "severity": finding.severity,
        "time_ns": finding.time_ns,
        "end_ns": finding.end_ns,
        "message": finding.message,
        "effect": finding.effect,
    }


def outcome_fields(outcome: Outcome) -> dict[str, Any]:
    return {"verdict": outcome.verdict, "conclusive": outcome.conclusive, "doubts": outcome.doubts}


def conclusion_fields(session: Session) -> dict[str, Any]:
    return {
        "ports": list(map(asdict, session.ports)),
        "cause": asdict(session.causes[0]) if session.causes else None,
        "causes": list(map(asdict, session.causes)),
        **outcome_fields(session.outcome),
    }


def _last_fields(session: Session) -> dict[str, Any]:
    devices = {
        device_name(chip.device): {
            "writes": chip.writes,
            "registers": chip.registers,
            "enabled": chip.enabled,
            "refresh_hz": chip.refresh_hz,
        }
        for chip in session.chips
    }
    return {"devices": devices, **conclusion_fields(session)}


def json_view(session: Session, batches: Iterable[list[Event]]) -> Iterator[str]:
    yield f'{{"schema": {SCHEMA},\n "capture": {json.dumps(asdict(session.info))},\n "frames": ['
    before_frame = before_finding = "\n  "
    # The findings come after all frames, and there can be one for each.
    with tempfile.SpooledTemporaryFile(1 << 20, "w+") as findings:
        for events in batches:
            if frames := [f"{{{_frame_members(e)}}}" for e in events if isinstance(e, Frame)]:
                yield before_frame + ",\n  ".join(frames)
                before_frame = ",\n  "
            for finding in _findings_among(events):
                findings.write(before_finding + json.dumps(finding_fields(finding)))
                before_finding = ",\n  "
        yield '],\n "findings": ['
        findings.seek(0)
        yield from iter(lambda: findings.read(1 << 20), "")
    limits = (
        f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in timing_fields(session.timing).items()
    )
    rest = (f" {json.dumps(k)}: {json.dumps(v)}" for k, v in _last_fields(session).items())
    yield '],\n "timing": {\n' + ",\n".join(limits) + "},\n" + ",\n".join(rest) + "}\n"


def json_lines_view(session: Session, batches: Iterable[list[Event]]) -> Iterator[str]:
    yield json.dumps({"type": "capture", "schema": SCHEMA, **asdict(session.info)}) + "\n"
    for events in batches:
        lines = []
        for event in events:
            if isinstance(event, Frame):
                lines.append(f'{{"type": "frame", {_frame_members(event)}}}\n')
            for finding in event.findings if isinstance(event, Frame) else (event,):
                lines.append(json.dumps({"type": "finding", **finding_fields(finding)}) + "\n")
        yield "".join(lines)
    timing = timing_fields(session.timing)
    yield json.dumps({"type": "summary", "timing": timing, **_last_fields(session)}) + "\n"


def csv_view(batches: Iterable[list[Event]]) -> Iterator[str]:
    """One row per frame. No cell holds text from the file, so none can be a formula."""
    yield "start_ns,end_ns,kind,device,register,written,bytes,findings,failed_limits\n"
    for events in batches:
        yield "".join([_csv_row(event) for event in events if isinstance(event, Frame)])


def _csv_row(frame: Frame) -> str:
    device = "" if frame.device is None else device_name(frame.device)
    register = "" if frame.register is None else f"R{frame.register:02X}"
    codes = " ".join([finding.code for finding in frame.findings])
    return (
        f"{frame.start_ns},{frame.end_ns},{frame.kind},{device},{register},"
        f"{frame.written.hex(' ').upper()},{frame.bytes.hex(' ').upper()},"
        f"{codes},{' '.join(frame.failed_limits)}\n"
    )


def _findings_among(events: list[Event]) -> Iterator[Finding]:
    for event in events:
        if not isinstance(event, Frame):
            yield event
        elif event.findings:
            yield from event.findings


def _frame_members(frame: Frame) -> str:
    """Written out by hand: json.dumps would take most of a large capture's time."""
    device = "null" if frame.device is None else frame.device
    register = "null" if frame.register is None else frame.register
    numbers = [_NUMBERS[byte] for byte in frame.bytes]
    codes = json.dumps([finding.code for finding in frame.findings]) if frame.findings else "[]"
    limits = json.dumps(frame.failed_limits) if frame.failed_limits else "[]"
    return (
        f'"start_ns": {frame.start_ns}, "end_ns": {frame.end_ns}, "kind": "{frame.kind}", '
        f'"bytes": [{", ".join(numbers)}], "device": {device}, "register": {register}, '
        f'"written": [{", ".join(numbers[2 : 2 + len(frame.written)])}], '
        f'"uncertain": {frame.uncertain}, "findings": {codes}, "failed_limits": {limits}, '
        f'"hides_writes": {"true" if frame.hides_writes else "false"}'
    )


def _limit_fields(limit: Timing) -> dict[str, Any]:
    unit = limit.unit.lower()
    return {
        "verdict": limit.verdict,
        "what": limit.what,
        f"min_{unit}": limit.minimum,
        f"max_{unit}": limit.maximum,
        f"worst_{unit}": limit.worst,
        f"margin_{unit}": limit.margin,
        "time_ns": limit.time_ns,
        "end_ns": limit.end_ns,
        "cycles": limit.cycles,
        "failures": limit.failures,
        "settled_at_hz": limit.settled_at_hz,
    }
