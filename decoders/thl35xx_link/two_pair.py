"""The 2-pair link, from the THL3502 datasheet (Rev.1.22).

SDA falling while SCL is high is a header. Each rise of SCL latches SDA. An End Pulse, one more low
pulse of SCL with SDA high, writes the last byte.

An End Pulse looks just like a 1 bit, and a host may stall anywhere. So a frame ends only at the
next header or at the end of the capture, and is then judged by its tail: see tails.py.

    State    Event                     Next     What is checked
    any      SDA falls, SCL high       HEADER   The tail of the frame that this ends
    idle bus SDA and SCL fall at once  TAIL     The same, and tSTAH fails (inferred)
    IDLE     SCL moves                 IDLE     starts-mid-frame, or sda-not-reset; said once
    IDLE     SDA moves otherwise       IDLE     Nothing
    HEADER   SDA rises                 HEADER   Nothing
    HEADER   SCL falls                 TAIL     tSTAH, and tDAH from the last frame's last rise
    TAIL     SCL falls                 TAIL     tDAH: at once after bit 0, and else held back
    TAIL     SDA moves, SCL low        TAIL     tDHO is held back, as this may be the End Pulse
    TAIL     First or second rise      TAIL     fSCL, tDAL and tDSU are held back
    TAIL     SDA rises, SCL high       TAIL     After bit 0, nothing (inferred, see below). After a
                                                later rise, sda-rise-while-scl-high is held back
    TAIL     Third rise                BITS     All that was held back
    BITS     SCL falls                 BITS     tDAH
    BITS     SDA moves, SCL low        BITS     tDHO
    BITS     SDA rises, SCL high       BITS     sda-rise-while-scl-high
    BITS     SCL rises                 BITS     fSCL, tDAL, tDSU
    BITS     Eighth rise of the byte   TAIL     The same
    any      One line goes x or z      same     It keeps its last known level. If SCL then latches
                                                an unknown SDA, that is unknown-level
    in frame Both lines go x or z      IDLE     After an End Pulse, or at a chip's output: hi-z, and
                                                as at the capture's end. Else they keep their levels
    in frame The capture ends, or a    IDLE     With SCL high, after an End Pulse or a long rest:
             gap in it begins                   the tail. Else ends-mid-frame

The datasheet lets SDA move only while SCL is low, except in a header. That it may also rise after
bit 0 is inferred: a bridge forces SDA high when CSn rises, and in SPI mode 3 SCL is high then.
"""

from . import limits, tails
from .events import UNKNOWN, Frame
from .findings import finding
from .frames import OpenFrame
from .link import Link
from .timebase import TimeBase
from .timing import ALL_TIME, Gauge, Stopwatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .events import Finding  # noqa: F401

HEADER = "header"
TAIL = "tail"
BITS = "bits"
A_HEADER_CAME = "a header came"
# A host pauses less than this many cycles by accident. After that, a broken frame has stopped.
STOPPED_AFTER_CYCLES = 4
# A bus is idle once SCL has been high for this many times as long as in its last cycles.
_REST = 1.5
_BYTES_BEFORE_A_VALUE = 2
# An initialization pattern begins with this, and needs no value.
_INIT_BYTE = b"\xff"


class TwoPair(Link):
    name = "2-pair"
    data_line = "SDA"

    def __init__(
        self,
        base: TimeBase,
        probe: str = "input",
        triggered: bool = False,
        window: "tuple[float, float]" = ALL_TIME,
    ):
        watch = Stopwatch(limits.TWO_PAIR[probe], base, window)
        super().__init__(watch, ("fSCL", "tDAH", "tDAL", "tDSU", "tDHO"), triggered)
        self._header_hold = watch.gauge("tSTAH")
        # Kept apart from `low` and `high`, since an End Pulse says nothing of the clock's rate.
        self._tail_low, self._tail_high = watch.gauge("tDAL"), watch.gauge("tDAH")
        # SDA may be high long before the End Pulse, so only the least setup time holds there.
        self._tail_setup = watch.gauge("tDSU", has_maximum=False)
        self._end_pulse = watch.gauge("tPWE") if probe == "output" else None

    def reset(self) -> None:
        super().reset()
        self._has_said_mid_frame = self._sda_stayed_high = False
        self._high_since = self._last_edge = self._longest_cycle = 0
        # How long SCL was high in its last two cycles.
        self._highs = ()  # type: tuple[int, ...]
        # Whether SDA went from x to low while SCL was high, as in a header.
        self._sda_was_not_reset = False
        # What is held back in the state TAIL.
        self._held_intervals = []  # type: list[tuple[Gauge, int, int]]
        self._held_finding = None  # type: Finding | None
        # In the state HEADER: when SCL rose, which was before this frame.
        self._rose_before_header = None  # type: int | None

    def _header(self, time: int, cause: str = A_HEADER_CAME) -> None:
        if self.frame:
            self._end_frame(self.frame, cause)
        self._open(time, HEADER)

    def _scl_falls(self, time: int) -> None:
        frame, rose = self.frame, self._rose
        if not frame:
            self._say_mid_frame(time)
        elif self.state == HEADER:
            self._header_hold.measure(frame.start, time)
            if self._rose_before_header is not None:
                self._tail_high.measure(self._rose_before_header, time)
            self.state = TAIL
        elif rose is not None and frame.bits:
            self._measure(self.high, rose, time)
        elif rose is not None:
            # This high time is the last byte's own, whatever follows.
            self.high.measure(rose, time)
        if rose is not None:
            self._highs = self._highs[-1:] + (time - rose,)
        self._fell, self._data_moved, self._sda_stayed_high = time, None, self.data == 1

    def _sda_moves_while_scl_low(self, time: int) -> None:
        if self.frame and self._fell is not None and self._data_moved is None:
            self._measure(self.hold, self._fell, time)
        self._data_moved, self._sda_stayed_high = time, False

    def _scl_rises(self, time: int) -> None:
        frame, rose = self.frame, self._rose
        self._rose = self._high_since = self._last_edge = time
        if not frame:
            self._say_mid_frame(time)
            return
        if frame.bits == tails.LONGEST_CLEAN_TAIL:
            self._take_tail_as_bits(frame)
        if rose is not None:
            self._measure(self.period, rose, time)
            if time - rose > self._longest_cycle:
                self._longest_cycle = time - rose
        if self._fell is not None:
            self._measure(self.low, self._fell, time)
        if self._data_moved is not None:
            self._measure(self.setup, self._data_moved, time)
        self._latch(frame, time)
        if not frame.bits:
            self.state = TAIL

    def _sda_rises_while_scl_high(self, time: int) -> None:
        frame, self._last_edge = self.frame, time
        if frame and frame.bits and not self._held_finding:
            code, bit = "sda-rise-while-scl-high", 8 - frame.bits
            self._held_finding = finding(code, time, time, len(frame.data), bit=bit)
            if self.state == BITS:
                self._take_tail_as_bits(frame)

    def _move(self, time: int, clock: int, data: int, select: int) -> None:
        """SDA that moves with an edge of SCL is taken to move while SCL is low."""
        if clock < self.clock and data < self.data and self._is_header_with_no_hold(time):
            self.data = 0
            self._header(time)
        if clock < self.clock:
            self.clock = clock
            self._scl_falls(time)
        if data != self.data:
            self.data = data
            if self.clock == 0:
                self._sda_moves_while_scl_low(time)
            elif data:
                self._sda_rises_while_scl_high(time)
            else:
                self._header(time)
        if clock > self.clock:
            self.clock = clock
            self._scl_rises(time)

    def _is_header_with_no_hold(self, time: int) -> bool:
        """SDA and SCL that fall together are a header if the bus was idle (inferred)."""
        if not self.frame:
            return not self._has_said_mid_frame
        has_rested = bool(self._highs) and time - self._high_since > _REST * max(self._highs)
        return has_rested and self._has_clean_tail(self.frame)

    def finish(self, time: int) -> None:
        frame = self.frame
        if not frame or self.clock != 1:
            super().finish(time)
        elif self._has_clean_tail(frame):
            # Until the next fall is overdue, that low pulse may have been a 1 bit's.
            is_overdue = time - self._high_since > max(self._highs or [0])
            may_be_whole = len(frame.data) > _BYTES_BEFORE_A_VALUE or frame.data[:1] == _INIT_BYTE
            if is_overdue or may_be_whole:
                self._end_frame(frame, "the clock stopped", surely_ended=is_overdue)
            else:
                # A value is still to come, so it is no short frame.
                super().finish(time)
        elif 0 < STOPPED_AFTER_CYCLES * self._longest_cycle < time - self._high_since:
            self._end_frame(frame, "the clock stopped")
        else:
            super().finish(time)

    def _open(self, time: int, state: str) -> None:
        super()._open(time, state)
        if self._rose is not None:
            self._rose_before_header = self._rose
        self._rose = self._fell = self._held_finding = None
        self._held_intervals, self._last_edge, self._longest_cycle = [], time, 0

    def _measure(self, gauge: Gauge, start: int, end: int) -> None:
        if self.state == BITS:
            gauge.measure(start, end)
        else:
            self._held_intervals.append((gauge, start, end))

    def _take_tail_as_bits(self, frame: OpenFrame) -> None:
        for gauge, start, end in self._held_intervals:
            gauge.measure(start, end)
        held = self._held_finding
        if held and all(found.code != held.code for found in frame.findings):
            frame.findings += (held,)
        self.state, self._held_intervals, self._held_finding = BITS, [], None

    def _has_clean_tail(self, frame: OpenFrame) -> bool:
        return tails.is_clean(frame, self._sda_stayed_high)

    def _end_frame(self, frame: OpenFrame, cause: str, surely_ended: bool = True) -> None:
        for gauge, start, end in self._tail_intervals(frame, surely_ended):
            gauge.measure(start, end)
        self._close(frame, self._ended(frame, cause), self._end_pulse_fall(frame))

    def _ended(self, frame: OpenFrame, cause: str) -> Frame:
        """The frame, if it ends here."""
        is_clean, end = self._has_clean_tail(frame), self._last_edge
        found = tails.findings_of(frame, is_clean, cause, self._fell, end)
        return frame.ended(end, is_clean, self.watch.broken_symbols(), *found)

    def _end_pulse_fall(self, frame: OpenFrame) -> "int | None":
        return self._fell if frame.bits == 1 or self._has_clean_tail(frame) else None

    def _tail_intervals(
        self, frame: OpenFrame, surely_ended: bool
    ) -> "list[tuple[Gauge, int, int]]":
        """In an End Pulse, the low time and the setup are judged. In any other tail, all is."""
        held = self._held_intervals
        if not self._has_clean_tail(frame):
            return held
        lows = [(self._tail_low, fell, rose) for gauge, fell, rose in held if gauge is self.low]
        if self._end_pulse and lows and surely_ended:
            _, fell, rose = lows[-1]
            lows.append((self._end_pulse, fell, rose))
        if self._data_moved is None or self._rose is None:
            return lows
        return lows + [(self._tail_setup, self._data_moved, self._rose)]

    def _meet_unknown(self, time: int, clock: int, data: int, select: int) -> None:
        frame = self.frame
        # A host may let go of both lines between frames. A chip does so only in its reset.
        if clock == data == UNKNOWN and frame and (self._end_pulse or self._has_clean_tail(frame)):
            self.finish(time)
            self.events.append(finding("hi-z", time, time))
        if self.data == UNKNOWN and self.clock == clock == 1 and data == 0:
            self._sda_was_not_reset = True
        if UNKNOWN in (self.clock, self.data):
            self._high_since = time
            if self._triggered and clock != UNKNOWN and data == 0:
                self._open(time, TAIL)

    def _say_mid_frame(self, time: int) -> None:
        if not self._has_said_mid_frame:
            self._has_said_mid_frame = True
            is_not_reset = self._sda_was_not_reset and self.data == 0
            code = "sda-not-reset" if is_not_reset else "starts-mid-frame"
            self.events.append(finding(code, time, time))
