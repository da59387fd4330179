"""The 2-pair link: SDA falling while SCL is high is a header, and SCL rises latch SDA.

An End Pulse looks like a 1 bit until a header or the end of the capture follows. So a frame is
judged by its tail, the rises after its last whole byte, and whatever is seen in the first two
cycles after a byte is put aside until they prove to be data.
"""

from . import limits
from .events import UNKNOWN, Frame, Measurement
from .findings import count_bits, finding
from .link import Link, through_unknown
from .tiebreak import DATA, TRIAL, Tiebreak
from .timebase import TimeBase
from .timing import ALL_TIME, NEVER, Gauge, Stopwatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

    from .events import Finding  # noqa: F401

SHORTEST_END_PULSE_NS = limits.TWO_PAIR["output"][-1].minimum
LONGEST_CLEAN_TAIL = 2
FIRST_WRITE = 3  # bytes: device, register, value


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
        self.tiebreak = Tiebreak(base.one_sample)
        self._header_hold = watch.gauge("tSTAH")
        # Apart from `low`, since a short End Pulse is no sign of an undersampled clock.
        self._tail_low = watch.gauge("tDAL")
        self._end_pulse = watch.gauge("tPWE") if probe == "output" else None
        self._end_pulse_can_hide = base.sample * (base.tick_ns or 0) > SHORTEST_END_PULSE_NS
        self._told_of_tiebreak = False
        self._high_since = self._rest_before_trial = 0
        self._sda_stayed_high = False

    def _forget_levels(self) -> None:
        super()._forget_levels()
        self._told_of_start = False

    def _forget_frame(self) -> None:
        Link._forget_frame(self)
        self._header_at = None  # type: int | None
        self._longest_cycle = self._last_edge = 0
        self._aside = []  # type: list[tuple[Gauge, int, int]]
        self._rise_was_late = None  # type: bool | None
        self._early_sda = None  # type: Finding | None

    def step(self, time: int, clock: int, data: int, select: int = 0) -> None:
        was_clock, was_data = self._clock_level, self._data_level
        unknown = False
        if (clock | data | was_clock | was_data) > 1:
            if self._is_gap(time, clock, data, 0):
                return
            unknown = data == UNKNOWN
            starting = UNKNOWN in (was_clock, was_data)
            was_clock, clock = through_unknown(was_clock, clock)
            was_data, data = through_unknown(was_data, data)
            if starting:
                self._begin(time, clock, data)
        self._clock_level, self._data_level = clock, data

        if clock > was_clock:
            if data != was_data:
                self._move_data(time, data, True)
            self._rise(time, data, unknown)
        elif clock < was_clock:
            if data < was_data and self._reads_as_header(time):
                was_data = data
            self._fall(time, was_data)
            if data != was_data:
                self._move_data(time, data, False)
        elif data != was_data:
            if not clock:
                self._move_data(time, data, False)
            elif data:
                self._sda_rises_while_high(time)
            else:
                self._header(time, False)

    def finish(self, time: int) -> None:
        if self.on_trial:
            self._settle_trial()
        if self.start is None:
            return
        high_for = time - self._high_since if self._clock_level == 1 else -1
        if high_for >= 0 and self._tail_is_clean():
            # Until the next fall is overdue, this low pulse may have been a 1 bit's.
            self._end_frame("the clock stopped", high_for > (self.tiebreak.usual_high or 0))
        elif self._longest_cycle and high_for > 4 * self._longest_cycle:
            self._end_frame("the clock stopped", True)
        else:
            self._close(self._cut_frame(time))

    def rest_ends_frame_at(self) -> "int | None":
        """The time from which, with no further edge, the open frame looks finished."""
        if self.start is None or self._clock_level != 1:
            return None
        if self._tail_is_clean():
            usual_high = self.tiebreak.usual_high or self._high_since - self.start
            return self._high_since + usual_high * 3 // 2 + self.watch.base.one_sample + 1
        return self._high_since + 4 * self._longest_cycle + 1 if self._longest_cycle else None

    def preview(self) -> "tuple[Frame, int | None, list[Measurement]] | None":
        """What `finish` would add: the frame, its End Pulse's fall, and the limits that fail.

        For a host that never tells of the end of the data. Clocks may still resume.
        """
        if self.on_trial and self.tiebreak.bears_out(self._rest_before_trial, self._could_end()):
            self._bear_out()
        if self.on_trial or self._missed_a_header():
            return None
        if self._sure_bytes is not None:
            self._bear_out()
        frame = self._judge_tail("the clock stopped")
        failed = [
            Measurement(gauge.limit, limits.FAIL, start, end, gauge.cycles)
            for gauge, start, end in self._tail_intervals(True)
            if gauge.judge(end - start) == limits.FAIL
        ]
        return frame, self._end_pulse_fall(), failed

    def take_run(self, end: int, data: bytes, broke: int, pace: "Any") -> bool:
        """`pace`: the longest cycle, the last high time and byte's start, and SDA's holds."""
        longest_cycle, last_high, last_byte_start, holds = pace
        if not holds and self.tiebreak.needs_every_rise():
            return False
        if not Link.take_run(self, end, data, broke, pace):
            return False
        self._admit_as_data()
        self.tiebreak.usual_high, self._byte_start = last_high, last_byte_start
        if longest_cycle > self._longest_cycle:
            self._longest_cycle = longest_cycle
        if holds:
            self.tiebreak.saw_data_rises(*holds)
        self._high_since = self._last_edge = end
        return True

    def _begin(self, time: int, clock: int, data: int) -> None:
        self._high_since = time
        if self._triggered and clock != UNKNOWN and data == 0:
            self._open(time, False)
            self._last_edge = time

    def _reads_as_header(self, time: int) -> bool:
        high_for = time - self._high_since
        could_end = self._could_end()
        reading = self.tiebreak.read(high_for, could_end)
        self._tell_of_tiebreak(time)
        if reading == DATA:
            no_habit_known = not (self.tiebreak.holds_headers or self.tiebreak.ever_at_once)
            if could_end and no_habit_known and self.start is not None and self._sure_bytes is None:
                self._sure_bytes = len(self.data)
            return False
        self._header(time, reading == TRIAL)
        self._rest_before_trial = high_for
        return True

    def _tell_of_tiebreak(self, time: int) -> None:
        if self.tiebreak.went_by_pause and not self._told_of_tiebreak:
            self._told_of_tiebreak = True
            self.events.append(finding("header-or-data", time, time))

    def _could_end(self) -> bool:
        if self.start is None or self.bits == 1 or self._tail_is_clean():
            return True
        return not self.bits and self._end_pulse_can_hide

    def _header(self, time: int, on_trial: bool) -> None:
        if self.on_trial:
            self._settle_trial()
        if self.start is not None:
            self._end_frame("a header came", True)
        self._open(time, on_trial)
        self._header_at = self._last_edge = time
        self._rose = self._fell = None

    def _fall(self, time: int, sda_before: int) -> None:
        self._fell, self._data_moved = time, None
        self._sda_stayed_high = sda_before == 1
        if self.start is None:
            self._tell_of_start(time)
            if self._rose is not None:
                self.tiebreak.usual_high = time - self._rose
        elif self._header_at is not None:
            self._judge(self._header_hold, self._header_at, time)
            self.tiebreak.saw_header(time - self._header_at)
            self._header_at = None
        elif self._rose is not None:
            if 0 < self.bits <= LONGEST_CLEAN_TAIL:
                self._aside.append((self.high, self._rose, time))
            else:
                self._judge(self.high, self._rose, time)
            if self.bits > LONGEST_CLEAN_TAIL or self.tiebreak.usual_high is None:
                self.tiebreak.usual_high = time - self._rose

    def _move_data(self, time: int, data: int, with_rise: bool) -> None:
        first_move, self._data_moved = self._data_moved is None, time
        self._sda_stayed_high = False
        if self._fell is None:
            return
        if first_move and self.start is not None:
            self._aside.append((self.hold, self._fell, time))
        if data:
            hold = NEVER if with_rise else time - self._fell
            if self.bits >= LONGEST_CLEAN_TAIL:
                self.tiebreak.saw_data_rises(hold, hold, hold)
            else:
                self.tiebreak.any_rise_late = self._rise_was_late = self.tiebreak.is_late(hold)

    def _rise(self, time: int, data: int, unknown: bool) -> None:
        rose, self._rose = self._rose, time
        self._high_since = self._last_edge = time
        if self.start is None:
            self._tell_of_start(time)
            return
        if rose is not None:
            self._aside.append((self.period, rose, time))
            if time - rose > self._longest_cycle:
                self._longest_cycle = time - rose
        if self._fell is not None:
            self._aside.append((self.low, self._fell, time))
        if self._data_moved is not None:
            self._aside.append((self.setup, self._data_moved, time))
        if self.bits >= LONGEST_CLEAN_TAIL:
            self._admit_as_data()
        self._latch(time, data, unknown)
        if self.on_trial and self.bits and len(self.data) == FIRST_WRITE:
            self._settle_trial()

    def _sda_rises_while_high(self, time: int) -> None:
        self._last_edge = time
        if self.bits <= LONGEST_CLEAN_TAIL:
            self.tiebreak.any_rise_late = True
        if self.bits and self._early_sda is None:
            code = "sda-rise-while-scl-high"
            self._early_sda = finding(code, time, time, len(self.data), bit=8 - self.bits)
            if self.bits > LONGEST_CLEAN_TAIL:
                self._admit_as_data()

    def _judge(self, gauge: Gauge, start: int, end: int) -> None:
        if self.on_trial:
            self._withheld.append((gauge, start, end))
        else:
            gauge.measure(start, end)

    def _admit_as_data(self) -> None:
        """The cycles put aside were no tail, so all that was seen in them counts."""
        for gauge, start, end in self._aside:
            self._judge(gauge, start, end)
        self._aside = []
        if self._rise_was_late is not None:
            self.tiebreak.first_bits_late, self._rise_was_late = self._rise_was_late, None
        if self._early_sda:
            if all(found.code != self._early_sda.code for found in self._findings):
                self._findings += (self._early_sda,)
            self._early_sda = None

    def _bear_out(self) -> None:
        withheld, self._withheld, self.on_trial = self._withheld, [], False
        for item in withheld:
            if isinstance(item[0], Gauge):
                item[0].measure(item[1], item[2])
            else:
                self.events.append(item)
        self._tell_of_tiebreak(self.start or 0)

    def _settle_trial(self) -> None:
        if self.tiebreak.bears_out(self._rest_before_trial, self._could_end()):
            self._bear_out()
        else:
            self._tell_of_start(self.start or 0)
            self._withheld = []
            self._forget_frame()

    def _tell_of_start(self, time: int) -> None:
        if not self._told_of_start:
            self._told_of_start = True
            self.events.append(finding("starts-mid-frame", time, time))

    def _tail_is_clean(self) -> bool:
        if self.bits == 1:
            return self._value == 1
        return self.bits == LONGEST_CLEAN_TAIL and self._sda_stayed_high

    def _end_pulse_fall(self) -> "int | None":
        return self._fell if self.bits == 1 or self._tail_is_clean() else None

    def _tail_intervals(self, surely_ended: bool) -> "list[tuple[Gauge, int, int]]":
        """What is judged of the cycles put aside, if they are the frame's tail."""
        if not self._tail_is_clean():
            return self._aside
        lows = [(self._tail_low, fell, rose) for of, fell, rose in self._aside if of is self.low]
        if self._end_pulse and lows and surely_ended:
            lows.append((self._end_pulse, lows[-1][1], lows[-1][2]))
        return lows

    def _missed_a_header(self) -> bool:
        """Whether a fall that was read as data proved, later in the frame, to be unlike data."""
        return self._sure_bytes is not None and self.tiebreak.never_moves_data_at_once()

    def _close(self, frame: Frame, end_pulse: "int | None" = None) -> None:
        if self._sure_bytes is not None:
            if self._missed_a_header():
                self._withdraw_writes()
                sure = min(self._sure_bytes, frame.known)
                doubt = finding("unsure-header", frame.start, frame.end, self._sure_bytes - 1)
                taken = min(sure, frame.taken)
                frame = frame._replace(
                    taken=taken, known=sure, unsure=True, clean=False, findings=(doubt,)
                )
            self._bear_out()
        Link._close(self, frame, end_pulse)

    def _end_frame(self, cause: str, surely_ended: bool) -> None:
        for gauge, start, end in self._tail_intervals(surely_ended):
            gauge.measure(start, end)
        self._close(self._judge_tail(cause), self._end_pulse_fall() if self.detailed else None)

    def _judge_tail(self, cause: str) -> Frame:
        end, last = self._last_edge, len(self.data) - 1
        # With no tail, the fault is drawn over the last byte.
        since = self._byte_start if self.data else end
        if self._tail_is_clean():
            if self.bits == 1:
                return self._frame(end, True)
            return self._frame(end, True, finding("extra-clock", self._byte_start, end))
        if not self.bits and self._end_pulse_can_hide:
            unseen = finding("end-pulse-unseen", since, end, last)
            return self._frame(end, False, unseen)._replace(unsure=True)
        if not self.bits:
            effect = "that byte was not written" if self.data else "the frame did nothing"
            fault = finding("missing-end-pulse", since, end, last, effect=effect)
        elif self.bits == 1:
            if self._known is not None:
                return self._frame(end, False)
            effect = "that byte counts as taken, but the datasheet does not promise it"
            effect = effect if self.data else "no register changed"
            fault = finding("end-pulse-sda-low", self._fell or end, end, last, effect=effect)
        else:
            facts = {"cause": cause, "bits": count_bits(self.bits)}
            fault = finding("partial-byte", self._byte_start, end, last + 1, **facts)
        return self._frame(end, False, fault)
