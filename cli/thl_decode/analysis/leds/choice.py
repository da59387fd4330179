"""The outputs that --led chooses."""

import re
from collections.abc import Sequence

from thl35xx.chips import GENERAL_CALL

from ...base.errors import InputError
from ...config.options import Options


class LedChoice:
    """Each entry is an LED's name, or an output such as OUT7 of every chip. None chooses all."""

    def __init__(self, entries: Sequence[str], options: Options) -> None:
        self.is_all = not entries
        self._outputs: set[tuple[int | None, int]] = set()
        for entry in entries:
            try:
                self._outputs.update(_outputs_of(entry, options))
            except InputError as error:
                raise InputError(f"--led: {error}") from None

    def has(self, device: int, output: int) -> bool:
        return self.is_all or (device, output) in self._outputs or (None, output) in self._outputs

    def depends_on(self, address: int, register: int) -> bool:
        """Whether a value to this address sets a chosen output, or the R00 of its chip."""
        return self.is_all or any(
            register in (0, output + 1) and (address in (GENERAL_CALL, device) or device is None)
            for device, output in self._outputs
        )


def _outputs_of(entry: str, options: Options) -> list[tuple[int | None, int]]:
    number = re.fullmatch(r"(?:out)?(\d{1,9})", entry.strip(), re.I | re.A)
    if not number or any(led.name == entry for led in options.layout.leds):
        leds = options.layout.leds_named(entry)
        return [output for led in leds for output in led.outputs]
    count = options.board.chip_at(GENERAL_CALL).outputs
    if int(number[1]) >= count:
        raise InputError(f"{entry!r} is not an output; use OUT0 to OUT{count - 1}")
    return [(None, int(number[1]))]
