"""The commonest reason for dark LEDs on a healthy bus: R00 does not enable the outputs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from thl35xx.chips import GENERAL_CALL, device_name
from thl35xx.meaning import OUTPUT_ENABLE

from ...base.text import some_of
from ...model.frames import BusFrame, Update
from ...model.results import Finding
from ...model.words import chip_names
from ...verdict.codes import finding
from .replay import Replay

# A host may use two values that disable the outputs, such as 00 at first and 3F to blink.
_MOST_VALUES_THAT_DISABLE = 2


def is_enabled(control: int | None) -> bool | None:
    return None if control is None else bool(control & OUTPUT_ENABLE)


@dataclass(slots=True)
class _Chip:
    # Whether any output has been given a value other than 00.
    has_values: bool = False
    is_enabled_later: bool = False
    # When it first got such a value with its outputs disabled, and its R00 at the latest one.
    dark_since_ns: float | None = None
    dark_control: int = 0
    # The values of R00 that disabled it, and when there were too many.
    disabling: frozenset[int] = frozenset()
    changing_since_ns: float | None = None


class Enables:
    def __init__(self, replay: Replay, has_the_start_up: bool) -> None:
        self._replay, self._has_the_start_up = replay, has_the_start_up
        self._chips = {GENERAL_CALL: _Chip()}

    def watch(self, updates: Iterable[Update]) -> None:
        for frame, device, before, after, _ in updates:
            if device not in self._chips:
                self._chips[device] = replace(self._chips[GENERAL_CALL])
            chip, control = self._chips[device], after[0]
            is_as_usual = chip.has_values and control == before[0] and is_enabled(control)
            if not is_as_usual and isinstance(frame, BusFrame) and frame.written:
                self._note(chip, frame, before[0], control)

    @staticmethod
    def _note(chip: _Chip, frame: BusFrame, before: int | None, control: int | None) -> None:
        was_dark = is_enabled(before) is False or chip.dark_since_ns is not None
        if chip.has_values and was_dark and is_enabled(control):
            chip.is_enabled_later = True
        has_values = any(frame.written if frame.register else frame.written[1:])
        chip.has_values = chip.has_values or has_values
        if control is None or is_enabled(control):
            return
        if has_values:
            chip.dark_control = control
            if chip.dark_since_ns is None:
                chip.dark_since_ns = frame.start_ns
        if not frame.register and chip.changing_since_ns is None:
            chip.disabling |= {control}
            if len(chip.disabling) > _MOST_VALUES_THAT_DISABLE:
                chip.changing_since_ns = frame.start_ns

    @property
    def stays_dark(self) -> dict[int, float]:
        """Each chip that does, with the time of the first values that did not show."""
        return {
            device: chip.dark_since_ns
            for device, chip in self._shown().items()
            if chip.dark_since_ns is not None and not chip.is_enabled_later
            if self._has_the_start_up or self._replay.evidence.last_write(device, 0)
        }

    def findings(self, start_ns: float) -> Iterator[Finding]:
        chips = self._shown()
        changing = {
            device: chip.changing_since_ns
            for device, chip in chips.items()
            if chip.changing_since_ns is not None
        }
        if changing:
            values = ", ".join(f"{value:02X}" for value in sorted(chips[min(changing)].disabling))
            facts = {"chips": chip_names(changing), "values": values}
            yield finding("control-changes", min(changing.values()), **facts)
        if dark := self.stays_dark:
            controls = sorted({f"{chips[device].dark_control:02X}" for device in dark})
            facts = {"chips": chip_names(dark), "R00": some_of(controls)}
            yield finding("stays-dark", min(dark.values()), **facts)
        yield from self._as_left(start_ns)

    def _as_left(self, start_ns: float) -> Iterator[Finding]:
        replay = self._replay
        disabled, never_set = dict[int, tuple[float, int]](), []
        for device in filter(replay.evidence.was_lit, self._shown()):
            control, frame = replay.registers(device)[0], replay.evidence.last_write(device, 0)
            if not frame:
                never_set.append(device)
            elif control is not None and not is_enabled(control):
                disabled[device] = max(frame.start_ns, start_ns), control
        if disabled:
            time_ns, control = next(iter(disabled.values()))
            names = ", ".join(map(device_name, disabled))
            yield finding("outputs-disabled", time_ns, devices=names, R00=control)
        if never_set:
            names = some_of(list(map(device_name, never_set)))
            yield finding("enable-not-seen", start_ns, devices=names)

    def _shown(self) -> dict[int, _Chip]:
        return {
            device: self._chips.get(device, self._chips[GENERAL_CALL])
            for device in self._replay.known_chips()
        }
