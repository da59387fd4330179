"""Filling the page's template. Jinja escapes every value, so a signal's name stays text."""

from collections import Counter
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from thl35xx.chips import GENERAL_CALL, Chip, device_name
from thl35xx.meaning import describe_control, describe_output, percent, register_range

from ..leds.outputs import ChipState
from ..model import words
from ..model.results import Finding, Frame
from ..model.version import VERSION
from ..session.session import Session
from ..views.terminal import printable
from . import digest, figures

SIGNATURE = b'<meta name="generator" content="thl-decode'
_FINDINGS_PER_CODE = 20
_MEANINGS_SHOWN = 4


def render(session: Session, from_reset: bool) -> str:
    kept = digest.Digest(session.options, from_reset)
    for events in session.batches(last_read=False):
        for event in events:
            kept.add(event)
    limits = [
        (limit, figures.figure_of(session, limit.time_ns, limit.end_ns, close_up=True))
        for limit in session.timing.values()
        if limit.time_ns is not None and limit.end_ns is not None
    ]
    findings = [
        (finding, figures.figure_of(session, finding.time_ns, finding.end_ns))
        for finding in _shown_findings(session.tally.findings)
    ]
    figures.draw(session, [figure for _, figure in (*limits, *findings)])

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["printable"] = printable
    when = words.time_format(session.info)
    return environment.get_template("page.html").render(
        session=session,
        title=Path(session.info.file).name,
        version=VERSION,
        words=words,
        when=when,
        drawing=figures,
        digest=digest,
        limits=sorted(
            limits, key=lambda pair: ("fail", "unresolved", "pass").index(pair[0].verdict)
        ),
        findings=findings,
        findings_per_code=_FINDINGS_PER_CODE,
        rows=[_row(session, frame) for frame in kept.frames()],
        stride=kept.stride,
        leds=_leds(session, kept),
    )


def _shown_findings(findings: list[Finding]) -> list[Finding]:
    shown, counts = [], Counter[str]()
    for finding in findings:
        counts[finding.code] += 1
        if counts[finding.code] <= _FINDINGS_PER_CODE:
            shown.append(finding)
    return sorted(shown, key=lambda finding: ("error", "warning", "note").index(finding.severity))


def _row(session: Session, frame: Frame) -> dict[str, Any]:
    row = {"frame": frame, "device": "-", "registers": "-", "digits": ""}
    if frame.device is None or frame.register is None or not frame.written:
        return {**row, "meaning": words.describe_unwritten(frame)}
    chip = session.options.board.chip_at(frame.device)
    meanings = [
        describe_output(register, value) if register else ", ".join(describe_control(chip, value))
        for register, value in enumerate(frame.written[:_MEANINGS_SHOWN], frame.register)
    ]
    more = ", ..." * (len(frame.written) > _MEANINGS_SHOWN)
    return {
        **row,
        "device": device_name(frame.device),
        "registers": register_range(frame.register, len(frame.written)),
        "digits": words.hex_bytes(frame.written),
        "meaning": f"{', '.join(meanings)}{more} {words.describe_leftover(frame)}",
    }


def _leds(session: Session, kept: digest.Digest) -> dict[str, Any]:
    """Each moment points at its chips' states, and each state at its outputs' duties, so that
    nothing is written twice. A state has two readings where the part would decide.
    """
    devices, board = kept.replay.devices(), session.options.board
    duties: dict[Fraction | None, int] = {}
    states: list[list[list[int]]] = []

    @cache
    def duty_numbers(chip: Chip, control: int | None, value: int | None) -> tuple[int, ...]:
        output = ChipState(chip, [control, value])
        readings = (output.duties(dimmed)[0] for dimmed in (True, False))
        return tuple(duties.setdefault(duty, len(duties)) for duty in readings)

    @cache
    def state_number(chip: Chip, registers: tuple[int | None, ...]) -> int:
        outputs = [
            duty_numbers(chip, registers[0], value) for value in registers[1 : chip.outputs + 1]
        ]
        dimmed, full = map(list, zip(*outputs))
        states.append([dimmed] if dimmed == full else [dimmed, full])
        return len(states) - 1

    when = words.time_format(session.info)
    moments = [
        [
            when(time_ns),
            [state_number(board.chip_at(d), chips.get(d, chips[GENERAL_CALL])) for d in devices],
        ]
        for time_ns, chips in kept.moments(session.end_ns)
    ]
    return {
        "devices": [device_name(device) for device in devices],
        "moments": moments,
        "states": states,
        "duties": [
            [None, "unknown"] if d is None else [round(float(d), 5), percent(d)] for d in duties
        ],
        "two_readings": any(len(state) > 1 for state in states),
    }
