"""The rare flashes and gaps, and the chips that stopped, as events. Each is said once."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from thl35xx.chips import GENERAL_CALL, device_name
from thl35xx.meaning import BRIGHTNESS, OUTPUT_ENABLE

from ...base.text import some_of
from ...base.units import counted, rough_duration
from ...config.layout import Layout
from ...model.results import LedEvent
from ...model.words import output_names
from .flashes import Flash, Flashes
from .rarity import usual_size
from .rhythm import Gap, Rhythm

# One flash of the picture, on each chip that has it.
FlashByChip = dict[int, Flash]
_LEAST_PERIODS_STOPPED = 5
_LEAST_BEATS_BEFORE_STOP = 6


def rare_flashes(chips: Mapping[int, Flashes]) -> list[FlashByChip]:
    """Rare on its own chip, and then among those of all chips."""
    rare = [(device, flash) for device, flashes in chips.items() for flash in flashes.rare()]
    together: list[FlashByChip] = []
    middle_ns = 0.0
    for device, flash in sorted(rare, key=lambda pair: pair[1].start_ns):
        if not together or flash.start_ns > middle_ns or device in together[-1]:
            together.append({})
            middle_ns = (flash.start_ns + flash.end_ns) / 2
        together[-1][device] = flash
    usual = usual_size(Counter(map(_size_of, together)))
    return [by_chip for by_chip in together if _size_of(by_chip) > usual]


def flicker(by_chip: FlashByChip, layout: Layout) -> LedEvent:
    devices, first = tuple(sorted(by_chip)), next(iter(by_chip.values()))
    device = devices[0] if len(devices) == 1 else None
    return LedEvent(
        "flicker",
        first.start_ns,
        first.end_ns,
        GENERAL_CALL if first.sent_to == GENERAL_CALL else device,
        devices,
        tuple(sorted({output for flash in by_chip.values() for output in _outputs_of(flash)})),
        describe(by_chip, layout),
        size=_size_of(by_chip),
    )


def describe(by_chip: FlashByChip, layout: Layout) -> str:
    """Such as "all of 02 went to 00 for 17 ms"."""
    device, flash = max(by_chip.items(), key=lambda pair: pair[1].size)
    lasted = rough_duration(flash.length_ns)
    chips, outputs = chip_names(sorted(by_chip)), _outputs_of(flash)
    if flash.is_of_control:
        return f"{_describe_control(flash)} on {chips} for {lasted}"
    known = {
        value for of_chip in by_chip.values() for value in of_chip.during[1:] if value is not None
    }
    if len(known) == 1 and len(outputs) > 1:
        return f"all of {chips} went to {known.pop():02X} for {lasted}"
    changes = {output: (flash.before[output + 1], flash.during[output + 1]) for output in outputs}
    most = max(
        outputs, key=lambda output: abs((changes[output][0] or 0) - (changes[output][1] or 0))
    )
    change = "from {:02X} to {:02X}".format(*changes[most])
    names = layout.names_on(device, outputs)
    where = f"{device_name(device)} {output_names(outputs)}"
    where = f"{some_of(names)} ({where})" if names else where
    others = [other for other in sorted(by_chip) if other != device]
    also = f"; {chip_names(others)} flashed too" if others else ""
    if len(set(changes.values())) == 1:
        return f"{where} went {change} for {lasted}{also}"
    return f"{where} jumped for {lasted}, OUT{most} {change}{also}"


def chip_names(devices: Sequence[int]) -> str:
    return some_of([device_name(device) for device in devices])


def missed_refreshes(rhythms: Mapping[int, Rhythm]) -> Iterator[LedEvent]:
    gaps = sorted((gap, device) for device, rhythm in rhythms.items() for gap in rhythm.rare_gaps())
    shared: list[dict[int, Gap]] = []
    middle_ns = 0.0
    for gap, device in gaps:
        # Chips are refreshed in turn, so their gaps overlap by most of their length.
        if not shared or gap.last_ns >= middle_ns or device in shared[-1]:
            shared.append({})
            middle_ns = (gap.last_ns + gap.end_ns) / 2
        shared[-1][device] = gap
    for group in shared:
        devices, first = tuple(sorted(group)), next(iter(group.values()))
        length_ns = first.end_ns - first.last_ns
        yield LedEvent(
            "missed-refresh",
            first.last_ns + first.period_ns,
            first.end_ns,
            devices[0] if len(devices) == 1 else None,
            devices,
            (),
            f"{chip_names(devices)} got nothing for {rough_duration(length_ns)}:"
            f" {counted(first.missed, 'refresh', 'refreshes')} did not come",
            size=length_ns,
        )


def stops(
    rhythms: Mapping[int, Rhythm], periods_ns: Mapping[int, float], last_ns: float
) -> Iterator[LedEvent]:
    """`last_ns` is the last refresh of any chip."""
    for device, rhythm in rhythms.items():
        silent_ns, period_ns = last_ns - rhythm.last_ns, periods_ns[device]
        was_steady = rhythm.is_steady and rhythm.beats >= _LEAST_BEATS_BEFORE_STOP
        if was_steady and silent_ns > max(_LEAST_PERIODS_STOPPED * period_ns, rhythm.longest_ns):
            message = (
                f"{device_name(device)} is never written again, while other chips go on for"
                f" {rough_duration(silent_ns)}"
            )
            due_ns = rhythm.last_ns + period_ns
            yield LedEvent(
                "stopped", due_ns, last_ns, device, (device,), (), message, size=silent_ns
            )


def _size_of(by_chip: FlashByChip) -> float:
    return sum(flash.size for flash in by_chip.values())


def _outputs_of(flash: Flash) -> list[int]:
    return list(filter(flash.affects, range(len(flash.during) - 1)))


def _describe_control(flash: Flash) -> str:
    before, during = flash.before[0] or 0, flash.during[0] or 0
    if (before ^ during) & OUTPUT_ENABLE:
        return f"R00 {'enables' if during & OUTPUT_ENABLE else 'disables'} the outputs"
    old, new = (before & BRIGHTNESS) + 1, (during & BRIGHTNESS) + 1
    return f"R00 sets global brightness from {old}/64 to {new}/64"
