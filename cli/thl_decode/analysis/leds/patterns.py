"""The flashes and gaps that are too common to be events, folded into a few lines."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...base.units import counted, rough_duration
from ...config.layout import Layout
from ...model.results import LedPattern
from .events import FlashByChip, chip_names, describe
from .flashes import Flash, Flashes
from .rarity import SAME_PERIOD, period_of
from .rhythm import Rhythm

_MOST_REGULAR_LINES = 3


class _Series(NamedTuple):
    """One chip's flashes of about one size."""

    device: int
    largest: Flash
    first_ns: float
    flashes: int
    every_ns: float | None


def flash_patterns(
    chips: Mapping[int, Flashes], events: Sequence[FlashByChip], layout: Layout
) -> list[LedPattern]:
    """A line for each of the largest periods, and one for everything else."""
    every = [
        series for device, flashes in chips.items() for series in _series(device, flashes, events)
    ]
    regular: dict[float, list[_Series]] = {}
    rest: list[_Series] = []
    for series in sorted(every, key=lambda one: -one.largest.size):
        period = series.every_ns or 0
        alike = [known for known in regular if abs(known - period) <= SAME_PERIOD * known]
        if alike:
            regular[alike[0]].append(series)
        elif period and len(regular) < _MOST_REGULAR_LINES:
            regular[period] = [series]
        else:
            rest.append(series)
    lines = [_flash_pattern(group, period, layout) for period, group in regular.items()]
    return [*lines, _flash_pattern(rest, None, layout)] if rest else lines


def gap_patterns(rhythms: Mapping[int, Rhythm]) -> list[LedPattern]:
    """Chips share a host's timer, so the chip with the most gaps speaks for all."""
    counts = {d: rhythm.sizes.total() - len(rhythm.rare_gaps()) for d, rhythm in rhythms.items()}
    devices = [device for device, count in counts.items() if count]
    if not devices:
        return []
    device = max(devices, key=counts.__getitem__)
    rare = rhythms[device].rare_gaps()
    gaps = [gap for gap in rhythms[device].gaps if gap not in rare]
    times = [gap.last_ns + gap.period_ns for gap in gaps]
    longest, every_ns = max(gaps, key=lambda gap: gap.end_ns - gap.last_ns), period_of(times)
    message = (
        f"{counted(counts[device], 'gap')} on {chip_names(devices)}{_every(every_ns)}: up to"
        f" {rough_duration(longest.end_ns - longest.last_ns)} between refreshes, where"
        f" {rough_duration(longest.period_ns)} is usual"
    )
    return [LedPattern("missed-refresh", counts[device], min(times), message, every_ns)]


def _series(device: int, flashes: Flashes, events: Sequence[FlashByChip]) -> Iterator[_Series]:
    """In order of size, a new series begins where a flash is under half of the one before."""
    groups: list[list[Flash]] = []
    for flash in sorted(flashes.largest, key=lambda one: -one.size):
        if not groups or 2 * flash.size < groups[-1][-1].size:
            groups.append([])
        groups[-1].append(flash)
    listed = [by_chip[device] for by_chip in events if device in by_chip]
    # The smallest flashes of a busy chip were only counted.
    unkept = flashes.sizes.total() - len(flashes.largest)
    for group in groups:
        if any(flash not in listed for flash in group):
            times = [flash.start_ns for flash in group]
            count = len(group) + (unkept if group is groups[-1] else 0)
            yield _Series(device, group[0], min(times), count, period_of(times))


def _flash_pattern(group: list[_Series], every_ns: float | None, layout: Layout) -> LedPattern:
    count, largest = sum(series.flashes for series in group), group[0]
    devices = chip_names(sorted({series.device for series in group}))
    message = describe({largest.device: largest.largest}, layout)
    if count > 1:
        message = f"{count:,} flashes on {devices}{_every(every_ns)}. In the largest, {message}"
    first_ns = min(series.first_ns for series in group)
    return LedPattern("flicker", count, first_ns, message, every_ns)


def _every(every_ns: float | None) -> str:
    return f", every {rough_duration(every_ns)}" if every_ns else ""
