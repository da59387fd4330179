"""Finding the runs in a batch of steps.

A run is whole bytes with nothing in them that could open, close or spoil a frame. It starts at
the rise of a bit 7 and ends at the rise of a bit 0, so every interval in it lies between those
two. Any step that could matter to the framing is a break, and runs lie between the breaks.
"""

from typing import NamedTuple

import numpy as np

from thl35xx_link import habits
from thl35xx_link.link import Link
from thl35xx_link.two_pair import TwoPair

from ..base.arrays import Array
from ..model.steps import CLOCK, DATA, NOT_A_LEVEL, Steps, is_gap
from .links import tie_meaning

# A link judges a high time of SCL by up to this many before it.
_HIGHS_COMPARED = 3


class ClockCycles(NamedTuple):
    """Rises and falls take turns. Cycle n has rise n, and then fall n."""

    rise_steps: Array
    rise_times: Array
    fall_times: Array
    # High time 0, low time 0, high time 1, and so on.
    phases: Array

    @property
    def highs(self) -> Array:
        return self.phases[::2]

    @property
    def lows(self) -> Array:
        return self.phases[1::2]


def clock_cycles(steps: Steps) -> ClockCycles:
    rises, edge_times = steps.rises, steps.clock_edges.times
    # A fall that comes before the first rise ends no cycle of this batch.
    times = (
        edge_times[edge_times.searchsorted(rises.times[0]) :] if len(rises.times) else rises.times
    )
    return ClockCycles(np.ascontiguousarray(rises.places), rises.times, times[1::2], np.diff(times))


def find_runs(steps: Steps, cycles: ClockCycles, link: Link) -> tuple[Array, Array]:
    """Each run's first cycle, and its length in bytes."""
    breaks, opens = _breaks_and_opens(steps, cycles, link)
    rises = cycles.rise_steps
    # The stretches of cycles before the first break and after each.
    stretch_first = np.r_[0, np.searchsorted(rises, breaks, "right")]
    stretch_stop = np.r_[np.searchsorted(rises, breaks), len(rises)]
    # Bytes are counted from the first cycle of the frame, which may be in an earlier batch.
    carried_bits = link.frame.bits if link.frame else 0
    frame_firsts = np.r_[-carried_bits, np.searchsorted(rises, opens)]
    frame_first = frame_firsts[np.r_[0, np.searchsorted(opens, breaks, "right")]]
    first = stretch_first + (frame_first - stretch_first) % 8
    byte_counts = (stretch_stop - first) // 8
    first, byte_counts = first[byte_counts > 0], byte_counts[byte_counts > 0]

    # A run is judged as a whole, so --from and --to must not fall inside it.
    starts, ends = cycles.rise_times[first], cycles.rise_times[first + 8 * byte_counts - 1]
    from_time, to_time = link.watch.window
    is_cut = ((starts < from_time) != (ends < from_time)) | ((starts > to_time) != (ends > to_time))
    return first[~is_cut], byte_counts[~is_cut]


def _breaks_and_opens(steps: Steps, cycles: ClockCycles, link: Link) -> tuple[Array, Array]:
    """The steps that no run may hold, and those of them that may open a frame."""
    if isinstance(link, TwoPair):
        breaks, opens = _sda_moves_with_scl_high(steps, cycles, link)
    else:
        breaks = opens = steps.select_edges.places
    words, before = steps.words, steps.before
    if np.bitwise_or.reduce(words | before) & NOT_A_LEVEL:
        # A line that stays x or z breaks nothing, unless nothing is being recorded.
        is_break = ((words ^ before) & NOT_A_LEVEL != 0) | is_gap(words)
        is_break[breaks] = True
        breaks = np.flatnonzero(is_break)
    return breaks, opens


def _sda_moves_with_scl_high(steps: Steps, cycles: ClockCycles, link: Link) -> tuple[Array, Array]:
    """All such moves, and the falls among them, which are headers."""
    moves = steps.data_edges.places
    after, before = steps.words.take(moves), steps.before.take(moves)
    sda_falls = after & DATA == 0
    is_in_high = before & after & CLOCK != 0
    # SDA and SCL falling in one sample is a tie, which the link may take for a header.
    meaning = tie_meaning(link)
    if meaning != habits.DATA or not link.watch.base.sample:
        scl_falls = before & ~after & CLOCK != 0
        ties = np.flatnonzero(sda_falls & scl_falls)
        is_in_high[ties] = meaning == habits.HEADER or _is_off_pace(moves[ties], cycles, link)
    return moves[is_in_high], moves[is_in_high & sda_falls]


def _is_off_pace(ties: Array, cycles: ClockCycles, link: Link) -> Array:
    """Whether the link might find the high time that ends in each tie unusual."""
    if not len(cycles.highs):
        return np.ones(len(ties), bool)
    cycle = np.searchsorted(cycles.rise_steps, ties) - 1
    latest, *earlier = (
        cycles.highs.take(cycle - back, mode="clip") for back in range(1 + _HIGHS_COMPARED)
    )
    least, middle, _ = np.sort(earlier, axis=0)
    one_sample = link.watch.base.one_sample
    is_off: Array = (latest > least + one_sample) | (latest < middle - one_sample)
    is_off |= cycle < _HIGHS_COMPARED
    return is_off
