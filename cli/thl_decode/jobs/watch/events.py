"""The timeline's events, while the bus goes on."""

from ...analysis.leds.timeline import TimelineBuilder
from ...base.units import NS_PER_SECOND
from ...model.results import LedEvent

# An event is rare among its like. After this long, an effect that flashes once a second has shown
# enough of them to be a pattern.
SETTLES_NS = 6 * NS_PER_SECOND
LOOK_EVERY_NS = 2 * NS_PER_SECOND


class SettledEvents:
    """Gives each event once."""

    def __init__(self, timeline: TimelineBuilder) -> None:
        self._timeline, self._looked_ns = timeline, timeline.start_ns
        self._given: set[tuple[str, float]] = set()

    def so_far(self, end_ns: float, quiet_ns: float) -> list[LedEvent]:
        """The input has been quiet for `quiet_ns` since the bus came to `end_ns`."""
        now_ns = end_ns + quiet_ns
        if now_ns - self._looked_ns < LOOK_EVERY_NS:
            return []
        self._looked_ns = now_ns
        events = self._timeline.so_far(end_ns).events
        return self._new([event for event in events if event.time_ns <= now_ns - SETTLES_NS])

    def at_the_end(self) -> list[LedEvent]:
        return self._new(self._timeline.events)

    def _new(self, events: list[LedEvent]) -> list[LedEvent]:
        given, self._given = self._given, {(event.kind, event.time_ns) for event in events}
        return [event for event in events if (event.kind, event.time_ns) not in given]
