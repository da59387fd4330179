"""FST, GTKWave's compact format, read through the optional pywellen."""

import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from thl35xx_link.events import GAP, UNKNOWN

from ..base.errors import InputError
from ..base.units import NS_PER_SECOND, parse_duration
from ..model.capture import Capture, Changes, Signal, Variable, line_changes
from ..model.streams import LastTime, merged
from . import variables
from .foreign import damage_reported, missing_extra, silenced, temporary_copy
from .fst_blocks import read_extras, with_numbers_for_names
from .source import GZIP_MAGIC, Source, after, first_bytes

_BLOCK_CHANGES = 1 << 15
_WRAPPED, _WRAPPER_BYTES = b"\xfe", 17
_DAMAGED = "the FST file is damaged or cut off ({}); try fst2vcd on it"
_CONVERT = "convert it with GTKWave's tool: fst2vcd -f dump.fst -o dump.vcd"
_LEVELS = {"0": 0, "l": 0, "1": 1, "h": 1}


def is_fst(head: bytes) -> bool:
    """A header block of its fixed length, or a block that wraps a whole file in gzip."""
    return head.startswith(b"\0" + (329).to_bytes(8, "big")) or (
        head[:1] == _WRAPPED and head[_WRAPPER_BYTES:].startswith(GZIP_MAGIC)
    )


class FstCapture(Capture):
    format = "FST"

    def __init__(self, source: Source) -> None:
        try:
            import lz4  # noqa: F401
            import pywellen
        except ImportError:
            if sys.platform == "win32":
                cause = (
                    "this is an FST file, and pywellen, which reads those, is not built for Windows"
                )
                raise InputError(f"{cause}; {_CONVERT}") from None
            raise missing_extra("an FST file", "fst", _CONVERT) from None
        with damage_reported(_DAMAGED), silenced():
            with open(self._plain_file(source), "rb") as file:
                self._extras = read_extras(file)
                path = temporary_copy(self, with_numbers_for_names(file, self._extras), ".fst")
            self._waveform = pywellen.Waveform(path)
            by_name = {handle.name: handle for handle in self._waveform.all_vars()}
            self._handles = [by_name[f"v{n}"] for n in range(len(self._extras.variables))]
            declared = [
                Variable(
                    number,
                    handle.bitwidth or 0,
                    not (handle.is_real or handle.is_string),
                    named.names,
                )
                for number, (handle, named) in enumerate(zip(self._handles, self._extras.variables))
            ]
            timescale = self._waveform.timescale
        tick_ns = parse_duration(str(timescale)) if timescale else None
        self.tick_ns = tick_ns if tick_ns and tick_ns < NS_PER_SECOND else None
        self.signals = variables.one_bit_signals(declared)
        self.vectors = variables.vectors(declared)
        remarks = " ".join(self._extras.remarks)
        self.origin, self.writer = variables.origin_of(remarks, self.signals)
        self.sample = variables.stated_sample(remarks, self.tick_ns)

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        keys = [cast(tuple[int, int], signal.key) for signal in signals]
        # Loaded here and now, as the batches may be read on another thread.
        with damage_reported(_DAMAGED), silenced():
            histories = [self._handles[number].signal for number, _ in keys]
        return merged([self._line(histories[n], place, n) for n, (_, place) in enumerate(keys)])

    def _plain_file(self, source: Source) -> str:
        head = first_bytes(source.blocks(), _WRAPPER_BYTES)[0]
        if head[:1] == _WRAPPED:
            blocks = source.unpacked(after(source.blocks(), _WRAPPER_BYTES))
        elif source.live or source.is_packed or not os.path.isfile(source.name):
            blocks = source.blocks()
        else:
            return source.name
        return temporary_copy(self, blocks, ".fst")

    def _line(self, history: Any, place: int, line: int) -> Iterator[Changes]:
        last_time, switches = LastTime(), self._extras.switches
        switch_times = np.array([time for time, _ in switches], np.int64)
        is_off = np.array([False] + [not is_on for _, is_on in switches])
        for first in range(0, len(history), _BLOCK_CHANGES):
            with damage_reported(_DAMAGED):
                times, values = zip(*history[first : min(first + _BLOCK_CHANGES, len(history))])
            levels = np.array([_bit(value, place) for value in values])
            # After $dumpoff, x does not mean that a line floats but that nobody was looking.
            levels[is_off[switch_times.searchsorted(times, "right")] & (levels == UNKNOWN)] = GAP
            yield last_time.settle(line_changes(np.array(times), line, levels, times[-1]))
        last = last_time.release()
        yield last._replace(end=max(last.end, self._extras.end))


def _bit(value: int | str, place: int) -> int:
    if isinstance(value, int):
        return value >> place & 1
    return _LEVELS.get(value[-1 - place :][:1].lower(), UNKNOWN)
