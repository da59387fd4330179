"""Step one: from nets to lines.

Nets that agree wherever both are known are one line, as a pad and its register are. Nets that
always disagree are the two legs of one pair.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..model.arrays import Array
from ..model.capture import Signal
from ..model.names import NO_BUS_ROLE, Owner, Reading, owner_of, read_name
from .lookahead import Lookahead

_PROBES_PER_NET = 24
_NAMES_READ = 32
# A pad's delay, or the skew between two legs. A bridge or repeater takes longer.
_LONGEST_SKEW_NS = 5


@dataclass(eq=False)
class Line:
    """Times count from the look-ahead's start. Through x or z a line keeps its level."""

    # The best named comes first, and stands for the rest.
    nets: list[Signal]
    first_level: int
    edges: Array
    # How far the look-ahead knows this line.
    horizon: float
    mirror: "Line | None" = field(default=None, repr=False)

    @property
    def signal(self) -> Signal:
        return self.nets[0]

    @property
    def is_dead(self) -> bool:
        return not len(self.edges)

    @cached_property
    def readings(self) -> list[Reading]:
        return [reading for net in self.nets for reading in readings_of(net)]

    @cached_property
    def owner(self) -> Owner:
        return owner_of(name for net in self.nets for name in net.names[:_NAMES_READ])

    @property
    def legs(self) -> list["Line"]:
        """The legs that may be the right way up. Names can rule out the mirror."""
        if self.mirror is None or _merit(self.signal)[:2] > _merit(self.mirror.signal)[:2]:
            return [self]
        return [self, self.mirror]

    def named(self, role: str) -> list[Reading]:
        """Its names that plainly say this role, as sck and mosi do and clk and data do not."""
        return [reading for reading in self.readings if reading.role == role and reading.link]

    def may_be(self, role: str) -> bool:
        """A line that is plainly named for something else is never given this role."""
        said = {r.role for r in self.readings if r.link or r.role == NO_BUS_ROLE}
        return role in said or not said

    def edges_to(self, level: int) -> Array:
        return self.edges[int(level == self.first_level) :: 2]

    def level_before(self, times: Array) -> Array:
        levels: Array = (np.searchsorted(self.edges, times) + self.first_level) & 1
        return levels

    def level_after(self, times: Array) -> Array:
        levels: Array = (np.searchsorted(self.edges, times, "right") + self.first_level) & 1
        return levels

    def upside_down(self) -> "Line":
        return Line(self.nets, 1 - self.first_level, self.edges, self.horizon)


def readings_of(signal: Signal) -> list[Reading]:
    # A pair's own first name is both its legs', which says nothing.
    names = signal.names[1:] if " - " in signal.name and signal.waveform else signal.names
    return [read_name(name) for name in names[:_NAMES_READ]]


def by_promise(signals: Sequence[Signal]) -> list[Signal]:
    """For a file with too many signals to look at them all."""
    return sorted(signals, key=_merit, reverse=True)


def find_lines(
    ahead: Lookahead,
    inverted: Collection[Signal],
    chosen: Collection[Signal],
    tick_ns: Fraction | None,
    sample: Fraction | None,
) -> list[Line]:
    """A signal that the user has `chosen` stands for its line, and is no other's copy."""
    ranked = sorted(ahead.signals, key=lambda s: (s in chosen, _merit(s)), reverse=True)
    nets = [_Net(ahead, signal, signal in inverted) for signal in ranked]
    skew = max(float(_LONGEST_SKEW_NS / tick_ns) if tick_ns else 0, 1.5 * float(sample or 0))
    alike = _likeness(nets)
    heads: list[int] = []
    for number, net in enumerate(nets):
        for head in heads if net.line.signal not in chosen else ():
            flipped = alike[head, number] < 0
            if alike[head, number] and nets[head].agrees_with(net, flipped, skew):
                _join(nets[head].line, net.line, flipped)
                break
        else:
            heads.append(number)
    return [nets[head].line for head in heads]


def _merit(signal: Signal) -> tuple[int, bool, bool, bool]:
    readings = readings_of(signal)
    return (
        max(2 * bool(r.link) + (r.role not in (None, NO_BUS_ROLE)) for r in readings),
        not all(reading.negative_leg for reading in readings),
        # An analyzer's logic channels are finer than its analog copies of them.
        not signal.waveform,
        owner_of(signal.names[:_NAMES_READ]) >= Owner.OUR_SCOPE,
    )


def _join(head: Line, copy: Line, flipped: bool) -> None:
    if not flipped:
        head.nets += copy.nets
    elif head.mirror:
        head.mirror.nets += copy.nets
    else:
        head.mirror = copy


class _Net:
    def __init__(self, ahead: Lookahead, signal: Signal, inverted: bool) -> None:
        trace = ahead.trace(signal)
        self.times = (trace.times - ahead.start).astype(np.float64)
        self.levels = trace.levels ^ ((trace.levels <= 1) & inverted)
        times, levels = self.times[self.levels <= 1], self.levels[self.levels <= 1]
        horizon = self.times[-1] if ahead.is_full(signal) else float(ahead.end - ahead.start)
        first = int(levels[0]) if len(levels) else 0
        self.line = Line([signal], first, times[1:][levels[1:] != levels[:-1]], horizon)
        # An analog edge is placed to within a sample, at a threshold of its own.
        self._blur = 2 * float(signal.waveform.period) if signal.waveform else 0

    def signs(self, times: Array) -> Array:
        """+1 for high, -1 for low and 0 where the level is not known."""
        levels = np.r_[2, self.levels][np.searchsorted(self.times, times, "right")]
        signs: Array = np.where((levels > 1) | (times > self.line.horizon), 0, 2.0 * levels - 1)
        return signs

    def probes(self) -> Array:
        """Times midway between its edges; none that another net could know, if it has too few."""
        middles = (self.line.edges[1:] + self.line.edges[:-1]) / 2
        return np.resize(middles if len(middles) else [np.inf], _PROBES_PER_NET)

    def agrees_with(self, other: "_Net", flipped: bool, skew: float) -> bool:
        times = np.sort(np.concatenate((self.times, other.times)))
        agreement = self.signs(times) * other.signs(times) * (-1 if flipped else 1)
        shortest = min(np.diff(net.line.edges).min() for net in (self, other))
        allowed = min(max(skew, self._blur, other._blur), shortest / 3)
        if (np.diff(times)[agreement[:-1] < 0] > allowed).any():
            return False
        return bool(np.count_nonzero(np.diff(self.signs(times[agreement > 0]))) >= 2)


def _likeness(nets: Sequence[_Net]) -> Array:
    """A quick sieve: +1 where two nets agree at the probes of both, -1 where they mirror."""
    if not nets:
        return np.zeros((0, 0))
    probes = np.concatenate([net.probes() for net in nets])
    signs = np.array([net.signs(probes) for net in nets]).reshape(len(nets), len(nets), -1)
    products = signs * np.einsum("iik->ik", signs)
    same, opposite = (products > 0).any(axis=2), (products < 0).any(axis=2)
    one_way = same.astype(int) - opposite
    likeness: Array = np.where(one_way == one_way.T, one_way, 0)
    return likeness
