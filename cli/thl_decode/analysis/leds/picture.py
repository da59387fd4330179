"""Every output against time, in a fixed number of columns however long the capture is."""

from collections.abc import Sequence

import numpy as np

from thl35xx.chips import Chip
from thl35xx.meaning import BRIGHTNESS, OUTPUT_ENABLE

from ...base.arrays import Array
from ...model.frames import Snapshot

_COLUMNS = 512
_FIRST_WIDTH_NS = 16
_WAITING_AT_MOST = 256
# Outside 0 to 1, and above it, so that an unknown stretch shows in a column's most.
_UNKNOWN = 2.0


def brightness(chip: Chip, registers: Array) -> Array:
    """A row of duties for each row of registers, where unknown is NaN.

    A picture with no light in it helps nobody, so an unknown R00 is drawn as enabled, and an
    unknown part as one with global brightness.
    """
    control = np.nan_to_num(registers[:, :1], nan=OUTPUT_ENABLE | BRIGHTNESS).astype(np.int64)
    factor = ((control & BRIGHTNESS) + 1) / 64 if chip.global_brightness is not False else 1
    duties: Array = np.where(control & OUTPUT_ENABLE, registers[:, 1:] / 256 * factor, 0)
    return duties


class ChipPicture:
    """Each column keeps the least, the most and the last duty that began in it."""

    def __init__(self, chip: Chip, start_ns: float) -> None:
        self._chip, self._start_ns, self._width_ns = chip, start_ns, float(_FIRST_WIDTH_NS)
        self._times: list[float] = []
        self._waiting: list[Snapshot] = []
        self._columns: Array = np.empty(0, np.int64)
        self._duties: Array = np.empty((3, 0, chip.outputs), np.float16)

    def add(self, time_ns: float, registers: Snapshot) -> None:
        self._times.append(time_ns)
        self._waiting.append(registers)
        if len(self._times) >= _WAITING_AT_MOST:
            self._take_waiting()

    def drawn(self, end_ns: float, count: int) -> Array:
        """`count` columns up to `end_ns`, by output. Of the duties in a column, the one that
        strays furthest from its start and end is drawn, so that no flicker is averaged away.
        """
        self._take_waiting()
        span = max(end_ns - self._start_ns, 1)
        columns = (
            (self._columns * self._width_ns * count / span).astype(np.int64).clip(0, count - 1)
        )
        columns, (least, most, last) = _merged(columns, self._duties.astype(np.float32))
        held = np.vstack((np.full(self._chip.outputs, _UNKNOWN), last))
        drawn = held[np.searchsorted(columns, np.arange(count), "right")]
        usual = (np.where(held[:-1] == _UNKNOWN, last, held[:-1]) + last) / 2
        drawn[columns] = np.where(most - usual > usual - least, most, least)
        duties: Array = np.where(drawn == _UNKNOWN, np.nan, drawn).T
        return duties

    def _take_waiting(self) -> None:
        if not self._times:
            return
        since = np.array(self._times) - self._start_ns
        while since[-1] >= _COLUMNS * self._width_ns:
            self._width_ns, self._columns = 2 * self._width_ns, self._columns // 2
        duties = brightness(self._chip, np.array(self._waiting, np.float32))
        duties = np.nan_to_num(duties, nan=_UNKNOWN).astype(np.float32)
        self._columns, self._duties = _merged(
            np.r_[self._columns, (since // self._width_ns).astype(np.int64).clip(min=0)],
            np.concatenate((self._duties, [duties] * 3), axis=1),
        )
        self._duties = self._duties.astype(np.float16)
        self._times, self._waiting = [], []


def _merged(columns: Array, duties: Array) -> tuple[Array, Array]:
    if not len(columns):
        return columns, duties
    firsts = np.flatnonzero(np.diff(columns, prepend=-1))
    least, most, last = duties
    parts: Sequence[Array] = (
        np.minimum.reduceat(least, firsts),
        np.maximum.reduceat(most, firsts),
        last[np.r_[firsts[1:], len(columns)] - 1],
    )
    return columns[firsts], np.stack(parts)
