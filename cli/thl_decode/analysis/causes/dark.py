"""The commonest reason for dark LEDs on a healthy bus: values with the outputs left disabled."""

from collections.abc import Iterable, Iterator

from thl35xx.chips import GENERAL_CALL, device_name
from thl35xx.meaning import OUTPUT_ENABLE

from ...model.findings import finding
from ...model.results import Finding, Frame


class DisabledOutputs:
    def __init__(self) -> None:
        # The latest write to R00 by address, since the latest general call to it.
        self._controls: dict[int, Frame] = {}
        self._given_values: set[int] = set()

    def watch(self, events: Iterable[object]) -> None:
        for frame in events:
            if not isinstance(frame, Frame):
                continue
            if frame.written and frame.device is not None:
                self._take(frame, frame.device)
            if frame.hides_writes:
                self._controls.clear()

    def _take(self, frame: Frame, device: int) -> None:
        values = frame.written
        if frame.register == 0:
            if device == GENERAL_CALL:
                self._controls.clear()
            self._controls[device] = frame
            values = values[1:]
        if device not in self._given_values and any(values):
            self._given_values.add(device)

    def findings(self) -> Iterator[Finding]:
        general_control = self._controls.get(GENERAL_CALL)
        lit = self._given_values
        if GENERAL_CALL in lit:
            lit = lit.union(self._controls)
        dark = {
            device: control
            for device in sorted(lit)
            if (control := self._controls.get(device, general_control))
            and not control.written[0] & OUTPUT_ENABLE
        }
        if dark:
            first = next(iter(dark.values()))
            devices = ", ".join(map(device_name, dark))
            yield finding("outputs-disabled", first.start_ns, devices=devices, R00=first.written[0])
