"""What a cause gives for each place where it is found."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from thl35xx.chips import device_name

from ...model.frames import BusFrame
from .bits import to_bytes
from .traffic import Traffic


class Repair(NamedTuple):
    """One occurrence. `seen` and `fix` are clauses, with no capital and no full stop."""

    # The frames that it explains, and a time in the first of them. A write can have no frame.
    frames: Sequence[BusFrame]
    time: int
    # The bits that the host intended, if the waveform determines them.
    meant: str | None
    seen: str
    fix: str


Finder = Callable[[Traffic], Iterable[Repair]]


def describe_write(bits: str) -> str:
    data = to_bytes(bits)
    article = "an" if len(data) in (8, 11, 18) else "a"
    target = f"write to {device_name(data[0])}" if data[0] else "general call"
    return f"{article} {len(data)}-byte {target}"
