"""FST, GTKWave's compact format, read through the optional pywellen."""

import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

import numpy as np

from thl35xx_link.events import UNKNOWN

from ..model.capture import Capture, Changes, Signal, line_changes
from ..model.errors import InputError
from ..model.streams import LastTime, merged
from ..model.units import NS_PER_SECOND, parse_duration
from . import variables
from .source import Source

_BLOCK_CHANGES = 1 << 15
_LEVELS = {"0": 0, "l": 0, "1": 1, "h": 1}


def is_fst(head: bytes) -> bool:
    """A header block of its fixed length, or a block that wraps a whole file in gzip."""
    return head.startswith(b"\0" + (329).to_bytes(8, "big")) or (
        head[:1] == b"\xfe" and head[17:19] == b"\x1f\x8b"
    )


@contextmanager
def _damage_reported() -> Iterator[None]:
    """pywellen panics on some damage, printing to standard error and raising a BaseException."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
            yield
    except (KeyboardInterrupt, InputError):
        raise
    except BaseException as error:
        detail = " ".join(str(error).split())[:100]
        cause = f"the FST file is damaged or cut off ({detail}); try fst2vcd on it"
        raise InputError(cause) from None
    finally:
        os.dup2(saved, 2)
        os.close(saved)


class FstCapture(Capture):
    format = "FST"
    origin = "simulator"
    writer = "a simulator"

    def __init__(self, source: Source) -> None:
        try:
            import pywellen
        except ImportError:
            raise InputError(
                "this is an FST file, which needs the fst extra: run pip install '.[fst]' in "
                "thl-decode's folder, or convert it with GTKWave's fst2vcd"
            ) from None
        self._handles: list[Any] = []
        self._variables: dict[str, variables.Variable] = {}
        path = source.name if self._is_plain_file(source) else self._copy(source)
        with _damage_reported():
            self._waveform = pywellen.Waveform(path)
            for handle in self._waveform.all_vars():
                self._declare(handle)
            timescale = self._waveform.timescale
        tick_ns = parse_duration(str(timescale)) if timescale else None
        self.tick_ns = tick_ns if tick_ns and tick_ns < NS_PER_SECOND else None
        self.signals = variables.one_bit_signals(self._variables.values())

    def vector_bits(self, name: str | None = None) -> list[Signal]:
        return variables.vector_bits(self._variables.values(), name)

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        return merged([self._line(signal, line) for line, signal in enumerate(signals)])

    @staticmethod
    def _is_plain_file(source: Source) -> bool:
        return not source.live and os.path.isfile(source.name) and is_fst(source.head(32))

    def _copy(self, source: Source) -> str:
        """pywellen takes only a path."""
        with tempfile.NamedTemporaryFile(suffix=".fst", delete=False) as copy:
            weakref.finalize(self, os.unlink, copy.name)
            shutil.copyfileobj(source.file(), copy)
        return copy.name

    def _declare(self, handle: Any) -> None:
        key = str(handle.signal_id)
        if key not in self._variables:
            is_logic = not (handle.is_real or handle.is_string)
            number, width = len(self._handles), handle.bitwidth or 0
            self._variables[key] = variables.Variable(number, width, is_logic)
            self._handles.append(handle)
        self._variables[key].names.append(handle.full_name)

    def _line(self, signal: Signal, line: int) -> Iterator[Changes]:
        number, place = cast(tuple[int, int], signal.key)
        with _damage_reported():
            history = self._handles[number].signal
        last_time = LastTime()
        for first in range(0, len(history), _BLOCK_CHANGES):
            with _damage_reported():
                times, values = zip(*history[first : min(first + _BLOCK_CHANGES, len(history))])
            levels = np.array([_bit(value, place) for value in values])
            yield last_time.settle(line_changes(np.array(times), line, levels, times[-1]))
        yield last_time.release()


def _bit(value: int | str, place: int) -> int:
    if isinstance(value, int):
        return value >> place & 1
    return _LEVELS.get(value[-1 - place :][:1].lower(), UNKNOWN)
