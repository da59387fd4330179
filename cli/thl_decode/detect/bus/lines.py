"""A line is a signal with its names and its first edges. Copies of one line count once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...base.arrays import Array
from ...model.capture import Signal
from ...model.names import (
    NAMES_READ,
    NO_BUS_ROLE,
    ROLES,
    Name,
    depth_of,
    read_name,
    scope_and_leaf,
)
from ...readers.analog.waveforms import PairDifference
from .inventory import Inventory
from .lookahead import Lookahead
from .shapes import ClockShape
from .traces import Trace

_PROBES_PER_LINE = 24
_FAINT_VOLTS = 1


def names_of(signal: Signal) -> list[tuple[str, Name]]:
    """Each of its names, with the scope. The outermost comes first."""
    # A pair's own first name is both its legs', which says nothing.
    names = signal.names[1:] if " - " in signal.name and signal.waveform else signal.names
    parts = sorted(map(scope_and_leaf, names), key=lambda part: depth_of(part[0]))
    return [(scope, read_name(text)) for scope, text in parts[:NAMES_READ]]


class Line(Trace):
    def __init__(
        self, inventory: Inventory, ahead: Lookahead, signal: Signal, inverted: bool, skew: float
    ) -> None:
        super().__init__(ahead, signal, inverted, skew)
        self.signal, self.names = signal, names_of(signal)
        self.depth = depth_of(self.names[0][0])
        self.owner = inventory.owner_of(signal)
        self.is_in_a_dump = inventory.is_a_dump
        self.is_pin = self.depth <= inventory.pin_depth
        # The clocks for which an SPI analyzer in the file has this line as its MOSI.
        self.mosi_for = [clock for clock, mosi in inventory.capture.spi_hints if mosi is signal]
        # The pair's other leg, where no name tells which is which.
        self.mirror: Line | None = None

    @property
    def legs(self) -> list["Line"]:
        return [self, self.mirror] if self.mirror else [self]

    @property
    def outer_name(self) -> Name:
        return self.names[0][1]

    @cached_property
    def as_clock(self) -> ClockShape:
        return ClockShape(self)

    @property
    def is_reply(self) -> bool:
        """Whether it is named MISO. A bench may loop MOSI back to it, and then it is both."""
        names = [name for _, name in self.names]
        return any(n.is_reply for n in names) and not any(n.is_from_the_host for n in names)

    def is_named(self, role: str) -> bool:
        """Whether a clear word gives it this role, as sck and mosi do and clk and data do not."""
        return any(name.role == role and name.link for _, name in self.names)

    def is_named_for(self, link: str) -> bool:
        return any(name.link == link for _, name in self.names)

    def has_role_in_name(self, role: str) -> bool:
        return any(name.role == role for _, name in self.names)

    def may_be(self, role: str) -> bool:
        """A line that is clearly named for something else is never given this role."""
        levels = self.signal.waveform and self.signal.waveform.levels
        if role == "select" and levels and levels.low > levels.high / 2 and not self.is_named(role):
            # A supply that dips is never low.
            return False
        if role == "data" and self.has_role_in_name("clock") and not self.has_role_in_name("data"):
            return False
        said = {name.role for _, name in self.names if name.link or name.role == NO_BUS_ROLE}
        return role in said or not said


def without_copies(lines: Sequence[Line], kept: Sequence[Line]) -> list[Line]:
    """One line for each set of copies, and for each pair of legs. Those in `kept` all stay."""
    lines = sorted(lines, key=lambda line: (line not in kept, line.depth, *_plainness(line)))
    alike = _likeness(lines)
    originals: list[int] = []
    for number, line in enumerate(lines):
        for first in originals:
            original, flipped = lines[first], alike[first, number] < 0
            is_a_copy = (
                line not in kept and alike[first, number] and line.is_copy_of(original, flipped)
            )
            # An undriven pair reads high either way round, so its edges may not show this.
            if line not in kept and _has_the_legs_of(line, original):
                is_a_copy = flipped = True
            if is_a_copy:
                if flipped and _plainness(line) == _plainness(original):
                    original.mirror = original.mirror or line
                break
        else:
            originals.append(number)
    return [lines[number] for number in originals]


def _has_the_legs_of(line: Line, other: Line) -> bool:
    mine, theirs = line.signal.waveform, other.signal.waveform
    if not (isinstance(mine, PairDifference) and isinstance(theirs, PairDifference)):
        return False
    return mine.positive is theirs.negative


def _plainness(line: Line) -> tuple[bool, ...]:
    """A sort key that puts first the copy named most like a pin, and logic before analog."""
    names = [name for _, name in line.names]
    return (
        not any(name.link for name in names),
        all(name.role not in ROLES for name in names),
        all(name.is_negative_leg for name in names),
        bool(line.signal.waveform),
        _is_faint(line),
    )


def _is_faint(line: Line) -> bool:
    """A probe on a floating pin shows a small copy of its neighbour, which drifts."""
    levels = line.signal.waveform and line.signal.waveform.levels
    return bool(levels and levels.drifts and levels.swing < _FAINT_VOLTS)


def _likeness(lines: Sequence[Line]) -> Array:
    """A quick test of every pair at a few times: +1 if they agree, -1 if they mirror, else 0."""
    if not lines:
        return np.zeros((0, 0))
    probes = np.concatenate([_probes(line) for line in lines])
    signs = np.array([line.signs(probes) for line in lines], np.int8)
    signs = signs.reshape(len(lines), len(lines), -1)
    # signs[a, b] is line a at the times of line b, so this is each line at its own times.
    own_signs = np.array([signs[number, number] for number in range(len(lines))])
    products = signs * own_signs
    same, opposite = (products > 0).any(axis=2), (products < 0).any(axis=2)
    one_way = same.astype(int) - opposite
    likeness: Array = np.where(one_way == one_way.T, one_way, 0)
    return likeness


def _probes(line: Line) -> Array:
    """Times midway between its edges. A line with too few edges gets a time beyond all others."""
    middles = (line.edges[1:] + line.edges[:-1]) / 2
    return np.resize(middles if len(middles) else [np.inf], _PROBES_PER_LINE)
