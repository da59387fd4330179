"""Signs that a frame was sampled too slowly to hold all of its clock pulses.

A pulse can be lost only if it is shorter than a sample. Its fellows then read as one sample long,
and the loss breaks the clock's pace or the count of bits. If both phases are that short, the
clock aliases and can look slow and clean, but then its data moves in both of them.
"""

from .runs import Shape
from .timebase import TimeBase

# An aliased clock with a longer cycle than this has data that moves several times in each.
_ALIASED_CYCLE_SAMPLES = 8


class Pace:
    """The shape of one frame's cycles, gathered edge by edge or a run at a time."""

    def __init__(self, base: TimeBase, shortest_legal_phase_ns: int):
        self._one_sample = base.one_sample
        self._aliased_cycle = int(base.sample * _ALIASED_CYCLE_SAMPLES) + base.rounding
        self._frames = self.lost_frames = 0
        # Whether even a legal clock can lose pulses.
        self.is_coarse = base.sample * (base.tick_ns or 0) > shortest_legal_phase_ns
        self.reset()

    def reset(self) -> None:
        self.brief_highs = self.brief_lows = 0
        self.in_high = self.in_low = self.doubles = self.longest_cycle = 0
        self.shortest_cycle = float("inf")
        self._clocked = self._rose = self._moved = None  # type: int | None

    def clock_moves(self, time: int, rises: bool, inside_byte: bool) -> None:
        if self._clocked is not None and time - self._clocked <= self._one_sample:
            self.brief_lows += rises
            self.brief_highs += not rises
        self._clocked = time
        if rises:
            if inside_byte and self._rose is not None:
                self.shortest_cycle = min(self.shortest_cycle, time - self._rose)
                self.longest_cycle = max(self.longest_cycle, time - self._rose)
            self._rose, self._moved = time, None

    def data_moves(self, time: int, was_clock: int, clock: int, inside_byte: bool) -> None:
        """Between bytes a host may do as it likes with the data line."""
        if self._moved is not None and time - self._moved <= self._one_sample:
            self.doubles += 1
        self._moved = time
        if inside_byte and clock == was_clock:
            self.in_high += clock
            self.in_low += 1 - clock

    def add(self, shape: Shape, end: int) -> None:
        self.brief_highs += shape.brief_highs
        self.brief_lows += shape.brief_lows
        self.in_high += shape.in_high
        self.in_low += shape.in_low
        self.doubles += shape.doubles
        self.shortest_cycle = min(self.shortest_cycle, shape.shortest_cycle)
        self.longest_cycle = max(self.longest_cycle, shape.longest_cycle)
        self._clocked = self._rose = end

    def could_lose_pulses(self, rises: int) -> bool:
        """Going by the frame so far."""
        may_be_aliased = self.is_coarse and (self.is_fast or self.doubles or self.lost_frames)
        return bool(may_be_aliased) or self._has_brief_phases(rises)

    def shows_loss(self, rises: int, is_broken: bool) -> bool:
        """`is_broken` says that the frame did not end on whole bytes."""
        is_uneven = self.longest_cycle - self.shortest_cycle > self._one_sample
        if not self.is_coarse:
            return is_uneven and self._has_brief_phases(rises)
        # Where many frames have lost pulses, a fast one that looks whole does so by chance.
        if self.lost_frames and (
            is_uneven or is_broken or (self._is_mostly_lost() and self.is_fast)
        ):
            return True
        may_lack_bits = is_broken and not self._is_seen_whole(rises)
        if self._has_brief_phases(rises) and (is_uneven or may_lack_bits):
            return True
        return self._is_aliased(rises)

    @property
    def is_fast(self) -> bool:
        """Whether the clock may be an aliased one whose data moves only now and then."""
        return self.shortest_cycle <= self._aliased_cycle

    def count(self, has_lost_pulses: bool) -> None:
        self._frames += 1
        self.lost_frames += has_lost_pulses

    def _is_mostly_lost(self) -> bool:
        return 4 * self.lost_frames >= self._frames

    def _is_seen_whole(self, rises: int) -> bool:
        """Phases that each read as two samples now and then are longer than one, and not lost."""
        is_data_slower = not self.doubles and not (self.in_high and self.in_low)
        return is_data_slower and 8 * max(self.brief_highs, self.brief_lows) + 16 < 7 * rises

    def _has_brief_phases(self, rises: int) -> bool:
        """More than a spike or an End Pulse would account for."""
        brief = self.brief_highs + self.brief_lows
        return brief > 2 + rises // 8 or 2 * brief > rises > 2

    def _is_aliased(self, rises: int) -> bool:
        if self.doubles > rises + 2:
            return True
        if not (self.in_high and self.in_low):
            return False
        # With clock and data swapped, "data" moves in both phases too, but often and slowly.
        is_sparse = self.in_high > 1 and self.in_high + self.in_low <= rises
        return self.doubles > 1 or (self.is_fast and (is_sparse or self.doubles > 0))
