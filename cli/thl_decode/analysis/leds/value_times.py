"""When each value of a frame reaches its register.

A value is written by the clock rise after its byte (inferred), and the last one by the End Pulse or
the rise of CSn. Whatever shows the chips at a moment goes by these times.
"""

from collections.abc import Iterator

from thl35xx.chips import GENERAL_CALL, Board
from thl35xx.transactions import FIRST_VALUE

from ...engine.batch import Batch
from ...engine.frame_rises import FrameRises
from ...model.frames import BusFrame, Snapshot, Update
from ...model.results import Timescale

_RISE_THAT_WRITES_THE_FIRST = 8 * (FIRST_VALUE + 1)


class ValueTimer:
    """Gives frames their `value_times_ns`. It costs time, so it runs only for those who ask."""

    def __init__(self, board: Board, timescale: Timescale) -> None:
        registers = board.chip_at(GENERAL_CALL).outputs + 1
        self._rises = FrameRises(_RISE_THAT_WRITES_THE_FIRST + 8 * registers)
        self._ns = timescale.ns

    def time_values(self, batch: Batch, open_since: int | None) -> None:
        frames = [event for event in batch.decoded if isinstance(event, BusFrame)]
        for frame, rises in zip(frames, self._rises.of(frames, batch.steps, open_since)):
            ticks = rises[_RISE_THAT_WRITES_THE_FIRST::8].tolist()
            frame.value_times_ns = list(map(self._ns, ticks))


def changes_of(update: Update) -> Iterator[tuple[float, int]]:
    """The time and the number of each register that changes, in order."""
    event = update.event
    for register, (old, new) in enumerate(zip(update.before, update.after)):
        if old == new:
            continue
        if not isinstance(event, BusFrame) or update.is_blind or event.register is None:
            yield update.time_ns, register
        else:
            index, times_ns = register - event.register, event.value_times_ns
            yield times_ns[index] if index < len(times_ns) else event.end_ns, register


def registers_at(update: Update, time_ns: float) -> Snapshot:
    registers = list(update.before)
    for written_ns, register in changes_of(update):
        if written_ns <= time_ns:
            registers[register] = update.after[register]
    return tuple(registers)
