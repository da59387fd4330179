"""The chips' outputs, from their registers and their resistors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from thl35xx.chips import GENERAL_CALL, MOST_CURRENT_MA, OUTPUTS_PER_REXT, Chip, device_name
from thl35xx.meaning import BRIGHTNESS, OUTPUT_ENABLE, duty

from ...config.layout import Layout
from ...model.frames import Snapshot
from ...model.results import Finding
from ...verdict.codes import finding
from .replay import Replay


@dataclass
class ChipState:
    chip: Chip
    registers: Snapshot
    # REXT0 to REXT2 in ohms, where they were given.
    rext: Sequence[Fraction] = ()

    def duties(self, global_brightness: bool | None = None) -> list[Fraction | None]:
        """For a part that is not known, `global_brightness` picks one of the two readings."""
        chip = self.chip
        if chip.global_brightness is None:
            chip = chip._replace(global_brightness=global_brightness)
        return [duty(chip, self.registers[0], value) for value in self.registers[1:]]

    def if_enabled(self) -> "ChipState":
        """The same, but an R00 that is not known is taken to enable the outputs in full."""
        control, *values = self.registers
        return replace(
            self, registers=(OUTPUT_ENABLE | BRIGHTNESS if control is None else control, *values)
        )

    def readings(self) -> dict[str, list[Fraction | None]]:
        """The duties on each kind of part, where they differ."""
        dimmed, full = self.duties(True), self.duties(False)
        return {} if dimmed == full else {"THL3502": dimmed, "THL3512": full}

    def currents_ma(self) -> list[Fraction]:
        """Each output's current while it is on. Empty for a part that sets none."""
        if not self.rext or not self.chip.current_factor:
            return []
        return [
            self.chip.current_factor * 1000 / self.rext[output // OUTPUTS_PER_REXT]
            for output in range(self.chip.outputs)
        ]


def chip_state(replay: Replay, layout: Layout, device: int) -> ChipState:
    rext = layout.rext.get(device) or layout.rext.get(GENERAL_CALL, ())
    return ChipState(replay.board.chip_at(device), replay.registers(device), rext)


def too_much_current(replay: Replay, layout: Layout, time_ns: float) -> Iterator[Finding]:
    for device in replay.devices():
        state = chip_state(replay, layout, device)
        if (current := max(state.currents_ma(), default=0)) > MOST_CURRENT_MA:
            least = float(min(state.rext) * current / MOST_CURRENT_MA)
            facts = {"current": float(current), "most": MOST_CURRENT_MA, "least": least}
            yield finding("current-too-high", time_ns, device=device_name(device), **facts)
            return
