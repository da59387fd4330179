"""Every change of an output: as text, as CSV to plot, and as VCD to lay beside the waveform."""

import math
import struct
import sys
import tempfile
from collections.abc import Iterable, Iterator

from vcd import VCDWriter

from thl35xx.chips import device_name
from thl35xx.meaning import percent

from ..leds.changes import OutputChange
from ..model import words
from ..model.results import CaptureInfo
from ..model.units import PS_PER_NS
from ..model.version import VERSION

Batches = Iterable[list[OutputChange]]
# Time in ns, device, output, value or -1, duty or NaN.
_RECORD = struct.Struct("<dBBhd")


def history_text(info: CaptureInfo, batches: Batches) -> Iterator[str]:
    when = words.time_format(info)
    yield f"{'time':>13}  device  output  value  duty\n"
    for changes in batches:
        yield "".join(
            f"{when(time_ns):>13}  {device_name(device):<8}OUT{output:<5}"
            f"{'?' if value is None else f'{value:02X}':<7}"
            f"{'?' if duty is None else percent(duty)}\n"
            for time_ns, device, output, value, duty in changes
        )


def history_csv(batches: Batches) -> Iterator[str]:
    """Numbers are decimal, to plot. An unknown one is an empty cell."""
    yield "time_ns,device,output,value,duty\n"
    for changes in batches:
        yield "".join(
            f"{time_ns},{device_name(device)},{output},{'' if value is None else value},"
            f"{'' if duty is None else float(duty)}\n"
            for time_ns, device, output, value, duty in changes
        )


def write_history_vcd(batches: Batches) -> float:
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
            signals = {
                (device, output): (
                    vcd.register_var(scope, f"OUT{output}", "real", init=math.nan),
                    vcd.register_var(scope, f"OUT{output}_value", "reg", 8),
                )
                for device, output in sorted(outputs)
                for scope in [f"leds.chip_{device_name(device)}"]
            }
            while records := spool.read(_RECORD.size << 12):
                for time_ns, device, output, value, level in _RECORD.iter_unpack(records):
                    shift_ns = max(shift_ns, -time_ns)
                    tick = round((time_ns + shift_ns) * PS_PER_NS)
                    duty_signal, value_signal = signals[device, output]
                    vcd.change(duty_signal, tick, level)
                    vcd.change(value_signal, tick, "x" if value < 0 else value)
    return shift_ns
