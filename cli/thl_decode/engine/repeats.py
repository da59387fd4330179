"""Long rows of tiny frames, as swapped lines or a select around every byte make them.

Such frames come in few shapes. Once a thousand have been stepped through, the link is shown each
shape once, and what it made of that one is applied to the rest with array code. None is long
enough to hold a write.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thl35xx_link import events, habits
from thl35xx_link.rivals import LOST_PULSES, doubted
from thl35xx_link.sampled_link import SampledLink
from thl35xx_link.sampled_two_pair import SampledTwoPair
from thl35xx_link.timing import Gauge
from thl35xx_link.two_pair import TwoPair

from ..base.arrays import Array, true_stretches
from ..model.steps import CLOCK, DATA, NOT_A_LEVEL, SELECT, Steps, levels_of
from .feed import feed, feed_edges
from .links import QuickLink, tie_meaning, trusting_link

STEPPED_FIRST = 1000
_LEAST_IN_A_ROW = 32
# A tiny frame has fewer clock edges than the 24 cycles of the shortest write could make.
_CLOCK_EDGES_OF_A_WRITE = 2 * (24 - 1)
_MOST_STEPS = 96
# With more shapes than this, learning them costs more than stepping through the frames.
_NEW_SHAPES_AT_ONCE, _SHAPES_KEPT = 1500, 20_000
# A frame's hash is the sum of its words, each times the next power of one large odd number.
_WEIGHTS = np.cumprod(np.full(_MOST_STEPS + 1, 0x9E3779B97F4A7C15, np.uint64))
_WORD_VALUES = np.uint64(64)


class Repeated(NamedTuple):
    """Frames by shape. A shape's frame has step numbers for its times, counted from its opening.

    `broke` has the flags of the gauges that failed in each, and last in the frame that follows.
    """

    shapes: list[events.Frame]
    shape_of: Array
    times: Array
    first_steps: Array
    broke: Array


class _Learnt(NamedTuple):
    frame: events.Frame
    # A row for each interval that the link measured, with the columns named below.
    intervals: Array


# The gauge's number; the steps that the interval runs between; and 1 if it counts for the next
# frame, as the time that CSn was high does.
_GAUGE, _FROM_STEP, _TO_STEP, _IS_NEXT_FRAMES = range(4)


class RepeatFeeder:
    def __init__(self, link: QuickLink, probe: str) -> None:
        self._link, self._probe = link, probe
        self._stepped = 0
        self._shapes: dict[int, _Learnt] = {}

    def feed(self, steps: Steps) -> Iterator["events.Event | Repeated"]:
        link, done = self._link, 0
        for opens in self._rows(steps):
            to_step = min(max(STEPPED_FIRST - self._stepped, 0), len(opens) - 1)
            self._stepped += to_step
            opens = opens[to_step:]
            feed(link, steps.part(done, opens[0] + 1))
            done = opens[0] + 1
            if len(opens) <= _LEAST_IN_A_ROW or tie_meaning(link) != habits.DATA:
                continue
            if summed := self._sum(steps, opens):
                yield from link.drain()
                yield summed
                self._resume_at(steps, opens[-1])
                link.watch.broke |= int(summed.broke[-1])
                done = opens[-1] + 1
        feed(link, steps.part(done, len(steps.times)) if done else steps)
        yield from link.drain()

    def _resume_at(self, steps: Steps, opening: int) -> None:
        """Starts the link afresh just before this step, and lets it open the frame."""
        self._link.reset()
        self._link.step(int(steps.times[opening - 1]), *levels_of(int(steps.before[opening])))
        feed_edges(self._link, steps.part(opening, opening + 1))

    def _rows(self, steps: Steps) -> Iterator[Array]:
        """For each row of tiny frames, the steps that open them and the one after."""
        is_two_pair = isinstance(self._link, TwoPair)
        moves = (steps.data_edges if is_two_pair else steps.select_edges).places
        if len(moves) < 2 * _LEAST_IN_A_ROW or steps.times.dtype != np.int64:
            return
        after, before = steps.words.take(moves), steps.before.take(moves)
        if is_two_pair:
            opens = moves[(after == CLOCK) & (before == CLOCK | DATA)]
        else:
            opens = moves[after & SELECT == 0]
        is_tiny = np.diff(opens) <= _MOST_STEPS
        if np.count_nonzero(is_tiny) < _LEAST_IN_A_ROW:
            return
        clock_edge_counts = np.diff(np.searchsorted(steps.clock_edges.places, opens))
        unknowns_so_far = np.cumsum((steps.words | steps.before) & NOT_A_LEVEL != 0)
        is_tiny &= clock_edge_counts < _CLOCK_EDGES_OF_A_WRITE
        is_tiny &= np.diff(unknowns_so_far.take(opens)) == 0
        if is_two_pair and not self._link.watch.base.sample:
            # Whether SDA and SCL falling at once are a header depends on the times.
            ties = moves[(before == CLOCK | DATA) & (after == 0)]
            is_tiny &= np.diff(ties.searchsorted(opens)) == 0
        for first, stop in true_stretches(is_tiny).tolist():
            if stop - first > _LEAST_IN_A_ROW:
                # The first is left out: it may follow an unknown level, or have a rival reading.
                yield opens[first + 1 : stop + 1]

    def _sum(self, steps: Steps, opens: Array) -> Repeated | None:
        unique, examples, shape_of = np.unique(
            self._keys(steps, opens), return_index=True, return_inverse=True
        )
        keys = unique.tolist()
        new = {key: n for key, n in zip(keys, examples.tolist()) if key not in self._shapes}
        if len(new) > _NEW_SHAPES_AT_ONCE or len(self._shapes) > _SHAPES_KEPT:
            return None
        for key, example in new.items():
            self._shapes[key] = self._learn(steps.part(opens[example], opens[example + 1] + 1))
        shapes, firsts = [self._shapes[key] for key in keys], opens[:-1]
        broke = self._measure(steps.times, firsts, shapes, shape_of)
        broke[0] |= self._link.watch.broke
        frames = [shape.frame for shape in shapes]
        if isinstance(self._link, SampledLink) and self._link.lost_pulses.is_recent:
            frames = [doubted(frame, {LOST_PULSES: 0}) for frame in frames]
        return Repeated(frames, shape_of, steps.times, firsts, broke)

    def _keys(self, steps: Steps, opens: Array) -> Array:
        """A hash of each frame's levels, from those ahead of it to the next one's first."""
        firsts, lengths = opens[:-1], np.diff(opens)
        offsets = np.arange(opens[0], opens[-1]) - np.repeat(firsts, lengths)
        terms = _WEIGHTS.take(offsets) * (steps.before[opens[0] : opens[-1]] + np.uint64(1))
        keys: Array = np.add.reduceat(terms, firsts - opens[0])
        next_opening = steps.before.take(opens[1:]) * _WORD_VALUES + steps.words.take(opens[1:])
        keys += _WEIGHTS[-1] * next_opening
        if not isinstance(self._link, TwoPair):
            # A pulse with no clocks is judged by its width, so that is part of its shape.
            places, times = steps.select_edges
            closes = np.searchsorted(places, firsts) + 1
            at_open, at_close = np.searchsorted(
                steps.clock_edges.places, [firsts, places.take(closes)], "right"
            )
            widths = (times.take(closes) - steps.times.take(firsts)).astype(np.uint64)
            keys += widths * (at_close - at_open < 2)
        if isinstance(self._link, SampledTwoPair) and len(steps.clock_edges.times):
            # So is whether a header is too slow for a bridge's.
            places, times = steps.clock_edges
            holds = times.take(places.searchsorted(firsts), mode="clip") - steps.times.take(firsts)
            keys += holds > self._link.longest_bridge_header
        return keys

    def _learn(self, steps: Steps) -> _Learnt:
        """Shows one frame to a new link, and notes what the link made of it."""
        link = trusting_link(self._link.name, self._link.watch.base, self._probe)
        measured: list[tuple[Gauge, int, int]] = []
        link.watch.recorder = measured.append
        word, times = int(steps.before[0]), steps.times.tolist()
        link.step(times[0] - 1, *levels_of(word))
        feed_edges(link, steps)
        number = {time: place for place, time in enumerate(times)}
        frame = next(event for event in link.drain() if isinstance(event, events.Frame))
        findings = tuple(
            f._replace(start=number[f.start], end=number[f.end]) for f in frame.findings
        )
        reopened = None if isinstance(link, TwoPair) else times[-1]
        rows = [
            (link.watch.gauges.index(gauge), number[start], number[end], end == reopened)
            for gauge, start, end in measured
        ]
        frame = frame._replace(start=0, end=number[frame.end], findings=findings)
        return _Learnt(frame, np.array(rows, np.int64).reshape(-1, 4))

    def _measure(
        self, times: Array, firsts: Array, shapes: list[_Learnt], shape_of: Array
    ) -> Array:
        """Gives the gauges every frame's intervals. Returns `Repeated.broke`."""
        table = np.concatenate([shape.intervals for shape in shapes])
        frame_of, row_of = _each_frames_rows([len(shape.intervals) for shape in shapes], shape_of)
        opened = firsts.take(frame_of)
        starts = times.take(opened + table[:, _FROM_STEP].take(row_of))
        ticks = times.take(opened + table[:, _TO_STEP].take(row_of)) - starts
        watch, gauge_of = self._link.watch, table[:, _GAUGE].take(row_of)
        is_judged = (starts >= watch.window[0]) & (starts <= watch.window[1])
        broke = np.zeros(len(firsts) + 1, np.int64)
        for number in set(table[:, _GAUGE].tolist()):
            gauge, members = watch.gauges[number], np.flatnonzero(is_judged & (gauge_of == number))
            if not len(members) or gauge.limit.symbol in watch.unseen:
                continue
            lengths = ticks.take(members)
            for place in (lengths.argmin(), lengths.argmax()):
                gauge.offer(int(lengths[place]), int(starts[members[place]]))
            failed = members[(lengths <= gauge.too_short) | (lengths >= gauge.too_long)]
            gauge.failures += len(failed)
            blamed = frame_of.take(failed) + table[:, _IS_NEXT_FRAMES].take(row_of.take(failed))
            broke[blamed] |= gauge.flag
        return broke


def _each_frames_rows(row_counts: list[int], shape_of: Array) -> tuple[Array, Array]:
    """Lists all intervals of all frames: the frame of each, and its row in the shapes' table."""
    sizes = np.array(row_counts)
    counts = sizes.take(shape_of)
    frame_of = np.repeat(np.arange(len(shape_of)), counts)
    shapes_first_row = (np.cumsum(sizes) - sizes).take(shape_of)
    frames_first_place = np.cumsum(counts) - counts
    row_of = (shapes_first_row - frames_first_place).take(frame_of) + np.arange(len(frame_of))
    return frame_of, row_of
