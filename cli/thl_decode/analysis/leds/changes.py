"""What each write changes: registers for a listing, and outputs for a history."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from thl35xx.chips import GENERAL_CALL
from thl35xx.meaning import duty

from ...model.options import Options
from ...model.results import Event, Frame
from .replay import Replay, Snapshot

duty_of = lru_cache(1 << 14)(duty)


class RegisterChange(NamedTuple):
    register: int
    before: int | None
    after: int


class OutputChange(NamedTuple):
    """`value` is the output's own register. Either is None where the capture does not tell."""

    time_ns: float
    device: int
    output: int
    value: int | None
    duty: Fraction | None


class ChangedRegisters:
    def __init__(self, options: Options) -> None:
        self._replay = Replay(options)

    def by(self, event: Event) -> list[RegisterChange]:
        """A general call changes a register if it does so on any chip."""
        changes: list[RegisterChange] = []
        if isinstance(event, Frame) and event.device is not None and event.written:
            registers, first = self._replay.registers, event.register or 0
            is_call = event.device == GENERAL_CALL
            chips = list(registers.chips.values()) if is_call else [registers.of(event.device)]
            if any(
                state[first : first + len(event.written)] != list(event.written) for state in chips
            ):
                for register, value in enumerate(event.written, first):
                    olds = {state[register] for state in chips if register < len(state)}
                    if olds != {value}:
                        before = olds.pop() if len(olds) == 1 else None
                        changes.append(RegisterChange(register, before, value))
        self._replay.apply(event)
        return changes


def only_changes(batches: Iterable[list[Event]], options: Options) -> Iterator[list[Event]]:
    """Drops the healthy frames that leave every register as it was."""
    changed = ChangedRegisters(options)
    for events in batches:
        yield [event for event in events if changed.by(event) or is_remarkable(event)]


def is_remarkable(event: Event) -> bool:
    return not isinstance(event, Frame) or bool(
        event.findings or event.failed_limits or event.uncertain
    )


def output_changes(
    replay: Replay, time_ns: float, device: int, before: Snapshot | None, after: Snapshot
) -> Iterator[OutputChange]:
    chip = replay.registers.board.chip_at(device)
    before = before or (None,) * len(after)
    for output, (old, new) in enumerate(zip(before[1:], after[1:])):
        if old != new or before[0] != after[0]:
            now = duty_of(chip, after[0], new)
            if old != new or now != duty_of(chip, before[0], old):
                yield OutputChange(time_ns, device, output, new, now)
