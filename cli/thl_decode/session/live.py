"""A session on levels that a program hands over one by one, and may ask about at any time."""

import io
from copy import deepcopy

import numpy as np

from ..base.arrays import Array
from ..config.options import Options
from ..model.capture import PICOSECOND
from ..model.names import PIN_NAMES
from ..model.streams import NO_LEVEL, column_changes
from ..verdict.codes import finding
from .recording import Recording
from .session import Session

# Until it has so many rows, the session is made anew each time, so that it knows the clock's pace.
_ROWS_OF_A_START = 200
_ROWS_AT_ONCE = 50_000

Levels = tuple[int, ...]


class LiveSession:
    """Times are ps. A row has the levels from its time on: 0, 1 or UNKNOWN for each pin."""

    def __init__(self, options: Options, pin_count: int) -> None:
        link = "3-wire" if pin_count == 3 else "2-pair"
        names = PIN_NAMES[link]
        clock, data, select = (*names, None)[:3]
        # What a board file says of its captures and their probes does not hold here.
        self._options = Options(
            board=options.board,
            layout=options.layout,
            from_reset=True,
            has_the_start_up=False,
            link=link,
            clock=clock,
            data=data,
            select=select,
            exact=True,
            tick=PICOSECOND,
            may_be_an_output=False,
        )
        self.pin_count, self._names = pin_count, names
        self.now: int | None = None
        # By time, in the order of the calls: a line may move and move back at one time.
        self._rows: dict[int, list[Levels]] = {}
        self._session: Session | None = None
        self._carried = np.full(pin_count, NO_LEVEL, np.uint8)
        self._finished: Session | None = None

    def set(self, time: int, levels: Levels) -> None:
        rows = self._rows.setdefault(time, [])
        if levels not in rows[-1:]:
            rows.append(levels)
        self.now, self._finished = time, None
        if len(self._rows) > _ROWS_AT_ONCE:
            self.so_far()

    def so_far(self) -> Session:
        """The session, with all but the latest row, since more may yet be set at that time."""
        *settled, latest = list(self._rows.items()) or [(0, [])]
        session = self._session
        if session is None:
            session = Session(Recording(io.BytesIO(self._first_rows_as_vcd())), self._options)
            self._carried[:] = NO_LEVEL
        _feed(session, settled, self._carried)
        if self._session or len(settled) >= _ROWS_OF_A_START:
            self._session, self._rows = session, dict([latest])
        return session

    def finished(self) -> Session:
        """A copy of the session, finished as if the capture ended now."""
        if self._finished is None:
            session = self.so_far()
            shared = (session.recording, session.options, session.found, session.bus)
            self._finished = deepcopy(session, {id(part): part for part in shared})
            _feed(self._finished, list(self._rows.items())[-1:], self._carried.copy())
            self._finished.finish()
            # A recording stops anywhere, but a test asks when its driver is done.
            tally = self._finished.tally
            if tally.by_code["ends-mid-frame"] and not tally.by_code["frame-left-open"]:
                tally.add_finding(finding("frame-left-open", self._finished.end_ns))
        return self._finished

    def _first_rows_as_vcd(self) -> bytes:
        lines = ["$timescale 1ps $end"]
        lines += [f"$var wire 1 {name} {name} $end" for name in self._names]
        lines.append("$enddefinitions $end")
        for time, rows in list(self._rows.items())[: 10 * _ROWS_OF_A_START] or [(0, [()])]:
            lines += [
                f"#{time}",
                *("01x"[level] + name for level, name in zip(rows[-1], self._names)),
            ]
        return "\n".join([*lines, ""]).encode()


def _feed(session: Session, by_time: list[tuple[int, list[Levels]]], carried: Array) -> None:
    if by_time:
        times, levels = zip(*((time, row) for time, rows in by_time for row in rows))
        changes = column_changes(
            np.array(times, np.int64), list(np.array(levels).T), carried, times[-1]
        )
        session.decode(session.prepare(changes))
