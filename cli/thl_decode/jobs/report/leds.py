"""The data behind the page's picture of the LEDs, and behind its view of one moment."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import Any

from thl35xx.chips import GENERAL_CALL, Chip, device_name

from ...analysis.leds.outputs import ChipState
from ...analysis.leds.timeline import TimelineBuilder
from ...base.text import printable
from ...config.layout import TINTS, Layout, Led, Output
from ...session.session import Session
from .kept import State, StateHistory
from .problems import Problem

_HALF = 0x80


def led_data(
    session: Session, timeline: TimelineBuilder, history: StateHistory, problems: Sequence[Problem]
) -> dict[str, Any]:
    instants_ns = [time for problem in problems for time in problem.instants_ns]
    by_chip, chips = history.by_chip(timeline.start_ns, timeline.end_ns, instants_ns), []
    for device in session.replay.devices():
        addressed = by_chip[device]
        # Until a chip is first addressed, it has had the general calls.
        called = [
            s for s in by_chip[GENERAL_CALL] if not addressed or s.time_ns < addressed[0].time_ns
        ]
        states = [State(timeline.start_ns, device, session.replay.at_start), *called, *addressed]
        chips.append(_chip(session, timeline, device, states))
    return {
        "start": timeline.start_ns,
        "end": timeline.end_ns,
        "chips": chips,
        "two_readings": any(
            len(set(look["gains"])) > 1 for chip in chips for look in chip["looks"]
        ),
        "lacks_control": any(
            None in look["gains"] and len(look["unknown"]) < chip["width"]
            for chip in chips
            for look in chip["looks"]
        ),
        "problems": [
            {"tone": problem.tone, "instants": problem.instants_ns, "devices": problem.devices}
            for problem in problems
        ],
    }


def _chip(
    session: Session, timeline: TimelineBuilder, device: int, states: list[State]
) -> dict[str, Any]:
    """Each state has a time, a byte for each output, and a look: what it shares with others."""
    chip = session.options.board.chip_at(device)
    values, looks, look_numbers = bytearray(), dict[tuple[Any, ...], int](), []
    leads = dict[tuple[float, ...], int]()
    lead_numbers = [leads.setdefault(state.leads_ns, len(leads)) for state in states]
    for _, _, state, _ in states:
        outputs = (*state[1:], *[None] * chip.outputs)[: chip.outputs]
        values += bytes(value or 0 for value in outputs)
        unknown = tuple(output for output, value in enumerate(outputs) if value is None)
        look_numbers.append(looks.setdefault((_gains(chip, state[0]), unknown), len(looks)))
    lit = {output for output in range(chip.outputs) if any(values[output :: chip.outputs])}
    refresh = timeline.rates.devices.get(device)
    return {
        "device": device,
        "name": device_name(device),
        "rate": f"{refresh.refresh_hz:,.1f} Hz" if refresh and refresh.refresh_hz else "",
        "width": chip.outputs,
        "times": [round(state.time_ns, 3) for state in states],
        "leads": list(leads),
        "lead_numbers": lead_numbers,
        "values": base64.b64encode(values).decode(),
        "look_numbers": look_numbers,
        "looks": [{"gains": gains, "unknown": unknown} for gains, unknown in looks],
        "leds": _leds(device, lit, session.options.layout),
    }


@cache
def _gains(chip: Chip, control: int | None) -> tuple[float | None, ...]:
    """The duty for each step of an output's register: on a part that R00 dims, and on another."""
    duties = (ChipState(chip, (control, _HALF)).duties(dims)[0] for dims in (True, False))
    return tuple(None if duty is None else float(duty / _HALF) for duty in duties)


def _leds(device: int, lit: set[int], layout: Layout) -> list[dict[str, Any]]:
    """The named LEDs that begin on this chip, and then each other output that is ever lit."""
    leds = [led for led in layout.leds if led.outputs[0].device == device]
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
