"""The 3-wire link, from the THL3502 datasheet (Rev.1.22).

A frame is one low period of CSn. Each rise of SCK latches SI. The rise of CSn writes the last byte.

    State      Event       Next       Timing checked
    IDLE       CSn falls   SELECTED   tSHSL, tCHSL
    IDLE       SCK rises   IDLE       tSHCH; the bit is another chip's
    SELECTED   SCK rises   CLOCKING   tSLCH, tCL, tDVCH
    SELECTED   CSn rises   IDLE       The width of an initialization pulse
    CLOCKING   SCK falls   CLOCKING   tCH
    CLOCKING   SI moves    CLOCKING   tCHDX
    CLOCKING   SCK rises   CLOCKING   fSCK, tCL, tDVCH
    CLOCKING   CSn rises   IDLE       tCHSH
"""

from . import limits
from .events import UNKNOWN
from .findings import count_bits, finding
from .link import Link
from .timebase import TimeBase
from .timing import ALL_TIME, Stopwatch

SELECTED = "selected"
CLOCKING = "clocking"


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

    def reset(self) -> None:
        super().reset()
        self._select_fell = self._select_rose = None  # type: int | None
        # The rise that latched SI, until SI moves.
        self._latched = None  # type: int | None

    def _csn_falls(self, time: int) -> None:
        self._open(time, SELECTED)
        if self._select_rose is not None:
            self._deselected.measure(self._select_rose, time)
        if self._rose is not None:
            self._clock_to_select.measure(self._rose, time)
        self._select_fell, self._fell = time, None

    def _si_moves(self, time: int) -> None:
        if self._latched is not None:
            self.hold.measure(self._latched, time)
        self._latched, self._data_moved = None, time

    def _sck_rises(self, time: int) -> None:
        frame, rose = self.frame, self._rose
        if not frame:
            deselected = self._select_rose
            if deselected is not None and (rose is None or rose <= deselected):
                self._deselect_to_clock.measure(deselected, time)
            self._latched = None
        else:
            if self.state == CLOCKING and rose is not None:
                self.period.measure(rose, time)
            elif self._select_fell is not None:
                self._select_to_clock.measure(self._select_fell, time)
            if self._fell is not None:
                self.low.measure(self._fell, time)
            if self._data_moved is not None:
                self.setup.measure(self._data_moved, time)
            self._latch(frame, time)
            self.state, self._latched = CLOCKING, time
        self._rose, self._data_moved = time, None

    def _sck_falls(self, time: int) -> None:
        if self.state == CLOCKING and self._rose is not None:
            self.high.measure(self._rose, time)
        self._fell = time

    def _csn_rises(self, time: int) -> None:
        frame = self.frame
        # At power-up every line reads low. With no clock before it, this rise ends nothing.
        if frame or self._rose is not None:
            self._select_rose = time
        if not frame:
            return
        if self.state == CLOCKING and self._rose is not None:
            self._clock_to_deselect.measure(self._rose, time)
        is_clean = False
        if frame.bits:
            bits = count_bits(frame.bits)
            frame.add_finding("partial-byte", frame.byte_start, time, cause="CSn rose", bits=bits)
        elif self.state == SELECTED and time - frame.start <= self._init_pulse.too_short:
            width = "{:g}".format(float((time - frame.start) * (self.watch.base.tick_ns or 0)))
            needed = limits.INIT_PULSE.minimum
            frame.add_finding("short-init", frame.start, time, width=width, needed=needed)
        else:
            is_clean = True
        self._close(frame, frame.ended(time, is_clean, self.watch.broken_symbols()))

    def _move(self, time: int, clock: int, data: int, select: int) -> None:
        """Edges at one time are taken in the order in which a working host makes them."""
        was_clock, was_data, was_select = self.clock, self.data, self.select
        self.clock, self.data, self.select = clock, data, select
        if data != was_data:
            self._si_moves(time)
        if select < was_select:
            self._csn_falls(time)
        elif select > was_select:
            # A rise that comes with CSn's is a bit only if a byte still needs it.
            if clock > was_clock and self.frame and self.frame.bits:
                self._sck_rises(time)
                was_clock = clock
            self._csn_rises(time)
        if clock > was_clock:
            self._sck_rises(time)
        elif clock < was_clock:
            self._sck_falls(time)

    def _meet_unknown(self, time: int, clock: int, data: int, select: int) -> None:
        is_low_from_the_start = self.select == UNKNOWN and select == 0
        if is_low_from_the_start and self._triggered:
            self._open(time, SELECTED)
        elif is_low_from_the_start:
            self.events.append(finding("starts-mid-frame", time, time))
