"""The causes of a live pipe, as soon as they are proved."""

import time

from ..model.results import Cause
from .session import Session

_LEAST_PAUSE_SECONDS = 1
# A proof starts afresh each time, so it may take only a fiftieth of the run.
_PAUSE_PER_PROOF = 50


class EarlyCauses:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._given: set[str] = set()
        self._tried_at_ns: float | None = None
        self._due = time.monotonic() + _LEAST_PAUSE_SECONDS

    def new(self) -> list[Cause]:
        """Gives each cause once. It may be asked as often as one likes."""
        session, started = self._session, time.monotonic()
        if started < self._due or session.end_ns == self._tried_at_ns:
            return []
        if session.is_finished or not session.recording.live:
            return []
        causes = [cause for cause in session.causes_so_far() if cause.code not in self._given]
        self._given.update(cause.code for cause in causes)
        pause = max(_PAUSE_PER_PROOF * (time.monotonic() - started), _LEAST_PAUSE_SECONDS)
        self._due, self._tried_at_ns = started + pause, session.end_ns
        return causes
