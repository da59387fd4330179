"""What both links share: turning levels into edges, and reporting frames.

A link is a state machine with no I/O. Call `step` with the levels each time any of them changes,
and `finish` at the end. Collect its events with `drain`.

The protocols are in three_wire.py and two_pair.py, and take every time as exact. What an
analyzer's samples leave in doubt is added in sampled_link.py and the two that extend it.
"""

from .events import GAP, UNKNOWN, Byte, Finding, Frame, Opened, Tail, Taken
from .findings import finding
from .frames import OpenFrame
from .timing import Result, Stopwatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .events import Event

# The state in which no frame is open.
IDLE = "idle"


class Link:
    name = ""
    data_line = ""

    def __init__(self, watch: Stopwatch, symbols: "tuple[str, ...]", triggered: bool):
        """`symbols` names the limits on the period, high time, low time, setup and hold."""
        self.watch = watch
        self.period, self.high, self.low, self.setup, self.hold = map(watch.gauge, symbols)
        self.byte_span = watch.gauge(symbols[0], cycles=7)
        self.events = []  # type: list[Event]
        self.detailed = False
        self._triggered = triggered
        self._gap_start = None  # type: int | None
        self.reset()

    def reset(self) -> None:
        """Forget the levels and the open frame, as at the start of a capture."""
        self.state = IDLE
        self.frame = None  # type: OpenFrame | None
        # Each line's last known level.
        self.clock = self.data = self.select = UNKNOWN
        self._has_unknown_level = self._is_data_unknown = True
        # When the clock last rose and fell, and when the data line moved since it was latched.
        self._rose = self._fell = self._data_moved = None  # type: int | None
        # For a viewer: the rises of the byte under way, and the bytes reported as taken.
        self._rises = []  # type: list[int]
        self._taken = 0

    @property
    def open_since(self) -> "int | None":
        return self.frame.start if self.frame else None

    def give_details(self) -> None:
        """Also give out bits, bytes and single measurements, as a waveform viewer needs."""
        self.detailed = True
        self.watch.log = self.events.append

    def step(self, time: int, clock: int, data: int, select: int = 0) -> None:
        if self._has_unknown_level or (clock | data | select) > 1:
            self._step_through_unknown(time, clock, data, select)
        else:
            self._move(time, clock, data, select)

    def finish(self, time: int) -> None:
        if self.frame:
            self._close(self.frame, self.frame.cut(time, self.watch.broken_symbols()))

    def leave_gap(self, time: int) -> None:
        if self._gap_start is not None:
            self.events.append(finding("capture-gap", self._gap_start, time))
            self._gap_start = None

    def drain(self) -> "list[Event]":
        events = self.events[:]
        del self.events[:]
        return events

    def results(self) -> "list[Result]":
        return self.watch.results()

    def findings_of_the_whole(self) -> "list[Finding]":
        """Findings about the capture so far, and not about one frame."""
        return []

    def _move(self, time: int, clock: int, data: int, select: int) -> None:
        """Take the lines to these levels, one edge at a time."""
        raise NotImplementedError

    def _meet_unknown(self, time: int, clock: int, data: int, select: int) -> None:
        """Called before a step in which a level is, or was, unknown."""
        raise NotImplementedError

    def _step_through_unknown(self, time: int, clock: int, data: int, select: int) -> None:
        """Through x or z a line keeps its last known level. Its first known level is no edge."""
        if GAP in (clock, data, select):
            self._enter_gap(time)
            return
        self.leave_gap(time)
        self._meet_unknown(time, clock, data, select)
        self._has_unknown_level = UNKNOWN in (clock, data, select)
        self._is_data_unknown = data == UNKNOWN
        self.clock, clock = _through_unknown(self.clock, clock)
        self.data, data = _through_unknown(self.data, data)
        self.select, select = _through_unknown(self.select, select)
        self._move(time, clock, data, select)

    def _enter_gap(self, time: int) -> None:
        """A gap ends one capture and begins another, since anything may happen inside it."""
        if self.clock != UNKNOWN:
            self.finish(time)
            self.reset()
            self._gap_start, self._triggered = time, False

    def _open(self, time: int, state: str) -> None:
        self.state, self.frame = state, OpenFrame(time)
        self.watch.broke = 0
        if self.detailed:
            self._rises, self._taken = [], 0
            self.events.append(Opened(time))

    def _latch(self, frame: OpenFrame, time: int) -> None:
        if self._is_data_unknown and frame.known is None:
            frame.known = len(frame.data)
            frame.add_finding("unknown-level", time, time, line=self.data_line, bit=7 - frame.bits)
        if self.detailed:
            self._rises.append(time)
            if not frame.bits:
                # The rise after a byte makes the chip take it (inferred).
                self._report_taken(self._certain_bytes(frame), time)
        frame.latch(time, self.data & 1)
        if not frame.bits:
            self.byte_span.measure(frame.byte_start, time)
            if self.detailed:
                self._report_byte(frame)

    def _close(self, open_frame: OpenFrame, frame: Frame, end_pulse: "int | None" = None) -> None:
        reviewed = self._reviewed(open_frame, frame)
        if reviewed:
            if self.detailed:
                self._report_taken(reviewed.taken, reviewed.end)
                self.events.append(Tail(open_frame.value, tuple(self._rises), end_pulse))
            self.events.append(reviewed)
        self.state, self.frame = IDLE, None

    def _reviewed(self, open_frame: OpenFrame, frame: Frame) -> "Frame | None":
        """What can be believed of a frame that ends so. With exact times, that is all of it."""
        return frame

    def _certain_bytes(self, frame: OpenFrame) -> int:
        """The bytes that will count as latched, however the frame ends."""
        return frame.known_bytes

    def _report_byte(self, frame: OpenFrame) -> None:
        count = len(frame.data)
        is_in_doubt = self._taken < count - 1 or self._certain_bytes(frame) < count
        is_held = is_in_doubt and frame.known is None
        self.events.append(Byte(frame.data[-1], tuple(self._rises), is_held))
        self._rises = []

    def _report_taken(self, count: int, time: int) -> None:
        while self._taken < count:
            self._taken += 1
            self.events.append(Taken(time))


def _through_unknown(before: int, now: int) -> "tuple[int, int]":
    if now == UNKNOWN:
        return before, before
    return (now if before == UNKNOWN else before), now
