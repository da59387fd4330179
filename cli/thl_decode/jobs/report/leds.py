"""What the page's script needs to know of the chips and their LEDs."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from thl35xx.chips import GENERAL_CALL, Chip, device_name
from thl35xx.meaning import describe_control

from ...analysis.leds.outputs import ChipState
from ...analysis.leds.timeline import TimelineBuilder
from ...base.text import printable
from ...config.layout import TINTS, Layout, Led, Output
from ...engine.batch import Batch
from ...session.session import Session
from .problems import Problem

_HALF = 0x80


class Usage:
    """What each chip ever held, also in the parts that the page leaves out."""

    def __init__(self) -> None:
        # By chip: the registers that were ever above 0, and each R00 beside a known output.
        self._lit: dict[int, set[int]] = {GENERAL_CALL: set()}
        self._controls: dict[int, set[int | None]] = {GENERAL_CALL: set()}

    def add(self, batch: Batch) -> None:
        for _, device, _, after, _ in batch.updates:
            if device not in self._lit:
                self._lit[device], self._controls[device] = self.lit(device), self.controls(device)
            if len(self._lit[device]) < len(after) - 1:
                self._lit[device].update(n for n, value in enumerate(after[1:]) if value)
            if after[1:].count(None) < len(after) - 1:
                self._controls[device].add(after[0])

    def lit(self, device: int) -> set[int]:
        return set(self._lit.get(device, self._lit[GENERAL_CALL]))

    def controls(self, device: int) -> set[int | None]:
        return set(self._controls.get(device, self._controls[GENERAL_CALL]))


def led_data(
    session: Session, timeline: TimelineBuilder, usage: Usage, problems: Sequence[Problem]
) -> dict[str, Any]:
    board, layout, shown = session.options.board, session.options.layout, session.replay.devices()
    devices = {*shown, *(device for device, _, _ in session.tally.extents)}
    controls = [(board.chip_at(d), control) for d in shown for control in usage.controls(d)]
    return {
        "start": timeline.start_ns,
        "end": timeline.end_ns,
        "parts": {chip.name: _part(chip) for chip in map(board.chip_at, devices)},
        "devices": {
            device: {
                "name": device_name(device),
                "part": board.chip_at(device).name,
                "labels": [
                    printable(layout.label(device, output) or "")
                    for output in range(board.chip_at(device).outputs)
                ],
            }
            for device in devices
        },
        "names": [(printable(led.name), led.outputs) for led in layout.leds],
        "chips": [_chip(session, timeline, device, usage.lit(device), shown) for device in shown],
        "two_readings": any(len(set(_gains(*pair))) > 1 for pair in controls),
        "lacks_control": any(None in _gains(*pair) for pair in controls),
        "problems": [
            {"tone": problem.tone, "instants": problem.instants_ns, "devices": problem.devices}
            for problem in problems
        ],
    }


@cache
def _part(chip: Chip) -> dict[str, Any]:
    """By the value of R00."""
    return {
        "gains": [_gains(chip, control) for control in range(256)],
        "meanings": [", ".join(describe_control(chip, control)) for control in range(256)],
    }


def _chip(
    session: Session, timeline: TimelineBuilder, device: int, lit: set[int], shown: list[int]
) -> dict[str, Any]:
    refresh = timeline.rates.devices.get(device)
    width = session.options.board.chip_at(device).outputs
    return {
        "device": device,
        "rate": f"{refresh.refresh_hz:,.1f} Hz" if refresh and refresh.refresh_hz else "",
        "leds": _leds(device, {n for n in lit if n < width}, session.options.layout, shown),
    }


@cache
def _gains(chip: Chip, control: int | None) -> tuple[float | None, ...]:
    """The duty for each step of an output's register: on a part that R00 dims, and on another."""
    duties = (ChipState(chip, (control, _HALF)).duties(dims)[0] for dims in (True, False))
    return tuple(None if duty is None else float(duty / _HALF) for duty in duties)


def _leds(device: int, lit: set[int], layout: Layout, shown: list[int]) -> list[dict[str, Any]]:
    """The named LEDs whose first shown chip is this, and each other output that is ever lit."""
    leds = [
        led
        for led in layout.leds
        if next((d for d, _ in led.outputs if d in shown), None) == device
    ]
    unnamed = (number for number in sorted(lit) if not layout.label(device, number))
    leds += [Led(f"OUT{number}", (), ((Output(device, number),),)) for number in unnamed]
    return [
        {
            "name": printable(led.name),
            "drives": led.drives,
            "tints": [TINTS[colour] for colour in led.colours or [""]],
        }
        for led in leds
    ]
