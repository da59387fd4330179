"""What a repair gives, and when it is believed."""

from collections.abc import Callable
from typing import NamedTuple

from ..model.units import counted
from .traffic import Traffic

# Of the faulty frames, this share may stay faulty.
_UNEXPLAINED = 0.1


class Repair(NamedTuple):
    """`frames` is all of the traffic as the host meant it, each frame as bits."""

    frames: list[str]
    evidence: str
    fix: str


Attempt = Callable[[Traffic], Repair | None]


def explains(traffic: Traffic, frames: list[str]) -> bool:
    """Sound frames that the repair spoils count against it too."""
    still_faulty = sum(not traffic.is_valid(bits) for bits in frames)
    # A dead data line makes valid general calls of zeros under any repair.
    has_writes = any(traffic.is_write(bits) and "1" in bits for bits in frames)
    return has_writes and still_faulty <= _UNEXPLAINED * min(len(traffic.faulty), len(frames))


def share(count: int, total: int, noun: str = "frame") -> str:
    """As in "all 31 frames" or "3 of 5 frames"."""
    if count == total:
        return {1: f"the one {noun}", 2: f"both {noun}s"}.get(count, f"all {counted(count, noun)}")
    return f"{count:,} of {counted(total, noun)}"
