"""One line for each chip, or for several that are alike: what it got, and whether it is on."""

import math
from collections.abc import Sequence

from thl35xx.meaning import register_range

from ..analysis.leds.overview import ChipOverview
from ..base.text import neighbouring, some_of
from ..base.units import rough_rate
from ..model.words import device_names
from .terminal import Palette, columns

_SAME_RATE = 0.01


def chip_lines(chips: Sequence[ChipOverview], paint: Palette) -> list[str]:
    groups: list[list[ChipOverview]] = []
    for chip in sorted(chips):
        if group := next((group for group in groups if _are_alike(group[0], chip)), None):
            group.append(chip)
        else:
            groups.append([chip])
    heading = ("chip", "writes", "registers", "refresh", "outputs at the end")
    return columns([heading, *(_row(group, paint) for group in groups)])


def _are_alike(one: ChipOverview, other: ChipOverview) -> bool:
    """A capture may begin or end between two chips of one refresh."""
    return (
        bool(one.device)
        and (one.registers, one.enabled) == (other.registers, other.enabled)
        and abs(one.writes - other.writes) <= 1
        and math.isclose(one.refresh_hz or 0, other.refresh_hz or 0, rel_tol=_SAME_RATE)
    )


def _row(group: list[ChipOverview], paint: Palette) -> tuple[str, ...]:
    first, counts = group[0], sorted({chip.writes for chip in group})
    names = device_names(chip.device for chip in group)
    writes = f"{counts[0]:,}" + (f"-{counts[-1]:,}" if counts[1:] else "")
    if len(group) > 1:
        names, writes = f"{names} ({len(group)} chips)", f"{writes} each"
    registers = [register_range(run[0], len(run)) for run in neighbouring(first.registers)]
    outputs = {True: "on", False: paint("off", "warning"), None: "unknown"}
    refresh = rough_rate(first.refresh_hz) if first.refresh_hz else "-"
    return names, writes, some_of(registers) or "-", refresh, outputs[first.enabled]
