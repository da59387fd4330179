"""The text view of a decode: frames with their meaning and findings, timing, and a verdict."""

from collections.abc import Callable, Iterator, Mapping

from ..model import words
from ..model.results import Timing
from ..model.units import counted, rough_rate
from ..model.words import printable
from ..session.session import Session
from .conclusion import conclusion
from .listing import HEADING, Listing, is_told_at_the_end
from .terminal import Palette, columns

_FRAMES_ON_A_SCREEN = 20


def text_view(session: Session, fold: bool, only_changes: bool) -> Iterator[str]:
    lister = Listing(session, fold, only_changes)
    batches = session.summed_batches() if fold else session.batches()
    yield printable(words.describe_capture(session.info)) + "\n\n"
    yield HEADING
    for events in batches:
        yield lister.lines(events)
    yield lister.end_fold()

    paint, when = Palette(), words.time_format(session.info)
    lines = ["", *_timing_lines(session, not fold, when, paint), ""]
    if recap := _recap(session, when, paint):
        lines += [*recap, ""]
    if lister.has_folded_changes:
        lines += ["`thl-decode timeline` shows the values over time, and finds flickers.", ""]
    yield "\n".join(lines) + "\n" + conclusion(session)


def _timing_lines(
    session: Session, show_all: bool, when: Callable[[float], str], paint: Palette
) -> list[str]:
    """When something is wrong, the limits that are fine take one line."""
    timing, rate = session.timing, session.clock_rate
    has_time_base = session.info.resolution_ns is not None
    clock = [f"The clock runs at {rough_rate(rate.hertz)}."] if rate and has_time_base else []
    if show_all or session.outcome.headline == "pass":
        return [*timing_table(timing, when, paint), *clock]
    listed = {s: limit for s, limit in timing.items() if limit.verdict in ("fail", "unresolved")}
    passed = sum(limit.verdict == "pass" for limit in timing.values())
    fine = f"{counted(passed, 'limit passes', 'limits pass')}; --all lists every limit."
    table = timing_table(listed, when, paint) if listed else []
    return [*table, " ".join([*clock, fine])]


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
    """Counts the findings below a long listing, so that a single fault is not lost in it."""
    tally = session.tally
    if tally.frames < _FRAMES_ON_A_SCREEN:
        return []
    return [
        f"{paint(f'{first.severity} {code}', first.severity)}: "
        f"{counted(tally.by_code[code], 'time')}, first at {when(first.time_ns)}"
        for code, first in tally.firsts().items()
        if not is_told_at_the_end(code)
    ]
