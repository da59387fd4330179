"""The commonest reason for dark LEDs on a sound bus: values with the outputs left disabled."""

from collections.abc import Iterable, Iterator

from thl35xx.chips import GENERAL_CALL, device_name
from thl35xx.meaning import OUTPUT_ENABLE

from ..model.findings import finding
from ..model.results import Finding, Frame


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
                if not frame.register:
                    if frame.device == GENERAL_CALL:
                        self._controls.clear()
                    self._controls[frame.device] = frame
                if frame.device not in self._given_values and any(
                    frame.written[not frame.register :]
                ):
                    self._given_values.add(frame.device)
            if frame.hides_writes:
                self._controls.clear()

    def findings(self) -> Iterator[Finding]:
        called = self._controls.get(GENERAL_CALL)
        lit = self._given_values
        lit = lit.union(self._controls) if GENERAL_CALL in lit else lit
        dark = {
            device: control
            for device in sorted(lit)
            if (control := self._controls.get(device, called))
            and not control.written[0] & OUTPUT_ENABLE
        }
        if dark:
            first = next(iter(dark.values()))
            devices = ", ".join(map(device_name, dark))
            yield finding("outputs-disabled", first.start_ns, devices=devices, R00=first.written[0])
