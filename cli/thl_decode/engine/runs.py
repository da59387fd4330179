"""Summing up runs of ordinary clock cycles for a whole batch at once.

A run is whole bytes with nothing in them that could open, close or spoil a frame. It starts at
the rise of a bit 7 and ends at the rise of a bit 0, so every interval in it lies between those
two. Nothing is decided here: a run is only offered to the link, which takes it if it stands at
a bit 7 too. All else goes to the link edge by edge.
"""

from typing import Any, NamedTuple

import numpy as np

from thl35xx_link.link import Link
from thl35xx_link.timing import Gauge
from thl35xx_link.two_pair import TwoPair

from ..model.capture import Array
from ..model.steps import CLOCK, DATA, NOT_A_LEVEL, SELECT, Steps

# Times eight bytes that are each 0 or 1, this gathers them in the top byte, first one highest.
_GATHER_BITS = np.uint64(0x8040201008040201)
_WITH_RISE = 1 << 62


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

    def offers(self) -> list[tuple[int, bytes, int, Any]]:
        """The arguments of `Link.take_run` for each run."""
        byte_ends = np.cumsum(self._byte_counts)
        byte_starts = byte_ends - self._byte_counts
        bit_7 = np.repeat(self._first - 8 * byte_starts, self._byte_counts)
        bit_7 += np.arange(0, 8 * len(bit_7), 8)
        bits = (self._steps.words.take(self._rises) & DATA != 0).view(np.uint8)
        eights = np.ndarray((len(bits) - 7,), "<u8", bits, strides=(1,))[bit_7]
        data = (eights * _GATHER_BITS >> np.uint64(56)).astype(np.uint8).tobytes()

        self._measure(bit_7, _bounds(byte_starts, byte_ends))
        broke = np.zeros(len(self), np.int64)
        for intervals in self._intervals:
            self._extremes.append(_extremes(intervals))
            failures = self._extremes[-1][2]
            if failures is not None:
                broke |= (failures > 0) * intervals.gauge.flag
        return list(
            zip(
                self._rise_times.take(self._last).tolist(),
                [data[start:end] for start, end in zip(byte_starts.tolist(), byte_ends.tolist())],
                (broke * self._judged()).tolist(),
                self._paces() if isinstance(self._link, TwoPair) else [None] * len(self),
            )
        )

    def report(self, refused: list[int]) -> None:
        """Hand the gauges what was measured in the runs that the link took."""
        counts = self._judged()
        counts[refused] = False
        for intervals, (least, most, failures) in zip(self._intervals, self._extremes):
            gauge, ticks, starts, bounds = intervals
            runs = np.flatnonzero(counts & (bounds[1::2] > bounds[::2]))
            if not len(runs):
                continue
            for per_run, pick in ((least, np.argmin), (most, np.argmax)):
                if per_run is not None:
                    run = runs[pick(per_run[runs])]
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
            with_scl_fall = sda_falls & (not link.tiebreak.holds_headers)
            unusual = (then & CLOCK != 0) & ((now & CLOCK != 0) | with_scl_fall)
            breaks, opens = moves[unusual], moves[unusual & sda_falls]
        else:
            breaks = opens = steps.edges[2].places
        if np.bitwise_or.reduce(words | before) & NOT_A_LEVEL:
            is_break = (words | before) & NOT_A_LEVEL != 0
            is_break[breaks] = True
            breaks = np.flatnonzero(is_break)

        free_from = np.r_[0, np.searchsorted(self._rises, breaks, "right")]
        free_to = np.r_[np.searchsorted(self._rises, breaks), len(self._rises)]
        frame_starts = np.r_[-link.bits, np.searchsorted(self._rises, opens)]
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
        return first, byte_counts, words[self._rises[first]] & SELECT == 0

    def _measure(self, bit_7: Array, byte_bounds: Array) -> None:
        link, rises, falls = self._link, self._rise_times, self._fall_times
        cycles = _bounds(self._first, self._last)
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
        return np.searchsorted(latched_by, _bounds(self._first, self._last), "right")

    def _paces(self) -> list[tuple[int, int, int, tuple[float, ...] | None]]:
        period, high = self._intervals[:2]
        longest = _per_run(np.maximum, period.ticks, period.bounds).tolist()
        assert isinstance(self._link, TwoPair)
        holds = [None] * len(self) if self._link.tiebreak.holds_headers else self._sda_rise_holds()
        last_highs = high.ticks.take(self._last - 1).tolist()
        return list(zip(longest, last_highs, self._rise_times.take(self._last - 7).tolist(), holds))

    def _sda_rise_holds(self) -> list[Any]:
        """Per run, the latest, least and most time from an SCL fall to an SDA rise on bits 5-0."""
        moves, latched_by = self._steps.edges[1], self._latched_by
        run = (np.searchsorted(self._first, latched_by, "right") - 1).clip(0)
        is_rise = self._steps.words.take(moves.places) & DATA != 0
        chosen = np.flatnonzero(is_rise & ((latched_by - self._first[run]) & 7 >= 2))
        if not len(chosen):
            return [None] * len(self)
        times, rise = moves.times[chosen], latched_by[chosen]
        holds = times - self._fall_times.take(rise - 1, mode="clip")
        holds[moves.places[chosen] == self._rises.take(rise, mode="clip")] = _WITH_RISE
        bounds = self._moves_within(rise)
        summary = zip(
            holds.take(bounds[1::2] - 1).tolist(),
            _per_run(np.minimum, holds, bounds).tolist(),
            _per_run(np.maximum, holds, bounds).tolist(),
        )
        return [own if any_ else None for own, any_ in zip(summary, bounds[1::2] > bounds[::2])]


def _bounds(starts: Array, ends: Array) -> Array:
    bounds = np.empty(2 * len(starts), np.intp)
    bounds[::2], bounds[1::2] = starts, ends
    return bounds


def _per_run(reduction: np.ufunc, values: Array, bounds: Array) -> Array:
    """Meaningless for a run with no values."""
    if bounds[-1] >= len(values):
        values = np.append(values, 0)
    return reduction.reduceat(values, bounds, dtype=np.int64)[::2]


def _extremes(intervals: Intervals) -> tuple[Array, Array | None, Array | None]:
    """Per run: the least, the most if the limit has a maximum, and the failures if any."""
    gauge, ticks, _, bounds = intervals
    filled = bounds[1::2] > bounds[::2]
    least = _per_run(np.minimum, ticks, bounds)
    most = None if gauge.limit.maximum is None else _per_run(np.maximum, ticks, bounds)
    fails = least <= gauge.too_short
    if most is not None:
        fails |= most >= gauge.too_long
    if not (fails & filled).any():
        return least, most, None
    failing = (ticks <= gauge.too_short) | (ticks >= gauge.too_long)
    return least, most, _per_run(np.add, failing, bounds) * filled
