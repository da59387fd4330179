"""The text view of a decode: frames with their meaning and findings, timing, and a verdict."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

import click

from ..analysis.leds.question import Question
from ..base.text import printable
from ..base.units import counted, rough_rate
from ..model import words
from ..model.results import Timing
from ..session.session import Session
from .chips import chip_lines
from .conclusion import conclusion, lone_finding_lines
from .listing import HEADING, Listing
from .terminal import Palette, columns

_FRAMES_ON_A_SCREEN = 20
_EVENTS_EXPLAINED = 5


def text_view(
    session: Session, fold: bool, only_changes: bool, question: Question
) -> Iterator[str]:
    lister = Listing(session, fold, only_changes, question)
    yield printable(words.describe_capture(session.info)) + "\n\n"
    yield HEADING
    for batch in session.batches():
        yield lister.lines(batch)
    yield lister.end_fold()
    yield _below_an_answer(session, lister) if question.is_asked else _below_all(session, lister)
    yield conclusion(session)


def _below_all(session: Session, lister: Listing) -> str:
    paint, when = Palette(), words.time_format(session.info)
    lines = ["", *_timing_lines(session, not lister.folds, when, paint), ""]
    if recap := _recap(session, when, paint):
        lines += [*recap, ""]
    if session.chips:
        lines += [*chip_lines(session.chips, paint), ""]
    if lister.has_folded_changes:
        lines += ["`thl-decode timeline` shows the values over time, and finds flickers.", ""]
    return "\n".join(lines) + "\n"


def _below_an_answer(session: Session, lister: Listing) -> str:
    """The count, and only what the verdict needs."""
    count = f"{lister.answers:,} of {counted(session.tally.frames, 'frame')}"
    lines = ["", f"{count} {'writes' if lister.answers == 1 else 'write'} that.", ""]
    if table := _failed_limits(session):
        lines += [*table, ""]
    return "\n".join(lines) + "\n" + lone_finding_lines(session)


def _failed_limits(session: Session) -> list[str]:
    failed = {symbol: limit for symbol, limit in session.timing.items() if limit.verdict == "fail"}
    return timing_table(failed, words.time_format(session.info), Palette()) if failed else []


def explanation(session: Session) -> str:
    """Why the result is what it is, with no list of frames."""
    events = session.timeline.events_by_size[:_EVENTS_EXPLAINED] if session.timeline else []
    lines = [printable(words.describe_capture(session.info)), "", *_failed_limits(session)]
    lines += [f"{event.kind}: {printable(event.message)}" for event in events]
    text = "\n".join(lines) + "\n" + lone_finding_lines(session) + conclusion(session)
    return click.unstyle(text).rstrip()


def _timing_lines(
    session: Session, show_all: bool, when: Callable[[float], str], paint: Palette
) -> list[str]:
    rate, lines = session.clock_rate, []
    is_fine = session.outcome.headline == "pass" and not session.tally.by_code["outputs-disabled"]
    if show_all or is_fine:
        lines += timing_table(session.timing, when, paint)
    else:
        # Advice to sample faster would lead away from a fault that is already known.
        is_known = session.causes or session.outcome.headline == "fail"
        verdicts = ("fail",) if is_known else ("fail", "unresolved")
        lines += short_timing_table(session.timing, verdicts, when, paint)
        lines[-1] += " --all lists every limit."
    if rate and session.info.resolution_ns is not None:
        lines.append(f"The clock runs at {rough_rate(rate.hertz)}.")
    return lines


def short_timing_table(
    timing: Mapping[str, Timing],
    verdicts: Sequence[str],
    when: Callable[[float], str],
    paint: Palette,
) -> list[str]:
    """Only the limits with these verdicts get a row. One last line counts the others."""
    listed = {symbol: limit for symbol, limit in timing.items() if limit.verdict in verdicts}
    others = Counter(limit.verdict for limit in timing.values() if limit.verdict not in verdicts)
    passing, unresolved = others["pass"], others["unresolved"]
    text = counted(passing, "limit passes", "limits pass")
    if passing and unresolved:
        text += f", and {counted(unresolved, 'is', 'are')} unresolved"
    elif unresolved:
        text = f"{counted(unresolved, 'limit is', 'limits are')} unresolved"
    elif not passing:
        text = f"No {'other ' if listed else ''}limit could be measured"
    return [*(timing_table(listed, when, paint) if listed else []), f"{text}."]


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
    """Counts the errors and warnings below a long listing, so that none is lost in it."""
    tally = session.tally
    if tally.frames < _FRAMES_ON_A_SCREEN:
        return []
    return [
        f"{paint(f'{first.severity} {code}', first.severity)}: "
        f"{counted(tally.by_code[code], 'time')}, first at {when(first.time_ns)}"
        for code, first in tally.firsts().items()
        if first.severity != "note"
    ]
