"""What decoding gives for each stretch of a capture. It is all that a consumer gets."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.capture import Changes
from ..model.frames import BusFrame, Event, Update
from ..model.steps import Steps
from .tiny_frames import TinyFrames


class Batch(NamedTuple):
    steps: Steps
    # The frames that ended in these steps, and the findings that belong to no frame, in order.
    decoded: Sequence[Event | TinyFrames]
    # Those of them that --from, --to and --device leave in.
    selected: Sequence[Event | TinyFrames]
    # What those did to the chips. The session fills this in.
    updates: Sequence[Update] = ()
    # The updates that begin a chip's refresh, or that are blind. The session fills this in too.
    beats: Sequence[Update] = ()
    # What the steps were made from: the changes of the session's `signals`.
    changes: Changes | None = None

    def events(self) -> list[Event]:
        """What is selected, with every tiny frame built."""
        events: list[Event] = []
        for event in self.selected:
            if isinstance(event, TinyFrames):
                events.extend(event)
            else:
                events.append(event)
        return events

    def frames(self) -> list[BusFrame]:
        return [event for event in self.events() if isinstance(event, BusFrame)]
