"""A signal with its names and its first edges, and telling copies of one line apart."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..model.arrays import Array
from ..model.capture import Signal
from ..model.names import NO_BUS_ROLE, Name, Owner, depth_of, owner_of, read_name, scope_and_leaf
from .lookahead import Lookahead
from .shapes import ClockShape

_PROBES_PER_LINE = 24
# A system clock has an alias in every module.
_NAMES_READ = 32


def names_of(signal: Signal) -> list[tuple[str, Name]]:
    """Each of its names, with the scope. The outermost comes first."""
    # A pair's own first name is both its legs', which says nothing.
    names = signal.names[1:] if " - " in signal.name and signal.waveform else signal.names
    parts = sorted(map(scope_and_leaf, names), key=lambda part: depth_of(part[0]))
    return [(scope, read_name(text)) for scope, text in parts[:_NAMES_READ]]


class Line:
    """Times count from the look-ahead's start. Through x or z a line keeps its level.

    `skew` is how far, in ticks, the edges of a copy or of the pair's other leg may be from its own.
    """

    def __init__(self, ahead: Lookahead, signal: Signal, inverted: bool, skew: float) -> None:
        self.signal, self.names = signal, names_of(signal)
        self.depth = depth_of(self.names[0][0])
        trace = ahead.trace(signal)
        self._times = (trace.times - ahead.start).astype(np.float64)
        self._levels = trace.levels ^ ((trace.levels <= 1) & inverted)
        times, levels = self._times[self._levels <= 1], self._levels[self._levels <= 1]
        self.first_level = int(levels[0]) if len(levels) else 0
        self.edges: Array = times[1:][levels[1:] != levels[:-1]]
        # How far the look-ahead knows this line.
        self.horizon = self._times[-1] if ahead.is_full(signal) else float(ahead.end - ahead.start)
        # An analog edge is placed to within a sample, at a threshold of its own.
        self._skew = max(skew, 2 * float(signal.waveform.period) if signal.waveform else 0)
        # The pair's other leg, where no name tells which is which.
        self.mirror: Line | None = None

    @property
    def is_dead(self) -> bool:
        return not len(self.edges)

    @property
    def legs(self) -> list["Line"]:
        return [self, self.mirror] if self.mirror else [self]

    @cached_property
    def as_clock(self) -> ClockShape:
        return ClockShape(self)

    @cached_property
    def owner(self) -> Owner:
        return owner_of(self.signal.names[:_NAMES_READ])

    def is_named(self, role: str) -> bool:
        """Whether a clear word gives it this role, as sck and mosi do and clk and data do not."""
        return any(name.role == role and name.link for _, name in self.names)

    def may_be(self, role: str) -> bool:
        """A line that is clearly named for something else is never given this role."""
        said = {name.role for _, name in self.names if name.link or name.role == NO_BUS_ROLE}
        return role in said or not said

    def edges_to(self, level: int) -> Array:
        return self.edges[int(level == self.first_level) :: 2]

    def level_before(self, times: Array) -> Array:
        levels: Array = (np.searchsorted(self.edges, times) + self.first_level) & 1
        return levels

    def level_after(self, times: Array) -> Array:
        levels: Array = (np.searchsorted(self.edges, times, "right") + self.first_level) & 1
        return levels

    def signs(self, times: Array) -> Array:
        """+1 for high, -1 for low and 0 where the level is not known."""
        levels = np.r_[2, self._levels][np.searchsorted(self._times, times, "right")]
        signs: Array = np.where((levels > 1) | (times > self.horizon), 0, 2.0 * levels - 1)
        return signs

    def is_copy_of(self, other: "Line", flipped: bool = False) -> bool:
        """Whether the two agree wherever both are known, as a pad and its register do."""
        if min(len(self.edges), len(other.edges)) < 2:
            return self is other
        times = np.sort(np.concatenate((self._times, other._times)))
        agreement = self.signs(times) * other.signs(times) * (-1 if flipped else 1)
        shortest = min(np.diff(line.edges).min() for line in (self, other))
        allowed = min(max(self._skew, other._skew), shortest / 3)
        if (np.diff(times)[agreement[:-1] < 0] > allowed).any():
            return False
        return bool(np.count_nonzero(np.diff(self.signs(times[agreement > 0]))) >= 2)


def without_copies(lines: Sequence[Line], kept: Sequence[Line]) -> list[Line]:
    """One line for each set of copies, and for each pair of legs. Those in `kept` all stay."""
    lines = sorted(lines, key=lambda line: (line not in kept, line.depth, *_plainness(line)))
    alike = _likeness(lines)
    originals: list[int] = []
    for number, line in enumerate(lines):
        for first in [] if line in kept else originals:
            original, flipped = lines[first], alike[first, number] < 0
            if alike[first, number] and line.is_copy_of(original, flipped):
                if flipped and _plainness(line) == _plainness(original):
                    original.mirror = original.mirror or line
                break
        else:
            originals.append(number)
    return [lines[number] for number in originals]


def _plainness(line: Line) -> tuple[bool, ...]:
    """The lowest has the name that a pin would have. An analyzer's logic beats its analog copy."""
    names = [name for _, name in line.names]
    return (
        not any(name.link for name in names),
        all(name.role in (None, NO_BUS_ROLE) for name in names),
        all(name.is_negative_leg for name in names),
        bool(line.signal.waveform),
    )


def _likeness(lines: Sequence[Line]) -> Array:
    """A quick sieve: +1 where two lines agree at the probes of both, -1 where they mirror."""
    if not lines:
        return np.zeros((0, 0))
    probes = np.concatenate([_probes(line) for line in lines])
    signs = np.array([line.signs(probes) for line in lines], np.int8)
    signs = signs.reshape(len(lines), len(lines), -1)
    products = signs * np.einsum("iik->ik", signs)
    same, opposite = (products > 0).any(axis=2), (products < 0).any(axis=2)
    one_way = same.astype(int) - opposite
    likeness: Array = np.where(one_way == one_way.T, one_way, 0)
    return likeness


def _probes(line: Line) -> Array:
    """Times midway between its edges. With too few edges, a time that no line knows."""
    middles = (line.edges[1:] + line.edges[:-1]) / 2
    return np.resize(middles if len(middles) else [np.inf], _PROBES_PER_LINE)
