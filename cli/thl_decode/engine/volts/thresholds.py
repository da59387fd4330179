"""The VDD that a 3-wire input's thresholds go by: given, from its channel, or assumed."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from thl35xx_link import limits

from ...base.arrays import Array
from ...model.waveform import Levels, Waveform
from .supply import Supply

ASSUMED = "assumed"
# No input rests below or above these volts, so the probe is at fault if one seems to.
_BELOW_GROUND, _ABOVE_ANY_SUPPLY = -0.6, 6.5


def is_in_range(levels: Levels) -> bool:
    return levels.low + 2 * levels.noise > _BELOW_GROUND and levels.high < _ABOVE_ANY_SUPPLY


class Vdd:
    def __init__(
        self,
        given: Fraction | None,
        supply: Supply | None,
        lines: Sequence[Waveform],
        is_three_wire: bool,
    ) -> None:
        running = supply.running_volts() if supply else None
        self._supply, self._follows_supply = supply, bool(running and is_three_wire and not given)
        if given:
            self.volts, self.source = float(given), "as given"
        elif supply and running:
            self.volts, self.source = round(running, 2), f"from {supply.name}"
        else:
            highs = (line.levels.high if line.levels else line.only_level for line in lines)
            highest = max((high for high in highs if high < _ABOVE_ANY_SUPPLY), default=0)
            least, most = limits.SUPPLY.minimum / 1000, limits.SUPPLY.maximum / 1000
            self.volts, self.source = round(min(max(highest, least), most), 1), ASSUMED

    def scaled(self, volts: Array, places: Array, line: Waveform) -> Array:
        """A line's volts as they would be on a steady supply. They are NaN during a reset."""
        if not self._supply or not len(places):
            return volts
        vdd = self._supply.at(places, line)
        return np.where(
            np.isnan(vdd), np.nan, volts * self.volts / vdd if self._follows_supply else volts
        )
