"""What the link state machines give out. All times are integer ticks."""

from collections import namedtuple

# Levels beyond 0 and 1: x, z, U, W or -, and a stretch that was not recorded.
UNKNOWN = 2
GAP = 3

# start, end  the CSn fall or the header; the CSn rise or the frame's last edge
# data        every whole byte latched
# taken       how many of those bytes the chip acted on
# known       how many of them were latched from known levels
# unsure      whether the samples leave open what became of the bytes after `taken`
# clean       whether the frame ended as the datasheet asks
# findings    a tuple of Finding
# broke       the symbols of the limits that failed inside the frame
# hides_frames  whether it may have been other frames than it seems, to any chip
Frame = namedtuple("Frame", "start end data taken known unsure clean findings broke hides_frames")

# `wording` holds "{byte}" where it names byte number `byte` of its frame, counted from 0.
# The layer above knows which register that byte was for.
Finding = namedtuple("Finding", "code severity start end wording byte")

# The rest is given only by a link made with detailed=True.

# A frame began.
Opened = namedtuple("Opened", "start")
# A whole byte was latched, on these eight clock rises. While `is_held`, no Taken can come.
Byte = namedtuple("Byte", "value rises is_held")
# The chip acted on the frame's next byte.
Taken = namedtuple("Taken", "time")
# The rises after a frame's last whole byte, the bits they latched, and the End Pulse's fall.
Tail = namedtuple("Tail", "value rises end_pulse")
# An interval that failed its limit, or an unresolved one that is the worst so far.
Measurement = namedtuple("Measurement", "limit verdict start end cycles")
# A 2-pair frame as it stands, its End Pulse's fall, and the Measurements that fail in its tail.
Preview = namedtuple("Preview", "frame end_pulse failed")

TYPE_CHECKING = False
if TYPE_CHECKING:
    Event = Frame | Finding | Opened | Byte | Taken | Tail | Measurement
