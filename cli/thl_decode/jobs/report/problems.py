"""What went wrong and when: the list at the top of the page, and the marks on its picture."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ...analysis.leds.timeline import TimelineBuilder
from ...model import words
from ...model.results import LedEvent
from ...session.session import Session
from ...verdict.codes import CODES

EVENTS_LISTED = 50
_TIMES_PER_CAUSE = 10
# Where nothing is refreshed, this share of the capture stands in for a period.
_STAND_IN_PERIOD = 0.02


class Problem(NamedTuple):
    """The LEDs are shown at three instants: before it, during it and after it."""

    tone: str
    title: str
    text: str
    instants_ns: tuple[float, float, float]
    # None for all of them.
    devices: tuple[int, ...] | None = None
    # The id of its waveform on the page.
    figure: str | None = None
    # How long it lasted, for an event of the LEDs.
    length_ns: float = 0


def problems_of(session: Session, timeline: TimelineBuilder) -> list[Problem]:
    span_ns = timeline.end_ns - timeline.start_ns
    period_ns = min(timeline.rates.periods_ns.values(), default=_STAND_IN_PERIOD * span_ns)
    events = timeline.events_by_size[:EVENTS_LISTED]
    return [
        *_faults(session, period_ns),
        *(_of_event(event, timeline) for event in events),
        *_unlinked_causes(session, events, period_ns),
    ]


def _around(time_ns: float, period_ns: float) -> tuple[float, float, float]:
    return time_ns, time_ns + 0.9 * period_ns, time_ns + 1.9 * period_ns


def _faults(session: Session, period_ns: float) -> Iterator[Problem]:
    """The first finding of each code, and the worst case of each limit that fails."""
    for code, first in session.tally.firsts().items():
        if first.severity != "note" or CODES[code].is_of_a_level:
            count = session.tally.by_code[code]
            text = first.message + (f" (the first of {count:,})" if count > 1 else "")
            instants = _around(first.time_ns, period_ns)
            tone, title = str(first.severity), f"{first.severity} {code}"
            if CODES[code].is_of_a_level:
                tone, title = "fail" if first.effect == "fault" else "unsure", code
            yield Problem(tone, title, text, instants, figure=code)
    for symbol, limit in session.timing.items():
        has_its_own_finding = symbol in ("VIH", "VIL", "VID")
        if limit.verdict == "fail" and limit.time_ns is not None and not has_its_own_finding:
            worst = words.amount(limit.worst or 0, limit.unit)
            text = f"{limit.what} is {worst}, and must be {words.requirement(limit)}"
            instants = _around(limit.time_ns, period_ns)
            yield Problem("fail", f"{symbol} fails", text, instants, figure=symbol)


def _of_event(event: LedEvent, timeline: TimelineBuilder) -> Problem:
    period_ns = timeline.rates.periods_ns.get(event.devices[0], event.end_ns - event.time_ns)
    cause = event.cause or (event.near.code if event.near else None)
    text = event.message + (f"; likely cause: {cause}" if cause else "")
    # The event still holds as the frame that undoes it begins.
    instants = event.time_ns, event.end_ns, event.end_ns + 0.99 * period_ns
    return Problem(
        "event", event.kind, text, instants, event.devices, None, event.end_ns - event.time_ns
    )


def _unlinked_causes(
    session: Session, events: list[LedEvent], period_ns: float
) -> Iterator[Problem]:
    """A cause can come with no error, and with no event that shows when it happened."""
    linked = Counter(event.cause for event in events)
    for cause in session.causes:
        if linked[cause.code] < cause.count <= _TIMES_PER_CAUSE:
            for time_ns in cause.times_ns:
                yield Problem("warning", cause.code, "seen here", _around(time_ns, period_ns))
