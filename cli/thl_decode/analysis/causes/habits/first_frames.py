"""The first few thousand frames of a capture, as they were sent."""

from typing import NamedTuple

from ....model.frames import BusFrame
from ..bits import as_bits, is_init, to_bits, without_end_pulse
from ..history import History

_MOST_FRAMES = 3000
# No repair mends a frame of under a byte, so with this many the proof has failed.
_MOST_SCRAPS = 200
# A frame that is far longer than any write is no write, whatever the repair.
_MOST_BYTES = 256


class Sent(NamedTuple):
    start: int
    end: int
    bits: str


class FirstFrames:
    """It leaves out frames that were not seen whole, and those with no bits."""

    def __init__(self, is_three_wire: bool) -> None:
        self.sent: list[Sent] = []
        # How many frames went by while it was open, with those that it left out.
        self.seen = self._scraps = 0
        self._is_three_wire = is_three_wire

    @property
    def is_open(self) -> bool:
        return self.seen < _MOST_FRAMES and self._scraps < _MOST_SCRAPS

    def add(self, frame: BusFrame, history: History) -> None:
        self.seen += 1
        if frame.findings and (
            frame.is_cut or frame.has_blind_spot or "unknown-level" in frame.faults
        ):
            return
        if bits := self._bits_of(frame, history):
            self._scraps += len(bits) < 8 and not is_init(bits)
            self.sent.append(Sent(frame.start, frame.end, bits))

    def _bits_of(self, frame: BusFrame, history: History) -> str:
        if frame.is_clean or len(frame.bytes) > _MOST_BYTES:
            return to_bits(frame.bytes[:_MOST_BYTES])
        bits = "".join(
            as_bits(steps.words.take(steps.rises.places[steps.rises.times >= frame.start]))
            for steps in history.between(frame.start, frame.end)
        )
        return bits if self._is_three_wire else without_end_pulse(bits)
