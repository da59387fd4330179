"""One chip's outputs, from its registers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from thl35xx.chips import CHIPS, MOST_CURRENT_MA, OUTPUTS_PER_REXT, Chip
from thl35xx.meaning import duty

from ...model.findings import finding
from ...model.results import Finding


@dataclass
class ChipState:
    chip: Chip
    registers: list[int | None]
    # REXT0 to REXT2 in ohms, where they were given.
    rext: Sequence[Fraction] = ()

    def duties(self, global_brightness: bool | None = None) -> list[Fraction | None]:
        """For a part that is not known, `global_brightness` picks one of the two readings."""
        chip = self.chip
        if chip.global_brightness is None:
            chip = chip._replace(global_brightness=global_brightness)
        return [duty(chip, self.registers[0], value) for value in self.registers[1:]]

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


def too_much_current(rext: Sequence[Fraction]) -> Iterator[Finding]:
    factor = 1000 * max(chip.current_factor or 0 for chip in CHIPS)
    if rext and (current := factor / min(rext)) > MOST_CURRENT_MA:
        least = factor / MOST_CURRENT_MA
        yield finding(
            "current-too-high", 0, current=float(current), most=MOST_CURRENT_MA, least=least
        )
