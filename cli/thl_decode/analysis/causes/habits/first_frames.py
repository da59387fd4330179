"""The first few thousand frames of a capture, as they were sent."""

from typing import NamedTuple

from ....model.frames import BusFrame
from ..bits import as_bits, to_bits, without_end_pulse
from ..history import History

_MOST_FRAMES = 3000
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
        self.seen = 0
        self._is_three_wire = is_three_wire

    @property
    def is_open(self) -> bool:
        return self.seen < _MOST_FRAMES

    def add(self, frame: BusFrame, history: History) -> None:
        self.seen += 1
        if frame.findings and (
            frame.is_cut or frame.has_blind_spot or "unknown-level" in frame.faults
        ):
            return
        if bits := self._bits_of(frame, history):
            self.sent.append(Sent(frame.start, frame.end, bits))

    def _bits_of(self, frame: BusFrame, history: History) -> str:
        if frame.is_clean or len(frame.bytes) > _MOST_BYTES:
            return to_bits(frame.bytes[:_MOST_BYTES])
        bits = "".join(
            as_bits(steps.words.take(steps.rises.places[steps.rises.times >= frame.start]))
            for steps in history.between(frame.start, frame.end)
        )
        return bits if self._is_three_wire else without_end_pulse(bits)
