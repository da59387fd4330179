"""Filling the page's template. Jinja escapes every value, so a signal's name stays text."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

from thl35xx.chips import device_name
from thl35xx.meaning import describe_control, describe_output, register_range

from ..leds.replay import Replay
from ..model import words
from ..model.results import Finding, Frame
from ..model.version import VERSION
from ..model.words import printable
from ..session.playback import new_timeline, play
from ..session.session import Session
from . import digest, figures
from .leds import EVENTS_MARKED, led_data, marks_of

SIGNATURE = b'<meta name="generator" content="thl-decode'
_FINDINGS_PER_CODE = 20
_MEANINGS_SHOWN = 4


def render(session: Session, from_reset: bool) -> str:
    timeline = new_timeline(session, from_reset)
    kept = digest.Digest(timeline.replay)
    for _ in play(session, timeline, last_read=False, after_each=kept.add):
        pass
    marks = marks_of(timeline, session.tally.findings)
    marked: Iterable[digest.Moment] = ()
    if marks and kept.stride > 1:
        # A flicker is known only once it is over, by when its moment has gone by.
        again = Session(session.recording, session.options).batches(last_read=False)
        times = [mark.time_ns for mark in marks]
        marked = digest.moments_at(times, Replay(session.options, from_reset), again)
    moments = kept.moments(session.end_ns, marked)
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
        leds=led_data(timeline, moments, marks, when),
        timeline=timeline,
        events_marked=EVENTS_MARKED,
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
