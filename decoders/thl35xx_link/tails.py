"""Judging a 2-pair frame by its tail: the rises of SCL after its last whole byte.

Tail                               Finding
One rise, SDA high                 None: that is the End Pulse
Two rises, SDA high for the last   extra-clock, a clean end from a bridge (inferred)
One rise, SDA low                  end-pulse-sda-low
No rise                            missing-end-pulse
Anything else                      partial-byte
"""

from .events import Finding
from .findings import count_bits, finding
from .frames import OpenFrame

LONGEST_CLEAN_TAIL = 2


def is_end_pulse(frame: OpenFrame) -> bool:
    return frame.bits == 1 and frame.value == 1


def is_clean(frame: OpenFrame, sda_stayed_high: bool) -> bool:
    """`sda_stayed_high` says that SDA was high all through the last low pulse."""
    return frame.value == 1 if frame.bits == 1 else frame.bits == 2 and sda_stayed_high


def findings_of(
    frame: OpenFrame, clean: bool, cause: str, last_fall: "int | None", end: int
) -> "tuple[Finding, ...]":
    """`cause` says what ended the frame, as in "a header came"."""
    last_byte = len(frame.data) - 1
    if clean:
        return () if frame.bits == 1 else (finding("extra-clock", frame.byte_start, end),)
    if frame.bits == 0:
        effect = "that byte was not written" if frame.data else "the frame did nothing"
        start = frame.byte_start if frame.data else end
        return (finding("missing-end-pulse", start, end, last_byte, effect=effect),)
    if frame.bits > 1:
        bits = count_bits(frame.bits)
        start = frame.byte_start
        return (finding("partial-byte", start, end, last_byte + 1, cause=cause, bits=bits),)
    if frame.known is not None:
        # SDA was x or z, and the frame has its finding for that.
        return ()
    effect = "that byte counts as taken, but the datasheet does not promise it"
    effect = effect if frame.data else "no register changed"
    return (finding("end-pulse-sda-low", last_fall or end, end, last_byte, effect=effect),)
