"""The one way in which a frame can be in doubt.

A link follows one reading of the samples. Where they allow another, it notes that rival with the
first byte that the two readings do not agree on. Nothing from that byte on is told as written.
When the frame ends, each rival is either ruled out or stands, and then those bytes are uncertain.
"""

from collections import namedtuple

from .events import Frame
from .findings import finding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .events import Finding  # noqa: F401

# `code` is the finding if it stands. With `hides_frames`, any chip may have been written.
Rival = namedtuple("Rival", "name code hides_frames")

LOST_PULSES = Rival("clock pulses fell between samples", "too-slow", True)
NO_FIRST_BIT = Rival("the rise with the CSn fall was no bit", "unsure-first-bit", False)
OLD_LEVEL = Rival("SI moved just after the rise in its sample", "unsure-data", False)
HIDDEN_HEADER = Rival("a fall that was read as data was a header", "unsure-header", True)
NO_HEADER = Rival("the fall that opened the frame was data", "unsure-header", True)


class OpenFrame:
    """A frame being gathered. `bits` and `value` are those of the byte under way."""

    __slots__ = (
        "bits",
        "byte_start",
        "data",
        "findings",
        "known",
        "rises",
        "rivals",
        "start",
        "told",
        "value",
    )

    def __init__(self, start: int):
        self.start = self.byte_start = start
        self.data = bytearray()
        self.bits = self.value = 0
        # The bytes ahead of the first unknown level, once there has been one.
        self.known = None  # type: int | None
        self.findings = ()  # type: tuple[Finding, ...]
        self.rivals = {}  # type: dict[Rival, int]
        # For a viewer: the rises of the byte under way, and the bytes told as taken.
        self.rises = ()  # type: tuple[int, ...]
        self.told = 0

    @property
    def rise_count(self) -> int:
        return 8 * len(self.data) + self.bits

    @property
    def agreed(self) -> int:
        """The bytes that are the same, and known, in every reading."""
        return min(
            [len(self.data) if self.known is None else self.known] + list(self.rivals.values())
        )


def doubted(frame: Frame, standing: "dict[Rival, int]") -> Frame:
    """What is left of a frame when these rivals stand. Its faults may be the reading's own."""
    rival = min(standing, key=lambda own: (standing[own], own is not LOST_PULSES, own.name))
    agreed = min(standing[rival], frame.known)
    return frame._replace(
        taken=min(frame.taken, agreed),
        known=agreed,
        unsure=True,
        clean=False,
        findings=(finding(rival.code, frame.start, frame.end, agreed),),
        hides_frames=any(own.hides_frames for own in standing),
    )
