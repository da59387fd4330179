"""A stretch of a bus as frames and plain bits, for repairs to work on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median

import numpy as np

from thl35xx.chips import Board

from ...base.arrays import Array, median_of
from ...base.units import format_duration
from ...engine.bus import Bus
from ...model.frames import BusFrame, Shape, shape_of
from ...model.steps import OTHER_SELECTED, SELECT, Steps, is_low
from .bits import as_bits, is_valid, to_bits, to_bytes, without_end_pulse
from .routine import Routine
from .symptoms import Symptoms

# How many frames either side of a suspect are looked at.
NEIGHBOURS = 4


@dataclass
class Traffic:
    """`block` has the frames to examine. `frames` has those, and a few on either side."""

    bus: Bus
    board: Board
    routine: Routine
    steps: Steps
    frames: list[BusFrame]
    block: list[BusFrame]
    symptoms: dict[BusFrame, Symptoms]
    # The frames that a cause has explained, or that the capture's end cuts off.
    settled: set[BusFrame]
    # The times that it is responsible for, from the first up to the second.
    span: tuple[float, float]
    # Whether any frame of the capture so far has held a byte.
    has_selected_bytes: bool

    @property
    def is_three_wire(self) -> bool:
        return self.bus.is_three_wire

    def suspects(self, *symptoms: str) -> Iterator[BusFrame]:
        """The unexplained frames that have one of these symptoms, or with none given, any."""
        for frame in self._with_symptoms:
            if frame not in self.settled and (not symptoms or self.shows(frame, *symptoms)):
                yield frame

    def shows(self, frame: BusFrame, *symptoms: str) -> bool:
        """Whether it has any of these."""
        return frame in self.symptoms and not self.symptoms[frame].isdisjoint(symptoms)

    @cached_property
    def place(self) -> dict[BusFrame, int]:
        """Each frame's number among `frames`."""
        return {frame: place for place, frame in enumerate(self.frames)}

    def neighbours(self, frame: BusFrame) -> tuple[BusFrame, BusFrame] | None:
        """The frames just before and after it, if it has both."""
        place = self.place[frame]
        has_both = 0 < place < len(self.frames) - 1
        return (self.frames[place - 1], self.frames[place + 1]) if has_both else None

    @cached_property
    def _with_symptoms(self) -> list[BusFrame]:
        return [frame for frame in self.block if frame in self.symptoms]

    @cached_property
    def common_shapes(self) -> list[Shape]:
        return self.routine.common_shapes()

    @cached_property
    def rise_times(self) -> Array:
        return np.ascontiguousarray(self.steps.rises.times)

    @cached_property
    def bits(self) -> str:
        """The data line's level at each rise."""
        return as_bits(self._words_at_rises)

    @cached_property
    def is_selected(self) -> Array:
        """For each rise, whether our select is low."""
        return is_low(self._words_at_rises, SELECT)

    @cached_property
    def is_foreign(self) -> Array:
        """For each rise, whether another chip's select is low."""
        found: Array = self._words_at_rises & OTHER_SELECTED != 0
        return found

    def is_unframed(self, rise: int) -> bool:
        return not (self.is_selected[rise] or self.is_foreign[rise])

    @cached_property
    def _words_at_rises(self) -> Array:
        return self.steps.words.take(self.steps.rises.places)

    def rise_numbers(self, frame: BusFrame) -> range:
        """The rises inside a frame, with the End Pulse's."""
        times = self.rise_times
        first, stop = times.searchsorted(frame.start), times.searchsorted(frame.end, "right")
        if self.is_three_wire and frame.is_clean:
            # A rise that comes with CSn's is no bit.
            stop = min(stop, first + 8 * len(frame.bytes))
        return range(first, stop)

    def bits_of(self, frame: BusFrame) -> str:
        """All that was latched, without the End Pulse."""
        if frame.is_clean:
            return to_bits(frame.bytes)
        numbers = self.rise_numbers(frame)
        bits = self.bits[numbers.start : numbers.stop]
        return bits if self.is_three_wire else without_end_pulse(bits)

    def words_of(self, frame: BusFrame) -> Array:
        """The levels just before the frame, and then each of its steps."""
        return self.steps.between(frame.start, frame.end).words

    def cycle_of(self, frame: BusFrame) -> float:
        """Its usual clock period, or the bus's if it has too few rises to tell."""
        numbers = self.rise_numbers(frame)
        periods = np.diff(self.rise_times[numbers.start : numbers.stop])
        return median_of(periods) if len(periods) > 2 else self.bus.cycle

    def duration(self, ticks: int) -> str:
        length = self.bus.timescale.ns(ticks)
        return format_duration(length) if self.bus.base.tick_ns else f"{length:g} time units"

    def is_write(self, bits: str) -> bool:
        return is_valid(bits, self.board)

    def is_common_write(self, bits: str) -> bool:
        return self.routine.is_common(shape_of(to_bytes(bits))) and self.is_write(bits)

    def usual_in_place_of(self, frame: BusFrame) -> Shape | None:
        """The write that usually comes between this frame's neighbours."""
        usual_next, neighbours = self.routine.usual_next, self.neighbours(frame)
        if not neighbours:
            return None
        before, after = neighbours
        usual = usual_next.get(before.shape)
        return usual if usual and usual_next.get(usual) == after.shape else None

    def restores_routine(self, frames: Sequence[BusFrame], writes: Sequence[str]) -> bool:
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

    def usual_neighbours(
        self, frames: Sequence[BusFrame]
    ) -> tuple[BusFrame | None, BusFrame | None]:
        """The nearest frames before and after these that are common writes."""
        first, stop = self.place[frames[0]], self.place[frames[-1]] + 1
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
