"""The LEDs over time, on one screen or as JSON."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from itertools import product, starmap

import numpy as np

from thl35xx.chips import OUTPUTS_PER_REXT, device_name

from ..analysis.leds.choice import LedChoice
from ..analysis.leds.timeline import TimelineBuilder
from ..base.arrays import Array
from ..base.shell import command_line
from ..base.text import printable
from ..base.units import format_duration, rough_duration
from ..model import words
from ..model.results import ChipRefresh, LedEvent
from ..model.words import output_names
from ..session.session import Session
from .conclusion import conclusion, lone_finding_lines
from .data import conclusion_fields, document, finding_fields
from .terminal import Palette, wrapped

_COLUMNS = 56
_BARS, _PLAIN_BARS = " ▁▂▃▄▅▆▇█", " .:-=+*#@"
_EVENTS_LISTED = 10
# Past so many chips, each gets one row in place of one for each eight outputs.
_CHIPS_IN_DETAIL = 8
_OUTPUTS_AT, _PLOT_AT = 27, 37


def timeline_text(session: Session, timeline: TimelineBuilder, flags: Sequence[str]) -> str:
    """`flags` are those that a command must repeat to decode the same bus the same way."""
    when, paint = words.time_format(session.info), Palette()
    span = f"{when(timeline.start_ns)} to {when(timeline.end_ns)}"
    lines = [printable(words.describe_capture(session.info))]
    lines += [f"From {span}; bus load {timeline.bus_load:.1%}", ""]
    lines += _plots(session, timeline) or ["No chip was written to."]
    lines.append("")
    for event in timeline.events_by_size[:_EVENTS_LISTED]:
        lines += _event_lines(session, timeline, event, flags, paint)
    if (more := len(timeline.events) - _EVENTS_LISTED) > 0:
        lines.append(f"... and {more:,} smaller ones; --format json lists them")
    for pattern in timeline.patterns:
        period_ns = min(timeline.rates.periods_ns.values(), default=0)
        time = words.time_of_event(session.info, pattern.time_ns, period_ns)
        lines.append(wrapped(f"pattern: {printable(pattern.message)}", f"{time:>13}  "))
    if timeline.events or timeline.patterns:
        lines.append("")
    ending = lone_finding_lines(session) + conclusion(session)
    return "\n".join(lines) + "\n" + ending


def timeline_json(session: Session, timeline: TimelineBuilder, chosen: LedChoice) -> str:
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
        devices={
            device_name(device): asdict(refresh)
            for device, refresh in timeline.rates.devices.items()
        },
        events=list(map(asdict, events)),
        patterns=list(map(asdict, timeline.patterns)),
        findings=[finding_fields(finding) for finding in session.tally.findings],
        **conclusion_fields(session),
    )


def _plots(session: Session, timeline: TimelineBuilder) -> list[str]:
    if not timeline.rates.devices:
        return []
    title = "duty" if len(timeline.rates.devices) == 1 else "the brightest of them"
    lines = [f"{'device  refresh   jitter   outputs':<{_PLOT_AT}}{title}, over time"]
    stopped = {event.device for event in timeline.events if event.kind == "stopped"}
    for device, refresh in timeline.rates.devices.items():
        rhythm = "stopped" if device in stopped else _rhythm(session, refresh)
        lead = f"{device_name(device):<8}{rhythm}"
        for row in _rows_of_chip(timeline, device):
            lines.append(f"{lead:<{_OUTPUTS_AT}}{row}")
            lead = ""
    if timeline.events:
        lines.append(f"{'':{_OUTPUTS_AT}}{'events':<10}{_event_marks(timeline)}")
    gap_ns, device = max(
        (refresh.longest_gap_ns or 0, device) for device, refresh in timeline.rates.devices.items()
    )
    if gap_ns and session.info.resolution_ns is not None:
        lines.append(
            f"Longest gap between refreshes: {rough_duration(gap_ns)}, on {device_name(device)}"
        )
    if any(refresh.on_change for refresh in timeline.rates.devices.values()):
        lines.append("on change: the host seems to write only when a value changes")
    return lines


def _rows_of_chip(timeline: TimelineBuilder, device: int) -> list[str]:
    """The more chips there are, the more outputs share a row."""
    duties = timeline.pictures[device].drawn(timeline.end_ns, _COLUMNS)
    outputs = range(len(duties))
    if len(timeline.rates.devices) == 1:
        per_row = 1
    elif len(timeline.rates.devices) <= _CHIPS_IN_DETAIL:
        per_row = OUTPUTS_PER_REXT
    else:
        per_row = len(outputs)
    groups = [slice(first, first + per_row) for first in outputs[::per_row]]
    known = [group for group in groups if not np.isnan(duties[group]).all()]
    return [
        f"{output_names(outputs[group]):<9}|{_bars(np.fmax.reduce(duties[group]))}|"
        for group in known or groups[:1]
    ]


def _event_marks(timeline: TimelineBuilder) -> str:
    marks = [" "] * _COLUMNS
    for event in timeline.events:
        share = (event.time_ns - timeline.start_ns) / (timeline.end_ns - timeline.start_ns)
        marks[min(int(share * _COLUMNS), _COLUMNS - 1)] = "^"
    return "".join(marks).rstrip()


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
    timeline: TimelineBuilder,
    event: LedEvent,
    flags: Sequence[str],
    paint: Palette,
) -> list[str]:
    time = words.time_of_event(session.info, event.time_ns, event.end_ns - event.time_ns)
    lead, indent = f"{time:>13}  ", " " * 15
    lines = [wrapped(f"{event.kind}: {printable(event.message)}", lead)]
    lines[0] = lines[0].replace(event.kind, paint(event.kind, "warning"), 1)
    if event.cause:
        lines.append(f"{indent}the likely cause is named below [{event.cause}]")
    elif near := event.near:
        apart = format_duration(abs(near.time_ns - event.time_ns))
        place = "in the same frame" if near.time_ns == event.time_ns else f"{apart} from it"
        lines.append(wrapped(f"likely cause, {place}: {near.code}: {near.message}", indent))
    if session.info.resolution_ns is not None and not session.recording.live:
        command = ["thl-decode", session.info.file, *flags, *_flags_to_show(timeline, event)]
        lines.append(indent + printable(command_line(command)))
    return lines


def _flags_to_show(timeline: TimelineBuilder, event: LedEvent) -> list[str]:
    """The refresh where it began, and one on either side."""
    margin_ns = 1.5 * timeline.rates.periods_ns.get(event.devices[0], event.end_ns - event.time_ns)
    flags = ["--all", "--from", f"{(event.time_ns - margin_ns) / 1e6:.3f}ms"]
    flags += ["--to", f"{(event.time_ns + margin_ns) / 1e6:.3f}ms"]
    # A frame at fault may have gone to any address.
    if event.kind == "flicker" and event.device and not (event.near or event.cause):
        flags += ["--device", device_name(event.device)]
    return flags
