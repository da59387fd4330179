"""Chips to test a driver against, with no capture."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

from thl35xx_link.events import UNKNOWN

from ..analysis.leds.outputs import too_much_current
from ..analysis.leds.replay import Replay
from ..base.units import PS_PER_NS
from ..config.board_file import FILE_NAME, options_for
from ..engine.decoder import frame_of_bytes
from ..model.results import Finding, Frame
from ..session.live import LiveSession
from ..session.session import Session
from .state import Chips

_LEVELS = {"0": 0, "false": 0, "l": 0, "1": 1, "true": 1, "h": 1} | dict.fromkeys("xzuw-", UNKNOWN)
# In ps. `send` puts its bytes on 3-wire at 1 MHz.
_HALF_CYCLE = 500_000
_LATEST_NS = 4e15


class VirtualBoard(Chips):
    """Chips just after power-up. Drive them with `send` or with `set_pins`.

    `path` is a board file or its folder. Without one, `chip` names the parts as --chip does.
    """

    def __init__(
        self, path: str | os.PathLike[str] | None = None, *, chip: str | Sequence[str] | None = None
    ) -> None:
        if path is not None and not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must name a board file, not {type(path).__name__}")
        if path is not None and os.path.isdir(path):
            path = os.path.join(path, FILE_NAME)
        self._options = options_for(None, {"board_file": path, "chip": chip}, from_reset=True)
        self._live = LiveSession(self._options, pin_count=3)
        self._findings = list(too_much_current(Replay(self._options), self._options.layout, 0))
        self._frames_sent, self._has_pins = 0, False

    @property
    def findings(self) -> list[Finding]:
        """After `send`, those of each frame and of the board. After `set_pins`, every error and
        warning so far.
        """
        so_far = self._whole().tally.findings
        if self._has_pins:
            return [found for found in so_far if found.severity != "note"]
        return self._findings + [found for found in so_far if found.code == "parallel-outputs"]

    def send(self, buffer: Any) -> Frame:
        """Takes the bytes of one frame, as any buffer or a list of numbers.

        In place of a time, the result has the frame's number.
        """
        if self._has_pins:
            raise RuntimeError("this board is driven by set_pins; make another one for send")
        data, live = _bytes_of(buffer), self._live
        rows = [(0, 0, 1), (0, 0, 0)]
        for bit in (byte >> shift & 1 for byte in data for shift in reversed(range(8))):
            rows += [(0, bit, 0), (1, bit, 0)]
        for levels in [*rows, (0, 0, 0), (0, 0, 1), (0, 0, 1)]:
            live.set((live.now or 0) + _HALF_CYCLE, levels)
        frame = frame_of_bytes(data, self._frames_sent, self._options.board)
        self._findings += frame.findings
        self._frames_sent += 1
        return frame.as_result()

    def set_pins(self, time_ns: float, clock: object, data: object, select: object = None) -> None:
        """Takes the pins' levels from this exact time on: 0, 1, "x" or "z". The first call gives
        those at the start. With no select, the link is 2-pair.
        """
        if self._frames_sent:
            raise RuntimeError("this board is driven by send; make another one for set_pins")
        pins = {"clock": clock, "data": data} | ({} if select is None else {"select": select})
        levels = tuple(_level_of(name, value) for name, value in pins.items())
        time = _picoseconds(time_ns)
        if not self._has_pins:
            self._live, self._has_pins = LiveSession(self._options, len(levels)), True
        if len(levels) != self._live.pin_count:
            raise ValueError("give select in every call for 3-wire, or in none for 2-pair")
        if time < (self._live.now or 0):
            raise ValueError(f"time runs backwards: {time_ns} ns is earlier than the call before")
        self._live.set(time, levels)

    def _whole(self) -> Session:
        return self._live.finished()

    def _replayed(self) -> Session:
        """What `send` gives is over at once, and needs no copy of the session to finish it."""
        return self._whole() if self._has_pins else self._live.so_far()


def _bytes_of(buffer: Any) -> bytes:
    with suppress(TypeError):
        # Items that are wider than a byte are numbers, each of which must be a byte.
        if memoryview(buffer).itemsize == 1:
            return memoryview(buffer).tobytes()
    if isinstance(buffer, str) or not (
        isinstance(buffer, Iterable) or hasattr(buffer, "__getitem__")
    ):
        raise TypeError(f"send takes bytes or a list of numbers, not {type(buffer).__name__}")
    try:
        return bytes(list(buffer))
    except (TypeError, ValueError):
        raise ValueError("send takes bytes: each must be a whole number from 0 to 255") from None


def _level_of(name: str, value: object) -> int:
    """By its text, which also serves for cocotb's and numpy's values."""
    if (text := str(value).lower()) not in _LEVELS:
        raise ValueError(f'{name} is {value!r}; a level is 0, 1, "x" or "z"')
    return _LEVELS[text]


def _picoseconds(time_ns: object) -> int:
    if not isinstance(time_ns, Real) or isinstance(time_ns, bool):
        raise TypeError(f"time_ns is a number, not {type(time_ns).__name__}")
    if not 0 <= float(time_ns) < _LATEST_NS:
        raise ValueError(f"time_ns is {time_ns}; count from the test's start, from 0 to 4e15")
    return round(float(time_ns) * PS_PER_NS)
