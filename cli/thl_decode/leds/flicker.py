"""Telling a flicker from an animation.

A flicker leaves its course for a refresh or two and comes back. A fade or a scene change does not
come back. A chaser and a blinker do, but the one hands its light on and the other keeps time.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thl35xx.chips import Chip
from thl35xx.meaning import BRIGHTNESS, OUTPUT_ENABLE

from ..model.arrays import Array

ENABLE, GLOBAL_BRIGHTNESS, OUTPUT = "enable", "brightness", "output"
_LONGEST = 2
# In steps of an output's register. Near dark, half of this shows as well.
_LEAST_LEAP = 8
# How many times its usual step a course must be left by, and how far around that is measured.
_OFF_COURSE = 4
_REACH = np.r_[-16:-1, _LONGEST : 16 + _LONGEST]
_CHASER_LINKS = 3


class Excursion(NamedTuple):
    refresh: int
    length: int
    what: str
    register: int
    # Of the register, or for R00 of the field.
    before: int
    during: int


def excursions(chip: Chip, registers: Array) -> list[Excursion]:
    """`registers` has a row for each refresh, with NaN for unknown."""
    control = registers[:, :1]
    enable, dimming = control // OUTPUT_ENABLE % 2, control % (BRIGHTNESS + 1)
    courses = [(OUTPUT, 1, registers[:, 1:], 1), (ENABLE, 0, enable, 255)]
    courses += [(GLOBAL_BRIGHTNESS, 0, dimming, 4)] * (chip.global_brightness is not False)
    found, leaving = [], set()
    for what, first, values, scale in courses:
        for length in range(1, _LONGEST + 1):
            for row, column, leaves_course in _leaps(values * scale, length):
                before, during = map(int, values[row - 1 : row + 1, column])
                found.append(Excursion(row, length, what, first + column, before, during))
                if leaves_course:
                    leaving.add(found[-1])
    # A chaser is known by all of its pulses, also by those too frequent to leave any course.
    found = [own for own in _without_chasers(sorted(found)) if own in leaving]
    blanked = {own.refresh for own in found if own.what == ENABLE}
    return [own for own in found if own.what != GLOBAL_BRIGHTNESS or own.refresh not in blanked]


def blinks(times_ns: Sequence[float], period_ns: float) -> Iterator[int]:
    """Those of one output's excursions that keep time, as single or as double flashes."""
    gaps = np.diff(times_ns)

    def alike(one: float, other: float) -> bool:
        return abs(one - other) <= 0.6 * period_ns + 0.02 * one

    for n in range(1, len(gaps)):
        if alike(gaps[n], gaps[n - 1]):
            yield from range(n - 1, n + 2)
        elif n > 2 and alike(gaps[n], gaps[n - 2]) and alike(gaps[n - 1], gaps[n - 3]):
            yield from range(n - 3, n + 2)


def _leaps(values: Array, length: int) -> list[tuple[int, int, bool]]:
    """Each excursion of `length` rows: its first row, its column, and if it leaves a course."""
    count = len(values) - length - 1
    if count < 1:
        return []
    before, first, last, after = (values[n : n + count] for n in (0, 1, length, length + 1))
    top, bottom = np.maximum(before, after), np.minimum(before, after)
    leap = np.maximum(np.minimum(first, last) - top, bottom - np.maximum(first, last))
    least = np.where(bottom <= _LEAST_LEAP / 2, _LEAST_LEAP / 2, _LEAST_LEAP)
    rows, columns = np.nonzero((leap >= least) & (2 * (top - bottom) <= leap))
    if not len(rows):
        return []
    leap, rows = leap[rows, columns], rows + 1
    # Step n leads from row n to the next. Outside the rows, and where unknown, nothing moves.
    steps = np.pad(np.nan_to_num(np.abs(np.diff(values, axis=0))), ((1, 1), (0, 0)))

    def steps_at(places: Array, of: Array) -> Array:
        own: Array = steps[(places + 1).clip(0, len(steps) - 1), of]
        return own

    places = rows[:, None] + _REACH
    around = np.sort(steps_at(places, columns[:, None]), axis=1)
    seen = np.count_nonzero((places >= 0) & (places < len(values) - 1), axis=1)
    usual = around[np.arange(len(rows)), len(_REACH) - 1 - seen // 4]
    # The top of a short fade has steps as large on both sides of it.
    beside = np.minimum(steps_at(rows - 2, columns), steps_at(rows + length, columns))
    is_leap = leap > _OFF_COURSE * np.maximum(usual, beside)
    return list(zip(rows.tolist(), columns.tolist(), is_leap.tolist()))


def _without_chasers(found: list[Excursion]) -> list[Excursion]:
    """`found` is in order. In a chaser, one output after another takes up the same value."""
    by_value = defaultdict(list)
    for own in found:
        by_value[own.what, own.length, own.during // _LEAST_LEAP].append(own)
    chasing: set[Excursion] = set()
    for alike in by_value.values():
        chains = [alike[:1]]
        for own in alike[1:]:
            # One link may be missing, with a missed refresh.
            if own.refresh - chains[-1][-1].refresh > own.length + 1:
                chains.append([])
            chains[-1].append(own)
        for chain in chains:
            if len({own.refresh for own in chain}) >= _CHASER_LINKS:
                chasing.update(chain)
    return [own for own in found if own not in chasing]
