"""What both links share: gathering bits into bytes and bytes into frames.

A link is a state machine with no I/O. Call `step` with the levels each time any of them
changes, and `finish` at the end; collect what it has to say with `drain`.

A frame whose opening the samples leave in doubt is "on trial": its details are held back until
it is borne out, since nothing that was shown can be taken back.
"""

from .events import GAP, UNKNOWN, Byte, Finding, Frame, Opened, Tail, Taken
from .findings import finding
from .timing import Gauge, Stopwatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin


def through_unknown(before: int, now: int) -> "tuple[int, int]":
    """A line keeps its last known level, and its first known level is no edge."""
    if now == UNKNOWN:
        return before, before
    return (now if before == UNKNOWN else before), now


class Link:
    name = ""
    data_line = ""

    def __init__(self, watch: Stopwatch, symbols: "tuple[str, ...]", triggered: bool):
        """`symbols` names the limits on the period, high time, low time, setup and hold."""
        self.watch = watch
        self.period, self.high, self.low, self.setup, self.hold = map(watch.gauge, symbols)
        self.byte_span = watch.gauge(symbols[0], cycles=7)
        self.events = []  # type: list[Any]
        self.detailed = False
        self._triggered = triggered
        self._gap_start = None  # type: int | None
        self._withheld = []  # type: list[Any]
        self._forget_levels()
        self._forget_frame()

    def _forget_levels(self) -> None:
        self._clock_level = self._data_level = UNKNOWN
        self._rose = None  # type: int | None
        self._fell = None  # type: int | None
        self._data_moved = None  # type: int | None

    def _forget_frame(self) -> None:
        self.start = None  # type: int | None
        self.data = bytearray()
        self.bits = self._value = self._byte_start = 0
        self.on_trial = False
        self._known = None  # type: int | None
        # The bytes ahead of a place where another frame may have begun unseen.
        self._sure_bytes = None  # type: int | None
        self._findings = ()  # type: tuple[Finding, ...]
        self._rises = ()  # type: tuple[int, ...]

    def give_details(self) -> None:
        """Also give out bits, bytes and single measurements, as a waveform viewer needs."""
        self.detailed = True
        self.watch.log = self.events

    def step(self, time: int, clock: int, data: int, select: int) -> None:
        raise NotImplementedError

    def finish(self, time: int) -> None:
        raise NotImplementedError

    @property
    def open_since(self) -> "int | None":
        return self.start

    def results(self) -> "list[Any]":
        return self.watch.results()

    def drain(self) -> "list[Any]":
        events = self.events[:]
        del self.events[:]
        return events

    def take_run(self, end: int, data: bytes, broke: int, pace: "Any") -> bool:
        """Take whole bytes of ordinary cycles at once, in place of their edges.

        The first of their clock rises has just been stepped, and `end` is the last. The caller
        measures the intervals between the two; `broke` has the flags of the gauges that failed.
        If this returns False, the edges must be stepped after all.
        """
        if self.bits != 1 or self.on_trial:
            return False
        self.data += data
        self.bits = self._value = 0
        self._data_level = data[-1] & 1
        self._rose = end
        self.watch.broke |= broke
        return True

    def undersampled(self) -> "Finding | None":
        phases = [gauge.shortest for gauge in (self.high, self.low) if gauge.shortest]
        if not phases or not self.watch.base.sample:
            return None
        ticks, start = min(phases)
        if ticks > self.watch.base.one_sample:
            return None
        return finding("undersampled", start, start + ticks)

    def _is_gap(self, time: int, clock: int, data: int, select: int) -> bool:
        """A gap ends one capture and begins another, since anything may happen inside it."""
        if GAP not in (clock, data, select):
            if self._gap_start is not None:
                self.events.append(finding("capture-gap", self._gap_start, time))
                self._gap_start = None
            return False
        if self._clock_level != UNKNOWN:
            self.finish(time)
            self._forget_levels()
            self._gap_start, self._triggered = time, False
        return True

    def _open(self, time: int, on_trial: bool) -> None:
        self.start = time
        self.on_trial = on_trial
        self.watch.broke = 0
        if self.detailed:
            self._detail(Opened(time))

    def _latch(self, time: int, level: int, unknown: bool) -> None:
        if not self.bits:
            self._byte_start = time
            if self.detailed:
                self._take_last_byte(time)
        if unknown and self._known is None:
            self._known = len(self.data)
            self._find("unknown-level", time, time, line=self.data_line, bit=7 - self.bits)
        self._value = self._value << 1 | level & 1
        self.bits += 1
        if self.detailed:
            self._rises += (time,)
        if self.bits == 8:
            self._judge(self.byte_span, self._byte_start, time)
            self.data.append(self._value)
            if self.detailed:
                self._detail(Byte(self._value, self._rises))
                self._rises = ()
            self.bits = self._value = 0

    def _judge(self, gauge: Gauge, start: int, end: int) -> None:
        gauge.measure(start, end)

    def _take_last_byte(self, time: int) -> None:
        if self.data and self._known is None:
            self._detail(Taken(time))

    def _find(self, code: str, start: int, end: int, **facts: object) -> None:
        self._findings += (finding(code, start, end, len(self.data), **facts),)

    def _detail(self, event: object) -> None:
        in_doubt = self.on_trial or self._sure_bytes is not None
        (self._withheld if in_doubt else self.events).append(event)

    def _bear_out(self) -> None:
        self.on_trial = False
        self.events.extend(self._withheld)
        self._withheld = []

    def _withdraw_writes(self) -> None:
        self._withheld = [event for event in self._withheld if not isinstance(event, Taken)]

    def _frame(self, end: int, clean: bool, *ending: Finding) -> Frame:
        """The open frame, were it to end now. Without a clean end, a byte needs a rise after it."""
        known = len(self.data) if self._known is None else self._known
        taken = len(self.data) if clean or self.bits else max(len(self.data) - 1, 0)
        return Frame(
            self.start,
            end,
            bytes(self.data),
            min(taken, known),
            known,
            self._known is not None,
            clean and self._known is None,
            self._findings + ending,
            self.watch.broken_symbols() if self.watch.broke else (),
        )

    def _cut_frame(self, time: int) -> Frame:
        unwritten = len(self.data) if self.bits or not self.data else len(self.data) - 1
        return self._frame(time, False, finding("ends-mid-frame", time, time, unwritten))

    def _close(self, frame: Frame, end_pulse: "int | None" = None) -> None:
        if self.detailed:
            self.events.append(Tail(self._value, self._rises, end_pulse))
        self.events.append(frame)
        self._forget_frame()
