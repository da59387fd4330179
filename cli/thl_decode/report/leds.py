"""The data behind the page's picture of the outputs, and behind its LEDs at each moment."""

import base64
from bisect import bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from thl35xx.chips import GENERAL_CALL, Chip, device_name
from thl35xx.meaning import percent

from ..leds.outputs import ChipState
from ..leds.replay import Snapshot
from ..leds.timeline import Timeline
from ..model import words
from ..model.notation import line_of
from ..model.results import Finding, Frame
from .digest import Moment

EVENTS_MARKED = 50
_FINDINGS_MARKED = 50
# Over all chips, with at least the next figure for each.
_COLUMNS, _LEAST_COLUMNS, _MOST_COLUMNS = 4096, 128, 480
_UNKNOWN_SHADE = 255
_LONGEST_QUOTE = 120


class Mark(NamedTuple):
    time_ns: float
    kind: str
    label: str


def marks_of(timeline: Timeline, findings: Sequence[Finding]) -> list[Mark]:
    marks = []
    for event in timeline.events[:EVENTS_MARKED]:
        label = (
            f"{event.kind} on {words.describe_chips(event, len(timeline.devices))}: {event.message}"
        )
        near = f"; likely cause: {event.near.code}" if event.near else ""
        marks.append(Mark(event.time_ns, event.kind, label + near))
    faults = [found for found in findings if found.severity != "note"][:_FINDINGS_MARKED]
    marks += [Mark(found.time_ns, found.severity, found.code) for found in faults]
    return sorted(marks)


def led_data(
    timeline: Timeline, moments: list[Moment], marks: list[Mark], when: Callable[[float], str]
) -> dict[str, Any]:
    """Each moment points at its chips' states, and each state at its outputs' duties, so that
    nothing is written twice. A state has two readings where the part would decide.
    """
    devices, board = timeline.replay.devices(), timeline.replay.registers.board
    duties: dict[Fraction | None, int] = {}
    states: list[list[list[int]]] = []

    @cache
    def duty_numbers(chip: Chip, control: int | None, value: int | None) -> tuple[int, ...]:
        output = ChipState(chip, [control, value])
        readings = (output.duties(dimmed)[0] for dimmed in (True, False))
        return tuple(duties.setdefault(duty, len(duties)) for duty in readings)

    @cache
    def state_number(chip: Chip, registers: Snapshot) -> int:
        values = registers[1 : chip.outputs + 1]
        dimmed, full = map(list, zip(*(duty_numbers(chip, registers[0], own) for own in values)))
        states.append([dimmed] if dimmed == full else [dimmed, full])
        return len(states) - 1

    def share(time_ns: float) -> float:
        return round((time_ns - timeline.start_ns) / (timeline.end_ns - timeline.start_ns or 1), 6)

    starts = [frame.start_ns if frame else time_ns for time_ns, frame, _ in moments]
    return {
        "devices": [device_name(device) for device in devices],
        "moments": [
            [
                when(time_ns),
                [
                    state_number(board.chip_at(d), chips.get(d, chips[GENERAL_CALL]))
                    for d in devices
                ],
                share(time_ns),
                _describe(frame, when) if frame else "The capture's end.",
            ]
            for time_ns, frame, chips in moments
        ],
        "states": states,
        "duties": [
            [None, "unknown"] if d is None else [round(float(d), 5), percent(d)] for d in duties
        ],
        "two_readings": any(len(state) > 1 for state in states),
        "span": [when(timeline.start_ns), when(timeline.end_ns)],
        "strips": _strips(timeline),
        "marks": [
            {
                "at": min(max(share(time_ns), 0), 1),
                "kind": kind,
                "label": f"{when(time_ns)}: {label}",
                "moment": max(bisect_right(starts, time_ns) - 1, 0),
            }
            for time_ns, kind, label in marks
        ],
    }


def _strips(timeline: Timeline) -> list[dict[str, Any]]:
    count = min(max(_COLUMNS // max(len(timeline.devices), 1), _LEAST_COLUMNS), _MOST_COLUMNS)
    strips = []
    for device, refresh in timeline.devices.items():
        duties = timeline.strips[device].drawn(timeline.end_ns, count)
        # The eye sees brightness roughly as the square root of the duty.
        shades = np.nan_to_num(np.sqrt(duties) * (_UNKNOWN_SHADE - 1), nan=_UNKNOWN_SHADE)
        strips.append(
            {
                "device": device_name(device),
                "rate": f"{refresh.refresh_hz:,.1f} Hz" if refresh.refresh_hz else "",
                "columns": count,
                "shades": base64.b64encode(shades.astype(np.uint8).tobytes()).decode(),
            }
        )
    return strips


def _describe(frame: Frame, when: Callable[[float], str]) -> str:
    faults = [found.code for found in frame.findings] + list(frame.failed_limits)
    text = f"Frame at {when(frame.start_ns)}: {str(line_of(frame))[:_LONGEST_QUOTE]}"
    return text + f" ({', '.join(faults)})" * bool(faults)
