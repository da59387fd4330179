"""Telling a bus that has gone silent from one that pauses as it always does."""

from ...base.units import NS_PER_SECOND
from ...engine.batch import Batch
from ...model.frames import BusFrame

LEAST_SILENCE_NS = 2 * NS_PER_SECOND
_PAUSES_IN_A_SILENCE = 2


class Silence:
    def __init__(self, start_ns: float) -> None:
        # The end of the latest frame.
        self.since_ns = start_ns
        self._longest_pause_ns = 0.0

    def watch(self, batch: Batch) -> None:
        for frame in batch.decoded:
            if isinstance(frame, BusFrame):
                self._longest_pause_ns = max(self._longest_pause_ns, frame.start_ns - self.since_ns)
                self.since_ns = frame.end_ns

    def holds_at(self, now_ns: float) -> bool:
        least_ns = max(LEAST_SILENCE_NS, _PAUSES_IN_A_SILENCE * self._longest_pause_ns)
        return now_ns - self.since_ns >= least_ns
