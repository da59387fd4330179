"""The 2-pair link on samples: ties, and an End Pulse that may hide between two samples.

A tie is SDA and SCL falling in one sample. Where the transmitter's holds do not tell what it is
(see habits.py), the clock's pace does: a header follows a pause. The other reading is then ruled
out by a count. Each misread header would add or remove one End Pulse, so the frame would not be
whole bytes and one End Pulse.
"""

from . import limits, tails
from .events import Frame
from .findings import finding
from .frames import OpenFrame, is_cut
from .habits import DATA, EITHER, HEADER, Habits
from .rivals import HIDDEN_HEADER, NO_HEADER, Rival
from .sampled_link import SampledLink
from .timebase import TimeBase
from .timing import ALL_TIME
from .two_pair import A_HEADER_CAME, TwoPair
from .two_pair import HEADER as AFTER_HEADER

_SHORTEST_END_PULSE_NS = limits.TWO_PAIR["output"][-1].minimum
# The datasheet gives 20 ns at most.
_LONGEST_BRIDGE_HEADER_NS = 1000
# The device, the register and 25 values. Eight hidden headers would make a frame look whole again,
# but it would then be longer than this.
_LONGEST_WRITE_BYTES = 27
# What ends a frame, if it is only a guess that the tie was a header.
_A_TIE_CAME = "SDA and SCL fell in one sample"

# What came before a frame's header.
NOTHING, A_CLEAN_END, STRAY_BITS = "nothing", "a clean end", "stray bits"


class SampledTwoPair(TwoPair, SampledLink):
    def __init__(
        self,
        base: TimeBase,
        probe: str = "input",
        triggered: bool = False,
        window: "tuple[float, float]" = ALL_TIME,
    ):
        super().__init__(base, probe, triggered, window)
        self.habits = Habits(base.one_sample)
        self._end_pulse_can_hide = base.sample * (base.tick_ns or 0) > _SHORTEST_END_PULSE_NS
        # In ticks. Only a bridge's End Pulse is so short that it can hide, and a header that is
        # held for longer than this is not a bridge's (inferred).
        self.longest_bridge_header = int(
            _LONGEST_BRIDGE_HEADER_NS / (base.tick_ns or 1) + base.sample
        )
        self._may_be_a_bridge = True
        self._has_said_header_or_data = False
        # Of the open frame: what came before it, and how long SCL had been high at its header.
        self._follows, self._rest = NOTHING, 0
        # Its longest pause before a tie that was read as data.
        self._tied_stall = 0
        # The holds of SDA's rises since the last byte. In an End Pulse they would not count.
        self._rise_holds = []  # type: list[int]

    def _move(self, time: int, clock: int, data: int, select: int) -> None:
        frame, high_for = self.frame, time - self._high_since
        if frame:
            inside_byte = frame.bits > 0
            if inside_byte and clock == self.clock == 1:
                # SDA may move freely once the frame has come to rest.
                inside_byte = not (self._has_clean_tail(frame) or self._is_pause(high_for))
            self._shape.add_step(time, self.clock, clock, data != self.data, inside_byte)
        if clock < self.clock:
            if data < self.data:
                self._read_tie(time)
            elif frame and self._rose is not None:
                self.habits.saw_stall(high_for)
            if self.frame and self.state == AFTER_HEADER:
                self.habits.saw_header(time - self.frame.start)
                self._may_be_a_bridge = time - self.frame.start <= self.longest_bridge_header
        TwoPair._move(self, time, clock, data, select)

    def _read_tie(self, time: int) -> None:
        """Lets SDA fall first if the tie reads as a header."""
        frame, high_for = self.frame, time - self._high_since
        is_a_guess = self.habits.tie == EITHER
        if self.habits.tie == HEADER or (is_a_guess and self._looks_like_a_header(high_for)):
            self.data = 0
            self._header(time, _A_TIE_CAME if is_a_guess else A_HEADER_CAME)
            if is_a_guess:
                self._rivals[NO_HEADER] = 0
        elif frame and is_a_guess:
            self._rivals.setdefault(HIDDEN_HEADER, max(frame.rise_count - 1, 0) // 8)
            if self._is_pause(high_for):
                self._tied_stall = max(self._tied_stall, high_for)

    def _is_header_with_no_hold(self, time: int) -> bool:
        """On samples, `_read_tie` has decided."""
        return False

    def _looks_like_a_header(self, high_for: int) -> bool:
        frame = self.frame
        if not self._highs:
            return not frame or self._has_clean_tail(frame)
        if frame and self._has_clean_tail(frame):
            # A bridge can also rest for less than its clock's high time.
            return abs(high_for - min(self._highs)) > self._one_sample
        # Many hosts pause between bytes.
        return self._is_pause(high_for) and not (frame and not frame.bits)

    def _is_pause(self, high_for: int) -> bool:
        return bool(self._highs) and high_for > min(self._highs) + self._one_sample

    def _header(self, time: int, cause: str = A_HEADER_CAME) -> None:
        frame, rest = self.frame, time - self._high_since
        follows = STRAY_BITS if self._highs else NOTHING
        if frame:
            follows = A_CLEAN_END if self._has_clean_tail(frame) else STRAY_BITS
        super()._header(time, cause)
        self._follows, self._rest, self._tied_stall, self._rise_holds = follows, rest, 0, []
        self._may_be_a_bridge = True

    def _sda_moves_while_scl_low(self, time: int) -> None:
        super()._sda_moves_while_scl_low(time)
        if self.data and self.frame and self._fell is not None:
            self._rise_holds.append(time - self._fell)

    def _latch(self, frame: OpenFrame, time: int) -> None:
        if frame.bits >= tails.LONGEST_CLEAN_TAIL:
            self._learn_data_holds()
        super()._latch(frame, time)

    def _learn_data_holds(self) -> None:
        if self._rise_holds:
            self.habits.saw_data_rises(min(self._rise_holds), max(self._rise_holds))
            self._rise_holds = []

    def _ended(self, frame: OpenFrame, cause: str) -> Frame:
        """A bad tail is the host's fault only if the samples show it for certain."""
        end, count = self._last_edge, len(frame.data)
        if cause == _A_TIE_CAME and not self._has_clean_tail(frame):
            doubt = finding("unsure-header", frame.byte_start, end, count)
        elif not frame.bits and self._end_pulse_can_hide and self._may_be_a_bridge:
            doubt = finding("end-pulse-unseen", frame.byte_start if count else end, end, count - 1)
        else:
            return super()._ended(frame, cause)
        return frame.ended(end, False, self.watch.broken_symbols(), doubt)._replace(unsure=True)

    def _reviewed(self, open_frame: OpenFrame, frame: Frame) -> "Frame | None":
        if NO_HEADER in self._rivals and self._began_mid_frame(open_frame):
            self._say_mid_frame(frame.start)
            return None
        return super()._reviewed(open_frame, frame)

    def _began_mid_frame(self, frame: OpenFrame) -> bool:
        """Whether the capture's first tie may have been data, as no pause came before it."""
        if self._follows != NOTHING or self.habits.tie == HEADER:
            return False
        if not self._highs:
            return self._rest <= self._last_edge - frame.start
        return not self._is_pause(self._rest)

    def _is_ruled_out(self, rival: Rival, open_frame: OpenFrame, frame: Frame) -> bool:
        # The holds may have settled it since the tie was read.
        if rival == NO_HEADER and self.habits.tie == HEADER:
            return True
        if rival == HIDDEN_HEADER and self.habits.tie != EITHER:
            return self.habits.tie == DATA
        if rival == HIDDEN_HEADER:
            is_ruled_out = self._hides_no_header(open_frame)
        else:
            is_ruled_out = self._opened_on_a_header(open_frame, frame)
        if is_ruled_out and frame.data and not self._has_said_header_or_data:
            self._has_said_header_or_data = True
            self.events.append(finding("header-or-data", frame.start, frame.start))
        return is_ruled_out

    def _hides_no_header(self, frame: OpenFrame) -> bool:
        stall = self.habits.longest_stall
        is_usual_stall = self._is_pause(stall) and self._tied_stall <= stall + self._one_sample
        if self._tied_stall and not is_usual_stall:
            return False
        return tails.is_end_pulse(frame) and len(frame.data) <= _LONGEST_WRITE_BYTES

    def _opened_on_a_header(self, open_frame: OpenFrame, frame: Frame) -> bool:
        """Had the tie been data after a stall, the bits on both sides would make one frame."""
        if tails.is_end_pulse(open_frame):
            return True
        return self._follows != STRAY_BITS and (open_frame.bits > 0 or is_cut(frame))

    def _is_whole(self, open_frame: OpenFrame, frame: Frame) -> bool:
        """Only a bridge ends with two rises. From a host, they are a count of bits gone wrong."""
        is_from_a_bridge = self.habits.tie == HEADER
        if frame.clean and not tails.is_end_pulse(open_frame) and not is_from_a_bridge:
            return False
        return super()._is_whole(open_frame, frame)

    def _follows_loss(self, is_whole: bool) -> bool:
        """Where a low pulse is lost, the data that moved in it looks like a header."""
        has_rested = self._is_pause(self._rest - self._one_sample)
        return not has_rested or super()._follows_loss(is_whole)
