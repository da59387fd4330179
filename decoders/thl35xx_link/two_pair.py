"""The 2-pair link: SDA falling while SCL is high is a header, and SCL rises latch SDA.

An End Pulse looks like a 1 bit until a header or the end of the capture follows. So a frame is
judged by its tail, the rises after its last whole byte, and the first two cycles after each
byte are measured only once a third shows them to be data.
"""

from . import headers, limits
from .events import UNKNOWN, Frame, Measurement, Preview
from .findings import count_bits, finding
from .habits import DATA, EITHER, HEADER, Habits
from .headers import LONGEST_CLEAN_TAIL, PairFrame
from .link import Link, through_unknown
from .pace import Pace
from .readings import HIDDEN_HEADER, NO_HEADER, OpenFrame, Rival, doubted
from .runs import Run
from .timebase import TimeBase
from .timing import ALL_TIME, Stopwatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .timing import Gauge

SHORTEST_END_PULSE_NS = limits.TWO_PAIR["output"][-1].minimum
# In cycles: how long SCL must rest before a broken frame at the capture's end is called so.
_STOPPED_AFTER = 4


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
        self.frame = None  # type: PairFrame | None
        self._habits = Habits(base.one_sample)
        self._header_hold = watch.gauge("tSTAH")
        # Apart from `low`, since a short End Pulse is no sign of an undersampled clock.
        self._tail_low = watch.gauge("tDAL")
        self._end_pulse = watch.gauge("tPWE") if probe == "output" else None
        self._end_pulse_can_hide = base.sample * (base.tick_ns or 0) > SHORTEST_END_PULSE_NS
        self._told = set()  # type: set[str]
        self._high_since = 0
        self._sda_stayed_high = False

    def _forget_levels(self) -> None:
        super()._forget_levels()
        self._header_at = None  # type: int | None

    @property
    def tie(self) -> str:
        """What SDA and SCL falling in one sample is, by now. Once DATA, it stays so."""
        return self._habits.tie

    def trust_samples(self) -> None:
        super().trust_samples()
        self._habits.tie = DATA

    def step(self, time: int, clock: int, data: int, select: int = 0) -> None:
        was_clock, was_data = self._clock_level, self._data_level
        unknown = False
        if (clock | data | was_clock | was_data) > 1:
            if self._is_gap(time, clock, data, 0):
                self._told.discard("starts-mid-frame")
                return
            if clock == data == UNKNOWN:
                self._goes_hi_z(time)
            unknown = data == UNKNOWN
            starting = UNKNOWN in (was_clock, was_data)
            was_clock, clock = through_unknown(was_clock, clock)
            was_data, data = through_unknown(was_data, data)
            if starting:
                self._begin(time, clock, data)
        self._clock_level, self._data_level = clock, data

        if self.pace and self.frame:
            if data != was_data:
                has_ended = clock == was_clock == 1 and self._may_have_ended(self.frame, time)
                self.pace.data_moves(time, was_clock, clock, self.frame.bits > 0 and not has_ended)
            if clock != was_clock:
                self.pace.clock_moves(time, clock == 1, self.frame.bits > 0)
        if clock > was_clock:
            if data != was_data:
                self._move_data(time, data)
            self._rise(time, data, unknown)
        elif clock < was_clock:
            is_tie = data < was_data
            if is_tie and self._read_tie(time):
                was_data = data
            self._fall(time, was_data, is_tie)
            if data != was_data:
                self._move_data(time, data)
        elif data != was_data:
            if not clock:
                self._move_data(time, data)
            elif data:
                self._sda_rises_while_high(time)
            else:
                self._header(time, False)

    def take_run(self, run: Run) -> bool:
        frame, habits, cycles = self.frame, self._habits, run.cycles
        is_tied = run.first_tie is not None and habits.tie != DATA
        if is_tied and (habits.tie == HEADER or not habits.highs):
            return False
        if frame:
            if frame.bits != 1:
                return False
            self._admit_as_data(frame)
            if is_tied and habits.tie == HEADER:
                return False
            if is_tied:
                frame.rivals.setdefault(HIDDEN_HEADER, len(frame.data) + (run.first_tie - 1) // 8)
            self._add_run(frame, run)
            frame.byte_start, frame.last_edge = cycles.last_byte_start, run.end
            frame.longest_cycle = max(frame.longest_cycle, cycles.longest)
            if cycles.holds:
                habits.saw_data_rises(*cycles.holds)
        else:
            self._rose = run.end
            self._latched_in(run)
        habits.saw_highs(cycles.last_highs, cycles.longest_untied_high if frame else 0)
        self._high_since = run.end
        return True

    def finish(self, time: int) -> None:
        frame = self.frame
        if not frame:
            return
        high_for = time - self._high_since if self._clock_level == 1 else -1
        if high_for >= 0 and self._tail_is_clean(frame):
            # Until the next fall is overdue, this low pulse may have been a 1 bit's.
            self._end_frame(frame, "the clock stopped", high_for > max(self._habits.highs or [0]))
        elif frame.longest_cycle and high_for > _STOPPED_AFTER * frame.longest_cycle:
            self._end_frame(frame, "the clock stopped", True)
        else:
            self._close(frame, self._cut(frame, time))

    def rest_ends_frame_at(self) -> "int | None":
        """The time from which, with no further edge, the open frame looks finished."""
        frame = self.frame
        if not frame or self._clock_level != 1:
            return None
        if self._tail_is_clean(frame):
            usual_high = min(self._habits.highs or [self._high_since - frame.start])
            return self._high_since + usual_high * 3 // 2 + self.watch.base.one_sample + 1
        stopped = _STOPPED_AFTER * frame.longest_cycle
        return self._high_since + stopped + 1 if stopped else None

    def preview(self) -> "Preview | None":
        """What `finish` would add, for a host that never tells of the end of the data.

        Clocks may still resume, but what is written if the frame ends here is written then too.
        """
        open_frame = self.frame
        if not open_frame or self._began_mid_frame(open_frame):
            return None
        frame = self._judge_tail(open_frame, "the clock stopped")
        standing = self._standing(open_frame, frame)
        frame = doubted(frame, standing) if standing else frame
        self._tell_taken(open_frame, frame.taken, frame.end)
        failed = [
            Measurement(gauge.limit, limits.FAIL, start, end, gauge.cycles)
            for gauge, start, end in self._tail_intervals(open_frame, True)
            if gauge.judge(end - start) == limits.FAIL
        ]
        return Preview(frame, self._end_pulse_fall(open_frame), failed)

    def _begin(self, time: int, clock: int, data: int) -> None:
        self._high_since = time
        if self._triggered and clock != UNKNOWN and data == 0:
            self._open(PairFrame(time, 0, headers.NOTHING))

    def _goes_hi_z(self, time: int) -> None:
        """A host may let go of both lines between frames. A chip does so only in its reset."""
        frame = self.frame
        if frame and (self._end_pulse or self._tail_is_clean(frame)):
            self.finish(time)
            self.events.append(finding("hi-z", time, time))

    def _read_tie(self, time: int) -> bool:
        """Opens a frame if it reads as a header. The other reading becomes a rival."""
        frame, habits, high_for = self.frame, self._habits, time - self._high_since
        at_end = frame is not None and self._tail_is_clean(frame)
        if headers.reads_as_header(habits, frame, high_for, at_end):
            self._header(time, habits.tie == EITHER)
            return True
        if frame and habits.tie == EITHER:
            frame.rivals.setdefault(HIDDEN_HEADER, max(frame.rise_count - 1, 0) // 8)
            if habits.is_pause(high_for):
                frame.stall = max(frame.stall, high_for)
        return False

    def _header(self, time: int, may_be_data: bool) -> None:
        before, rest = self.frame, time - self._high_since
        follows = headers.STRAY_BITS if self._habits.highs else headers.NOTHING
        if before:
            is_clean = self._tail_is_clean(before)
            follows = headers.A_WHOLE_FRAME if is_clean else headers.STRAY_BITS
            self._habits.saw_rest(rest)
            self._end_frame(before, "a header came", True, may_be_data and not is_clean)
        frame = PairFrame(time, rest, follows)
        if may_be_data:
            frame.rivals[NO_HEADER] = 0
        self._open(frame)
        self._header_at = time
        self._rose = self._fell = None

    def _fall(self, time: int, sda_before: int, is_tie: bool) -> None:
        frame, self._fell, self._data_moved = self.frame, time, None
        self._sda_stayed_high = sda_before == 1
        if not frame:
            self._tell_once("starts-mid-frame", time)
        if frame and self._header_at is not None:
            self._header_hold.measure(self._header_at, time)
            self._habits.saw_header(time - self._header_at)
            self._header_at = None
        elif self._rose is not None:
            high = time - self._rose
            self._habits.saw_highs((high,), high if frame and not is_tie else 0)
            if frame and 0 < frame.bits <= LONGEST_CLEAN_TAIL:
                frame.tail.append((self.high, self._rose, time))
            elif frame:
                self.high.measure(self._rose, time)

    def _move_data(self, time: int, data: int) -> None:
        first_move, self._data_moved = self._data_moved is None, time
        self._sda_stayed_high = False
        frame = self.frame
        if frame and self._fell is not None:
            if first_move:
                frame.tail.append((self.hold, self._fell, time))
            if data:
                frame.sda_rises += (time - self._fell,)

    def _rise(self, time: int, data: int, unknown: bool) -> None:
        frame, rose = self.frame, self._rose
        self._rose = self._high_since = time
        if not frame:
            self._tell_once("starts-mid-frame", time)
            return
        frame.last_edge = time
        if rose is not None:
            frame.tail.append((self.period, rose, time))
            if time - rose > frame.longest_cycle:
                frame.longest_cycle = time - rose
        if self._fell is not None:
            frame.tail.append((self.low, self._fell, time))
        if self._data_moved is not None:
            frame.tail.append((self.setup, self._data_moved, time))
        if frame.bits >= LONGEST_CLEAN_TAIL:
            self._admit_as_data(frame)
        self._latch(frame, time, data, unknown)

    def _sda_rises_while_high(self, time: int) -> None:
        frame = self.frame
        if not frame:
            return
        frame.last_edge = time
        if frame.bits and frame.early_sda is None:
            code = "sda-rise-while-scl-high"
            frame.early_sda = finding(code, time, time, len(frame.data), bit=8 - frame.bits)
            if frame.bits > LONGEST_CLEAN_TAIL:
                self._admit_as_data(frame)

    def _admit_as_data(self, frame: PairFrame) -> None:
        """The cycles after the last byte were no tail, so all that was seen in them counts."""
        for gauge, start, end in frame.tail:
            gauge.measure(start, end)
        frame.tail = []
        if frame.sda_rises:
            self._habits.saw_data_rises(min(frame.sda_rises), max(frame.sda_rises))
            frame.sda_rises = ()
        if frame.early_sda:
            if all(found.code != frame.early_sda.code for found in frame.findings):
                frame.findings += (frame.early_sda,)
            frame.early_sda = None

    def _tell_once(self, code: str, time: int) -> None:
        if code not in self._told:
            self._told.add(code)
            self.events.append(finding(code, time, time))

    def _is_ruled_out(self, rival: Rival, open_frame: OpenFrame, frame: Frame) -> bool:
        assert isinstance(open_frame, PairFrame)
        rule = headers.hides_no_header if rival is HIDDEN_HEADER else headers.opened_on_a_header
        is_ruled_out = rule(self._habits, open_frame, frame)
        if is_ruled_out and self._habits.tie == EITHER and frame.data:
            self._tell_once("header-or-data", frame.start)
        return is_ruled_out

    def _shows_loss(self, pace: Pace, open_frame: OpenFrame, frame: Frame) -> bool:
        """Where a low pulse is lost, the data that moved in it looks like a header."""
        assert isinstance(open_frame, PairFrame)
        has_rested = self._habits.is_pause(open_frame.rest - self.watch.base.one_sample)
        if pace.lost_frames and not has_rested:
            return True
        is_scrap = open_frame.follows == headers.STRAY_BITS and not has_rested and not frame.clean
        if pace.is_coarse and is_scrap and len(frame.data) < 2 and (pace.is_fast or pace.doubles):
            return True
        # Only a bridge ends with two rises. From a host, they are a count of bits gone wrong.
        if frame.clean and not open_frame.is_whole and self._habits.tie != HEADER:
            frame = frame._replace(clean=False)
        return Link._shows_loss(self, pace, open_frame, frame)

    def _began_mid_frame(self, frame: PairFrame) -> bool:
        return NO_HEADER in frame.rivals and headers.began_mid_frame(self._habits, frame)

    def _close(self, open_frame: OpenFrame, frame: Frame, end_pulse: "int | None" = None) -> None:
        assert isinstance(open_frame, PairFrame)
        if open_frame.rivals and self._began_mid_frame(open_frame):
            self._tell_once("starts-mid-frame", frame.start)
            self.frame = None
        else:
            Link._close(self, open_frame, frame, end_pulse)

    def _tail_is_clean(self, frame: PairFrame) -> bool:
        if frame.bits == 1:
            return frame.value == 1
        return frame.bits == LONGEST_CLEAN_TAIL and self._sda_stayed_high

    def _may_have_ended(self, frame: PairFrame, time: int) -> bool:
        return self._tail_is_clean(frame) or self._habits.is_pause(time - self._high_since)

    def _end_pulse_fall(self, frame: PairFrame) -> "int | None":
        return self._fell if frame.bits == 1 or self._tail_is_clean(frame) else None

    def _tail_intervals(
        self, frame: PairFrame, surely_ended: bool
    ) -> "list[tuple[Gauge, int, int]]":
        """What is judged of the cycles after the last byte, if they are the frame's tail."""
        if not self._tail_is_clean(frame):
            return frame.tail
        lows = [(self._tail_low, fell, rose) for of, fell, rose in frame.tail if of is self.low]
        if self._end_pulse and lows and surely_ended:
            lows.append((self._end_pulse, lows[-1][1], lows[-1][2]))
        return lows

    def _end_frame(
        self, frame: PairFrame, cause: str, surely_ended: bool, may_go_on: bool = False
    ) -> None:
        """With `may_go_on`, the header that breaks it off may have been data after a stall."""
        for gauge, start, end in self._tail_intervals(frame, surely_ended):
            gauge.measure(start, end)
        ended = self._judge_tail(frame, cause)
        if may_go_on:
            doubt = finding("unsure-header", frame.byte_start, ended.end, len(frame.data))
            ended = self._ended(frame, ended.end, False, doubt)._replace(unsure=True)
        self._close(frame, ended, self._end_pulse_fall(frame) if self.detailed else None)

    def _judge_tail(self, frame: PairFrame, cause: str) -> Frame:
        end, last = frame.last_edge, len(frame.data) - 1
        if self._tail_is_clean(frame):
            if frame.bits == 1:
                return self._ended(frame, end, True)
            return self._ended(frame, end, True, finding("extra-clock", frame.byte_start, end))
        # With no tail, the fault is drawn over the last byte.
        since = frame.byte_start if frame.data else end
        if not frame.bits and self._end_pulse_can_hide:
            unseen = finding("end-pulse-unseen", since, end, last)
            return self._ended(frame, end, False, unseen)._replace(unsure=True)
        if not frame.bits:
            effect = "that byte was not written" if frame.data else "the frame did nothing"
            fault = finding("missing-end-pulse", since, end, last, effect=effect)
        elif frame.bits == 1:
            if frame.known is not None:
                return self._ended(frame, end, False)
            effect = "that byte counts as taken, but the datasheet does not promise it"
            effect = effect if frame.data else "no register changed"
            fault = finding("end-pulse-sda-low", self._fell or end, end, last, effect=effect)
        else:
            facts = {"cause": cause, "bits": count_bits(frame.bits)}
            fault = finding("partial-byte", frame.byte_start, end, last + 1, **facts)
        return self._ended(frame, end, False, fault)
