"""What a hop did to a frame, down to the bit."""

from dataclasses import dataclass, field
from typing import Literal

from thl35xx.transactions import name_byte

from ...model.frames import BusFrame
from ...model.words import hex_bytes

_BITS_LISTED = 64
_BYTES_DESCRIBED = 4


@dataclass
class Difference:
    """`bits` has (byte, bit) for each flipped bit. Bytes count from 0; bit 7 is sent first."""

    kind: Literal["lost", "added", "changed"]
    time_ns: float
    upstream: BusFrame | None
    downstream: BusFrame | None
    message: str
    bits: list[tuple[int, int]] = field(default_factory=list)


def lost(frame: BusFrame) -> Difference:
    message = f"{_contents(frame)} went in, and nothing came out"
    return Difference("lost", frame.start_ns, frame, None, message)


def added(frame: BusFrame) -> Difference:
    message = f"{_contents(frame)} came out, and nothing went in"
    return Difference("added", frame.start_ns, None, frame, message)


def changed(before: BusFrame, after: BusFrame) -> Difference | None:
    if before.bytes == after.bytes and before.written == after.written and not after.findings:
        return None
    places = [place for place, (a, b) in enumerate(zip(before.bytes, after.bytes)) if a != b]
    parts = [_describe_byte(before, after, place) for place in places[:_BYTES_DESCRIBED]]
    if len(places) > _BYTES_DESCRIBED:
        parts.append(f"{len(places) - _BYTES_DESCRIBED:,} more bytes differ")
    # The capture's end cuts the two sides at different places in the frame.
    if not before.is_cut and not after.is_cut:
        if len(before.bytes) != len(after.bytes):
            parts.append(f"{len(before.bytes)} bytes went in and {len(after.bytes)} came out")
        if faults := _new_errors(before, after):
            parts.append(f"only the output has {', '.join(faults)}")
        is_sure = not before.uncertain and not after.uncertain
        if not parts and is_sure and before.written != after.written:
            parts.append(
                f"the input writes {len(before.written)} values, the output {len(after.written)}"
            )
    if not parts:
        return None
    bits = [(n, bit) for n in places[:_BITS_LISTED] for bit in _flipped_bits(before, after, n)]
    return Difference(
        "changed", before.start_ns, before, after, "; ".join(parts), bits[:_BITS_LISTED]
    )


def _flipped_bits(before: BusFrame, after: BusFrame, place: int) -> list[int]:
    flipped = before.bytes[place] ^ after.bytes[place]
    return [bit for bit in reversed(range(8)) if flipped & (1 << bit)]


def _describe_byte(before: BusFrame, after: BusFrame, place: int) -> str:
    bits = _flipped_bits(before, after, place)
    noun = "bits" if len(bits) > 1 else "bit"
    return (
        f"{name_byte(before.bytes, place)} went in as {before.bytes[place]:02X} and came out "
        f"as {after.bytes[place]:02X} ({noun} {', '.join(map(str, bits))})"
    )


def _new_errors(before: BusFrame, after: BusFrame) -> list[str]:
    """A frame that went in with an error may come out with another, if it writes the same."""
    if _codes(before, "error") and before.written == after.written:
        return []
    return [code for code in _codes(after, "error") if code not in _codes(before)]


def _codes(frame: BusFrame, severity: str | None = None) -> list[str]:
    return [found.code for found in frame.findings if severity in (None, found.severity)]


def _contents(frame: BusFrame) -> str:
    return hex_bytes(frame.bytes) or "a frame with no bytes"
