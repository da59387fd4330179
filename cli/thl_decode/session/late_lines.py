"""Lines that were idle while the bus was chosen. One that wakes later may be the true bus."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..detect.bus.choose_port import Choice
from ..detect.bus.inventory import Inventory
from ..detect.bus.lines import Line
from ..engine.bus import Bus
from ..engine.tap import Tap
from ..engine.unframed import is_unframed
from ..model.capture import Changes, Signal
from ..model.names import MAYBE_AN_LED, Owner
from ..model.results import Finding
from ..model.steps import SELECT, Steps, is_low
from ..model.streams import NO_LEVEL, by_line, moves_in
from ..verdict.codes import finding

_MOST_WATCHED = 256
_RISES_OF_A_BYTE, _EDGES_OF_A_BYTE = 8, 16
# Another chip's select is low for hardly any of our frames' rises. A blinking LED is for many.
_MOST_OVERLAP = 0.1


class Idle(NamedTuple):
    # Those that had not moved, and may be the lines of another port.
    lines: list[Signal]
    # Those that may be another select on our clock, and the tick up to which they framed nothing.
    selects: list[Signal]
    until: int


def idle_lines(lines: list[Line], choice: Choice, start: int, is_at_the_end: bool) -> Idle:
    """`start` is the look-ahead's. Where names or flags chose, only named rivals matter."""
    pins = choice.pins
    others = [line for line in lines if line not in pins.lines]
    rivals = [line for line in others if line in choice.idle]
    is_named = any(line.is_named("clock") for line in pins.lines)
    quiet = [
        line.signal
        for line in (rivals if is_named or choice.by_flags else others)
        if len(line.edges) < 2 and not line.signal.waveform and not is_at_the_end
    ]
    selects = []
    # The clock's first edges may have ended long before the look-ahead did.
    if pins.select and not choice.by_flags and not (is_at_the_end and pins.clock.is_whole):
        is_by_shape = not pins.select.has_role_in_name("select") and pins.owner != Owner.OURS
        spare = [line for line in others if line.is_pin] if is_by_shape else rivals
        examined = {signal for port in choice.others for signal in port.wiring.signals}
        selects = [
            line.signal
            for line in spare
            if line.signal not in examined and _is_an_idle_select(line, pins.clock.horizon)
        ]
    return Idle(quiet[:_MOST_WATCHED], selects[:_MOST_WATCHED], start + int(pins.clock.horizon))


def _is_an_idle_select(line: Line, horizon: float) -> bool:
    """A select may pulse a few times at power-up."""
    is_anothers = line.owner == Owner.ANOTHER_CHIP or line.has_role_in_name(MAYBE_AN_LED)
    is_idle = line.edges.searchsorted(horizon) < _EDGES_OF_A_BYTE
    return bool(is_idle) and line.may_be("select") and not is_anothers


class LateLines:
    def __init__(self, idle: Idle, read: Sequence[Signal]) -> None:
        self._idle = idle
        self._lines, self._selects = Tap(read, idle.lines), Tap(read, idle.selects)
        self._changes = np.zeros(len(idle.lines), np.int64)
        self._levels = np.full(len(idle.selects), NO_LEVEL, np.uint8)
        # For each select, the rises for which it was low: ours, and those that no select framed.
        self._over_ours, self._over_unframed = np.zeros((2, len(idle.selects)), np.int64)
        self._has_been_high = np.zeros(len(idle.selects), bool)

    def watch(self, changes: Changes, steps: Steps) -> None:
        """`steps` are our bus's, with the other selects that are known."""
        if self._idle.lines:
            self._changes += np.bincount(self._lines(changes).lines, minlength=len(self._changes))
        if not self._idle.selects:
            return
        rises, at_rises = steps.rises.times, steps.words.take(steps.rises.places)
        ours = rises[is_low(at_rises, SELECT)]
        unframed = rises[is_unframed(at_rises) & (rises > self._idle.until)]
        was_low = (self._levels == 0) & self._has_been_high
        moves = moves_in(by_line(self._selects(changes)), self._levels)
        for line in {*moves.lines.tolist(), *np.flatnonzero(was_low).tolist()}:
            own = moves.part(moves.lines == line)
            has_been_high = np.logical_or.accumulate(own.levels == 1) | self._has_been_high[line]
            self._has_been_high[line] |= has_been_high.any()
            lows = np.r_[was_low[line], (own.levels == 0) & has_been_high]
            self._over_ours[line] += _count_while(lows, own.times, ours)
            self._over_unframed[line] += _count_while(lows, own.times, unframed)

    def findings(self, bus: Bus, inventory: Inventory, is_guessed: bool) -> Iterator[Finding]:
        time_ns = bus.timescale.ns(bus.start)
        frames_the_clock = self._over_unframed >= _RISES_OF_A_BYTE
        frames_the_clock &= self._over_ours <= _MOST_OVERLAP * self._over_unframed
        selects = [s for s, is_one in zip(self._idle.selects, frames_the_clock) if is_one]
        if selects:
            names = ", ".join(map(inventory.short_name, selects))
            yield finding("port-not-examined", time_ns, selects=names, clock=bus.clock_name)
        busy = [s for s, count in zip(self._idle.lines, self._changes) if count >= _EDGES_OF_A_BYTE]
        if not set(busy) <= set(selects) and not is_guessed:
            names = ", ".join(map(inventory.short_name, busy))
            reason = f"{names} began to move only after this bus had been chosen"
            yield finding("bus-guessed", time_ns, reason=reason)


def _count_while(holds: Array, changes: Array, times: Array) -> int:
    """`holds` has an entry for the start, and one from each of the changes on."""
    return int(np.count_nonzero(holds.take(changes.searchsorted(times, "right"))))
