"""What each write changes: registers for a listing, and outputs for a history."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from thl35xx.chips import Board
from thl35xx.meaning import duty

from ...engine.batch import Batch
from ...model.frames import BusFrame, Event, Update
from .value_times import changes_of

duty_of = lru_cache(1 << 14)(duty)


class OutputChange(NamedTuple):
    """`value` is the output's own register. Either is None where the capture does not tell."""

    time_ns: float
    device: int
    output: int
    value: int | None
    duty: Fraction | None


def changed_registers(batch: Batch) -> dict[BusFrame, set[int]]:
    """The frames whose values changed a register. A general call need only do so on one chip."""
    changed: dict[BusFrame, set[int]] = defaultdict(set)
    for frame, _, before, after, _ in batch.updates:
        if isinstance(frame, BusFrame) and before != after:
            first = frame.register or 0
            for register, old in enumerate(before[first : first + len(frame.written)], first):
                if old != after[register]:
                    changed[frame].add(register)
    return changed


def only_changes(batch: Batch) -> list[Event]:
    """Drops the healthy frames that leave every register as it was."""
    changed = changed_registers(batch)
    return [
        event
        for event in batch.events()
        if not isinstance(event, BusFrame) or event in changed or is_remarkable(event)
    ]


def is_remarkable(frame: BusFrame) -> bool:
    return bool(frame.findings or frame.failed_limits or frame.uncertain)


class OutputChanges:
    """A chip's first update gives every output that is known, and the others what changed."""

    def __init__(self, board: Board) -> None:
        self._board = board
        # By device: each output's value and duty, as last given.
        self._shown: dict[int, list[tuple[int | None, Fraction | None]]] = {}

    def of(self, updates: Sequence[Update]) -> list[OutputChange]:
        """In order of time: a general call reaches all chips at once."""
        changes = [change for update in updates for change in self._of_update(update)]
        return sorted(changes, key=lambda change: change.time_ns)

    def _of_update(self, update: Update) -> Iterator[OutputChange]:
        device, chip = update.device, self._board.chip_at(update.device)
        registers, outputs = list(update.before), range(chip.outputs)
        is_first = device not in self._shown
        shown = self._shown.setdefault(device, [(None, None)] * chip.outputs)

        def news(time_ns: float, among: Iterable[int]) -> Iterator[OutputChange]:
            for output in among:
                value = registers[output + 1]
                now = value, duty_of(chip, registers[0], value)
                if now != shown[output]:
                    shown[output] = now
                    yield OutputChange(time_ns, device, output, *now)

        for time_ns, group in groupby(changes_of(update), lambda change: change[0]):
            written = [register for _, register in group]
            for register in written:
                registers[register] = update.after[register]
            reaches_all = is_first or 0 in written
            yield from news(time_ns, outputs if reaches_all else [n - 1 for n in written])
            is_first = False
        if is_first:
            yield from news(update.time_ns, outputs)
