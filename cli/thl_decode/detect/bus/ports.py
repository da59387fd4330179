"""A port: a clock, its data line, and on 3-wire one select."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...base.arrays import Array, is_near
from ...model.names import ROLES, Owner
from .lines import Line

Item = TypeVar("Item")
# A synchronizer and an output register delay a port by less than this many clock cycles.
_COPY_WITHIN_CYCLES = 4
_SOME, _MOSTLY, _NEARLY_ALL = 0.25, 0.8, 0.95


class Pins(NamedTuple):
    """The lines of one port."""

    clock: Line
    data: Line
    select: Line | None = None
    # Whether it is 3-wire with no probe on CSn.
    lacks_select: bool = False

    @property
    def lines(self) -> list[Line]:
        return [line for line in (self.clock, self.data, self.select) if line]

    @property
    def link(self) -> str:
        return "3-wire" if self.select or self.lacks_select else "2-pair"

    @property
    def owner(self) -> Owner:
        """The select's name counts most, since chips share clock and data."""
        said = [line.owner for line in reversed(self.lines) if line.owner]
        if self.select and said and said[0] != Owner.DATASHEET_PIN:
            return said[0]
        return Owner.ANOTHER_CHIP if Owner.ANOTHER_CHIP in said else max(said, default=Owner.UNSAID)

    @property
    def is_named(self) -> bool:
        """Whether names make it a port, and not only shapes."""
        named = sum(map(Line.has_role_in_name, self.lines, ROLES))
        return named == len(self.lines) or (named >= 2 and self.owner != Owner.ANOTHER_CHIP)

    @property
    def is_hinted(self) -> bool:
        return self.clock.signal in self.data.mosi_for

    def is_busy_with(self, other: "Pins") -> bool:
        """Whether both are 3-wire, and are selected for nearly the same rises.

        A 2-pair port that is busy with another may be a chip's output, and so a bus of its own.
        """
        if not (self.select and other.select):
            return False
        mine, theirs = (
            port.clock.as_clock.rises[select.level_after(port.clock.as_clock.rises) == 0]
            for port, select in ((self, self.select), (other, other.select))
        )
        delay = _COPY_WITHIN_CYCLES * self.clock.as_clock.cycle
        horizon = min(line.horizon for line in self.lines + other.lines)
        mine, theirs = mine[mine <= horizon], theirs[theirs <= horizon]
        return min(_share_near(mine, theirs, delay), _share_near(theirs, mine, delay)) >= _MOSTLY

    def lines_at_no_pin(self, lines: Sequence[Line]) -> list[Line]:
        """For a port inside a design: if it reaches the pins in part, the lines that do not."""
        cycle = self.clock.as_clock.cycle
        pins = [line for line in lines if line.is_pin and line.owner != Owner.ANOTHER_CHIP]
        if not self.clock.as_clock.is_free_running:
            # A counter's bit has an edge near any time. A copy of the clock rests when that does.
            pins = [pin for pin in pins if not pin.as_clock.is_a_counter]
        shares = {
            line: max((_share_shown(line, pin, cycle) for pin in pins), default=0)
            for line in self.lines
            if not line.is_dead and not line.is_pin
        }
        missing = [line for line, share in shares.items() if share < _NEARLY_ALL]
        # One line of data or one select can keep time with some pin by chance.
        has_some = shares.get(self.clock, 1) > _SOME or len(self.lines) - len(missing) > 1
        return missing if has_some else []

    def is_copy_of(self, other: "Pins") -> bool:
        """Whether both carry the same traffic. Only a 3-wire copy may be delayed.

        A delayed 2-pair port may be a repeater's output, which is a bus of its own.
        """
        if self == other:
            return True
        if not (self.select and other.select):
            pairs = zip(self.lines, other.lines)
            return self.link == other.link and all(one.is_copy_of(two) for one, two in pairs)
        mine, theirs = self.clock.as_clock, other.clock.as_clock
        delay = _COPY_WITHIN_CYCLES * mine.cycle

        def latch_alike(one: Line, two: Line) -> bool:
            return _are_within(one.level_before(mine.rises), two.level_before(theirs.rises), 0)

        return (
            mine.runs
            and _are_within(self.select.edges_to(0), other.select.edges_to(0), delay)
            and _are_within(mine.rises, theirs.rises, delay)
            and latch_alike(self.data, other.data)
            and latch_alike(self.select, other.select)
        )


def _share_near(times: Array, others: Array, tolerance: float) -> float:
    return float(np.mean(is_near(times, others, tolerance))) if len(times) else 0


def _share_shown(line: Line, pin: Line, delay: float) -> float:
    """The share of a line's edges that a pin has too. An inverted copy counts for half."""
    horizon = min(line.horizon, pin.horizon)
    mine, theirs = line.edges[line.edges <= horizon - delay], pin.edges[pin.edges <= horizon]
    if not 0 < len(theirs) <= 2 * np.count_nonzero(line.edges <= horizon) + 2 or not len(mine):
        return 0
    # One edge of the pin is near several of a clock's, and can be the copy of only one.
    share = min(_share_near(mine, theirs, delay), len(theirs) / len(mine))
    if share < _NEARLY_ALL:
        return share
    # After the longest rest, a delay cannot mix one edge up with the next.
    edge = mine[np.diff(mine, prepend=0).argmax() :][:1]
    copy = theirs[theirs.searchsorted(edge - delay).clip(max=len(theirs) - 1)]
    return share if line.level_after(edge) == pin.level_after(copy) else share / 2


def _are_within(one: Array, other: Array, tolerance: float) -> bool:
    """Compares item by item. The look-ahead may end between an edge and its copy."""
    if abs(len(one) - len(other)) > 1:
        return False
    count = min(len(one), len(other))
    return bool((np.abs(one[:count] - other[:count]) <= tolerance).all())


class Given(NamedTuple):
    """The part of a port that flags or names have settled."""

    clock: Line | None = None
    data: Line | None = None
    select: Line | None = None
    link: str | None = None

    @property
    def lines(self) -> list[Line]:
        return [line for line in (self.clock, self.data, self.select) if line]

    @property
    def is_whole(self) -> bool:
        return bool(self.clock and self.data and (self.select or self.link == "2-pair"))

    def allows(self, port: Pins) -> bool:
        fixed = (self.clock, self.data, self.select)
        same_lines = all(line in (None, found) for line, found in zip(fixed, port))
        return same_lines and self.link in (None, port.link)


def all_lowest(items: Iterable[Item], key: Callable[[Item], Any]) -> list[Item]:
    """Like `min`, but gives every item that ties for first place."""
    keyed = [(key(item), item) for item in items]
    lowest = min((rank for rank, _ in keyed), default=None)
    return [item for rank, item in keyed if rank == lowest]


def all_highest(items: Iterable[Item], key: Callable[[Item], Any]) -> list[Item]:
    keyed = [(key(item), item) for item in items]
    highest = max((merit for merit, _ in keyed), default=None)
    return [item for merit, item in keyed if merit == highest]


def sides_of_hop(ports: Sequence[Pins]) -> tuple[Pins, Pins] | None:
    """A bridge's or repeater's input is 3-wire or named "in". Its output is 2-pair."""
    ports = [port for port in ports if port.owner != Owner.ANOTHER_CHIP]
    inputs = [port for port in ports if _is_named(port, "in", "i")]
    inputs = inputs or [port for port in ports if port.select]
    pairs = [port for port in ports if port.link == "2-pair" and port not in inputs]
    outputs = [port for port in pairs if _is_named(port, "out", "o")] or pairs
    inputs = inputs or [port for port in pairs if port not in outputs]
    return (inputs[0], outputs[0]) if len(inputs) == len(outputs) == 1 else None


def _is_named(port: Pins, *directions: str) -> bool:
    return port.clock.outer_name.direction in directions
