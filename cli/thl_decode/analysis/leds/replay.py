"""The one replay of frames into the chips' registers, under state, timeline, check and report."""

from collections.abc import Iterable

from thl35xx.chips import GENERAL_CALL
from thl35xx.registers import Registers

from ...model.errors import InputError
from ...model.options import Options
from ...model.results import Event, Frame
from .evidence import Evidence

# A chip's registers at one moment. None is unknown.
Snapshot = tuple[int | None, ...]


def refuse_reset_with_from(options: Options, from_reset: bool) -> None:
    if from_reset and options.from_time is not None:
        raise InputError("--from leaves writes out, so --from-reset cannot hold; give one of them")


class Replay:
    """Applies frames to the registers. With `may_be_an_output`, Hi-Z on 2-pair is a reset."""

    def __init__(
        self, options: Options, from_reset: bool = False, may_be_an_output: bool = False
    ) -> None:
        self.registers = Registers(options.board, from_reset)
        self.evidence = Evidence()
        self.addressed: set[int] = set()
        self._asked_for = set(options.device) or {
            *options.board.placed,
            *(led.device for led in options.layout.leds),
        }
        self._only_asked_for = bool(options.device)
        self._blinding = {"capture-gap"}
        if may_be_an_output or options.probe == "output":
            self._blinding.add("hi-z")

    def is_blinding(self, event: Event) -> bool:
        """Whether any register of any chip may have changed unseen."""
        return event.hides_writes if isinstance(event, Frame) else event.code in self._blinding

    def apply(self, event: Event) -> Iterable[int]:
        """Gives the chips whose registers it may have changed."""
        if isinstance(event, Frame):
            self.evidence.note(event)
            if not event.hides_writes:
                return self._write(event)
        elif not self.is_blinding(event):
            return ()
        self.evidence.note_blind_spot(event)
        self.registers.forget()
        return self.registers.chips

    def _write(self, frame: Frame) -> Iterable[int]:
        registers, device = self.registers, frame.device
        if device is None or not registers.board.has(device):
            return ()
        self.addressed.add(device)
        if frame.register is None and frame.uncertain:
            self.evidence.note_blind_spot(frame)
        registers.write(device, frame.register or 0, frame.written, frame.uncertain)
        return registers.chips if device == GENERAL_CALL else (device,)

    def devices(self) -> list[int]:
        """The chips worth showing, with the one that only general calls reached last."""
        shown = self._asked_for if self._only_asked_for else self.addressed | self._asked_for
        if self.registers.board.is_complete and not self._only_asked_for:
            shown = shown - {GENERAL_CALL}
        return sorted(shown, key=lambda device: (device == GENERAL_CALL, device))
