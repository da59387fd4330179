"""The 3-wire link on samples. Two other edges can share a sample with a rise of SCK.

CSn falls with it. That rise is read as a bit, and the reading holds if the frame is whole bytes.

SI moves with it. The new level is read, as from a host with a short setup time. But in SPI mode 1,
SI moves just after the rise, and the chip latches the old level. The frame's own edges decide:

    In this frame SI also moves   The new level is
    While SCK is high             In doubt
    Only while SCK is low         Believed
    Never                         In doubt if other frames have a long setup time or are mode 1
"""

from .events import Frame
from .findings import finding
from .frames import OpenFrame
from .rivals import NO_FIRST_BIT, OLD_LEVEL, Rival
from .sampled_link import SampledLink
from .three_wire import ThreeWire


class SampledThreeWire(ThreeWire, SampledLink):
    # Whether earlier frames show that SI does not usually move just ahead of the rises.
    _has_other_habit = False
    # The first frame that was believed only because no habit was known yet.
    _unproven = None  # type: Frame | None

    def _move(self, time: int, clock: int, data: int, select: int) -> None:
        frame, sck_rises, si_moves = self.frame, clock > self.clock, data != self.data
        csn_falls = select < self.select
        # The rise of CSn is part of the frame only if a bit comes with it.
        if frame and (not select or (sck_rises and frame.bits)):
            self._shape.add_step(time, self.clock, clock, si_moves, frame.bits > 0)
            if sck_rises and si_moves:
                self._rivals.setdefault(OLD_LEVEL, len(frame.data))
        ThreeWire._move(self, time, clock, data, select)
        if sck_rises and csn_falls:
            self._rivals[NO_FIRST_BIT] = 0

    def _is_ruled_out(self, rival: Rival, open_frame: OpenFrame, frame: Frame) -> bool:
        if rival == NO_FIRST_BIT:
            return bool(frame.clean)
        if self._shape.moves_in_high:
            return False
        return self._moves_in_low() or not self._has_other_habit

    def _moves_in_low(self) -> bool:
        return self._shape.moves_in_low > 0 or self._shape.clear_setups > 0

    def _close(self, open_frame: OpenFrame, frame: Frame, end_pulse: "int | None" = None) -> None:
        super()._close(open_frame, frame, end_pulse)
        has_ties, shape = OLD_LEVEL in self._rivals, self._shape
        if shape.moves_in_high or (shape.clear_setups and not has_ties):
            self._has_other_habit = True
            if self._unproven:
                self.events.append(finding("unsure-data", self._unproven.start, self._unproven.end))
            self._unproven = None
        elif has_ties and self._moves_in_low():
            self._has_other_habit, self._unproven = False, None
        elif has_ties and not self._has_other_habit:
            self._unproven = self._unproven or frame
