"""One chip's writes, gathered into refreshes.

A host may refresh a chip in one frame or in many, so a refresh ends when a write comes back to a
register that it has written already.
"""

from ...base.forkable import Forkable
from ...model.frames import Snapshot
from ...model.results import Frame
from .flashes import Flashes, Write
from .rhythm import Rhythm

_R00_ALONE = 1


class Refreshes(Forkable):
    def __init__(self, flashes: Flashes | None) -> None:
        """Flashes take most of the time, so they are followed only if they are wanted."""
        self.rhythm, self.flashes = Rhythm(), flashes
        self._writes: list[Write] = []
        # A bit for each register that this refresh has written.
        self._written = 0
        self._state: Snapshot = ()
        self._state_before: Snapshot = ()

    def add(self, frame: Frame, state: Snapshot) -> bool:
        """Says whether the frame begins a refresh."""
        registers = ((1 << len(frame.written)) - 1) << (frame.register or 0)
        if registers & self._written:
            self._close_refresh()
        # A write of R00 alone, such as a blanking, is no beat of the rhythm.
        if is_a_beat := registers > _R00_ALONE and self._written <= _R00_ALONE:
            self.rhythm.add(frame.start_ns)
        if self.flashes:
            self._writes.append(Write(frame.start_ns, registers, frame.device))
        self._written |= registers
        self._state = state
        return is_a_beat

    def end(self) -> None:
        """Closes the last refresh. Called at the end, and wherever writes may have gone unseen."""
        if self._written:
            self._close_refresh()
            self.rhythm.end()
            if self.flashes:
                self.flashes.end()
        self._state_before = ()

    def _close_refresh(self) -> None:
        if self._state == self._state_before:
            self.rhythm.repeats += self._written > _R00_ALONE
        elif self.flashes:
            self.flashes.add(self._writes, self._state)
        self._writes, self._written, self._state_before = [], 0, self._state
