"""One chip's writes, gathered into refreshes and looked through a block at a time.

A host may refresh a chip in one frame or in many, so a refresh ends when a write comes back to a
register that it has written already.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from thl35xx.chips import Chip

from ..model.results import Frame
from .flicker import Excursion, blinks, excursions
from .replay import Snapshot
from .rhythm import Rhythm

# The refreshes on either side that show an output's course and the host's rhythm.
CONTEXT = 20
_BLOCK = 128
_BLIPS_KEPT = 1000


class Write(NamedTuple):
    start_ns: float
    # A bit for each register.
    registers: int
    device: int | None


class Blip(NamedTuple):
    """An excursion, from the frame that began it to the frame that undid it."""

    excursion: Excursion
    start_ns: float
    end_ns: float
    sent_to: int | None


def without_blinks(every: list[Blip]) -> Iterator[Blip]:
    def course(blip: Blip) -> tuple[str, int]:
        return blip.excursion.what, blip.excursion.register

    for _, group in groupby(sorted(every, key=course), course):
        blips = list(group)
        times = [blip.start_ns for blip in blips]
        timed = set(blinks(times, min(blip.end_ns - blip.start_ns for blip in blips)))
        yield from (blip for number, blip in enumerate(blips) if number not in timed)


class Refreshes:
    def __init__(self, chip: Chip) -> None:
        self.rhythm = Rhythm()
        self.blips: list[Blip] = []
        self._chip = chip
        self._writes: list[list[Write]] = []
        self._results: list[Snapshot] = []
        # A bit for each register that the latest refresh has written.
        self._written = 0
        # Those before this one have been looked through, and are kept as context.
        self._first_new = 0

    def add(self, frame: Frame, result: Snapshot) -> None:
        registers = (1 << len(frame.written)) - 1 << (frame.register or 0)
        write = Write(frame.start_ns, registers, frame.device)
        if self._writes and not registers & self._written:
            self._writes[-1].append(write)
            self._results[-1] = result
            self._written |= registers
            return
        if len(self._writes) >= self._first_new + _BLOCK + CONTEXT:
            self._look_through(len(self._writes) - CONTEXT)
        self._writes.append([write])
        self._results.append(result)
        self._written = registers

    def end(self) -> None:
        """At the capture's end, and wherever writes may have gone unseen."""
        if self._writes:
            self._look_through(len(self._writes))
        self._writes, self._results, self._first_new = [], [], 0

    def _look_through(self, stop: int) -> None:
        writes, results, new = self._writes, self._results, range(self._first_new, stop)
        repeats = sum(results[n] == results[n - 1] for n in new if n)
        self.rhythm.repeats += repeats
        # A write of R00 alone, such as a blanking, is no beat of the rhythm.
        beats = [
            (n, times[0])
            for n, own in enumerate(writes)
            if (times := [write.start_ns for write in own if write.registers > 1])
        ]
        self.rhythm.add([time for _, time in beats], [n in new for n, _ in beats])
        if repeats < len(new):
            for found in excursions(self._chip, np.array(results, np.float32)):
                if found.refresh in new:
                    began = self._write_to(found.register, found.refresh)
                    undone = self._write_to(found.register, found.refresh + found.length)
                    self.blips.append(Blip(found, began.start_ns, undone.start_ns, began.device))
        if len(self.blips) > 2 * _BLIPS_KEPT:
            # The latest stay as they are, to show which of those to come keep time.
            latest = self.blips[-_BLIPS_KEPT // 2 :]
            older = sorted(set(without_blinks(self.blips)) - set(latest), key=lambda b: b.start_ns)
            self.blips = older[:_BLIPS_KEPT] + latest
        kept = max(stop - CONTEXT, 0)
        del writes[:kept], results[:kept]
        self._first_new = stop - kept

    def _write_to(self, register: int, refresh: int) -> Write:
        writes = self._writes[refresh]
        return next((write for write in writes if write.registers >> register & 1), writes[0])
