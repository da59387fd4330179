"""The ports that the edges make, for whatever flags and names leave open.

A clock runs in bursts, its data line moves in step with it, and a select frames the bursts. With
no select, headers do. No byte is looked at here, so a broken bus is found too.
"""

from collections.abc import Sequence

from ..model.names import ROLES
from .lines import Line, without_copies
from .ports import Given, Pins, all_lowest
from .shapes import TELLING_MOVES, ClockShape, ends_in_a_pulse, whole_bytes

_MOST_MOVING_LINES = 256
_MOST_CLOCKS = 40
_MOST_DATA_LINES_PER_CLOCK = 4
# In a processor's dump, hundreds of slow nets seem to frame the bursts of any busier one.
_MOST_SELECTS_PER_CLOCK = 8


def ports_by_shape(lines: Sequence[Line], given: Given, insist: bool = False) -> list[Pins]:
    """The ports that have the given lines and link. With `insist`, even one with no shape."""
    if given.clock and given.data and given.is_whole:
        return [Pins(given.clock, given.data, given.select)]
    moving = sorted((line for line in lines if not line.is_dead), key=lambda line: line.depth)
    usable = without_copies(moving[:_MOST_MOVING_LINES], given.lines)
    usable += [line for line in lines if line.is_dead]
    search = _Search([line for line in usable if line not in given.lines], given)
    if given.clock and given.data:
        return search.framed(given.clock.as_clock, given.data)
    return search.ports() or (search.last_resort() if insist else [])


class _Search:
    def __init__(self, lines: list[Line], given: Given) -> None:
        self._lines, self._given = lines, given

    def ports(self) -> list[Pins]:
        ports: list[Pins] = []
        clocks = [line.as_clock for line in self._candidates("clock")]
        # The fastest go first, so that a data line is taken before it can pass for a clock.
        clocks = sorted((clock for clock in clocks if clock.runs), key=lambda clock: clock.cycle)
        for clock in clocks[:_MOST_CLOCKS]:
            if not self._given.clock and clock.line not in self._lines:
                continue
            found = [port for data in self._data_lines(clock) for port in self._ports(clock, data)]
            taken = {line for port in found for line in (port.clock, port.data)}
            self._lines = [line for line in self._lines if line not in taken]
            ports += found
        return all_lowest(ports, lambda port: port.clock.depth)

    def last_resort(self) -> list[Pins]:
        """For a bus that has lost its shape: the busiest line is the clock, and the next the data.

        That is worth a try only if something is known, or there is little else in the file.
        """
        moving = [line for line in self._lines if not line.is_dead]
        is_named = any(line.is_named("clock") for line in self._lines)
        if not (self._given.lines or is_named or 0 < len(moving) <= len(ROLES)):
            return []
        chosen: list[Line] = []
        for role in ("clock", "data"):
            lines = [line for line in self._candidates(role) if line not in chosen]
            lines.sort(key=lambda line: (not line.is_named(role), -len(line.edges)))
            chosen += lines[:1]
        if len(chosen) < 2 or not (self._given.lines or chosen[0].as_clock.runs):
            return []
        return self.framed(chosen[0].as_clock, chosen[1])

    def _candidates(self, role: str) -> list[Line]:
        given: Line | None = getattr(self._given, role)
        return [given] if given else [line for line in self._lines if line.may_be(role)]

    def _data_lines(self, clock: ClockShape) -> list[Line]:
        """The lines that keep step best. A line that only frames the bursts is no data."""

        def rank(line: Line) -> tuple[object, ...]:
            is_telling = clock.moves_in_step(line) >= TELLING_MOVES
            keeps_phase = is_telling and clock.keeps_one_phase(line)
            return not is_telling, not keeps_phase, *_name_rank(line, "data")

        lines = [
            line
            for line in self._candidates("data")
            if line is not clock.line and (moves := clock.moves_in_step(line))
            if moves >= TELLING_MOVES or (clock.is_steady and not clock.is_bracketed_by(line))
        ]
        return all_lowest(lines, rank)[:_MOST_DATA_LINES_PER_CLOCK]

    def _ports(self, clock: ClockShape, data: Line) -> list[Pins]:
        """The ports of a clock and a line in step with it, if they show enough of a bus."""
        if clock.is_free_running and not self._given.clock:
            # A system clock has many lines in step with it. Only whole frames show that it is none.
            is_a_bus = ends_in_a_pulse(clock.clocks_between_headers(data))
            return list(filter(self._given.allows, [Pins(clock.line, data)])) if is_a_bus else []
        is_plainly_a_bus = clock.is_steady and clock.moves_in_step(data) >= TELLING_MOVES
        return [
            port
            for port in self.framed(clock, data)
            if self._given.clock or is_plainly_a_bus or _shows_frames(clock, port)
        ]

    def framed(self, clock: ClockShape, data: Line) -> list[Pins]:
        """One port for each select. With no select, it is a 2-pair port."""
        given, two_pair = self._given, Pins(clock.line, data)
        if given.select or given.link == "2-pair":
            return [Pins(clock.line, data, given.select)]
        free = [line for line in self._candidates("select") if line not in two_pair]
        selects = [leg for line in free for leg in line.legs if clock.is_bracketed_by(leg)]
        selects = all_lowest(selects, lambda line: line.depth)
        if len(selects) > _MOST_SELECTS_PER_CLOCK:
            selects.sort(key=lambda line: not whole_bytes(clock.clocks_while_low(line)))
            del selects[_MOST_SELECTS_PER_CLOCK:]
        if not given.link and _has_headers(clock, data, selects):
            return [two_pair]
        selects += _broken_selects(clock, free, selects)[:1]
        ports = [Pins(clock.line, data, select) for select in selects]
        return ports if ports or given.link else [two_pair]


def _name_rank(line: Line, role: str) -> tuple[int, bool]:
    return line.depth, not line.is_named(role)


def _shows_frames(clock: ClockShape, port: Pins) -> bool:
    if port.select:
        return clock.is_bracketed_by(port.select)
    return len(clock.clocks_between_headers(port.data)) > 0


def _has_headers(clock: ClockShape, data: Line, selects: list[Line]) -> bool:
    """Whether headers frame the bursts. In SPI too, data can fall while the clock rests high."""
    frames = len(clock.clocks_between_headers(data))
    selected = [clock.clocks_while_low(select) for select in selects]
    if not frames or any(map(whole_bytes, selected)):
        return False
    return 2 * frames >= sum(map(len, selected))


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
