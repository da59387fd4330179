"""The ports that the names in one scope make.

Names that differ only in their role's word are a family, as led_sck, led_mosi and led_cs are.
Each clock takes the data line and the selects of its family. A role that no name fills is left
open, for `by_shape`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...model.names import ROLES, Name, Owner
from .lines import Line
from .ports import Given, all_highest, all_lowest
from .shapes import ClockShape, whole_bytes

# Seen from the host one of these is the data, and seen from the chip the other is.
_EITHER_WAY = ("sdi", "sdo")


class Named(NamedTuple):
    line: Line
    name: Name


# Of several lines for one role, the best is taken. An earlier field outweighs all later ones.
class _PinMerit(NamedTuple):
    is_no_register: bool
    is_no_vectors_bit: bool
    is_no_negative_leg: bool
    is_logic: bool


class _ClockMerit(NamedTuple):
    has_a_clear_word: bool
    runs_in_bursts: bool
    as_a_pin: _PinMerit
    is_no_module_port: bool


class _DataMerit(NamedTuple):
    surely_leaves_the_host: bool
    as_a_pin: _PinMerit
    has_the_clocks_number: bool
    has_the_clocks_direction: bool
    is_no_input: bool
    moves: bool
    has_a_clear_word: bool


class _SelectMerit(NamedTuple):
    has_a_clear_word: bool
    is_no_register: bool
    is_abbreviated: bool
    as_a_pin: _PinMerit


def ports_by_name(members: Sequence[Named]) -> list[Given]:
    families: dict[str, list[Named]] = defaultdict(list)
    for member in _with_select_pins(members):
        families[member.name.family].append(member)
    clocks = [clock for family in families.values() for clock in _clocks(family)]
    clocked = {clock.name.family for clock in clocks}
    clockless = [family for name, family in families.items() if name not in clocked]
    spare_selects = _spare_selects_by_clock(clockless, clocks)

    ports: list[Given] = []
    for clock in clocks:
        family = [other for other in families[clock.name.family] if _belongs(other, clock, clocks)]
        ports += _ports_of(clock, family, spare_selects[clock])
    for family in clockless:
        ports += _ports_with_no_clock(family)
    return _without_lesser_ports(ports)


def _spare_selects_by_clock(
    clockless: list[list[Named]], clocks: list[Named]
) -> dict[Named, list[Named]]:
    """A spare select has no clock in its family, as FLASH_CS has none beside SCK."""
    selects: dict[Named, list[Named]] = defaultdict(list)
    for family in clockless:
        for select in _selects(family):
            if select.name.link:
                for clock in _clocks_for(select.line, clocks):
                    selects[clock].append(select)
    return selects


def _ports_of(clock: Named, family: list[Named], spare: list[Named]) -> Iterator[Given]:
    shape = clock.line.as_clock
    selects = _with_spare_selects(shape, _selects(family), spare)
    data_lines = _data_lines(family, clock)
    if not data_lines:
        for select in _selects(family):
            if _is_believed([clock, select]):
                yield Given(clock.line, None, select.line)
    for data in data_lines:
        is_two_pair = clock.name.link == "2-pair" and data.name.link != "3-wire"
        usable = [select for select in selects if _is_believed([clock, data, select])]
        if is_two_pair:
            usable = [select for select in usable if _is_spi_after_all(shape, data, select)]
        for select in usable:
            yield Given(clock.line, data.line, select.line)
        if not usable and _is_believed([clock, data]):
            yield Given(clock.line, data.line, None, "2-pair" if is_two_pair else None)


def _ports_with_no_clock(family: list[Named]) -> Iterator[Given]:
    for data in _data_lines(family, None):
        for select in _selects(family):
            if _is_believed([data, select]):
                yield Given(None, data.line, select.line)


def _without_lesser_ports(ports: list[Given]) -> list[Given]:
    """Beside a port with both clock and data, one that lacks either must be named as ours."""
    whole = [port for port in ports if port.clock and port.data]
    ours = [port for port in ports if any(line.owner == Owner.OURS for line in port.lines)]
    return list(dict.fromkeys(whole + ours)) if whole else ports


def _is_believed(port: list[Named]) -> bool:
    """Weak words make a port only if they fill all three roles, or the family is named as ours."""
    if any(member.name.link for member in port):
        return True
    is_ours = all(member.line.owner == Owner.OURS for member in port)
    first = port[0].line
    has_bursts = not first.is_dead and not first.as_clock.is_free_running
    return (is_ours or len(port) == len(ROLES)) and has_bursts


def _clocks(family: list[Named]) -> list[Named]:
    """The best named clocks of each link."""

    def merit(clock: Named) -> _ClockMerit:
        return _ClockMerit(
            has_a_clear_word=bool(clock.name.link),
            runs_in_bursts=not clock.line.as_clock.is_free_running,
            as_a_pin=_pin_merit(clock),
            is_no_module_port=clock.name.direction not in ("i", "o"),
        )

    clocks = [member for member in family if member.name.role == "clock"]
    clocks = [clock for clock in clocks if not _is_system_clock(clock)]
    two_pair = [clock for clock in clocks if clock.name.link == "2-pair"]
    three_wire = [clock for clock in clocks if clock.name.link != "2-pair"]
    return all_highest(three_wire, merit) + all_highest(two_pair, merit)


def _is_system_clock(clock: Named) -> bool:
    """A system clock is called just clk, and never stops."""
    is_just_clk = not (clock.name.link or clock.name.family or clock.name.says_pin)
    return is_just_clk and clock.line.as_clock.is_free_running


def _data_lines(family: list[Named], clock: Named | None) -> list[Named]:
    def merit(data: Named) -> _DataMerit:
        name = data.name
        return _DataMerit(
            surely_leaves_the_host=bool(name.link) and name.word not in _EITHER_WAY,
            as_a_pin=_pin_merit(data),
            has_the_clocks_number=clock is None or name.number == clock.name.number,
            has_the_clocks_direction=clock is None or name.direction == clock.name.direction,
            is_no_input=name.direction not in ("i", "in"),
            moves=not data.line.is_dead,
            has_a_clear_word=bool(name.link),
        )

    best = all_highest((member for member in family if member.name.role == "data"), merit)
    return all_lowest(best, lambda data: data.name.number)


def _selects(family: list[Named]) -> list[Named]:
    def merit(select: Named) -> _SelectMerit:
        return _SelectMerit(
            has_a_clear_word=bool(select.name.link),
            is_no_register=not select.name.is_inner,
            is_abbreviated=not select.name.is_spelled_out,
            as_a_pin=_pin_merit(select),
        )

    selects = all_highest((member for member in family if member.name.role == "select"), merit)
    # Beside cs_n, a plain cs is the same select before it is inverted, or the request for it.
    active_low = {select.name.number for select in selects if select.name.is_active_low}
    return [s for s in selects if s.name.is_active_low or s.name.number not in active_low]


def _pin_merit(member: Named) -> _PinMerit:
    return _PinMerit(
        is_no_register=not member.name.is_inner,
        is_no_vectors_bit=not member.name.is_vector_bit,
        is_no_negative_leg=not member.name.is_negative_leg,
        is_logic=not member.line.signal.waveform,
    )


def _match_with_clock(name: Name, clock: Name) -> tuple[bool, ...]:
    return name.link == clock.link, name.number == clock.number, name.direction == clock.direction


def _belongs(member: Named, clock: Named, clocks: list[Named]) -> bool:
    """Where a family has several clocks, a line goes with those whose names fit it best."""
    rivals = (other.name for other in clocks if other.name.family == clock.name.family)
    return _match_with_clock(member.name, clock.name) == max(
        _match_with_clock(member.name, other) for other in rivals
    )


def _clocks_for(select: Line, clocks: list[Named]) -> list[Named]:
    """The clocks whose bursts it frames. If it is broken, any that could have a select of ours."""
    framed = [clock for clock in clocks if clock.line.as_clock.is_bracketed_by(select)]
    return framed or [
        clock
        for clock in clocks
        if clock.name.link != "2-pair" and clock.line.owner != Owner.ANOTHER_CHIP
    ]


def _with_spare_selects(clock: ClockShape, selects: list[Named], spare: list[Named]) -> list[Named]:
    """Beside the family's selects, a spare one counts if it names a chip or frames other bursts."""
    if not any(select.name.link for select in selects):
        return all_lowest(spare, lambda select: select.name.is_inner) or selects
    unframed = clock.unframed_by([select.line for select in selects])
    return selects + [
        select
        for select in spare
        if select.line.owner in (Owner.OURS, Owner.ANOTHER_CHIP)
        or (clock.is_bracketed_by(select.line) and not select.line.level_after(unframed).all())
    ]


def _is_spi_after_all(clock: ClockShape, data: Named, select: Named) -> bool:
    """Some call SPI's lines SCL and SDA, and with MODE high the datasheet does too."""
    has_headers = len(clock.clocks_between_headers(data.line)) > 0
    frames_bytes = whole_bytes(clock.clocks_while_low(select.line))
    return bool(select.name.link) and (frames_bytes or not has_headers)


def _with_select_pins(members: Sequence[Named]) -> Iterator[Named]:
    """With MODE high, the pin SCL_INn is CSn. It then moves far less often than SCL_INp."""
    for line, name in members:
        is_select = (
            name.role == "clock"
            and name.is_negative_leg
            and any(
                other.name == name._replace(is_negative_leg=False)
                and len(other.line.edges) > 2 * len(line.edges)
                for other in members
            )
        )
        yield Named(line, name._replace(role="select") if is_select else name)
