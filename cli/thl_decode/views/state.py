"""The chips' state: a grid of duties with reasons, or JSON."""

import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from thl35xx.chips import GENERAL_CALL, MOST_CURRENT_MA, OUTPUTS_PER_REXT, UNKNOWN_CHIP, device_name
from thl35xx.meaning import describe_control, percent

from ..analysis.leds.outputs import ChipState, chip_state
from ..analysis.leds.reasons import Reason, Reasoner
from ..model import words
from ..model.layout import COLOURS, Led
from ..model.words import output_names, printable
from ..session.session import Session
from .conclusion import conclusion, lone_finding_lines
from .data import conclusion_fields, document, finding_fields
from .terminal import WIDTH, Palette, columns

States = Mapping[int, tuple[ChipState, list[Reason]]]


def _states(session: Session) -> States:
    replay, options = session.replay, session.options
    reasoner = Reasoner(replay, session.info.link, options.from_reset)
    return {
        device: (chip_state(replay, options.layout, device), reasoner.reasons(device))
        for device in replay.devices()
    }


def state_text(session: Session) -> str:
    states = _states(session)
    when, paint = words.time_format(session.info), Palette()
    lines = [printable(words.describe_capture(session.info))]
    lines.append(f"State at {when(session.end_ns)}; ? is unknown")
    for device, (state, reasons) in states.items():
        lines += ["", _title(device, state)]
        for part, duties in (state.readings() or {"": state.duties()}).items():
            if part:
                lines.append(f"  on a {part}:")
            lines += _grid(duties, state.currents_ma(), paint)
        for reason in reasons:
            at = "" if reason.time_ns is None else f"at {when(reason.time_ns)}, "
            lines.append(
                textwrap.fill(
                    at + reason.message, WIDTH, initial_indent="  - ", subsequent_indent="    "
                )
            )
    lines += _led_lines(session, states, when)
    lines += [""] if states else ["", "No frame was addressed to a chip.", ""]
    return "\n".join(lines) + "\n" + lone_finding_lines(session) + conclusion(session)


def state_json(session: Session) -> str:
    states = _states(session)
    return document(
        capture=asdict(session.info),
        time_ns=session.end_ns,
        devices={device_name(device): _fields(*state) for device, state in states.items()},
        leds={led.name: _floats(duties) for led, duties in _led_duties(session, states).items()},
        findings=[finding_fields(finding) for finding in session.tally.findings],
        **conclusion_fields(session),
    )


def _led_duties(session: Session, states: States) -> dict[Led, list[Fraction | None]]:
    leds = [led for led in session.options.layout.leds if led.device in states]
    return {led: led.duties(states[led.device][0].duties()) for led in leds}


def _led_lines(session: Session, states: States, when: Callable[[float], str]) -> list[str]:
    """Each named LED, and for one that is not lit, the first reason that applies to it."""
    rows = []
    for led, duties in _led_duties(session, states).items():
        shown = ["?" if duty is None else percent(duty) for duty in duties]
        text = ", ".join(map(" ".join, zip(COLOURS, shown))) if led.has_colours else shown[0]
        reasons = [why for why in states[led.device][1] if set(why.outputs) & set(led.outputs)]
        if not any(duties) and reasons:
            # Dimming, or not knowing whether a chip is enabled, is no reason to be dark.
            reason = min(
                reasons, key=lambda why: why.code in ("global-brightness", "enable-unknown")
            )
            at = "" if reason.time_ns is None else f" (at {when(reason.time_ns)})"
            state = "unknown" if None in duties else "dark"
            text = f"{state}: {re.sub('^OUT[^:]*: ', '', reason.message)}{at}"
        place = f"{device_name(led.device)} {output_names(sorted(led.outputs))}"
        rows.append((f"  {printable(led.name)}", place, text))
    return ["", "LEDs", *columns(rows)] if rows else []


def _title(device: int, state: ChipState) -> str:
    name = (
        "any other chip (general calls only)" if device == GENERAL_CALL else f"device {device:02X}"
    )
    part = "" if state.chip.name == UNKNOWN_CHIP.name else f" ({state.chip.name})"
    control = state.registers[0]
    if control is None:
        return f"{name}{part}: R00 unknown"
    return f"{name}{part}: R00 = {control:02X}, {', '.join(describe_control(state.chip, control))}"


def _grid(duties: Sequence[Fraction | None], currents: list[Fraction], paint: Palette) -> list[str]:
    """Eight outputs a row. The rows in which nothing is known share one line."""
    rows, unknown = [], list[int]()
    for first in range(0, len(duties), OUTPUTS_PER_REXT):
        outputs = range(first, min(first + OUTPUTS_PER_REXT, len(duties)))
        if not currents and all(duties[output] is None for output in outputs):
            unknown += outputs
            continue
        cells = "".join(_cell(duties[output], paint) for output in outputs)
        current = f"   {float(currents[first]):.1f} mA when on" if currents else ""
        if currents and currents[first] > MOST_CURRENT_MA:
            current += paint(", over the limit", "error")
        rows.append(f"  {output_names(outputs):<9}{cells}{current}")
    return [*rows, f"  {output_names(unknown)}: unknown"] if unknown else rows


def _cell(duty: Fraction | None, paint: Palette) -> str:
    if duty:
        return f"{percent(duty):>8}"
    return paint(f"{'?' if duty is None else 'off':>8}", "faint")


def _floats(values: Sequence[Fraction | None]) -> list[float | None]:
    return [None if value is None else float(value) for value in values]


def _fields(state: ChipState, reasons: list[Reason]) -> dict[str, Any]:
    return {
        "chip": None if state.chip.name == UNKNOWN_CHIP.name else state.chip.name,
        "registers": state.registers,
        "duty": _floats(state.duties()),
        "duty_by_chip": {part: _floats(duties) for part, duties in state.readings().items()},
        "current_ma": _floats(state.currents_ma()) or None,
        "reasons": [asdict(reason) for reason in reasons],
    }
