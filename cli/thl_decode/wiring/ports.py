"""Step two: from lines to ports.

A port is a clock, its data, and on 3-wire one select. A family of names is a port as it stands.
Other lines are matched by shape. No byte is looked at here.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.names import ROLES, Owner, Reading
from .lines import Line
from .shapes import TELLING_MOVES, Clock, ends_in_a_pulse, whole_bytes

_CLOCKS_TRIED = 40
_DATA_LINES_PER_CLOCK = 4


class Port(NamedTuple):
    clock: Line
    data: Line
    select: Line | None = None

    @property
    def lines(self) -> list[Line]:
        return [line for line in self if line]

    @property
    def link(self) -> str:
        return "3-wire" if self.select else "2-pair"

    @property
    def owner(self) -> Owner:
        """The select speaks first, since chips share clock and data.

        A line that never moves and has no role in its name may be anything, as led_ok is.
        """
        said = [
            line.owner
            for role, line in reversed(list(zip(ROLES, self.lines)))
            if line.owner and (not line.is_dead or line.named(role))
        ]
        if self.select and said and said[0] != Owner.DATASHEET_PIN:
            return said[0]
        return Owner.ANOTHER_CHIP if Owner.ANOTHER_CHIP in said else max(said, default=Owner.UNSAID)


class Given(NamedTuple):
    """What the flags fix."""

    clock: Line | None = None
    data: Line | None = None
    select: Line | None = None
    link: str | None = None

    def allows(self, port: Port) -> bool:
        same = all(
            line is None or (own is not None and line.signal is own.signal)
            for line, own in zip((self.clock, self.data, self.select), port)
        )
        return same and self.link in (None, port.link)


def find_ports(lines: Sequence[Line], given: Given) -> list[Port]:
    """Every port in the file, and the one that the flags make if they fit none of those."""
    ports = _Finder(lines, Given()).ports()
    if any(given) and not any(map(given.allows, ports)):
        forced = list(filter(given.allows, _Finder(lines, given).ports()))
        # The same lines, read another way, are no second port.
        taken = {frozenset(line.signal for line in port.lines[:2]) for port in forced}
        ports = forced + [
            port
            for port in ports
            if frozenset(line.signal for line in port.lines[:2]) not in taken
            or any(port.select and own.select and port[:2] == own[:2] for own in forced)
        ]
    return ports


class _Finder:
    def __init__(self, lines: Sequence[Line], given: Given) -> None:
        self._lines, self._given = [line for line in lines if line not in given[:3]], given
        # Lines that are some port's clock or data, and so no other port's.
        self._taken: set[Line] = set()
        self._named_clocks = [line for line in lines if line.named("clock")]

    def ports(self) -> list[Port]:
        given = self._given
        clocks = [Clock(line) for line in ([given.clock] if given.clock else self._lines)]
        found = [port for clock in clocks for port in self._by_name(clock)]
        rest = [
            clock
            for clock in clocks
            if given.clock or (clock.runs and clock.line.may_be("clock"))
            if clock.line not in self._taken
        ]
        # The fastest first, so that a data line is taken before it can pass for a clock.
        rest = sorted(rest, key=lambda clock: clock.cycle)[:_CLOCKS_TRIED]
        found += [port for clock in rest for port in self._by_shape(clock, loosely=False)]
        return found or [port for clock in rest for port in self._by_shape(clock, loosely=True)]

    def _by_name(self, clock: Clock) -> list[Port]:
        line = clock.line
        names = line.named("clock")
        if not names and not clock.is_free_running and not line.is_dead:
            names = [reading for reading in line.readings if reading.role == "clock"]
        if all(name.negative_leg for name in names) and self._is_select_pin(line):
            return []
        data_lines = self._named_data(names)
        if self._given.data:
            data_lines = [self._given.data] if names or self._given.clock else []
        ports = [port for data in data_lines for port in self._framed(clock, data, insist=True)]
        self._taken.update(own for port in ports for own in port[:2] if own)
        return ports

    def _named_data(self, clock_names: list[Reading]) -> list[Line]:
        """The data lines that are nearest of kin: by their link's words, and then by scope."""
        kinship = {
            line: max(kin)
            for line in self._lines
            if (
                kin := [
                    (bool(own.link), own.link == name.link, own.scope == name.scope)
                    for own in line.readings
                    for name in clock_names
                    if own.role == "data" and own.family == name.family
                ]
            )
        }
        return [line for line, kin in kinship.items() if kin == max(kinship.values())]

    def _by_shape(self, clock: Clock, loosely: bool) -> list[Port]:
        """Only `loosely` may a clock run freely, or its data keep no step, as when aliased."""
        if clock.line in self._taken:
            return []
        free = [self._given.data] if self._given.data else self._free("data", clock.line)
        moves = {line: clock.moves_in_step(line) for line in free}
        insist = bool(self._given.clock or clock.line.named("clock"))
        ports: list[Port] = []
        for data in self._likely_data(clock, moves, loosely or bool(self._given.data and insist)):
            telling = moves[data] >= TELLING_MOVES
            if clock.is_free_running and not (loosely or insist):
                if telling and ends_in_a_pulse(clock.clocks_between_headers(data)):
                    ports.append(Port(clock.line, data))
            elif telling or clock.is_steady or loosely or insist:
                ports += self._framed(clock, data, insist or (telling and clock.is_steady))
        self._taken.update(own for port in ports for own in port[:2] if own and not own.is_dead)
        return ports

    def _likely_data(self, clock: Clock, moves: dict[Line, int], loosely: bool) -> list[Line]:
        """The first of these kinds that has any line."""
        telling = [line for line in moves if moves[line] >= TELLING_MOVES]
        few = [line for line in moves if moves[line]]
        any_moving = [line for line in moves if not line.is_dead and loosely]
        kinds = (
            [line for line in telling if clock.keeps_one_phase(line)],
            telling,
            [line for line in few if not self._bracketing_leg(clock, line)],
            few if len(few) > 1 or any(map(len, map(clock.clocks_between_headers, few))) else [],
            [line for line in any_moving if not self._bracketing_leg(clock, line)],
            [line for line in moves if line.is_dead][:1],
            any_moving,
        )
        return next(filter(None, kinds), [])[:_DATA_LINES_PER_CLOCK]

    def _framed(self, clock: Clock, data: Line, insist: bool) -> list[Port]:
        """The ports of a clock and its data. With `insist` there is one, if only a broken one."""
        given, two_pair = self._given, Port(clock.line, data)
        if given.select:
            return [Port(clock.line, data, given.select)]
        if given.link == "2-pair":
            return [two_pair]
        headers = clock.clocks_between_headers(data) if given.link is None else ()
        links = {name.link for name in clock.line.named("clock")}
        named = self._named_selects(clock, data)
        if links == {"2-pair"} and given.link is None:
            # Some call SPI's lines SCL and SDA, and with MODE high the datasheet does too.
            named = [
                line
                for line in named
                if not any(self._has_another_clock(r, clock.line) for r in line.named("select"))
                if whole_bytes(clock.clocks_while_low(line)) or not len(headers)
            ]
            return [Port(clock.line, data, line) for line in named] or [two_pair]

        selects = named + self._unnamed_selects(clock, data, named)
        if len(headers) and not named:
            counts = [clock.clocks_while_low(line) for line in selects]
            selects = [line for line, own in zip(selects, counts) if not ends_in_a_pulse(own)]
            if not any(map(whole_bytes, counts)) and len(headers) >= sum(map(len, counts)) / 2:
                return [two_pair, *(Port(clock.line, data, line) for line in selects)]
            selects = selects or self._unnamed_selects(clock, data, named)
        if insist or selects:
            selects += self._broken_selects(clock, data, selects)[:1] if not named else []
        if selects or not insist or given.link:
            return [Port(clock.line, data, line) for line in selects]
        return [two_pair]

    def _named_selects(self, clock: Clock, data: Line) -> list[Line]:
        """Those of the clock's family, and those whose own family has no clock."""
        names = [reading for reading in clock.line.readings if reading.role == "clock"]
        families, scopes = {name.family for name in names}, {name.scope for name in names}
        kin, strays = [], []
        for line in self._lines:
            own = line.named("select") or (line.named("clock") if self._is_select_pin(line) else [])
            if not own or line in (clock.line, data):
                continue
            leg = self._bracketing_leg(clock, line)
            if any(r.family in families and r.scope in scopes for r in own):
                kin.append(leg or line)
            elif not any(
                # With no family, a clock named "clk" says too little to overrule the shape.
                self._has_another_clock(r, clock.line) and (r.family or not leg)
                for r in own
            ):
                strays.append((leg, line))
        # One that frames none of these bursts is a broken select only if no other clock is its.
        return kin + [
            leg or line
            for leg, line in strays
            if leg
            or (names and not self._brackets_another(line, clock) and (not kin or line.owner > 0))
        ]

    def _unnamed_selects(self, clock: Clock, data: Line, named: list[Line]) -> list[Line]:
        """Beside named ones, a line counts only if it frames bursts that they do not."""
        unframed = clock.unframed_by(named)
        legs = [
            self._bracketing_leg(clock, line) for line in self._free("select", clock.line, data)
        ]
        return [
            leg
            for leg in legs
            if leg and not leg.named("select") and leg.mirror not in named
            if not named or (leg.level_after(unframed) == 0).any()
        ]

    def _broken_selects(self, clock: Clock, data: Line, selects: list[Line]) -> list[Line]:
        """For bursts that nothing frames: a line that is high for them, or one that is stuck."""
        unframed = clock.unframed_by(selects)
        if not len(unframed) or (not selects and ends_in_a_pulse(clock.burst_lengths())):
            return []
        free = [line for line in self._free("select", clock.line, data) if line not in selects]
        active_high = [
            line
            for line in free
            if clock.is_bracketed_by(line.upside_down()) and line.level_after(unframed).all()
        ]
        stuck = [line for line in free if len(line.edges_to(1)) == 0]
        return active_high + sorted(stuck, key=lambda line: (line.is_dead, -line.first_level))

    def _free(self, role: str, *busy: Line) -> list[Line]:
        return [
            line
            for line in self._lines
            if line.may_be(role) and line not in busy and line not in self._taken
        ]

    @staticmethod
    def _bracketing_leg(clock: Clock, line: Line) -> Line | None:
        if not clock.runs or len(line.edges) > len(clock.line.edges):
            return None
        return next(filter(clock.is_bracketed_by, line.legs), None)

    def _brackets_another(self, line: Line, clock: Clock) -> bool:
        others = [Clock(own) for own in self._named_clocks if own is not clock.line]
        return any(self._bracketing_leg(other, line) for other in others)

    def _has_another_clock(self, select: Reading, clock: Line) -> bool:
        return any(
            name.family == select.family
            for line in self._named_clocks
            if line is not clock
            for name in line.named("clock")
        )

    def _is_select_pin(self, line: Line) -> bool:
        """With MODE high the pin SCL_INn is CSn. Were it SCL's other leg, it would be no line."""
        names = line.named("clock")
        return bool(names) and all(
            name.negative_leg
            and any(
                not own.negative_leg and own.family == name.family
                for other in self._named_clocks
                for own in other.named("clock")
            )
            for name in names
        )
