"""The LEDs over time, on one screen or as JSON."""

import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import product, starmap

import numpy as np

from thl35xx.chips import OUTPUTS_PER_REXT, device_name

from ..leds.choice import LedChoice
from ..leds.timeline import Timeline
from ..model import words
from ..model.arrays import Array
from ..model.results import ChipRefresh, LedEvent
from ..model.units import counted, format_duration
from ..model.words import printable
from ..session.playback import outcome_with_events
from ..session.session import Session
from .conclusion import conclusion, finding_lines
from .data import conclusion_fields, document, finding_fields, outcome_fields
from .terminal import Palette, wrapped

_COLUMNS = 56
_BARS, _PLAIN_BARS = " ▁▂▃▄▅▆▇█", " .:-=+*#@"
_EVENTS_LISTED = 10
# Past so many chips, each gets one row in place of one for each eight outputs.
_CHIPS_IN_DETAIL = 8
_PLOT_AT = 37


def timeline_text(session: Session, timeline: Timeline, flags: Sequence[str]) -> str:
    """`flags` are those that a command must repeat to decode the same bus the same way."""
    when, paint = words.time_format(session.info), Palette()
    span = f"{when(timeline.start_ns)} to {when(timeline.end_ns)}"
    lines = [printable(words.describe_capture(session.info))]
    lines += [f"From {span}; bus load {timeline.bus_load:.1%}", ""]
    lines += _plots(session, timeline) or ["No chip was written to."]
    lines.append("")
    for event in timeline.events[:_EVENTS_LISTED]:
        lines += _event_lines(session, timeline, event, flags, when, paint)
    if (more := len(timeline.events) - _EVENTS_LISTED) > 0:
        lines.append(f"... and {more:,} more; --format json lists them")
    lines += [""] * bool(timeline.events)
    faults = [finding_lines(found, "", paint) for found in words.lone_findings(session.tally)]
    outcome = outcome_with_events(session, timeline)
    return (
        "\n".join(lines) + "\n" + "".join(faults) + conclusion(session, outcome, summary(timeline))
    )


def timeline_json(session: Session, timeline: Timeline, chosen: LedChoice) -> str:
    events = [
        event
        for event in timeline.events
        if not event.outputs or any(starmap(chosen.has, product(event.devices, event.outputs)))
    ]
    return document(
        capture=asdict(session.info),
        start_ns=timeline.start_ns,
        end_ns=timeline.end_ns,
        bus_load=timeline.bus_load,
        devices={device_name(device): asdict(own) for device, own in timeline.devices.items()},
        events=list(map(asdict, events)),
        findings=[finding_fields(finding) for finding in session.tally.findings],
        **conclusion_fields(session) | outcome_fields(outcome_with_events(session, timeline)),
    )


def summary(timeline: Timeline) -> str:
    kinds = [event.kind for event in timeline.events]
    flickers = counted(kinds.count("flicker"), "flicker")
    missed = counted(kinds.count("missed-refresh"), "missed refresh", "missed refreshes")
    return f"{flickers}, {missed}"


def _plots(session: Session, timeline: Timeline) -> list[str]:
    if not timeline.devices:
        return []
    count = len(timeline.devices)
    group = 1 if count == 1 else OUTPUTS_PER_REXT if count <= _CHIPS_IN_DETAIL else None
    title = "duty" if group == 1 else "the brightest of them"
    lines = [f"{'device  refresh   jitter   outputs':<{_PLOT_AT}}{title}, over time"]
    for device, refresh in timeline.devices.items():
        duties = timeline.strips[device].drawn(timeline.end_ns, _COLUMNS)
        lead, size = (
            f"{device_name(device):<8}{_rhythm(session, refresh):<19}",
            group or len(duties),
        )
        firsts = range(0, len(duties), size)
        known = [first for first in firsts if not np.isnan(duties[first : first + size]).all()]
        for first in known or firsts[:1]:
            name = f"OUT{first}" + f"-{first + size - 1}" * (size > 1)
            bars = _bars(np.fmax.reduce(duties[first : first + size]))
            lines.append(f"{lead:<27}{name:<9}|{bars}|")
            lead = ""
    marks = [" "] * _COLUMNS
    for event in timeline.events:
        share = (event.time_ns - timeline.start_ns) / (timeline.end_ns - timeline.start_ns)
        marks[min(int(share * _COLUMNS), _COLUMNS - 1)] = "^"
    lines += [f"{'':27}{'events':<10}{''.join(marks).rstrip()}"] * bool(timeline.events)
    if any(refresh.on_change for refresh in timeline.devices.values()):
        lines.append(
            "on change: the host writes only when a value changes, so there is no refresh rate"
        )
    return lines


def _rhythm(session: Session, refresh: ChipRefresh) -> str:
    if refresh.refresh_hz is None or refresh.jitter_ns is None:
        return "on change" if refresh.on_change else "not refreshed"
    if session.info.resolution_ns is None:
        return "no time base"
    rate = refresh.refresh_hz
    hertz = f"{rate:.1f} Hz" if rate < 1e3 else f"{rate / 1e3:.1f} kHz"
    return f"{hertz:<10}{refresh.jitter_ns / 1e6:.2f} ms"


def _bars(duties: Array) -> str:
    try:
        bars = _BARS.encode(sys.stdout.encoding or "ascii").decode(sys.stdout.encoding)
    except UnicodeEncodeError:
        bars = _PLAIN_BARS
    heights = np.ceil(duties * (len(bars) - 1)).tolist()
    return "".join("?" if np.isnan(height) else bars[int(height)] for height in heights)


def _event_lines(
    session: Session,
    timeline: Timeline,
    event: LedEvent,
    flags: Sequence[str],
    when: Callable[[float], str],
    paint: Palette,
) -> list[str]:
    lead, indent = f"{when(event.time_ns):>13}  ", " " * 15
    where = words.describe_chips(event, len(timeline.devices))
    lines = [wrapped(f"{event.kind} on {where}: {event.message}", lead)]
    lines[0] = lines[0].replace(event.kind, paint(event.kind, "warning"), 1)
    if near := event.near:
        apart = format_duration(abs(near.time_ns - event.time_ns))
        place = "in the same frame" if near.time_ns == event.time_ns else f"{apart} from it"
        lines.append(wrapped(f"likely cause, {place}: {near.code}: {near.message}", indent))
    if session.info.resolution_ns is not None and not session.recording.live:
        margin = 1.5 * (event.end_ns - event.time_ns)
        command = ["thl-decode", session.info.file, *flags]
        command += ["--device", device_name(event.device or event.devices[0])]
        command += ["--from", f"{(event.time_ns - margin) / 1e6:.3f}ms"]
        command += ["--to", f"{(event.end_ns + margin / 3) / 1e6:.3f}ms"]
        lines.append(indent + printable(shlex.join(command)))
    return lines
