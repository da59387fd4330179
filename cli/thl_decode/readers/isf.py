"""Tektronix ISF: for each channel, its settings as text and then one block of samples."""

import re
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from ..base.errors import InputError
from ..model.capture import PICOSECOND, Capture, Changes, Signal
from ..model.waveform import BLOCK_SAMPLES
from .analog.waveforms import Recorded
from .scope import time_axis
from .source import Source

_LONGEST_SETTINGS = 8192
_CURVE = re.compile(rb":CURVE? +#([1-9])", re.I)
_SETTING = re.compile(r'([A-Z_]+) +("[^"]*"|[^;]*)', re.I)
# A scope may spell out each name or shorten it to this.
_NAMES = re.compile("BYT_N|BYT_O|BN_F|COMP|PT_F|PT_O|WFI|XIN|XUN|XZE|YMU|YOF|YUN|YZE")
_VOLTS, _SECONDS = ("V", "VOLT", "VOLTS"), ("S", "SEC", "SECONDS")
_NUMBER_KINDS = {"RI": "i", "RP": "u", "FP": "f"}


class IsfCapture(Capture):
    format = "oscilloscope file"
    tick_ns = PICOSECOND

    def __init__(self, source: Source) -> None:
        file = source.file()
        self.signals = []
        try:
            while (head := file.read(_LONGEST_SETTINGS)).strip(b"; \r\n\0"):
                self.signals += _traces(file, head, len(self.signals) + 1)
        except (ValueError, TypeError, KeyError) as error:
            detail = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
            raise InputError(
                f"this is a Tektronix ISF file that cannot be read ({detail}); save it as CSV"
            ) from None

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        """Every signal is analog, and is read from its waveform."""
        return iter(())


def _traces(file: IO[bytes], head: bytes, number: int) -> list[Signal]:
    """One or none. `head` has just been read from the file, which is left after this record."""
    if not (curve := _CURVE.search(head)):
        raise ValueError("it has no binary curve")
    settings = {
        name[0]: value.strip('" ').upper()
        for key, value in _SETTING.findall(head[: curve.start()].decode("latin-1"))
        if (name := _NAMES.match(key.upper()))
    }
    order = "<" if settings.get("BYT_O") == "LSB" else ">"
    kind = np.dtype(f"{order}{_NUMBER_KINDS[settings['BN_F']]}{int(settings['BYT_N'])}")
    first_byte = curve.end() + int(curve[1])
    count = int(head[curve.end() : first_byte]) // kind.itemsize
    file.seek(first_byte - len(head), 1)

    # A composite file follows its samples with an envelope of the same trace.
    if settings.get("COMP") == "COMPOSITE_ENV" and number > 1:
        file.seek(count * kind.itemsize, 1)
        return []
    if settings.get("PT_F", "Y") != "Y" or settings.get("XUN", "S") not in _SECONDS:
        raise ValueError("it holds an envelope or a spectrum, and not samples over time")

    unit_doubt = None if settings.get("YUN", "V") in _VOLTS else "the trace is not in volts"
    waveform, period = Recorded(unit_doubt), float(settings["XIN"])
    start = float(settings.get("XZE", 0)) - period * float(settings.get("PT_O", 0))
    waveform.start, waveform.period = time_axis(start, start + count * period, period)
    offset, scale, zero = (float(settings[name]) for name in ("YOF", "YMU", "YZE"))
    for first in range(0, count, BLOCK_SAMPLES):
        wanted = min(BLOCK_SAMPLES, count - first) * kind.itemsize
        if len(block := file.read(wanted)) < wanted:
            raise ValueError("it is cut off")
        waveform.append((np.frombuffer(block, kind).astype(np.float64) - offset) * scale + zero)
    channel = settings.get("WFI", "").partition(",")[0].strip() or f"CH{number}"
    return [Signal((channel,), None, waveform)]
