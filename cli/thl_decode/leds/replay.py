"""Replaying frames into the chips' registers."""

from thl35xx.chips import GENERAL_CALL, LAST_DEVICE
from thl35xx.registers import Registers

from ..model.options import Options
from ..model.results import Event, Frame


class Replay:
    def __init__(self, options: Options, from_reset: bool = False) -> None:
        self.registers = Registers(options.board, from_reset)
        self.addressed: set[int] = set()
        self._asked_for = set(options.device) or set(options.board.placed)
        self._only_asked_for = bool(options.device)

    def apply(self, event: Event) -> None:
        if not isinstance(event, Frame):
            if event.code == "capture-gap":
                self.registers.forget()
        elif event.hides_writes:
            self.registers.forget()
        elif event.device is None:
            return
        elif event.device <= LAST_DEVICE:
            self.addressed.add(event.device)
            self.registers.write(event.device, event.register or 0, event.written, event.uncertain)

    def devices(self) -> list[int]:
        """The chips worth showing, with the one that only general calls reached last."""
        shown = self._asked_for if self._only_asked_for else self.addressed | self._asked_for
        return sorted(shown, key=lambda device: (device == GENERAL_CALL, device))
