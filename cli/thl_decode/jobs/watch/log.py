"""Which entries are listed, and at what time of day each happened."""

import math
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta

from ...base.units import NS_PER_SECOND
from ...model import words
from ...session.session import Session
from .entry import Entry

# Of one kind, in one second of the bus. More would only flood the log.
_MOST_ALIKE = 10


class Log:
    def __init__(self, session: Session, keeps_going: bool) -> None:
        self.first_fault: Entry | None = None
        self.faults = self.unlisted = 0
        self._session, self._keeps_going = session, keeps_going
        self._alike, self._second = Counter[str](), 0
        self.note_arrival()

    @property
    def is_stopping(self) -> bool:
        return bool(self.first_fault) and not self._keeps_going

    def note_arrival(self) -> None:
        """Call it when input has come."""
        self._arrived = datetime.now().astimezone()

    def listed(self, found: Iterable[Entry]) -> list[Entry]:
        """Counts all of them, and gives those that are worth a line, in order."""
        listed = []
        for entry in sorted(found, key=lambda e: e.span_ns[0] if e.span_ns else math.inf):
            self.faults += entry.is_fault
            is_too_late = self.is_stopping and not self._belongs_to_the_first_fault(entry)
            if entry.is_fault and not self.first_fault:
                self.first_fault = entry
            elif is_too_late or self._is_one_too_many(entry):
                self.unlisted += entry.is_fault
                continue
            listed.append(self._with_its_worst(entry))
        return self.stamped(listed)

    def stamped(self, entries: Iterable[Entry]) -> list[Entry]:
        """From a pipe, the time of day goes back by as much as the bus has gone on since."""
        stamped = list(entries)
        for entry in stamped:
            entry.time_of_day = datetime.now().astimezone()
            if entry.span_ns and self._session.recording.live:
                since_ns = self._session.end_ns - entry.span_ns[0]
                entry.time_of_day = self._arrived - timedelta(microseconds=since_ns / 1000)
        return stamped

    def _with_its_worst(self, entry: Entry) -> Entry:
        if entry.type == "limit" and entry.severity == "error":
            timing = self._session.timing_so_far()
            for symbol in entry.name.split(", "):
                limit = timing[symbol]
                worst, wanted = words.amount(limit.worst or 0, limit.unit), words.requirement(limit)
                entry.message += f"; {symbol} is {worst} at its worst, and must be {wanted}"
        return entry

    def _belongs_to_the_first_fault(self, entry: Entry) -> bool:
        first = self.first_fault and self.first_fault.span_ns
        is_inside = first and entry.span_ns and first[0] <= entry.span_ns[0] <= first[1]
        return bool(is_inside) or entry.type == "cause"

    def _is_one_too_many(self, entry: Entry) -> bool:
        second = int((entry.span_ns[0] if entry.span_ns else self._session.end_ns) // NS_PER_SECOND)
        if second > self._second:
            self._second, self._alike = second, Counter()
        self._alike[entry.name] += 1
        return self._alike[entry.name] > _MOST_ALIKE
