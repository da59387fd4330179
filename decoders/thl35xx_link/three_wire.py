"""The 3-wire link: a frame is one low period of CSn, and SI is latched on each SCK rise.

Edges that share a sample are put in the order that a working host gives them: CSn falls and SI
moves before SCK rises, and CSn rises after a clock that its byte still needs.
"""

from . import limits
from .events import UNKNOWN, Frame
from .findings import count_bits, finding
from .link import Link, through_unknown
from .timebase import TimeBase
from .timing import ALL_TIME, Stopwatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin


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
        if clock > was_clock:
            self._rise(time, data, unknown)
            if select and self.start is not None:
                self._deselect(time)
        elif clock < was_clock and self.start is not None:
            if self._rose is not None and (self.bits or self.data):
                self.high.measure(self._rose, time)
            self._fell = time

    def finish(self, time: int) -> None:
        if self.start is not None:
            self._close(self._settle_trial(self._cut_frame(time)))

    def take_run(self, end: int, data: bytes, broke: int, pace: "Any") -> bool:
        if self.start is None:
            # Another chip's traffic: only its last clock rise matters.
            self._rose, self._data_level = end, data[-1] & 1
            return True
        if not Link.take_run(self, end, data, broke, pace):
            return False
        self._holding = end
        return True

    def _begin_selected(self, time: int) -> None:
        if self._triggered:
            self._open(time, False)
        else:
            self.events.append(finding("starts-mid-frame", time, time))

    def _select(self, time: int, with_rise: bool) -> None:
        self._open(time, with_rise)
        self._select_fell, self._fell = time, None
        if self._select_rose is not None:
            self._deselected.measure(self._select_rose, time)
        if self._rose is not None:
            self._clock_to_select.measure(self._rose, time)

    def _rise(self, time: int, data: int, unknown: bool) -> None:
        rose, self._rose = self._rose, time
        data_moved, self._data_moved = self._data_moved, None
        if self.start is None:
            self._holding = None
            if self._select_rose is not None and (rose is None or rose <= self._select_rose):
                self._deselect_to_clock.measure(self._select_rose, time)
            return
        if rose is not None and (self.bits or self.data):
            self.period.measure(rose, time)
        elif self._select_fell is not None:
            self._select_to_clock.measure(self._select_fell, time)
        if self._fell is not None:
            self.low.measure(self._fell, time)
        if data_moved is not None:
            self.setup.measure(data_moved, time)
        self._holding = time
        self._latch(time, data, unknown)

    def _deselect(self, time: int) -> None:
        self._select_rose = time
        if self.start is None:
            return
        if self._rose is not None and (self.bits or self.data):
            self._clock_to_deselect.measure(self._rose, time)
        if self.bits:
            facts = {"cause": "CSn rose", "bits": count_bits(self.bits)}
            self._find("partial-byte", self._byte_start, time, **facts)
        elif self.data:
            if self.detailed:
                self._take_last_byte(time)
        elif time - self.start <= self._init_pulse.too_short:
            width = "{:g}".format(float((time - self.start) * (self.watch.base.tick_ns or 0)))
            self._find(
                "short-init", self.start, time, width=width, needed=limits.INIT_PULSE.minimum
            )
            self._close(self._frame(time, False))
            return
        frame = self._frame(time, not self.bits)
        self._close(self._settle_trial(frame) if self.on_trial else frame)

    def _settle_trial(self, frame: Frame) -> Frame:
        """Whole bytes bear out that a rise in the sample of the CSn fall was the first bit."""
        if self.on_trial and not frame.clean:
            self._withdraw_writes()
            doubt = finding("unsure-first-bit", frame.start, frame.start)
            frame = frame._replace(taken=0, known=0, unsure=True, findings=(doubt,))
        self._bear_out()
        return frame
