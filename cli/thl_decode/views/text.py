"""The text view of a decode: frames with their meaning and findings, timing, and a verdict."""

from collections.abc import Callable, Iterator, Mapping

from ..model import words
from ..model.results import Timing
from ..model.units import counted
from ..model.words import printable
from ..session.session import Session
from .conclusion import conclusion
from .listing import HEADING, Listing, is_told_at_the_end
from .terminal import Palette, columns


def text_view(session: Session, fold: bool, only_changes: bool) -> Iterator[str]:
    lister = Listing(session, fold, only_changes)
    batches = session.summed_batches() if fold else session.batches()
    yield printable(words.describe_capture(session.info)) + "\n\n"
    yield HEADING
    for events in batches:
        yield lister.lines(events)
    yield lister.end_fold()

    paint, when = Palette(), words.time_format(session.info)
    lines = ["", *timing_table(session.timing, when, paint), ""]
    if recap := _recap(session, when, paint):
        lines += [*recap, ""]
    if lister.has_folded_changes:
        lines += ["`thl-decode timeline` shows the values over time, and finds flickers.", ""]
    yield "\n".join(lines) + "\n" + conclusion(session)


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
    """Below a long listing, so that a lone fault is not lost in it."""
    tally = session.tally
    if tally.frames < 20:
        return []
    return [
        f"{paint(f'{first.severity} {code}', first.severity)}: "
        f"{counted(tally.by_code[code], 'time')}, first at {when(first.time_ns)}"
        for code, first in tally.firsts().items()
        if not is_told_at_the_end(code)
    ]
