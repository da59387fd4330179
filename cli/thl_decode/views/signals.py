"""How a file was understood, so that a misread is seen at once."""

from dataclasses import asdict
from typing import Any

from ..base.text import printable
from ..base.units import format_duration, format_time
from ..model import words
from ..model.capture import Capture, Signal
from ..model.results import Timescale
from ..session.survey import Survey
from .conclusion import port_lines
from .data import document
from .terminal import columns


def signals_json(capture: Capture, found: Survey) -> str:
    base, source, _ = found.resolution
    ns = Timescale(base, capture.unit).ns
    return document(
        format=capture.format,
        start_ns=ns(found.start) if base.tick_ns else None,
        end_ns=ns(found.end) if base.tick_ns else None,
        resolution_ns=float(base.sample * base.tick_ns) if base.tick_ns else None,
        resolution_source=source,
        remarks=capture.remarks,
        signals=[_fields(signal, *edges) for signal, edges in zip(found.signals, found.edges)],
        ports=list(map(asdict, found.ports)),
    )


def signals_text(capture: Capture, found: Survey) -> str:
    base, source, _ = found.resolution
    start, end = map(Timescale(base, capture.unit).ns, (found.start, found.end))
    length = f"{end - start:,.0f} of its own time units"
    if base.tick_ns:
        length = f"{format_duration(end - start)}, from {format_time(start)} to {format_time(end)}"
    resolution_ns = float(base.sample * base.tick_ns) if base.tick_ns else None
    head = [("format:", capture.format), ("length:", length)]
    head.append(("times:", words.describe_resolution(resolution_ns, source)))
    head += [("note:", printable(remark)) for remark in capture.remarks]

    rows = [("rises", "falls", "name")]
    for signal, (falls, rises) in zip(found.signals, found.edges):
        levels = signal.waveform and signal.waveform.levels
        about = f"  (analog, {levels.low:.3g} V to {levels.high:.3g} V)" if levels else ""
        if signal.waveform and not levels:
            about = "  (analog, one level)"
        rows.append((f"{rises:,}", f"{falls:,}", printable(signal.name) + about))
    ports = port_lines(found.ports) if found.ports else "No signals look like a THL35xx bus.\n"
    return "\n".join([*columns(head), "", *columns(rows), "", ports])


def _fields(signal: Signal, falls: int, rises: int) -> dict[str, Any]:
    fields = {"name": signal.name, "rises": rises, "falls": falls, "analog": bool(signal.waveform)}
    if not signal.waveform:
        return fields
    low, high, *_ = signal.waveform.levels or (signal.waveform.only_level,) * 2
    return {**fields, "low_v": low, "high_v": high}
