"""The first changes of each signal: enough to find the bus and the sample rate by.

The search for the bus runs at checkpoints. In a file they come after fixed counts of changes, so
the result does not depend on the batches. In a pipe one also comes whenever the input is slow, so
that a live decode can begin.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto

import numpy as np

from ...model.capture import Changes, Signal, in_order, joined, line_changes, no_changes
from ...model.pauses import with_selects
from ...model.steps import Steps
from ...model.streams import NO_LEVEL, by_line, moves_in, split_after
from ...readers.source import Source
from .wiring import Wiring

CHANGES_KEPT = 6000
_FIRST_CHECKPOINT = 20_000
_GROWTH = 4
_FAR_CHECKPOINT = _FIRST_CHECKPOINT * _GROWTH**3
_LAST_CHECKPOINT = _FIRST_CHECKPOINT * _GROWTH**6
_STALLED_SECONDS = 0.2
_LONGEST_WAIT_SECONDS = 1


class Pause(Enum):
    """Why reading has stopped."""

    CHECKPOINT = auto()
    # Looking further would keep the user waiting.
    HURRY = auto()
    LIMIT = auto()
    END = auto()


class Lookahead:
    def __init__(self, signals: Sequence[Signal]) -> None:
        self.signals = list(signals)
        self.start = self.end = 0
        self._begun = False
        self._traces = {signal: no_changes(0) for signal in signals}
        self._levels = np.full(len(signals), NO_LEVEL, np.uint8)
        self._room = np.full(len(signals), CHANGES_KEPT)

    def checkpoints(self, batches: Iterable[Changes], source: Source) -> Iterator[Pause]:
        """Reads the batches, and pauses at each checkpoint."""
        seen, checkpoint, paused_at = 0, _FIRST_CHECKPOINT, time.monotonic()
        for batch in batches:
            while seen + len(batch.times) >= checkpoint:
                until = int(batch.times[max(checkpoint - seen - 1, 0)])
                due, batch = split_after(batch, until)
                self._keep(due)
                seen += len(due.times)
                if checkpoint >= _LAST_CHECKPOINT:
                    yield Pause.LIMIT
                    return
                yield Pause.HURRY if checkpoint >= _FAR_CHECKPOINT else Pause.CHECKPOINT
                while checkpoint <= seen:
                    checkpoint *= _GROWTH
            self._keep(batch)
            seen += len(batch.times)
            slow = source.live and time.monotonic() - paused_at > _LONGEST_WAIT_SECONDS
            if slow or source.stalled(_STALLED_SECONDS):
                yield Pause.HURRY
                paused_at = time.monotonic()
        yield Pause.END

    def trace(self, signal: Signal) -> Changes:
        return self._traces[signal]

    def is_full(self, signal: Signal) -> bool:
        return len(self._traces[signal].times) >= CHANGES_KEPT

    def steps(self, wiring: Wiring) -> Steps:
        """The steps of these signals, as far as all of them were kept."""
        signals = wiring.signals[:-1] if wiring.lacks_select else wiring.signals
        traces = [self._traces[signal] for signal in signals]
        end = min(
            (int(self._traces[s].times[-1]) for s in signals if self.is_full(s)), default=self.end
        )
        lines = [line_changes(t.times, line, t.levels, end) for line, t in enumerate(traces)]
        kept, _ = split_after(in_order(joined(lines)), end)
        if wiring.lacks_select:
            kept = joined(list(with_selects([kept], signals, wiring.signals)))
        return wiring.stepper().steps(kept)

    def _keep(self, batch: Changes) -> None:
        self.end = batch.end
        if len(batch.times) and not self._begun:
            self.start, self._begun = int(batch.times[0]), True
        grouped = by_line(batch.part(np.flatnonzero(self._room.take(batch.lines) > 0)))
        moves = moves_in(grouped, self._levels)
        bounds = np.searchsorted(moves.lines, np.arange(len(self.signals) + 1))
        for line in np.flatnonzero(np.diff(bounds)).tolist():
            taken = np.arange(bounds[line], min(bounds[line + 1], bounds[line] + self._room[line]))
            signal = self.signals[line]
            self._traces[signal] = joined([self._traces[signal], moves.part(taken)])
            self._room[line] -= len(taken)
