"""The ports that the pins' edges make, for whatever flags and names leave open.

A clock runs in bursts, its data line moves in step with it, and a select frames the bursts. With
no select, headers do. No byte is looked at here, so a broken bus is found too.
"""

from collections.abc import Sequence

import numpy as np

from ...model.names import MAYBE_AN_LED, ROLES, Owner
from .lines import Line, without_copies
from .no_select import lacks_only_its_select
from .ports import Given, Pins, all_lowest
from .shapes import ENOUGH_MOVES, ClockShape, ends_in_a_pulse, whole_bytes

# A line is no select if headers come this many times as often as it falls.
_MORE_HEADERS = 1.5


def ports_by_shape(lines: Sequence[Line], given: Given, insist: bool = False) -> list[Pins]:
    """The ports that have the given lines and link. With `insist`, even one with no shape."""
    if given.clock and given.data and given.is_whole:
        return [Pins(given.clock, given.data, given.select)]
    pins = [line for line in lines if (line.is_pin and not line.is_reply) or line in given.lines]
    usable = without_copies([line for line in pins if not line.is_dead], given.lines)
    usable += [line for line in pins if line.is_dead]
    search = _ShapeSearch([line for line in usable if line not in given.lines], given)
    if given.clock and given.data:
        return search.with_each_select(given.clock, given.data)
    return search.ports() or (search.last_resort() if insist else [])


class _ShapeSearch:
    def __init__(self, lines: list[Line], given: Given) -> None:
        self._free_lines, self._given = lines, given

    def ports(self) -> list[Pins]:
        ports: list[Pins] = []
        clocks = [line for line in self._candidates("clock") if line.as_clock.runs]
        # The fastest go first, so that a data line is taken before it can pass for a clock.
        clocks.sort(key=lambda clock: clock.as_clock.cycle)
        for clock in clocks:
            if not self._given.clock and clock not in self._free_lines:
                continue
            # A select and a heartbeat can pass for a slow clock and its data.
            if not clock.is_in_a_dump and any(clock is port.select for port in ports):
                continue
            found = [port for data in self._data_lines(clock) for port in self._ports(clock, data)]
            # In a dump, counters pass for clocks too. Its ports are told apart by their writes.
            if not clock.is_in_a_dump:
                taken = {line for port in found for line in (port.clock, port.data)}
                self._free_lines = [line for line in self._free_lines if line not in taken]
            ports += found
        return ports

    def last_resort(self) -> list[Pins]:
        """For a bus that has lost its shape: the busiest line is the clock, and the next the data.

        That is worth a try only if something is known, or there is little else in the file.
        """
        moving = [line for line in self._free_lines if not line.is_dead]
        is_named = any(line.is_named("clock") for line in self._free_lines)
        if not (self._given.lines or is_named or 0 < len(moving) <= len(ROLES)):
            return []
        chosen: list[Line] = []
        for role in ("clock", "data"):
            lines = [line for line in self._candidates(role) if line not in chosen]
            lines.sort(key=lambda line: (not line.is_named(role), -len(line.edges)))
            chosen += lines[:1]
        if len(chosen) < 2 or not (self._given.lines or chosen[0].as_clock.runs):
            return []
        return self._beside_a_dead_line(*chosen) or self.with_each_select(*chosen)

    def _beside_a_dead_line(self, busy: Line, other: Line) -> list[Pins]:
        """If the other line frames the busy one, it is the select, and the third line is dead."""
        shape = busy.as_clock
        if other.is_named("data") or not shape.is_bracketed_by(other):
            return []
        is_the_clock = busy.is_named("clock") or whole_bytes(shape.clocks_while_low(other))
        role = "data" if is_the_clock else "clock"
        dead = [line for line in self._candidates(role) if line.is_dead]
        dead.sort(key=lambda line: not line.is_named(role))
        ports = [
            Pins(busy, line, other) if is_the_clock else Pins(line, busy, other) for line in dead
        ]
        return list(filter(self._given.allows, ports))[:1]

    def with_each_select(self, clock: Line, data: Line) -> list[Pins]:
        """One port for each select. With none, it is 2-pair, or 3-wire with no probe on CSn."""
        given, shape = self._given, clock.as_clock
        if given.select or given.link == "2-pair":
            return [Pins(clock, data, given.select)]
        free = [line for line in self._candidates("select") if line not in (clock, data)]
        if not (clock.has_role_in_name(MAYBE_AN_LED) or clock.owner == Owner.OURS):
            # An activity LED is lit for each burst too.
            free = [line for line in free if not line.has_role_in_name(MAYBE_AN_LED)]
        selects = _working_selects(shape, free)
        if not given.link and _has_headers(shape, data, selects):
            return [Pins(clock, data, None, not selects and lacks_only_its_select(clock, data))]
        broken = _broken_selects(shape, free, selects)
        if given.link:
            # The user says that it is 3-wire, and a spare channel that never moves is no CSn.
            broken = [line for line in broken if line.is_named("select") or not line.is_dead]
        selects += broken[:1]
        if not selects:
            return [Pins(clock, data, None, bool(given.link) or lacks_only_its_select(clock, data))]
        return [Pins(clock, data, select) for select in selects]

    def _candidates(self, role: str) -> list[Line]:
        given: Line | None = getattr(self._given, role)
        return [given] if given else [line for line in self._free_lines if line.may_be(role)]

    def _data_lines(self, clock: Line) -> list[Line]:
        """The lines that keep step best. A line that only frames the bursts is not data."""
        shape = clock.as_clock
        moves = {line: shape.moves_in_step(line) for line in self._candidates("data")}

        def may_be_data(line: Line) -> bool:
            if line is clock or not moves[line]:
                return False
            return moves[line] >= ENOUGH_MOVES or (
                shape.is_steady and not shape.is_bracketed_by(line)
            )

        def rank(line: Line) -> tuple[object, ...]:
            moves_often = moves[line] >= ENOUGH_MOVES
            keeps_phase = moves_often and shape.keeps_one_phase(line)
            return not moves_often, not keeps_phase, not line.is_named("data")

        return all_lowest(filter(may_be_data, moves), rank)

    def _ports(self, clock: Line, data: Line) -> list[Pins]:
        """The ports of a clock and a line in step with it, if they show enough of a bus."""
        shape = clock.as_clock
        if shape.is_free_running and not self._given.clock:
            # Many lines keep step with a system clock. Only whole 2-pair frames show a bus.
            is_a_bus = ends_in_a_pulse(shape.clocks_between_headers(data))
            return [Pins(clock, data)] if is_a_bus and self._given.allows(Pins(clock, data)) else []
        is_plainly_a_bus = shape.is_steady and shape.moves_in_step(data) >= ENOUGH_MOVES
        ports = self.with_each_select(clock, data)
        return (
            ports if self._given.clock or is_plainly_a_bus else list(filter(_shows_frames, ports))
        )


def _shows_frames(port: Pins) -> bool:
    if port.select:
        return port.clock.as_clock.is_bracketed_by(port.select)
    return len(port.clock.as_clock.clocks_between_headers(port.data)) > 0


def _has_headers(clock: ClockShape, data: Line, selects: list[Line]) -> bool:
    """Whether headers frame the bursts. In SPI too, data can fall while the clock rests high."""
    headers = len(clock.clocks_between_headers(data))
    selected = [clock.clocks_while_low(select) for select in selects]
    if any(map(whole_bytes, selected)):
        # With no End Pulses, a pin that marks each refresh is low for whole bytes too.
        frames = sum(map(np.count_nonzero, selected))
        is_tight = any(map(clock.is_hugged_by, selects))
        least = (_MORE_HEADERS if is_tight else 1 / _MORE_HEADERS) * frames
        return not data.is_named_for("3-wire") and clock.held_headers(data) > least
    return headers > 0 and headers >= sum(map(len, selected)) / 2


def _working_selects(clock: ClockShape, free: list[Line]) -> list[Line]:
    """A heartbeat is low for some bursts too, but the true select frames those more finely."""
    selects = [leg for line in free for leg in line.legs if clock.is_bracketed_by(leg)]
    return [
        line
        for line in selects
        if not any(_frames_more_finely(clock, other, line) for other in selects)
    ]


def _frames_more_finely(clock: ClockShape, select: Line, other: Line) -> bool:
    rises = clock.rises[clock.rises <= min(select.horizon, other.horizon)]
    frames, others = (np.count_nonzero(clock.clocks_while_low(line)) for line in (select, other))
    covers_it = (select.level_after(rises) <= other.level_after(rises)).all()
    return bool(frames > others and covers_it)


def _broken_selects(clock: ClockShape, free: list[Line], working: list[Line]) -> list[Line]:
    """For bursts that nothing frames: the lines that are high for them, and then stuck ones."""
    unframed = clock.unframed_by(working)
    if not len(unframed) or (not working and ends_in_a_pulse(clock.burst_lengths())):
        return []
    free = [line for line in free if line not in working]
    active_high = [
        line
        for line in free
        if clock.is_bracketed_by(line, level=1) and line.level_after(unframed).all()
    ]
    stuck = [line for line in free if not len(line.edges_to(1))]
    stuck.sort(key=lambda line: (not line.is_named("select"), line.is_dead, -line.first_level))
    return active_high + stuck
