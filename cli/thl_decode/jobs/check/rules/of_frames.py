"""The rules about the whole bus: `only` and `events`."""

from collections import defaultdict

from ....config.notation import FrameLine, line_of
from ....config.rules import Allowed, Rule
from ....model.frames import BusFrame
from ....model.results import LedEvent
from ....session.session import Session
from .guard import Guard, News
from .kinds import Kinds

_LONGEST_QUOTE = 200


class Only(Guard):
    def __init__(self, rule: Rule, session: Session) -> None:
        super().__init__(rule, session)
        self._allowed: Allowed = rule.wanted
        self._by_shape: dict[object, list[FrameLine]] = defaultdict(list)
        for line in self._allowed.lines:
            self._by_shape[line.shape].append(line)
        self._strays = Kinds()

    def watch(self, news: News) -> None:
        for frame in news.frames:
            line = line_of(frame)
            if not self._allows(line, frame):
                self._strays.add(line)
                seen = f"the host sent {str(line)[:_LONGEST_QUOTE]}"
                self._broken((frame.start_ns, frame.end_ns), seen)

    def finish(self) -> None:
        """A listed frame need not come."""

    def loosened(self) -> list[str] | None:
        written: list[str] = self.rule.written
        return written + self._strays.entries() if self._strays.can_be_listed else None

    def _allows(self, line: FrameLine, frame: BusFrame) -> bool:
        if any(entry.begins_as(line) for entry in self._by_shape.get(line.shape, ())):
            return True
        if line.kind == "write" and frame.device in self._allowed.devices:
            return True
        # Of a frame that was not seen whole, only the values that were seen must fit.
        if not (frame.is_cut or frame.has_blind_spot or self._may_go_on(frame)):
            return False
        return line.kind != "write" or any(entry.begins_as(line) for entry in self._allowed.lines)

    def _may_go_on(self, frame: BusFrame) -> bool:
        """An End Pulse looks like a 1 bit until the next clock cycle is overdue."""
        bus = self.session.bus
        is_at_the_end = self.session.end_ns - frame.end_ns < bus.timescale.ns(bus.cycle)
        return self.session.is_finished and is_at_the_end and not bus.is_three_wire


class Events(Guard):
    """An event is rare among the others of its run, so it is judged at the end."""

    def __init__(self, rule: Rule, session: Session) -> None:
        super().__init__(rule, session)
        self._timeline = session.timeline or session.follow_leds()
        self._kinds: set[str] = set()

    def watch(self, news: News) -> None:
        """The timeline watches for it."""

    def finish(self) -> None:
        for event in self._timeline.events:
            self.offer(event)

    def offer(self, event: LedEvent) -> None:
        if event.kind not in self.rule.wanted:
            self._kinds.add(event.kind)
            self._broken((event.time_ns, event.end_ns), f"{event.kind}: {event.message}")

    def remarks(self) -> list[str]:
        return [
            f"too frequent to be an event, so not judged: {pattern.message}"
            for pattern in self._timeline.patterns
            if pattern.kind not in self.rule.wanted
        ]

    def loosened(self) -> list[str]:
        return [*self.rule.written, *sorted(self._kinds)]
