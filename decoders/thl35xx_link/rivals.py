"""The other readings that samples can allow, and what is left of a frame if one stands."""

from collections import namedtuple

from .events import Frame
from .findings import finding

# `code` is the finding if it stands. With `hides_frames`, any chip may have been written.
Rival = namedtuple("Rival", "name code hides_frames")

LOST_PULSES = Rival("clock pulses fell between samples", "too-slow", True)
CHATTER = Rival("the short pulses were noise on slow edges", "chatter", True)
NO_FIRST_BIT = Rival("the rise with the CSn fall was no bit", "unsure-first-bit", False)
OLD_LEVEL = Rival("SI moved just after the rise in its sample", "unsure-data", False)
HIDDEN_HEADER = Rival("a fall that was read as data was a header", "unsure-header", True)
NO_HEADER = Rival("the fall that opened the frame was data", "unsure-header", True)


def doubted(frame: Frame, standing: "dict[Rival, int]", **facts: object) -> Frame:
    """`standing` gives each rival's first disputed byte. The frame's own faults are dropped, as
    they may come from the wrong reading.
    """
    first = min(standing, key=lambda rival: (standing[rival], rival != LOST_PULSES, rival.name))
    agreed = min(standing[first], frame.known)
    return frame._replace(
        taken=min(frame.taken, agreed),
        known=agreed,
        unsure=True,
        clean=False,
        findings=(finding(first.code, frame.start, frame.end, agreed, **facts),),
        hides_frames=any(rival.hides_frames for rival in standing),
    )
