"""Several buses from one read of a file."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..model.capture import Changes, Signal


def all_signals(*groups: Iterable[Signal]) -> list[Signal]:
    return list(dict.fromkeys(signal for group in groups for signal in group))


class Tap:
    """Picks some signals' changes out of the batches of many, and numbers them anew."""

    def __init__(self, read: Sequence[Signal], wanted: Sequence[Signal]) -> None:
        numbers = {signal: number for number, signal in enumerate(wanted)}
        self._numbers = np.array([numbers.get(signal, -1) for signal in read], np.int32)
        # If the wanted signals come first, a batch that has no others needs no change.
        self._leading = len(wanted) if list(read[: len(wanted)]) == list(wanted) else 0

    def __call__(self, batch: Changes) -> Changes:
        if len(self._numbers) == self._leading or batch.lines.max(initial=0) < self._leading:
            return batch
        lines = self._numbers.take(batch.lines)
        return batch._replace(lines=lines).part(np.flatnonzero(lines >= 0))
