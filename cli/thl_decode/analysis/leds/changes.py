"""What each write changes: registers for a listing, and outputs for a history."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from thl35xx.chips import Board
from thl35xx.meaning import duty

from ...engine.batch import Batch
from ...model.frames import BusFrame, Event, Update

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
        self._board, self._begun = board, set[int]()

    def of(self, updates: Sequence[Update]) -> Iterator[OutputChange]:
        for update in updates:
            _, device, before, after, _ = update
            if device not in self._begun:
                self._begun.add(device)
                before = (None,) * len(after)
            if before == after:
                continue
            chip = self._board.chip_at(device)
            for output, (old, new) in enumerate(zip(before[1:], after[1:])):
                if old != new or before[0] != after[0]:
                    now = duty_of(chip, after[0], new)
                    if old != new or now != duty_of(chip, before[0], old):
                        yield OutputChange(update.time_ns, device, output, new, now)
