"""A session played into a timeline."""

from collections.abc import Callable, Iterator

from ..analysis.leds.replay import Replay, refuse_reset_with_from
from ..analysis.leds.timeline import Listener, TimelineBuilder
from ..model.results import Event, Frame
from ..model.tally import Outcome
from .session import Session


def new_timeline(
    session: Session, from_reset: bool, listener: Listener | None = None
) -> TimelineBuilder:
    options, start_ns = session.options, session.bus.timescale.ns(session.bus.start)
    refuse_reset_with_from(options, from_reset)
    start_ns = start_ns if options.from_time is None else max(start_ns, float(options.from_time))
    return TimelineBuilder(Replay(options, from_reset), options.layout, start_ns, listener)


def play(
    session: Session,
    timeline: TimelineBuilder,
    last_read: bool = True,
    after_each: Callable[[Frame], None] | None = None,
) -> Iterator[list[Event]]:
    """Passes each batch on once the timeline has it."""
    for events in session.batches(last_read=last_read):
        timeline.add(events, after_each)
        yield events
    to_ns = session.options.to_time
    end_ns = session.end_ns if to_ns is None else min(session.end_ns, float(to_ns))
    timeline.finish(end_ns, session.causes)


def outcome_with_events(session: Session, timeline: TimelineBuilder) -> Outcome:
    """Events are observations, and fail a capture only under --strict."""
    fails = session.options.strict and timeline.events
    return session.outcome._replace(verdict="fail") if fails else session.outcome
