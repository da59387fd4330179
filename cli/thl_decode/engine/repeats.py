"""Storms of tiny frames, as swapped lines or a select around every byte make them.

Such frames come in few shapes. Once a thousand have been stepped through, the link is shown each
shape once, and what it made of that one is applied to the rest with array code. None is long
enough to hold a write.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from thl35xx_link import events
from thl35xx_link.link import Link
from thl35xx_link.sampling import habits
from thl35xx_link.sampling.link import SampledLink
from thl35xx_link.sampling.rivals import LOST_PULSES, doubted
from thl35xx_link.two_pair import TwoPair

from ..model.arrays import Array
from ..model.steps import CLOCK, DATA, NOT_A_LEVEL, SELECT, Steps, levels_of
from .feed import feed, feed_edges
from .links import QuickLink, tie_meaning, trusting_link

STEPPED_FIRST = 1000
_LEAST_IN_A_ROW = 32
_RISES_OF_A_WRITE = 24
_MOST_STEPS = 96
_NEW_SHAPES_AT_ONCE, _SHAPES_KEPT = 1500, 20_000
_WEIGHTS = np.cumprod(np.full(_MOST_STEPS + 1, 0x9E3779B97F4A7C15, np.uint64))


class Repeated(NamedTuple):
    """Frames by shape. A shape's frame has step numbers for its times, counted from its opening.

    `broke` has the flags of the gauges that failed in each, and last in the frame that follows.
    """

    shapes: list[events.Frame]
    shape_of: Array
    times: Array
    first_steps: Array
    broke: Array


class _Shape(NamedTuple):
    frame: events.Frame
    # A row for each interval: its gauge's number, the steps that it runs between, and 1 if it
    # counts for the next frame, as the time that CSn was high does.
    intervals: Array


class RepeatFeeder:
    def __init__(self, link: QuickLink, probe: str) -> None:
        self._link, self._probe = link, probe
        self._stepped = 0
        self._shapes: dict[int, _Shape] = {}

    def feed(self, steps: Steps) -> Iterator["events.Event | Repeated"]:
        link, done = self._link, 0
        for opens in self._storms(steps):
            waiting = min(max(STEPPED_FIRST - self._stepped, 0), len(opens) - 1)
            self._stepped += waiting
            opens = opens[waiting:]
            feed(link, steps.part(done, opens[0] + 1))
            done = opens[0] + 1
            is_settled = tie_meaning(link) == habits.DATA
            if len(opens) > _LEAST_IN_A_ROW and is_settled and (summed := self._sum(steps, opens)):
                yield from link.drain()
                yield summed
                # The link takes up again with the levels just ahead of the last opening.
                link.reset()
                done = opens[-1] - 1
                word = int(steps.before[opens[-1]])
                link.step(int(steps.times[done]), *levels_of(word))
                feed_edges(link, steps.part(done + 1, done + 2))
                link.watch.broke |= int(summed.broke[-1])
                done += 2
        feed(link, steps.part(done, len(steps.times)) if done else steps)
        yield from link.drain()

    def _storms(self, steps: Steps) -> Iterator[Array]:
        """For each row of tiny frames, the steps that open them and the one after."""
        is_two_pair = isinstance(self._link, TwoPair)
        moves = steps.edges[1 if is_two_pair else 2].places
        if len(moves) < 2 * _LEAST_IN_A_ROW or steps.times.dtype != np.int64:
            return
        now, then = steps.words.take(moves), steps.before.take(moves)
        is_header = (now == CLOCK) & (then == CLOCK | DATA)
        opens = moves[is_header if is_two_pair else now & SELECT == 0]
        is_tiny = np.diff(opens) <= _MOST_STEPS
        if np.count_nonzero(is_tiny) < _LEAST_IN_A_ROW:
            return
        is_tiny &= (
            np.diff(np.searchsorted(steps.edges[0].places, opens)) < 2 * _RISES_OF_A_WRITE - 2
        )
        unknown = np.cumsum((steps.words | steps.before) & NOT_A_LEVEL != 0)
        is_tiny &= np.diff(unknown.take(opens)) == 0
        bounds = np.flatnonzero(np.diff(np.r_[False, is_tiny, False]))
        for first, last in bounds.reshape(-1, 2).tolist():
            if last - first > _LEAST_IN_A_ROW:
                # The first may follow an unknown level, or have a rival reading.
                yield opens[first + 1 : last + 1]

    def _sum(self, steps: Steps, opens: Array) -> Repeated | None:
        firsts = opens[:-1]
        keys, examples, shape_of = np.unique(self._keys(steps, opens), True, True)
        new = [(k, n) for k, n in zip(keys.tolist(), examples.tolist()) if k not in self._shapes]
        if len(new) > _NEW_SHAPES_AT_ONCE or len(self._shapes) > _SHAPES_KEPT:
            return None
        for key, example in new:
            self._shapes[key] = self._learn(steps.part(opens[example], opens[example + 1] + 1))
        shapes = [self._shapes[key] for key in keys.tolist()]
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
        keys += _WEIGHTS[-1] * (
            steps.before.take(opens[1:]) * np.uint64(64) + steps.words.take(opens[1:])
        )
        if not isinstance(self._link, TwoPair):
            # A pulse with no clocks is judged by its width.
            places, times = steps.edges[2]
            closes = np.searchsorted(places, firsts) + 1
            clocked = np.searchsorted(steps.edges[0].places, [firsts, places.take(closes)], "right")
            widths = (times.take(closes) - steps.times.take(firsts)).astype(np.uint64)
            keys += widths * (clocked[1] - clocked[0] < 2)
        return keys

    def _learn(self, steps: Steps) -> _Shape:
        link = trusting_link(self._link.name, self._link.watch.base, self._probe)
        measured = _list_intervals(link)
        word, times = int(steps.before[0]), steps.times.tolist()
        link.step(times[0] - 1, *levels_of(word))
        feed_edges(link, steps)
        number = {time: place for place, time in enumerate(times)}
        frame = next(event for event in link.drain() if isinstance(event, events.Frame))
        findings = tuple(
            f._replace(start=number[f.start], end=number[f.end]) for f in frame.findings
        )
        reopened = None if isinstance(link, TwoPair) else times[-1]
        rows = [(gauge, number[a], number[b], b == reopened) for gauge, a, b in measured]
        frame = frame._replace(start=0, end=number[frame.end], findings=findings)
        return _Shape(frame, np.array(rows, np.int64).reshape(-1, 4))

    def _measure(self, times: Array, firsts: Array, shapes: list[_Shape], shape_of: Array) -> Array:
        rows = np.concatenate([shape.intervals for shape in shapes])
        sizes = np.array([len(shape.intervals) for shape in shapes])
        counts = sizes.take(shape_of)
        frame = np.repeat(np.arange(len(firsts)), counts)
        ahead = (np.cumsum(sizes) - sizes).take(shape_of) - (np.cumsum(counts) - counts)
        row = ahead.take(frame) + np.arange(len(frame))
        opened = firsts.take(frame)
        starts = times.take(opened + rows[:, 1].take(row))
        ticks = times.take(opened + rows[:, 2].take(row)) - starts
        watch, broke = self._link.watch, np.zeros(len(firsts) + 1, np.int64)
        numbers = np.where(
            (starts >= watch.window[0]) & (starts <= watch.window[1]), rows[:, 0].take(row), -1
        )
        for number in set(rows[:, 0].tolist()):
            gauge, members = watch.gauges[number], np.flatnonzero(numbers == number)
            if len(members):
                lengths = ticks.take(members)
                for place in (lengths.argmin(), lengths.argmax()):
                    gauge.offer(int(lengths[place]), int(starts[members[place]]))
                failed = members[(lengths <= gauge.too_short) | (lengths >= gauge.too_long)]
                gauge.failures += len(failed)
                broke[frame.take(failed) + rows[:, 3].take(row.take(failed))] |= gauge.flag
        return broke


def _list_intervals(link: Link) -> list[tuple[int, int, int]]:
    """From now on the link's intervals are put on this list, with their gauges' numbers."""
    intervals: list[tuple[int, int, int]] = []

    def record(number: int, start: int, end: int) -> None:
        intervals.append((number, start, end))

    for number, gauge in enumerate(link.watch.gauges):
        gauge.measure = partial(record, number)  # type: ignore[method-assign]
    return intervals
