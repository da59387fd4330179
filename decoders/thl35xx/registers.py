"""What the chips' registers hold after a row of transactions.

Nothing can be read back, so a register that no write reached is unknown, unless the capture is
known to begin at power-up.
"""

from .chips import GENERAL_CALL, Board

RESET_VALUE = 0


class Registers:
    """`chips[GENERAL_CALL]` is a chip that only general calls have reached. None is unknown."""

    def __init__(self, board: Board, from_reset: bool = False):
        self.board = board
        count = board.chip_at(GENERAL_CALL).outputs + 1
        self.chips = {}  # type: dict[int, list[int | None]]
        self.chips[GENERAL_CALL] = [RESET_VALUE if from_reset else None] * count

    def of(self, device: int) -> "list[int | None]":
        """A chip that is heard of late has had the general calls all along."""
        if device not in self.chips:
            count = self.board.chip_at(device).outputs + 1
            self.chips[device] = self.chips[GENERAL_CALL][:count]
        return self.chips[device]

    def write(self, device: int, register: int, written: bytes, uncertain: int = 0) -> None:
        """The `uncertain` registers after the written ones become unknown."""
        values = list(written)  # type: list[int | None]
        values += [None] * uncertain
        for registers in [self.of(device)] if device else self.chips.values():
            fitting = values[: max(len(registers) - register, 0)]
            registers[register : register + len(fitting)] = fitting

    def forget(self) -> None:
        for registers in self.chips.values():
            registers[:] = [None] * len(registers)
