"""Signs that a frame was sampled too slowly to hold all of its clock pulses.

A pulse can be lost only if it is shorter than a sample. The pulses around it then read as one
sample long, and the loss breaks the pace or the count of bits. If both phases are that short, the
clock aliases. It can then look slow and clean, but its data runs faster than it does.
"""

from .shape import Shape
from .timebase import TimeBase
from .timing import NEVER

# A spike or an End Pulse makes a brief phase or two on any bus.
_STRAY_BRIEF_PHASES = 2
# A cycle of up to this many samples may be an alias, even if its data seldom moves. Above it each
# phase has four samples or more, and only data that plainly outruns the clock is believed.
_LONGEST_ALIAS_SAMPLES = 7
# One frame in eight loses a whole number of bytes, and then shows no sign. So after a loss, it
# takes this many frames with no sign to show that the clock has slowed.
_FRAMES_TO_RECOVER = 8
# The most rises that chatter is taken to make of one.
_MOST_RISES_PER_CYCLE = 16


class LostPulses:
    def __init__(self, base: TimeBase):
        self._one_sample = base.one_sample
        self._longest_alias = int(base.sample * _LONGEST_ALIAS_SAMPLES) + base.rounding
        self._frames_since_loss = NEVER
        # What the latest frame showed. A viewer may have it examined more than once.
        self._shows_loss = self._is_scrap = self._follows_a_scrap = False
        # Whether one of the last few frames before it showed a loss.
        self.is_recent = self._has_chattered = False

    @property
    def any_lost(self) -> bool:
        return self._shows_loss or self._frames_since_loss < NEVER

    def begin_frame(self) -> None:
        self._frames_since_loss = 0 if self._shows_loss else self._frames_since_loss + 1
        self.is_recent = self._frames_since_loss < _FRAMES_TO_RECOVER
        self._follows_a_scrap, self._shows_loss, self._is_scrap = self._is_scrap, False, False

    def examine(self, shape: Shape, rises: int, is_whole: bool) -> bool:
        """Whether the frame shows a loss. `is_whole` says that it has a proper count of bits."""
        # On 2-pair, aliased data makes false headers that cut a frame into scraps under a byte.
        self._is_scrap = rises < 8 and not is_whole
        self._shows_loss = self.is_at_risk(shape, rises) and (
            self._has_lost_a_pulse(shape, rises, is_whole)
            or self._is_aliased(shape, rises)
            or (self._is_scrap and self._follows_a_scrap and shape.brief_data > 0)
        )
        return self._shows_loss

    def is_at_risk(self, shape: Shape, rises: int) -> bool:
        """Whether the frame so far has edges so close that it may yet show a loss."""
        if self._has_chattered or shape.brief_highs + shape.brief_lows > _STRAY_BRIEF_PHASES:
            return True
        return self.is_fast(shape) or shape.brief_data > 0 or _is_tight(shape, rises)

    def is_chatter(self, shape: Shape, rises: int, is_whole: bool) -> bool:
        """Short pulses on a slow clock. One that is too fast has long phases only where it pauses.

        Once a frame has shown it, one pulse or a wrong count of bits is sign enough.
        """
        is_slow = min(shape.long_highs, shape.long_lows) > rises // _MOST_RISES_PER_CYCLE
        if not is_slow or shape.brief_data > rises:
            return False
        brief = shape.brief_highs + shape.brief_lows
        self._has_chattered = self._has_chattered or brief > _STRAY_BRIEF_PHASES
        return self._has_chattered and (brief > 0 or not is_whole)

    def is_fast(self, shape: Shape) -> bool:
        return shape.shortest_cycle <= self._longest_alias

    def has_only_a_spike(self, shape: Shape) -> bool:
        is_slow = shape.longest_cycle > self._longest_alias
        return is_slow and shape.brief_highs + shape.brief_lows <= _STRAY_BRIEF_PHASES

    def _has_lost_a_pulse(self, shape: Shape, rises: int, is_whole: bool) -> bool:
        if not _is_tight(shape, rises):
            return False
        dither = shape.longest_cycle - shape.shortest_cycle
        if dither > self._one_sample:
            return True
        if not is_whole and _is_always_brief(max(shape.brief_highs, shape.brief_lows), rises):
            return True
        return dither > 0 and _is_near_half_the_sample_rate(shape, rises)

    def _is_aliased(self, shape: Shape, rises: int) -> bool:
        if shape.brief_data > rises + _STRAY_BRIEF_PHASES:
            return True
        moves_in_both_phases = shape.moves_in_high > 0 and shape.moves_in_low > 0
        # With clock and data swapped, the "data" moves in both phases too, but in every cycle.
        is_swapped = shape.moves_in_high + shape.moves_in_low > rises and not shape.brief_data
        return self.is_fast(shape) and moves_in_both_phases and not is_swapped


def _is_tight(shape: Shape, rises: int) -> bool:
    """More phases are brief than one in each byte, or than half of those in a short frame."""
    brief = shape.brief_highs + shape.brief_lows
    return brief > _STRAY_BRIEF_PHASES + rises // 8 or 2 * brief > rises > 2


def _is_always_brief(brief: int, rises: int) -> bool:
    """A phase that reads as two samples in every byte is longer than one, and cannot be lost."""
    return rises - brief <= _STRAY_BRIEF_PHASES + rises // 8


def _is_near_half_the_sample_rate(shape: Shape, rises: int) -> bool:
    """Under one phase in each byte is longer than a sample. A clock just above half the sample
    rate looks the same as one just below it.
    """
    phases = 2 * rises - 1
    return phases - shape.brief_highs - shape.brief_lows < rises // 8
