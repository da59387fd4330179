"""A stretch of a bus as frames and plain bits, for repairs to work on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from thl35xx.chips import INIT_DEVICE, Board
from thl35xx.transactions import FIRST_VALUE, written_values

from ...engine.bus import Bus
from ...engine.decoder import Decoded
from ...model.arrays import Array, median_of
from ...model.steps import CLOCK, DATA, SELECT, is_high, is_low
from ...model.units import format_duration
from .history import Stretch
from .routine import Routine, Shape, shape_of

# How many frames either side of a suspect are looked at.
NEIGHBOURS = 4


@dataclass(slots=True, eq=False)
class Sent:
    """One frame. Times are ticks, and `place` is its number among the traffic's frames."""

    place: int
    start: int
    end: int
    data: bytes
    shape: Shape
    is_clean: bool
    # The codes of its errors and warnings, and the limits that it breaks.
    faults: frozenset[str]
    broke: tuple[str, ...]
    symptoms: frozenset[str]
    # Whether its bits are unknown, cut off by the capture's end, or explained by a cause already.
    is_settled: bool


def sent_of(place: int, decoded: Decoded, symptoms: frozenset[str]) -> Sent:
    frame, findings = decoded
    codes = {finding.code for finding in findings}
    return Sent(
        place=place,
        start=frame.start,
        end=frame.end,
        data=frame.data,
        shape=shape_of(frame.data),
        is_clean=frame.clean,
        faults=frozenset(finding.code for finding in findings if finding.severity != "note"),
        broke=frame.broke,
        symptoms=symptoms,
        is_settled="too-slow" in codes or "ends-mid-frame" in codes,
    )


def to_bytes(bits: str) -> bytes:
    """The whole bytes among them. Bits are text, such as "0101"."""
    count = len(bits) // 8
    return int(bits[: 8 * count] or "0", 2).to_bytes(count, "big")


def to_bits(data: bytes) -> str:
    return f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}" if data else ""


def as_bits(words: Array) -> str:
    """The data line's levels in these steps."""
    digits: bytes = (ord("0") + (words & DATA != 0)).astype(np.uint8).tobytes()
    return digits.decode()


class Rises(NamedTuple):
    """Every rise of the clock in a stretch."""

    steps: Array
    times: Array
    bits: str
    # Whether our select is low, and whether another chip's is.
    selected: Array
    foreign: Array


@dataclass
class Traffic:
    """`block` has the frames to examine. `frames` has those, and a few on either side."""

    bus: Bus
    board: Board
    routine: Routine
    stretch: Stretch
    frames: list[Sent]
    block: list[Sent]
    # The times that it is responsible for, from the first up to the second.
    span: tuple[float, float]
    # Whether any frame of the capture so far has held a byte.
    has_selected_bytes: bool

    @property
    def is_three_wire(self) -> bool:
        return self.bus.is_three_wire

    def suspects(self, *symptoms: str) -> Iterator[Sent]:
        """The unexplained frames that have one of these symptoms, or with none given, any."""
        for frame in self._with_symptoms:
            if not frame.is_settled and (not symptoms or not frame.symptoms.isdisjoint(symptoms)):
                yield frame

    @cached_property
    def _with_symptoms(self) -> list[Sent]:
        return [frame for frame in self.block if frame.symptoms]

    @cached_property
    def common_shapes(self) -> list[Shape]:
        return self.routine.common_shapes()

    @cached_property
    def rises(self) -> Rises:
        words = self.stretch.words
        steps = 1 + np.flatnonzero(is_low(words[:-1], CLOCK) & is_high(words[1:], CLOCK))
        return Rises(
            steps=steps,
            times=self.stretch.times[steps],
            bits=as_bits(words[steps]),
            selected=is_low(words[steps], SELECT),
            foreign=self.stretch.foreign[steps],
        )

    def rise_numbers(self, frame: Sent) -> range:
        """The rises inside a frame, with the End Pulse's."""
        times = self.rises.times
        first, stop = times.searchsorted(frame.start), times.searchsorted(frame.end, "right")
        if self.is_three_wire and frame.is_clean:
            # A rise that comes with CSn's is no bit.
            stop = min(stop, first + 8 * len(frame.data))
        return range(first, stop)

    def bits_of(self, frame: Sent) -> str:
        """All that was latched, without the End Pulse."""
        if frame.is_clean:
            return to_bits(frame.data)
        numbers = self.rise_numbers(frame)
        bits = self.rises.bits[numbers.start : numbers.stop]
        return bits[:-1] if not self.is_three_wire and len(bits) % 8 else bits

    def words_of(self, frame: Sent) -> Array:
        """The levels just before the frame, and then each of its steps."""
        times = self.stretch.times
        first = max(int(times.searchsorted(frame.start)) - 1, 0)
        return self.stretch.words[first : times.searchsorted(frame.end, "right")]

    def cycle_of(self, frame: Sent) -> float:
        """Its usual clock period, or the bus's if it has too few rises to tell."""
        numbers = self.rise_numbers(frame)
        periods = np.diff(self.rises.times[numbers.start : numbers.stop])
        return median_of(periods) if len(periods) > 2 else self.bus.cycle

    def duration(self, ticks: int) -> str:
        length = self.bus.timescale.ns(ticks)
        return format_duration(length) if self.bus.base.tick_ns else f"{length:g} time units"

    def is_write(self, bits: str) -> bool:
        data = to_bytes(bits)
        fitting = len(written_values(data, len(data), self.board))
        return not len(bits) % 8 and 0 < fitting == len(data) - FIRST_VALUE

    def is_valid(self, bits: str) -> bool:
        is_init = not len(bits) % 8 and to_bytes(bits[:8]) in (b"", bytes([INIT_DEVICE]))
        return is_init or self.is_write(bits)

    def is_common_write(self, bits: str) -> bool:
        return self.routine.is_common(shape_of(to_bytes(bits))) and self.is_write(bits)

    def with_bad_bytes(self) -> Iterator[Sent]:
        """The suspects whose bytes are invalid, or rare. A bad end is not fixed by other bytes."""
        for frame in self.suspects():
            if not frame.faults:
                is_bad = self._replaces_a_usual_write(frame)
            else:
                is_bad = not self.is_valid(self.bits_of(frame))
            if is_bad and "unknown-level" not in frame.faults:
                yield frame

    def _replaces_a_usual_write(self, frame: Sent) -> bool:
        if not 0 < frame.place < len(self.frames) - 1:
            return False
        usual_next, frames = self.routine.usual_next, self.frames
        usual = usual_next.get(frames[frame.place - 1].shape)
        is_in_its_place = usual and usual_next.get(usual) == frames[frame.place + 1].shape
        return bool(is_in_its_place) and usual != frame.shape

    def restores_routine(self, frames: Sequence[Sent], writes: Sequence[str]) -> bool:
        """Whether these writes, in place of these frames, are what the host usually sends.

        Where a frame has an error, it is enough that each is a common write. Frames that are valid
        as they stand may be meant, so then the writes must also be the usual ones at this place.
        """
        routine, shapes = self.routine, [shape_of(to_bytes(bits)) for bits in writes]
        if not all(map(self.is_common_write, writes)):
            return False
        if any(frame.faults for frame in frames):
            return True
        before, after = self.usual_neighbours(frames)
        if before:
            shapes.insert(0, before.shape)
        if after:
            shapes.append(after.shape)
        is_in_order = all(routine.usual_next.get(a) == b for a, b in pairwise(shapes))
        return is_in_order and bool(before or after)

    def usual_neighbours(self, frames: Sequence[Sent]) -> tuple[Sent | None, Sent | None]:
        """The nearest frames before and after these that are common writes."""
        first, stop = frames[0].place, frames[-1].place + 1
        earlier = reversed(self.frames[max(first - NEIGHBOURS, 0) : first])
        later = self.frames[stop : stop + NEIGHBOURS]
        is_common = self.routine.is_common
        return (
            next((frame for frame in earlier if is_common(frame.shape)), None),
            next((frame for frame in later if is_common(frame.shape)), None),
        )

    def usual_gap(self, first: Shape, second: Shape) -> float | None:
        """The usual time from the start of one such frame to the start of the next such."""
        gaps, since = [], None
        for frame in self.frames:
            if frame.shape == second and since is not None:
                gaps.append(frame.start - since)
                since = None
            if frame.shape == first:
                since = frame.start
        return median(gaps) if gaps else None
