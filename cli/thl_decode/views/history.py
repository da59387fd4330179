"""Every change of an output: as text, as CSV to plot, and as VCD to lay beside the waveform."""

import math
import re
import struct
import sys
import tempfile
from collections.abc import Iterable, Iterator
from functools import cache

from vcd import VCDWriter

from thl35xx.chips import device_name
from thl35xx.meaning import percent

from ..analysis.leds.changes import OutputChange, OutputChanges
from ..analysis.leds.choice import LedChoice
from ..base.text import printable
from ..base.units import PS_PER_NS, format_duration
from ..base.version import VERSION
from ..config.layout import Layout
from ..model import words
from ..model.results import CaptureInfo
from ..session.session import Session
from .conclusion import conclusion, warn_of_the_rest
from .terminal import warn, write

Batches = Iterable[list[OutputChange]]
# Time in ns, device, output, value or -1, duty or NaN.
_RECORD = struct.Struct("<dBBhd")


def write_history(session: Session, chosen: LedChoice, output_format: str) -> None:
    layout, devices = session.options.layout, session.options.device
    outputs, lacks_duties = OutputChanges(session.options.board), False
    session.time_values()

    def batches() -> Batches:
        nonlocal lacks_duties
        for batch in session.batches():
            changes = [
                change
                for change in outputs.of(batch.updates)
                if chosen.has(change.device, change.output)
                and (not devices or change.device in devices)
            ]
            lacks_duties |= any(c.duty is None and c.value is not None for c in changes)
            yield changes

    if output_format == "vcd":
        if shift_ns := _write_vcd(batches(), layout):
            warn(f"note: a VCD has no negative times, so {format_duration(shift_ns)} was added")
    elif output_format == "csv":
        for text in _csv(batches(), layout):
            write(text)
    else:
        for text in _text(session.info, batches(), layout):
            write(text)
    if lacks_duties:
        warn('note: a duty needs R00 and the part; give them with --assume "all R00 7F" and --chip')
    if output_format == "text":
        write("\n" + conclusion(session))
    else:
        warn_of_the_rest(session)


def _text(info: CaptureInfo, batches: Batches, layout: Layout) -> Iterator[str]:
    when = words.time_format(info)
    yield printable(words.describe_capture(info)) + "\n\n"
    yield f"{'time':>13}  device  output  value  duty{'    LED' if layout.leds else ''}\n"
    for changes in batches:
        yield "".join(
            f"{when(time_ns):>13}  {device_name(device):<8}OUT{output:<5}"
            f"{'?' if value is None else f'{value:02X}':<7}"
            f"{'?' if duty is None else percent(duty):<8}"
            f"{printable(layout.label(device, output) or '')}".rstrip()
            + "\n"
            for time_ns, device, output, value, duty in changes
        )


def _csv(batches: Batches, layout: Layout) -> Iterator[str]:
    """Numbers are decimal, to plot. An unknown one is an empty cell."""

    @cache
    def last_cell(device: int, output: int) -> str:
        return f",{_text_cell(layout.label(device, output) or '')}" if layout.leds else ""

    yield f"time_ns,device,output,value,duty{',led' if layout.leds else ''}\n"
    for changes in batches:
        yield "".join(
            f"{time_ns},{device_name(device)},{output},{'' if value is None else value},"
            f"{'' if duty is None else float(duty)}{last_cell(device, output)}\n"
            for time_ns, device, output, value, duty in changes
        )


def _text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    text = printable(text)
    text = f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return '"' + text.replace('"', '""') + '"' if text else ""


def _vcd_name(output: int, label: str | None) -> str:
    """A VCD has no way to quote a name, so only its letters and digits are kept."""
    return "_".join([f"OUT{output}", *re.findall(r"[^\W_]+", label or "")])


def _write_vcd(batches: Batches, layout: Layout) -> float:
    """Gives the ns that were added to every time, since a VCD has none below zero."""
    outputs: set[tuple[int, int]] = set()
    # A VCD declares its signals first, and any chip may be heard of last.
    with tempfile.TemporaryFile() as spool:
        for changes in batches:
            for time_ns, device, output, value, duty in changes:
                outputs.add((device, output))
                level = math.nan if duty is None else float(duty)
                spool.write(
                    _RECORD.pack(time_ns, device, output, -1 if value is None else value, level)
                )
        spool.seek(0)
        shift_ns = 0.0
        with VCDWriter(
            sys.stdout, "1 ps", date="", version=f"thl-decode timeline {VERSION}"
        ) as vcd:
            signals = {}
            for device, output in sorted(outputs):
                scope = f"leds.chip_{device_name(device)}"
                name = _vcd_name(output, layout.label(device, output))
                signals[device, output] = (
                    vcd.register_var(scope, name, "real", init=math.nan),
                    vcd.register_var(scope, f"{name}_value", "reg", 8),
                )
            while records := spool.read(_RECORD.size << 12):
                for time_ns, device, output, value, level in _RECORD.iter_unpack(records):
                    shift_ns = max(shift_ns, -time_ns)
                    tick = round((time_ns + shift_ns) * PS_PER_NS)
                    duty_signal, value_signal = signals[device, output]
                    vcd.change(duty_signal, tick, level)
                    vcd.change(value_signal, tick, "x" if value < 0 else value)
    return shift_ns
