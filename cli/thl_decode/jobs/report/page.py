"""Filling the page's template. Jinja escapes every value, so a signal's name stays text."""

from collections import Counter
from itertools import chain
from pathlib import Path
from typing import Any

import jinja2

from thl35xx.chips import device_name
from thl35xx.meaning import describe_control, describe_output, register_range

from ...base.spool import Spool
from ...base.text import printable
from ...base.units import rough_duration
from ...base.version import VERSION
from ...model import words
from ...model.frames import BusFrame
from ...model.results import Finding, Frame
from ...session.session import Session
from ...verdict import last_line
from ...verdict.codes import CODES
from . import figures, kept, traces
from .leds import led_data
from .problems import EVENTS_LISTED, problems_of

SIGNATURE = b'<meta name="generator" content="thl-decode'
_FINDINGS_PER_CODE = 20
_MEANINGS_SHOWN = 4


def render(session: Session) -> str:
    timeline = session.follow_leds()
    session.time_values()
    history, all_frames = kept.StateHistory(), Spool[list[BusFrame]]()
    for batch in session.batches(last_read=False):
        history.add(batch.updates)
        all_frames.add(batch.frames())
    problems = problems_of(session, timeline)
    limits = [
        (
            limit,
            figures.figure_of(session, limit.symbol, limit.time_ns, limit.end_ns, close_up=True),
        )
        for limit in session.timing.values()
        if limit.time_ns is not None and limit.end_ns is not None
    ]
    findings = [
        (finding, _figure_of(session, finding))
        for finding in _shown_findings(session.tally.findings)
    ]
    drawn = [figure for _, figure in (*limits, *findings) if figure]
    for frames in all_frames:
        figures.offer_frames(drawn, frames)
    figures.draw(session, drawn)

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
        last_line=last_line,
        when=when,
        drawing=figures,
        kept=kept,
        overlays=list(traces.overlays(session)),
        duration=rough_duration,
        limits=sorted(
            limits, key=lambda pair: ("fail", "unresolved", "pass").index(pair[0].verdict)
        ),
        findings=findings,
        findings_per_code=_FINDINGS_PER_CODE,
        rows=[
            _row(session, frame) for frame in kept.listed_frames(chain.from_iterable(all_frames))
        ],
        is_thinned=history.is_thinned,
        problems=problems,
        codes=CODES,
        leds=led_data(session, timeline, history, problems),
        timeline=timeline,
        events_listed=EVENTS_LISTED,
    )


def _shown_findings(findings: list[Finding]) -> list[Finding]:
    shown, counts = [], Counter[str]()
    for finding in findings:
        counts[finding.code] += 1
        if counts[finding.code] <= _FINDINGS_PER_CODE and not CODES[finding.code].is_cause:
            shown.append(finding)
    return sorted(shown, key=lambda finding: ("error", "warning", "note").index(finding.severity))


def _figure_of(session: Session, finding: Finding) -> figures.Figure | None:
    row = CODES[finding.code]
    if not row.has_time:
        return None
    return figures.figure_of(
        session, finding.code, finding.time_ns, finding.end_ns, row.is_of_a_level
    )


def _row(session: Session, frame: Frame) -> dict[str, Any]:
    row = {"frame": frame, "device": "-", "registers": "-", "digits": ""}
    if frame.device is None or frame.register is None or not frame.written:
        return {**row, "meaning": words.describe_unwritten(frame)}
    chip = session.options.board.chip_at(frame.device)
    meanings = []
    for register, value in enumerate(frame.written[:_MEANINGS_SHOWN], frame.register):
        if not register:
            meanings += describe_control(chip, value)
        elif label := session.options.layout.label(frame.device, register - 1):
            meanings.append(f"{describe_output(register, value)} ({printable(label)})")
        else:
            meanings.append(describe_output(register, value))
    more = ", ..." if len(frame.written) > _MEANINGS_SHOWN else ""
    return {
        **row,
        "device": device_name(frame.device),
        "registers": register_range(frame.register, len(frame.written)),
        "digits": words.hex_bytes(frame.written),
        "meaning": f"{', '.join(meanings)}{more} {words.describe_leftover(frame)}",
    }
