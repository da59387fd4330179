"""Summing up runs of ordinary clock cycles for a whole batch at once.

A run is whole bytes with nothing in them that could open, close or spoil a frame. It starts at
the rise of a bit 7 and ends at the rise of a bit 0, so every interval in it lies between those
two. Nothing is decided here: a run is only offered to the link, which takes it if it stands at
a bit 7 too. All else goes to the link edge by edge.
"""

from typing import NamedTuple

import numpy as np

from thl35xx_link.link import Link
from thl35xx_link.sampling import habits
from thl35xx_link.timing import Gauge
from thl35xx_link.two_pair import TwoPair

from ..model.arrays import Array
from ..model.steps import CLOCK, DATA, NOT_A_LEVEL, SELECT, Steps
from .links import Run, tie_meaning
from .run_facts import RunFacts, RunLayout, bounds_of, per_run

# Times eight bytes that are each 0 or 1, this gathers them in the top byte, first one highest.
_GATHER_BITS = np.uint64(0x8040201008040201)


class Intervals(NamedTuple):
    """One gauge's intervals. Those of run n are from `bounds[2n]` up to `bounds[2n + 1]`."""

    gauge: Gauge
    ticks: Array
    starts: Array
    bounds: Array


class Runs:
    def __init__(self, steps: Steps, link: Link) -> None:
        self._steps, self._link = steps, link
        clock = steps.edges[0]
        # Rises and falls take turns, so each is every other edge. Fall n follows rise n.
        self._skip = skip = int(len(clock.places) and not steps.words[clock.places[0]] & CLOCK)
        self._rises = np.ascontiguousarray(clock.places[skip::2])
        self._rise_times, self._fall_times = clock.times[skip::2], clock.times[skip + 1 :: 2]
        self._first, self._byte_counts, self._in_frame = self._find()
        self._last = self._first + 8 * self._byte_counts - 1
        self.first_steps = self._rises.take(self._first)
        self.last_steps = self._rises.take(self._last)
        self._intervals: list[Intervals] = []
        self._extremes: list[tuple[Array, Array | None, Array | None]] = []

    def __len__(self) -> int:
        return len(self._first)

    def offers(self) -> list[Run]:
        byte_ends = np.cumsum(self._byte_counts)
        byte_starts = byte_ends - self._byte_counts
        bit_7 = np.repeat(self._first - 8 * byte_starts, self._byte_counts)
        bit_7 += np.arange(0, 8 * len(bit_7), 8)
        bits = (self._steps.words.take(self._rises) & DATA != 0).view(np.uint8)
        eights = np.ndarray((len(bits) - 7,), "<u8", bits, strides=(1,))[bit_7]
        data = (eights * _GATHER_BITS >> np.uint64(56)).astype(np.uint8).tobytes()

        self._measure(bit_7, bounds_of(byte_starts, byte_ends))
        broke = np.zeros(len(self), np.int64)
        for intervals in self._intervals:
            self._extremes.append(_extremes(intervals))
            failures = self._extremes[-1][2]
            if failures is not None:
                broke |= (failures > 0) * intervals.gauge.flag
        facts = RunFacts(self._steps, self._link, self._layout())
        return list(
            map(
                Run,
                self._rise_times.take(self._last).tolist(),
                [data[start:end] for start, end in zip(byte_starts.tolist(), byte_ends.tolist())],
                (self._steps.words.take(self.first_steps) & 2 * DATA != 0).tolist(),
                (broke * self._judged()).tolist(),
                facts.first_ties(),
                facts.shapes(),
                facts.cycles(),
            )
        )

    def _layout(self) -> RunLayout:
        period, high, low = (intervals.ticks for intervals in self._intervals[:3])
        return RunLayout(
            self._first, self._last, self._rise_times, period, high, low, self._latched_by
        )

    def report(self, unframed: list[int]) -> None:
        """Hand the gauges what was measured, but for the runs that no frame took."""
        counts = self._judged()
        counts[unframed] = False
        for intervals, (least, most, failures) in zip(self._intervals, self._extremes):
            gauge, ticks, starts, bounds = intervals
            runs = np.flatnonzero(counts & (bounds[1::2] > bounds[::2]))
            if not len(runs):
                continue
            for extremes, pick in ((least, np.argmin), (most, np.argmax)):
                if extremes is not None:
                    run = runs[pick(extremes[runs])]
                    place = bounds[2 * run] + pick(ticks[bounds[2 * run] : bounds[2 * run + 1]])
                    gauge.offer(int(ticks[place]), int(starts[place]))
            if failures is not None:
                gauge.failures += int(failures[runs].sum())

    def _judged(self) -> Array:
        starts = self._rise_times.take(self._first)
        window = self._link.watch.window
        judged: Array = self._in_frame & (starts >= window[0]) & (starts <= window[1])
        return judged

    def _find(self) -> tuple[Array, Array, Array]:
        """Each run's first rise, its length in bytes, and whether CSn is low during it."""
        steps, link = self._steps, self._link
        words, before = steps.words, steps.before
        if isinstance(link, TwoPair):
            moves = steps.edges[1].places
            now, then = words.take(moves), before.take(moves)
            sda_falls = now & DATA == 0
            unusual = then & now & CLOCK != 0
            if (tie := tie_meaning(link)) != habits.DATA:
                ties = np.flatnonzero(sda_falls & (then & ~now & CLOCK != 0))
                unusual[ties] = tie == habits.HEADER or self._is_off_pace(moves[ties])
            breaks, opens = moves[unusual], moves[unusual & sda_falls]
        else:
            breaks = opens = steps.edges[2].places
        if np.bitwise_or.reduce(words | before) & NOT_A_LEVEL:
            # A line that stays x or z breaks nothing, unless nothing is being recorded.
            is_break = ((words ^ before) & NOT_A_LEVEL | words & words << 1 & NOT_A_LEVEL) != 0
            is_break[breaks] = True
            breaks = np.flatnonzero(is_break)

        free_from = np.r_[0, np.searchsorted(self._rises, breaks, "right")]
        free_to = np.r_[np.searchsorted(self._rises, breaks), len(self._rises)]
        frame_starts = np.r_[
            -link.frame.bits if link.frame else 0, np.searchsorted(self._rises, opens)
        ]
        frame_start = frame_starts[np.r_[0, np.searchsorted(opens, breaks, "right")]]
        first = free_from + (frame_start - free_from) % 8
        byte_counts = (free_to - first) // 8
        first, byte_counts = first[byte_counts > 0], byte_counts[byte_counts > 0]

        starts, ends = self._rise_times[first], self._rise_times[first + 8 * byte_counts - 1]
        opens_at, closes_at = link.watch.window
        whole = ((starts < opens_at) == (ends < opens_at)) & (
            (starts > closes_at) == (ends > closes_at)
        )
        first, byte_counts = first[whole], byte_counts[whole]
        return first, byte_counts, words[self._rises[first]] & 3 * SELECT != SELECT

    def _is_off_pace(self, ties: Array) -> Array:
        """Wherever the link might find SCL's high time unusual, whichever cycles it goes by."""
        highs = self._fall_times - self._rise_times[: len(self._fall_times)]
        cycle = np.searchsorted(self._rises, ties) - 1
        if not len(highs):
            return np.ones(len(ties), bool)
        latest, *earlier = (highs.take(cycle - back, mode="clip") for back in range(4))
        least, middle, _ = np.sort(earlier, axis=0)
        tolerance = self._link.watch.base.one_sample
        is_off: Array = (cycle < 3) | (latest > least + tolerance) | (latest < middle - tolerance)
        return is_off

    def _measure(self, bit_7: Array, byte_bounds: Array) -> None:
        link, rises, falls = self._link, self._rise_times, self._fall_times
        cycles = bounds_of(self._first, self._last)
        phases = np.diff(self._steps.edges[0].times[self._skip :])
        byte_starts = rises.take(bit_7)
        self._intervals = [
            Intervals(link.period, np.diff(rises), rises, cycles),
            Intervals(link.high, phases[::2], rises, cycles),
            Intervals(link.low, phases[1::2], falls, cycles),
            Intervals(
                link.byte_span, rises.take(bit_7 + 7) - byte_starts, byte_starts, byte_bounds
            ),
        ]
        moves = self._steps.edges[1]
        # The rise that latches each move of the data line.
        self._latched_by = latched_by = np.searchsorted(self._rises, moves.places)
        held_from = falls if isinstance(link, TwoPair) else rises
        differs = latched_by[1:] != latched_by[:-1]
        for gauge, chosen in (
            (link.hold, np.r_[True, differs]),
            (link.setup, np.r_[differs, True]),
        ):
            times, rise = moves.times, latched_by
            if not differs.all():
                times, rise = times[chosen], rise[chosen]
            if gauge is link.hold:
                starts = held_from.take(rise - 1, mode="clip")
                ticks = times - starts
            else:
                starts, ticks = times, rises.take(rise, mode="clip") - times
            self._intervals.append(Intervals(gauge, ticks, starts, self._moves_within(rise)))

    def _moves_within(self, latched_by: Array) -> Array:
        return np.searchsorted(latched_by, bounds_of(self._first, self._last), "right")


def _extremes(intervals: Intervals) -> tuple[Array, Array | None, Array | None]:
    """Per run: the least, the most if the limit has a maximum, and the failures if any."""
    gauge, ticks, _, bounds = intervals
    filled = bounds[1::2] > bounds[::2]
    least = per_run(np.minimum, ticks, bounds)
    most = None if gauge.limit.maximum is None else per_run(np.maximum, ticks, bounds)
    fails = least <= gauge.too_short
    if most is not None:
        fails |= most >= gauge.too_long
    if not (fails & filled).any():
        return least, most, None
    failing = (ticks <= gauge.too_short) | (ticks >= gauge.too_long)
    return least, most, per_run(np.add, failing, bounds) * filled
