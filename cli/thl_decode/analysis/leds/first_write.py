"""After power-up, a 2-pair input may lose its first write unless it was initialized first."""

from collections.abc import Iterator

from thl35xx.chips import GENERAL_CALL

from ...model.results import Finding
from ...verdict.codes import finding
from .replay import Replay


def uninitialized_write(replay: Replay) -> Iterator[Finding]:
    """The datasheet allows it if the write is repeated, as by a refresh."""
    first = replay.evidence.first_frame
    if not first or first.device is None or first.register is None:
        return
    devices = replay.known_chips() if first.device == GENERAL_CALL else [first.device]
    registers = range(first.register, first.register + len(first.written))
    last_writes = (replay.evidence.last_write(d, number) for d in devices for number in registers)
    if any(write is first for write in last_writes):
        yield finding("no-initialization", first.start_ns)
