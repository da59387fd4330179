"""Who wrote that? The frames that --register, --value and --led ask for."""

import re
from collections.abc import Iterable, Sequence

from thl35xx.chips import GENERAL_CALL

from ...base.errors import InputError
from ...config.options import Options
from ...model.frames import BusFrame, Event
from .choice import LedChoice


class Question:
    """A frame answers it if one of its values fits every flag that was given."""

    def __init__(
        self, registers: Sequence[str], values: Sequence[str], leds: Sequence[str], options: Options
    ) -> None:
        self.is_asked = bool(registers or values or leds)
        last = options.board.chip_at(GENERAL_CALL).outputs
        hint = f"a register; use R00 to R{last:02X}"
        self._registers = {_number("--register", text, last, hint) for text in registers}
        hint = "a value; use hex 00 to FF"
        self._values = {_number("--value", text, 0xFF, hint) for text in values}
        self._leds = LedChoice(leds, options)

    def is_answered_by(self, frame: BusFrame) -> bool:
        return any(
            (not self._registers or register in self._registers)
            and (not self._values or value in self._values)
            and self._leds.depends_on(frame.bytes[0], register)
            for register, value in enumerate(frame.written, frame.register or 0)
        )

    def answers(self, events: list[Event]) -> list[Event]:
        """The other frames leave their findings behind, as the verdict rests on those."""
        if not self.is_asked:
            return events
        return [kept for event in events for kept in self._kept_of(event)]

    def _kept_of(self, event: Event) -> Iterable[Event]:
        if isinstance(event, BusFrame) and not self.is_answered_by(event):
            return event.findings
        return [event]


def _number(flag: str, text: str, most: int, hint: str) -> int:
    lead = "r|0x" if flag == "--register" else "0x"
    found = re.fullmatch(rf"(?:{lead})?([0-9a-f]{{1,2}})h?", text.strip(), re.I | re.A)
    if not found or int(found[1], 16) > most:
        raise InputError(f"{flag}: {text!r} is not {hint}")
    return int(found[1], 16)
