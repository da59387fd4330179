"""Header or data: reading a tie, and ruling out the other reading once the frame has ended.

docs/protocol.md has these rules as a table, under "Header or data". All are inferred.
"""

from .events import Frame
from .habits import DATA, EITHER, HEADER, Habits
from .link import is_cut
from .readings import OpenFrame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .events import Finding  # noqa: F401
    from .timing import Gauge  # noqa: F401

LONGEST_CLEAN_TAIL = 2
# In bytes: the device and register, and then from one value to all 25.
_WRITE_LENGTHS = range(3, 28)
_LONGEST_SEARCHED = 1000

# What came before a tie that opened a frame.
NOTHING, A_WHOLE_FRAME, STRAY_BITS = "nothing", "a whole frame", "stray bits"


class PairFrame(OpenFrame):
    __slots__ = (
        "early_sda",
        "follows",
        "last_edge",
        "longest_cycle",
        "rest",
        "sda_rises",
        "stall",
        "tail",
    )

    def __init__(self, start: int, rest: int, follows: str):
        OpenFrame.__init__(self, start)
        # How long SCL had been high at the header, and what came before that.
        self.rest, self.follows = rest, follows
        self.last_edge = start
        self.longest_cycle = 0
        # The longest pause before a tie that was read as data.
        self.stall = 0
        # What was seen in the cycles that may yet prove to be the End Pulse.
        self.tail = []  # type: list[tuple[Gauge, int, int]]
        self.sda_rises = ()  # type: tuple[int, ...]
        self.early_sda = None  # type: Finding | None

    @property
    def is_whole(self) -> bool:
        """Whole bytes and one End Pulse."""
        return self.bits == self.value == 1


def reads_as_header(habits: Habits, frame: "PairFrame | None", high_for: int, at_end: bool) -> bool:
    """`at_end` says that the open frame could end cleanly here."""
    if habits.tie != EITHER:
        return habits.tie == HEADER
    if at_end:
        return habits.is_off_pace(high_for)
    if not frame:
        return not habits.highs or habits.is_pause(high_for)
    # Many hosts pause between bytes.
    return frame.bits > 0 and habits.is_pause(high_for)


def hides_no_header(habits: Habits, open_frame: PairFrame, frame: Frame) -> bool:
    """Each hidden header would add an End Pulse to the count of bits, and would have no rest."""
    if habits.tie != EITHER:
        return habits.tie == DATA
    if open_frame.stall and not habits.stalls_for(open_frame.stall):
        return False
    if open_frame.is_whole and len(frame.data) <= max(_WRITE_LENGTHS):
        return True
    return habits.always_rests() and (is_cut(frame) or not _splits_into_whole_frames(open_frame))


def began_mid_frame(habits: Habits, open_frame: PairFrame) -> bool:
    """Whether the capture's first tie, for all that the frame has shown, may have been data."""
    if open_frame.follows != NOTHING or habits.tie == HEADER:
        return False
    if not habits.highs:
        return open_frame.rest <= open_frame.last_edge - open_frame.start
    return not habits.is_pause(open_frame.rest)


def opened_on_a_header(habits: Habits, open_frame: PairFrame, frame: Frame) -> bool:
    """Had the tie been data after a stall, the bits on both sides of it would make one frame."""
    if habits.tie == HEADER or open_frame.is_whole:
        return True
    return open_frame.follows != STRAY_BITS and (open_frame.bits > 0 or is_cut(frame))


def _splits_into_whole_frames(frame: PairFrame) -> bool:
    """Into two or more, each ending in the 1 of an End Pulse, with a 0 or an FFh after it."""
    if len(frame.data) > _LONGEST_SEARCHED:
        return True
    bits = "".join("{:08b}".format(byte) for byte in frame.data)
    bits += "{:08b}".format(frame.value)[8 - frame.bits :]
    starts = {0}
    for start in range(len(bits)):
        if start in starts:
            lengths = [0] + [1] * bits.startswith("1" * 8, start) + list(_WRITE_LENGTHS)
            ends = [start + 8 * length + 1 for length in lengths if length or not start]
            starts.update(
                end
                for end in ends
                if bits[end - 1 : end + 1] == "10" or (start and bits[end - 1 :] == "1")
            )
    return len(bits) in starts
