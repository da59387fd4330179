"""Outputs in parallel must switch together: in group mode, in one group, with one value."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from thl35xx.meaning import GROUP_PHASE, OUTPUT_ENABLE

from ...config.layout import Layout, Led
from ...model.frames import Snapshot, Update
from ...model.results import Finding
from ...verdict.codes import finding

_OUTPUTS_PER_GROUP = 3
# A host that sets them one frame after another is done within this time.
_SETTLES_NS = 1e6


class ParallelOutputs:
    def __init__(self, layout: Layout) -> None:
        self._leds: dict[int, list[Led]] = defaultdict(list)
        for led in layout.leds:
            if len(led.drives[0]) > 1:
                self._leds[led.outputs[0].device].append(led)
        # What is wrong with each LED now and since when, and the first fault of each that lasted.
        self._present: dict[Led, tuple[float, str]] = {}
        self._lasting: dict[Led, tuple[float, str]] = {}

    def watch(self, updates: Iterable[Update]) -> None:
        for update in updates if self._leds else ():
            for led in self._leds.get(update.device, ()):
                since_ns, was = self._present.pop(led, (update.time_ns, ""))
                if update.time_ns - since_ns > _SETTLES_NS:
                    self._lasting.setdefault(led, (since_ns, was))
                if fault := _fault_of(led, update.after):
                    self._present[led] = (since_ns if fault == was else update.time_ns), fault

    def findings(self) -> Iterator[Finding]:
        for led, (time_ns, fault) in (self._present | self._lasting).items():
            yield finding("parallel-outputs", time_ns, led=led.name, fault=fault)


def _fault_of(led: Led, registers: Snapshot) -> str | None:
    control, values = registers[0], {registers[number + 1] for _, number in led.outputs} - {None}
    if not any(values) or (control is not None and not control & OUTPUT_ENABLE):
        return None
    if len({number // _OUTPUTS_PER_GROUP for _, number in led.outputs}) > 1:
        return "they are not in one group of three, such as OUT0-2 or OUT3-5"
    if control is not None and not control & GROUP_PHASE:
        return "bit 7 of R00 does not set group mode"
    return "they hold different values" if len(values) > 1 else None
