"""Playing a session's frames into the replay, and passing on the updates that are selected."""

from ..analysis.leds.replay import Replay
from ..engine.batch import Batch
from ..engine.selection import Selection
from ..engine.tiny_frames import TinyFrames
from ..model.frames import Event, Snapshot, Update
from ..model.results import Finding


class Playback:
    """What comes before --from still sets the registers. Frames to other chips than --device's are
    replayed too, as they can tell why a chosen chip got none.
    """

    def __init__(self, replay: Replay, selection: Selection, from_ns: float) -> None:
        self._replay, self._selection, self._from_ns = replay, selection, from_ns
        self._has_begun = False
        self.registers_at_from: dict[int, Snapshot] = {}

    def updates(self, batch: Batch) -> list[Update]:
        updates: list[Update] = []
        first, last = self._selection.window
        for event in batch.decoded:
            if isinstance(event, TinyFrames):
                for frame in event.between(-float("inf"), last).firsts_and_lasts:
                    updates += self._apply(frame, frame.start >= first)
            elif isinstance(event, Finding):
                updates += self._apply(event, event.time_ns >= self._from_ns)
            elif event.start <= last:
                updates += self._apply(event, event.start >= first)
        return self._selected(updates)

    def begin(self) -> list[Update]:
        """What the chips hold at --from, the first time that this is called."""
        if self._has_begun:
            return []
        self._has_begun, updates = True, self._replay.restated(self._from_ns)
        self.registers_at_from = {update.device: update.after for update in updates}
        return self._selected(updates)

    def _apply(self, event: Event, is_shown: bool) -> list[Update]:
        if self._has_begun:
            return self._replay.apply(event)
        if is_shown:
            return self.begin() + self._replay.apply(event)
        self._replay.apply(event)
        return []

    def _selected(self, updates: list[Update]) -> list[Update]:
        if self._selection.takes_all:
            return updates
        return [update for update in updates if self._selection.has_chip(update.device)]
