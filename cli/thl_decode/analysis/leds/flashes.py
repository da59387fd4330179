"""One chip's flashes: outputs that jump away from their values and are back within a moment."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from thl35xx.chips import Chip
from thl35xx.meaning import BRIGHTNESS, OUTPUT_ENABLE

from ...base.arrays import Array
from ...base.forkable import Forkable
from ...model.frames import Snapshot
from .rarity import usual_size

# What lasts longer than a flicker is taken as meant. Somewhat longer flashes are still counted, so
# that the few shortest of an effect's many do not look rare.
_LONGEST_FLICKER_NS = 70e6
_LONGEST_NS = 110e6
_MOST_CHANGES = 16
# In steps of an output's register. A smaller leap counts if it doubles or halves the light.
_LEAST_LEAP = 8
_FULL_SCALE = 255
_UNKNOWN = np.float32("nan")
_BLOCK = 256
_FLASHES_KEPT = 200


class Write(NamedTuple):
    start_ns: float
    # A bit for each register.
    registers: int
    device: int | None


class Flash(NamedTuple):
    """One flash. It lasts from the frame that began it to the frame that undid it."""

    start_ns: float
    end_ns: float
    # The height in register steps, summed over the outputs.
    size: float
    # A bit for each register that flashed.
    registers: int
    before: Snapshot
    during: Snapshot
    sent_to: int | None

    @property
    def length_ns(self) -> float:
        return self.end_ns - self.start_ns

    @property
    def is_of_control(self) -> bool:
        return self._has(register=0)

    def affects(self, output: int) -> bool:
        """R00 acts on every output."""
        return self.is_of_control or self._has(register=output + 1)

    def _has(self, register: int) -> bool:
        return bool(self.registers >> register & 1)


class Flashes(Forkable):
    """Keeps the largest flashes, and counts all of them by size."""

    def __init__(self, chip: Chip) -> None:
        self.largest: list[Flash] = []
        self.sizes: Counter[float] = Counter()
        self._chip = chip
        self._writes: list[list[Write]] = []
        self._states: list[Snapshot] = []
        self._latest: Flash | None = None

    def add(self, writes: list[Write], state: Snapshot) -> None:
        """Takes a refresh that changed something."""
        self._writes.append(writes)
        self._states.append(state)
        if len(self._states) > _BLOCK + _MOST_CHANGES:
            self._search(_BLOCK)
            del self._writes[: _BLOCK - 1], self._states[: _BLOCK - 1]

    def end(self) -> None:
        self._search(len(self._states) - 1)
        self._keep_latest()
        self._writes, self._states = [], []

    def rare(self) -> list[Flash]:
        usual = usual_size(self.sizes)
        return [f for f in self.largest if f.size > usual and f.length_ns <= _LONGEST_FLICKER_NS]

    def _search(self, stop: int) -> None:
        """Finds the flashes that begin before the change at `stop`."""
        if stop < 2:
            return
        levels = _levels(self._chip, np.array(self._states, np.float32))
        times = np.array([writes[-1].start_ns for writes in self._writes])
        firsts, ends, heights = _highest_flashes(levels, times, stop)
        masks = (heights > 0) @ (1 << np.arange(levels.shape[1]))
        columns = (firsts, ends, heights.sum(axis=1), masks)
        for first, end, size, registers in zip(*(column.tolist() for column in columns)):
            began = _write_to(registers, self._writes[first])
            undone = _write_to(registers, self._writes[end])
            if undone.start_ns - began.start_ns <= _LONGEST_NS:
                before, during = self._states[first - 1 : first + 1]
                span = began.start_ns, undone.start_ns
                self._offer(Flash(*span, size, registers, before, during, began.device))

    def _offer(self, flash: Flash) -> None:
        """A flash's peak, and the refreshes beside it, also look like one. The sharper stands."""
        latest = self._latest
        if not latest or not _are_one(latest, flash):
            self._keep_latest()
            self._latest = flash
        elif flash.size > latest.size or (
            flash.size == latest.size and 2 * flash.length_ns < latest.length_ns
        ):
            self._latest = flash

    def _keep_latest(self) -> None:
        if self._latest:
            self.largest.append(self._latest)
            self.sizes[self._latest.size] += 1
            self._latest = None
        if len(self.largest) > 2 * _FLASHES_KEPT:
            self.largest.sort(key=lambda flash: -flash.size)
            del self.largest[_FLASHES_KEPT:]


def _are_one(earlier: Flash, later: Flash) -> bool:
    """A chaser's flashes touch too, but they are alike in size and on other outputs."""
    smaller, larger = sorted((earlier.size, later.size))
    is_part = bool(earlier.registers & later.registers) or 2 * smaller < larger
    return later.start_ns <= earlier.end_ns and is_part


def _write_to(registers: int, writes: list[Write]) -> Write:
    for write in writes:
        if write.registers & registers:
            return write
    return writes[0]


def _levels(chip: Chip, registers: Array) -> Array:
    """R00 acts on every output, so it is weighed as all of them. NaN is unknown."""
    control = registers[:, 0]
    share = control // OUTPUT_ENABLE % 2
    if chip.global_brightness is not False:
        share *= (control % (BRIGHTNESS + 1) + 1) / (BRIGHTNESS + 1)
    registers[:, 0] = np.round(share * _FULL_SCALE) * chip.outputs
    return registers


def _highest_flashes(levels: Array, times_ns: Array, stop: int) -> tuple[Array, Array, Array]:
    """The rows where a flash begins, the rows where each is over, and its height by register."""
    old, new = levels[: stop - 1], levels[1:stop]
    step = np.abs(new - old)
    leaps = (step >= _LEAST_LEAP) | (step > np.minimum(old, new))
    firsts = np.flatnonzero(leaps.any(axis=1) & (np.nansum(step, axis=1) >= _LEAST_LEAP))
    # The step into each row. It shows a fade only if the next one follows soon.
    steps = np.diff(levels, axis=0, prepend=_UNKNOWN, append=_UNKNOWN)
    is_recent = np.r_[True, np.diff(times_ns) <= _LONGEST_NS, True]
    # Turned so that every flash goes upward.
    sign = np.sign(np.nan_to_num(new - old)[firsts]) * leaps[firsts]
    before, least = sign * old[firsts], sign * new[firsts]
    firsts += 1
    # The turn of a fade is no flash: steps of about its height lead up to it or on down.
    leading = np.fmax(sign * steps[firsts - 1], 0) * is_recent[firsts, None]
    ends, heights, sizes = firsts.copy(), np.zeros_like(before), np.zeros(len(firsts))
    for length in range(1, _MOST_CHANGES + 1):
        rows = np.minimum(firsts + length, len(levels) - 1)
        in_time = (rows == firsts + length) & (times_ns[rows] - times_ns[firsts] <= _LONGEST_NS)
        if not in_time.any():
            break
        after = sign * levels[rows]
        height = least - np.maximum(before, after)
        trailing = -sign * steps[rows + 1] * is_recent[rows + 1, None]
        is_abrupt = height > 2 * np.fmax(leading, trailing)
        is_back = height > np.abs(after - before)
        height = np.where(is_abrupt & is_back, height, 0)
        size = height.sum(axis=1)
        higher = np.flatnonzero(in_time & (size > sizes))
        ends[higher], heights[higher], sizes[higher] = rows[higher], height[higher], size[higher]
        least = np.minimum(least, after)
    found = sizes >= _LEAST_LEAP
    return firsts[found], ends[found], heights[found]
