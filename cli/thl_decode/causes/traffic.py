"""A stretch of a bus as plain bits, for repairs to work on."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thl35xx.chips import INIT_DEVICE, Board
from thl35xx.transactions import FIRST_VALUE, interpret, written_values
from thl35xx_link.events import Frame

from ..engine.bus import Bus
from ..engine.feed import frames_in
from ..engine.links import new_link
from ..model.arrays import Array
from ..model.steps import LINE_BITS, SELECT, Steps, steps_of


class Sent(NamedTuple):
    """One frame. `bits` is text such as "0101", without the End Pulse."""

    bits: str
    # The number of its first clock rise.
    first: int
    start: int
    end: int
    # The codes of its errors and warnings.
    faults: frozenset[str]


def to_bytes(bits: str) -> bytes:
    """The whole bytes among them."""
    count = len(bits) // 8
    return int(bits[: 8 * count] or "0", 2).to_bytes(count, "big")


def to_bits(data: bytes) -> str:
    return "".join(f"{byte:08b}" for byte in data)


class Traffic:
    """`foreign` tells for each step whether another chip's select is low then."""

    def __init__(
        self, bus: Bus, board: Board, steps: Steps, foreign: Array, triggered: bool
    ) -> None:
        self.bus, self.board, self.steps, self._triggered = bus, board, steps, triggered
        self.is_three_wire = bus.wiring.link == "3-wire"
        self._foreign = foreign
        places = np.flatnonzero((steps.words & 3 == 1) & (steps.before & 3 == 0))
        self.rises = steps.times[places]
        self.selected = steps.words[places] & 3 * SELECT == 0
        self.foreign = foreign[places]
        self.bits = (ord("0") + (steps.words[places] >> 2 & 1)).astype(np.uint8).tobytes().decode()

    @cached_property
    def frames(self) -> list[Sent]:
        """Without one that the stretch's end cuts off."""
        link = new_link(self.bus.wiring.link, self.bus.base, triggered=self._triggered)
        return [
            self._sent(frame)
            for frame in frames_in(link, self.steps)
            if all(found.code != "ends-mid-frame" for found in frame.findings)
        ]

    @cached_property
    def faulty(self) -> list[Sent]:
        return [frame for frame in self.frames if frame.faults]

    def is_write(self, bits: str) -> bool:
        data = to_bytes(bits)
        fitting = len(written_values(data, len(data), self.board))
        return not len(bits) % 8 and 0 < fitting == len(data) - FIRST_VALUE

    def is_valid(self, bits: str) -> bool:
        is_init = not len(bits) % 8 and to_bytes(bits[:8]) in (b"", bytes([INIT_DEVICE]))
        return is_init or self.is_write(bits)

    def rewired(self, order: Sequence[int] = (0, 1, 2), inverted: Sequence[int] = ()) -> "Traffic":
        """The same stretch with its lines in another order, or some of them upside down."""
        words = np.zeros_like(self.steps.words)
        for place, line in enumerate(order):
            levels = self.steps.words >> 2 * line & 3
            words |= (levels ^ ((levels <= 1) & (line in inverted))) * LINE_BITS[place]
        steps = steps_of(self.steps.times, words, len(self.bus.names), self.steps.end)
        return Traffic(self.bus, self.board, steps, self._foreign, self._triggered)

    def _sent(self, frame: Frame) -> Sent:
        first = int(np.searchsorted(self.rises, frame.start))
        count = int(np.searchsorted(self.rises, frame.end, "right")) - first
        if self.is_three_wire:
            count = max(count - (count % 8 == 1 and frame.clean), 0)
        elif count % 8:
            count -= 1
        findings = interpret(frame, self.board).findings
        faults = frozenset(found.code for found in findings if found.severity != "note")
        # A bridge's extra clock is part of a clean end.
        count = count if faults else 8 * len(frame.data)
        return Sent(self.bits[first : first + count], first, frame.start, frame.end, faults)
