"""The 3-wire link: a frame is one low period of CSn, and SI is latched on each SCK rise.

Edges that share a sample are put in the order that a working host gives them: CSn falls and SI
moves before SCK rises, and CSn rises after a clock that its byte still needs. The other order is
a rival reading.
"""

from . import limits
from .events import UNKNOWN, Frame
from .findings import count_bits, finding
from .link import Link, through_unknown
from .readings import NO_FIRST_BIT, OLD_LEVEL, OpenFrame, Rival
from .runs import Run
from .timebase import TimeBase
from .timing import ALL_TIME, Stopwatch


class ThreeWire(Link):
    name = "3-wire"
    data_line = "SI"

    def __init__(
        self, base: TimeBase, triggered: bool = False, window: "tuple[float, float]" = ALL_TIME
    ):
        watch = Stopwatch(limits.THREE_WIRE, base, window)
        super().__init__(watch, ("fSCK", "tCH", "tCL", "tDVCH", "tCHDX"), triggered)
        self._clock_to_select = watch.gauge("tCHSL")
        self._select_to_clock = watch.gauge("tSLCH")
        self._clock_to_deselect = watch.gauge("tCHSH")
        self._deselect_to_clock = watch.gauge("tSHCH")
        self._deselected = watch.gauge("tSHSL")
        self._init_pulse = Stopwatch((limits.INIT_PULSE,), base).gauge("init")
        # Whether SI has been seen to move in each phase of SCK.
        self._moves_in_high = self._moves_in_low = False

    def _forget_levels(self) -> None:
        super()._forget_levels()
        self._select_level = UNKNOWN
        self._select_fell = None  # type: int | None
        self._select_rose = None  # type: int | None
        self._holding = None  # type: int | None

    def step(self, time: int, clock: int, data: int, select: int) -> None:
        was_clock, was_data, was_select = self._clock_level, self._data_level, self._select_level
        unknown = False
        if (clock | data | select | was_clock | was_data | was_select) > 1:
            if self._is_gap(time, clock, data, select):
                return
            unknown = data == UNKNOWN
            was_clock, clock = through_unknown(was_clock, clock)
            was_data, data = through_unknown(was_data, data)
            if was_select == UNKNOWN and select == 0:
                self._begin_selected(time)
            was_select, select = through_unknown(was_select, select)
        self._clock_level, self._data_level, self._select_level = clock, data, select

        if data != was_data:
            if self._holding is not None:
                self.hold.measure(self._holding, time)
                self._holding = None
            self._data_moved = time
        if select < was_select:
            self._select(time, clock > was_clock)
        elif select > was_select and not (clock > was_clock and self.bits):
            self._deselect(time)
        frame = self.frame
        if frame and self.pace:
            if data != was_data:
                self.pace.data_moves(time, was_clock, clock, frame.bits > 0)
                if clock > was_clock:
                    frame.rivals.setdefault(OLD_LEVEL, len(frame.data))
            if clock != was_clock:
                self.pace.clock_moves(time, clock == 1, frame.bits > 0)
        if clock > was_clock:
            self._rise(time, data, unknown)
            if select and frame:
                self._deselect(time)
        elif clock < was_clock and frame:
            if self._rose is not None and (frame.bits or frame.data):
                self.high.measure(self._rose, time)
            self._fell = time

    def take_run(self, run: Run) -> bool:
        frame = self.frame
        if not frame:
            # Another chip's traffic: only its last clock rise matters.
            self._rose = run.end
            self._latched_in(run)
            return True
        if frame.bits != 1:
            return False
        if run.first_tie is not None:
            frame.rivals.setdefault(OLD_LEVEL, len(frame.data) + run.first_tie // 8)
        self._add_run(frame, run)
        self._holding = run.end
        return True

    def finish(self, time: int) -> None:
        if self.frame:
            self._close(self.frame, self._cut(self.frame, time))

    def _standing(self, open_frame: OpenFrame, frame: Frame) -> "dict[Rival, int]":
        if self.pace:
            self._moves_in_high = self._moves_in_high or self.pace.in_high > 0
            self._moves_in_low = self._moves_in_low or self.pace.in_low > 0
        return Link._standing(self, open_frame, frame)

    def _is_ruled_out(self, rival: Rival, open_frame: OpenFrame, frame: Frame) -> bool:
        if rival is NO_FIRST_BIT:
            return bool(frame.clean)
        # A host whose SI moves just after the rise is seen, now and then, to move it in the high.
        return self._moves_in_low or not self._moves_in_high

    def _begin_selected(self, time: int) -> None:
        if self._triggered:
            self._open(OpenFrame(time))
        else:
            self.events.append(finding("starts-mid-frame", time, time))

    def _select(self, time: int, with_rise: bool) -> None:
        frame = OpenFrame(time)
        if with_rise:
            frame.rivals[NO_FIRST_BIT] = 0
        self._open(frame)
        self._select_fell, self._fell = time, None
        if self._select_rose is not None:
            self._deselected.measure(self._select_rose, time)
        if self._rose is not None:
            self._clock_to_select.measure(self._rose, time)

    def _rise(self, time: int, data: int, unknown: bool) -> None:
        frame, rose, self._rose = self.frame, self._rose, time
        data_moved, self._data_moved = self._data_moved, None
        if not frame:
            self._holding = None
            if self._select_rose is not None and (rose is None or rose <= self._select_rose):
                self._deselect_to_clock.measure(self._select_rose, time)
            return
        if rose is not None and (frame.bits or frame.data):
            self.period.measure(rose, time)
        elif self._select_fell is not None:
            self._select_to_clock.measure(self._select_fell, time)
        if self._fell is not None:
            self.low.measure(self._fell, time)
        if data_moved is not None:
            self.setup.measure(data_moved, time)
        self._holding = time
        self._latch(frame, time, data, unknown)

    def _deselect(self, time: int) -> None:
        frame, self._select_rose = self.frame, time
        if not frame:
            return
        is_clean = not frame.bits
        if self._rose is not None and (frame.bits or frame.data):
            self._clock_to_deselect.measure(self._rose, time)
        if frame.bits:
            facts = {"cause": "CSn rose", "bits": count_bits(frame.bits)}
            self._find(frame, "partial-byte", frame.byte_start, time, **facts)
        elif not frame.data and time - frame.start <= self._init_pulse.too_short:
            width = "{:g}".format(float((time - frame.start) * (self.watch.base.tick_ns or 0)))
            needed, is_clean = limits.INIT_PULSE.minimum, False
            self._find(frame, "short-init", frame.start, time, width=width, needed=needed)
        self._close(frame, self._ended(frame, time, is_clean))
