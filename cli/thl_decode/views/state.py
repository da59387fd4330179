"""The state of the LEDs and the chips: duties with their reasons, as text or JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from fractions import Fraction
from functools import cache
from typing import Any

from thl35xx.chips import GENERAL_CALL, MOST_CURRENT_MA, OUTPUTS_PER_REXT, UNKNOWN_CHIP, device_name
from thl35xx.meaning import describe_control, percent

from ..analysis.leds.choice import LedChoice
from ..analysis.leds.outputs import ChipState, chip_state
from ..analysis.leds.reasons import Reason, Reasoner
from ..base.text import printable, some_of
from ..config.layout import Duties, Led
from ..model import words
from ..model.words import output_names
from ..session.session import Session
from .conclusion import conclusion, lone_finding_lines
from .data import conclusion_fields, document, finding_fields
from .terminal import Palette, columns, wrapped

# Dimming is no reason to be dark, and the text says once what an unknown R00 means.
_NO_REASON_TO_BE_DARK = ("global-brightness", "enable-unknown")


class StateView:
    def __init__(self, session: Session, chosen: LedChoice) -> None:
        self._session, self._chosen = session, chosen
        self._when, self._paint = words.time_format(session.info), Palette()
        replay, layout = session.replay, session.options.layout
        self._state = cache(lambda device: chip_state(replay, layout, device))
        self._reasons = cache(
            Reasoner(replay, session.info.link, session.options.from_reset).reasons
        )
        self._devices = [device for device in replay.devices() if self._chosen_outputs(device)]
        self._leds = [
            led
            for led in layout.leds
            if any(d in self._devices and chosen.has(d, number) for d, number in led.outputs)
        ]

    def json(self) -> str:
        session = self._session
        return document(
            capture=asdict(session.info),
            time_ns=session.end_ns,
            devices={
                device_name(d): _fields(self._state(d), self._reasons(d)) for d in self._devices
            },
            leds={
                led.name: _floats(led.duties(lambda d: self._state(d).duties()))
                for led in self._leds
            },
            findings=[finding_fields(finding) for finding in session.tally.findings],
            **conclusion_fields(session),
        )

    def text(self) -> str:
        session = self._session
        lines = [printable(words.describe_capture(session.info))]
        moment = words.time_of_event(session.info, session.end_ns, abs(session.end_ns) / 100)
        lines.append(f"State at {moment}; ? is unknown")
        if unseen := [device_name(d) for d in self._devices if self._state(d).registers[0] is None]:
            text = (
                f"R00 of {some_of(unseen)} is unknown, so these duties hold if the outputs "
                'are enabled at full brightness. Give that write with --assume "all R00 7F".'
            )
            lines.append(wrapped(text, indent=0))
        led_lines, given = self._led_lines()
        lines += led_lines
        for device in self._devices:
            details = list(self._chip_lines(device, given))
            # The top of the text has said whose R00 is unknown.
            if details or self._state(device).registers[0] is not None:
                lines += ["", _title(device, self._state(device)), *details]
        lines += [""] if self._devices else ["", "No frame was addressed to a chip.", ""]
        return "\n".join(lines) + "\n" + lone_finding_lines(session) + conclusion(session)

    def _chosen_outputs(self, device: int) -> list[int]:
        return [n for n in range(self._state(device).chip.outputs) if self._chosen.has(device, n)]

    def _shown_duties(self, device: int) -> Duties:
        """A part that is not known is shown as one that R00 dims. The chip's own lines say so."""
        return self._state(device).if_enabled().duties(global_brightness=True)

    def _led_lines(self) -> tuple[list[str], list[Reason]]:
        """A row for each LED, and the reasons that they give. A shared one comes once, below."""
        duties = {led: led.duties(self._shown_duties) for led in self._leds}
        reasons = {led: self._reason_for(led) for led in self._leds if not any(duties[led])}
        texts = {led: self._bare(reason) for led, reason in reasons.items() if reason}
        sharing: dict[str, list[str]] = {}
        for led, text in texts.items():
            sharing.setdefault(text, []).append(led.name)
        rows = []
        for led, own in duties.items():
            shown = _describe_duties(led, own)
            if len(sharing.get(texts.get(led, ""), ())) == 1:
                shown += f": {texts[led]}"
            swatch = self._paint.swatch(led.colours, own)
            rows.append((f"  {printable(led.name)}", _place_of(led), swatch + shown))
        shared = [
            wrapped(f"{some_of(names)}: {text}", "  - ", 0)
            for text, names in sharing.items()
            if len(names) > 1
        ]
        lines = ["", "LEDs", *columns(rows), *shared] if rows else []
        return lines, [reason for reason in reasons.values() if reason]

    def _reason_for(self, led: Led) -> Reason | None:
        """Why it is dark, or else why it is unknown: a colour that is off is no reason for that."""
        outputs = [
            (d, n) for d, n in led.outputs if self._shown_duties(d)[n] is None
        ] or led.outputs
        reasons = (
            reason
            for device, number in outputs
            for reason in self._reasons(device)
            if number in reason.outputs and reason.code not in _NO_REASON_TO_BE_DARK
        )
        return next(reasons, None)

    def _bare(self, reason: Reason) -> str:
        at = "" if reason.time_ns is None else f" (at {self._when(reason.time_ns)})"
        return reason.words + at

    def _chip_lines(self, device: int, given: list[Reason]) -> Iterator[str]:
        """Its grid has the outputs that belong to no LED."""
        state, layout = self._state(device), self._session.options.layout
        outputs = [n for n in self._chosen_outputs(device) if not layout.label(device, n)]
        shown = state.if_enabled()
        for part, duties in (shown.readings() or {"": shown.duties()}).items():
            grid = _grid(duties, outputs, state.currents_ma(), self._paint)
            yield from [f"  on a {part}:", *grid] if part and outputs else grid
        for reason in self._reasons(device):
            own = [number for number in reason.outputs if number in outputs]
            if reason.is_of_outputs and own:
                message = replace(reason, outputs=own).message
            elif (
                not reason.is_of_outputs and reason not in given and reason.code != "enable-unknown"
            ):
                message = reason.message
            else:
                continue
            at = "" if reason.time_ns is None else f"at {self._when(reason.time_ns)}, "
            yield wrapped(at + message, "  - ", 0)


def _describe_duties(led: Led, duties: Duties) -> str:
    if not any(duties):
        return "unknown" if None in duties else "dark"
    shown = ["?" if duty is None else percent(duty) for duty in duties]
    return ", ".join(map(" ".join, zip(led.colours, shown))) or shown[0]


def _place_of(led: Led) -> str:
    devices = dict.fromkeys(device for device, _ in led.outputs)
    return ", ".join(
        f"{device_name(device)} {output_names(n for d, n in led.outputs if d == device)}"
        for device in devices
    )


def _title(device: int, state: ChipState) -> str:
    name = (
        "any other chip (general calls only)" if device == GENERAL_CALL else f"device {device:02X}"
    )
    part = "" if state.chip.name == UNKNOWN_CHIP.name else f" ({state.chip.name})"
    control = state.registers[0]
    if control is None:
        return f"{name}{part}: R00 unknown"
    return f"{name}{part}: R00 = {control:02X}, {', '.join(describe_control(state.chip, control))}"


def _grid(
    duties: Duties, shown: Sequence[int], currents: list[Fraction], paint: Palette
) -> list[str]:
    """Eight outputs a row. The rows in which nothing is known share one line."""
    rows, unknown = [], list[int]()
    if not shown and len(set(currents)) == 1 and currents[0] <= MOST_CURRENT_MA:
        return [f"  {float(currents[0]):.1f} mA when on"]
    for first in range(0, len(duties), OUTPUTS_PER_REXT):
        outputs = range(first, min(first + OUTPUTS_PER_REXT, len(duties)))
        own = [output for output in outputs if output in shown]
        if not currents and all(duties[output] is None for output in own):
            unknown += own
            continue
        cells = "".join(_cell(duties[n], paint) if n in own else f"{'-':>8}" for n in outputs)
        current = f"   {float(currents[first]):.1f} mA when on" if currents else ""
        if currents and currents[first] > MOST_CURRENT_MA:
            current += paint(", over the limit", "error")
        rows.append(f"  {output_names(outputs):<9}{cells if own else ''}{current}")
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
        "reasons": [
            {
                "code": one.code,
                "outputs": one.outputs,
                "time_ns": one.time_ns,
                "message": one.message,
            }
            for one in reasons
        ],
    }
