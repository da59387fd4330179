"""Filling the page's template. Jinja escapes every value, so a signal's name stays text."""

from collections import Counter
from pathlib import Path

import jinja2

from ...base.spool import Spool
from ...base.text import printable
from ...base.units import rough_duration
from ...base.version import VERSION
from ...model import words
from ...model.frames import BusFrame
from ...model.results import Finding
from ...session.session import Session
from ...verdict import last_line
from ...verdict.codes import CODES
from . import figures, kept, traces
from .leds import Usage, led_data
from .problems import EVENTS_LISTED, problems_of

SIGNATURE = b'<meta name="generator" content="thl-decode'
_FINDINGS_PER_CODE = 20


def render(session: Session) -> str:
    timeline = session.follow_leds()
    session.time_values()
    log, usage = kept.FrameLog(session.replay.at_start, timeline.start_ns), Usage()
    all_frames = Spool[list[BusFrame]]()
    for batch in session.batches(last_read=False):
        log.add(batch)
        usage.add(batch)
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

    leds = led_data(session, timeline, usage, problems)
    instants_ns = [time_ns for problem in problems for time_ns in problem.instants_ns]
    leds["log"] = log.page_data(timeline.end_ns, session.replay.devices(), instants_ns)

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
        part=_part_shown(session),
        problems=problems,
        codes=CODES,
        leds=leds,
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


def _part_shown(session: Session) -> str:
    """Empty for the whole capture."""
    options, when = session.options, words.time_format(session.info)
    limits = ("from", options.from_time), ("up to", options.to_time)
    bounds = [f"{word} {when(float(time_ns))}" for word, time_ns in limits if time_ns is not None]
    chips = [words.chip_names(options.device)] if options.device else []
    return " ".join(chips + bounds)
