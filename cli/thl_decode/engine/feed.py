"""Giving steps to a link: runs where it takes them, single edges everywhere else."""

from collections.abc import Iterable

import numpy as np

from thl35xx_link.events import Frame
from thl35xx_link.link import Link
from thl35xx_link.two_pair import TwoPair

from ..base.arrays import Array, true_stretches
from ..model.steps import CLOCK, DATA, Steps, is_known, is_low, level_of
from .links import QuickLink
from .runs import Runs

# Below this, setting up the arrays costs more than it saves.
_WORTH_SUMMING = 64
_IDLE_MOVES_KEPT = 4


def feed_edges(link: Link, steps: Steps, which: slice = slice(None)) -> None:
    step = link.step
    for time, clock, data, select in _unpacked(steps.times[which], steps.words[which]):
        step(time, clock, data, select)


def feed(link: QuickLink, steps: Steps) -> None:
    if len(steps.data_edges.places) > len(steps.clock_edges.places) + _WORTH_SUMMING:
        steps = _without_idle_data(steps, isinstance(link, TwoPair))
    summable = len(steps.times) >= _WORTH_SUMMING and steps.times.dtype == np.int64
    runs = Runs(steps, link) if summable else None
    if not runs:
        feed_edges(link, steps)
        return
    # The steps outside the runs, each run's first rise included, gathered into one list.
    starts, ends = np.r_[0, runs.last_steps + 1], np.r_[runs.first_steps + 1, len(steps.times)]
    lengths = ends - starts
    offsets = np.cumsum(lengths)
    outside = np.repeat(ends - offsets, lengths) + np.arange(offsets[-1])
    run_after = np.full(len(outside), -1)
    run_after[offsets[:-1] - 1] = np.arange(len(runs))

    step, take_run, offers, unframed = link.step, link.take_run, runs.offers(), []
    singles = _unpacked(steps.times.take(outside), steps.words.take(outside))
    for (time, clock, data, select), run in zip(singles, run_after.tolist()):
        step(time, clock, data, select)
        if run < 0:
            continue
        if not take_run(offers[run]):
            unframed.append(run)
            feed_edges(link, steps, slice(runs.first_steps[run] + 1, runs.last_steps[run] + 1))
        elif not link.frame:
            unframed.append(run)
    runs.report(unframed)


def frames_in(link: QuickLink, steps: Steps) -> list[Frame]:
    """What a new link makes of a stretch, taken as a whole capture."""
    feed(link, steps)
    link.finish(steps.end)
    return [event for event in link.drain() if isinstance(event, Frame)]


def _without_idle_data(steps: Steps, is_two_pair: bool) -> Steps:
    """Of a long row of data moves that no clock latches, only the first and last few matter."""
    is_idle = steps.words ^ steps.before == DATA
    is_idle &= is_known(steps.words, DATA)
    if is_two_pair:
        # With SCL high, or last known to be, they may be headers.
        is_idle &= is_low(steps.words, CLOCK)
    first, stop = true_stretches(is_idle).T
    # An even number, so that the data line is left at the same level.
    dropped = (stop - first - 2 * _IDLE_MOVES_KEPT).clip(min=0) // 2 * 2
    marks = np.zeros(len(is_idle) + 1, np.int8)
    first, dropped = first[dropped > 0] + _IDLE_MOVES_KEPT, dropped[dropped > 0]
    marks[first], marks[first + dropped] = 1, -1
    return steps.kept(np.cumsum(marks[:-1], dtype=np.int8) == 0)


def _unpacked(times: Array, words: Array) -> Iterable[tuple[int, int, int, int]]:
    clock, data, select = (level_of(words, line).tolist() for line in range(3))
    return zip(times.tolist(), clock, data, select)
