"""Which port is ours. Flags decide first, then names, and only then the bytes."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from ...model.capture import Signal
from ...model.names import Owner
from .lines import Line
from .no_select import made_up_select
from .ports import Given, Pins, all_lowest
from .shapes import ENOUGH_MOVES, ClockShape
from .watchlist import is_a_row_of_pins
from .wiring import Wiring

_MOST_PORTS_LISTED = 12


class Trial(NamedTuple):
    """How a wiring's first frames decode."""

    share_of_valid_writes: float
    writes: tuple[bytes, ...]

    @property
    def rank(self) -> tuple[float, int]:
        """A greater one is more like our bus."""
        return self.share_of_valid_writes, len(self.writes)

    def contradicts(self, other: "Trial") -> bool:
        return any(mine != theirs for mine, theirs in zip(self.writes, other.writes))


class Candidate(NamedTuple):
    wiring: Wiring
    owner: Owner
    trial: Trial
    # Whether it is busy at the same moments as ours, and so another view of the same bus.
    is_a_view: bool = False


class Choice(NamedTuple):
    ours: Candidate
    others: list[Candidate]
    by_flags: bool
    # Whether neither flags nor names confirm the choice.
    guessed: bool
    # Other ports that have a named clock of their own and valid writes. Nothing can choose then.
    equals: list[Candidate]
    # The lines of rivals that were passed over because they have been idle so far.
    idle: list[Line]
    pins: Pins
    # The data lines that fit as well, and that an SPI analyzer in the file ruled out.
    ruled_out: list[Line]


def choose(
    ports: Sequence[Pins],
    flags: Given,
    inverted: frozenset[Signal],
    try_out: Callable[[Wiring], Trial],
    carries_writes: Callable[[Wiring], bool] | None,
) -> Choice | None:
    """With `carries_writes`, a port that only its shape suggests counts only if it does."""

    @cache
    def tried(port: Pins) -> Candidate:
        return _with_best_legs(port, flags, inverted, try_out)

    if carries_writes:
        sure = [port for port in ports if port.is_named or (flags.lines and flags.allows(port))]
        writing = (
            port for port in ports if port not in sure and carries_writes(tried(port).wiring)
        )
        # A processor's data bus shows what it writes to its pins, too.
        ports = sure + all_lowest(writing, lambda port: -_count_in_rows_of_pins(port))
    allowed = list(filter(flags.allows, ports))
    if not allowed:
        return None
    best_named = all_lowest(allowed, lambda port: -port.owner)
    ruled_out = _ruled_out_by_hints(best_named, lambda port: tried(port).trial)
    ports = [port for port in ports if port not in ruled_out]
    best_named = [port for port in best_named if port not in ruled_out]
    in_use = _without_idle(best_named)
    chosen = max(in_use, key=lambda port: (tried(port).trial.rank, _has_select_named_low(port)))
    views = [
        port
        for port in in_use
        if port != chosen and port.is_busy_with(chosen)
        if not tried(port).trial.contradicts(tried(chosen).trial)
    ]
    rivals = [port for port in in_use if port != chosen and port not in views]
    rest = sorted((port for port in ports if port not in best_named), key=lambda port: -port.owner)
    others = {
        port: tried(port)._replace(is_a_view=port in views)
        for port in [*rivals, *views, *rest][: _MOST_PORTS_LISTED - 1]
    }
    by_flags = bool(flags.lines) and len(allowed) == 1

    def is_a_bus_of_its_own(port: Pins) -> bool:
        return port.clock.is_named("clock") and bool(tried(port).trial.writes)

    equals = [
        port for port in rivals if port.clock is not chosen.clock and is_a_bus_of_its_own(port)
    ]
    return Choice(
        ours=tried(chosen),
        others=list(others.values()),
        by_flags=by_flags,
        guessed=bool(rivals) or (chosen.owner == Owner.ANOTHER_CHIP and not by_flags),
        equals=list(map(tried, equals)) if is_a_bus_of_its_own(chosen) else [],
        idle=[line for port in best_named if port not in in_use for line in port.lines],
        pins=chosen,
        ruled_out=[port.data for port in ruled_out if port.select is chosen.select],
    )


def _ruled_out_by_hints(ports: list[Pins], trial_of: Callable[[Pins], Trial]) -> list[Pins]:
    """The ports that differ from an SPI analyzer's only in their data, and decode no better."""
    return [
        port
        for hinted in ports
        if hinted.is_hinted
        for port in ports
        if not port.is_hinted and (port.clock, port.select) == (hinted.clock, hinted.select)
        if trial_of(port).share_of_valid_writes <= trial_of(hinted).share_of_valid_writes
    ]


def _has_select_named_low(port: Pins) -> bool:
    return bool(port.select and port.select.outer_name.is_active_low)


def _count_in_rows_of_pins(port: Pins) -> int:
    return sum(is_a_row_of_pins(line.signal.names) for line in (port.clock, port.data))


def _without_idle(ports: list[Pins]) -> list[Pins]:
    """The ports that are in use. If none is, the one whose select moves most."""
    in_use = []
    for clock in dict.fromkeys(port.clock for port in ports):
        shape, sharing = clock.as_clock, [port for port in ports if port.clock is clock]
        if shape.runs or any(len(port.data.edges) >= ENOUGH_MOVES for port in sharing):
            working = [port for port in sharing if _selects_clocks(port, shape)]
            rest = [port for port in sharing if port not in working]
            unframed = shape.unframed_by([port.select for port in working if port.select])
            in_use += working
            if rest and (len(unframed) or not working):
                # Bursts that no select frames may be those of a stuck one.
                in_use.append(max(rest, key=_select_activity))
    return in_use or [max(ports, key=_select_activity)]


def _selects_clocks(port: Pins, clock: ClockShape) -> bool:
    if not port.select:
        return True
    return len(port.select.edges_to(0)) > 0 and not port.select.level_after(clock.rises).all()


def _select_activity(port: Pins) -> int:
    return len(port.select.edges) if port.select else 0


def _with_best_legs(
    port: Pins, flags: Given, inverted: frozenset[Signal], try_out: Callable[[Wiring], Trial]
) -> Candidate:
    """Tries each leg of a pair whose names do not tell p from n, and keeps what decodes best."""
    legs = [[line] if line in flags or line is port.select else line.legs for line in port.lines]
    orders = [tuple(leg.signal for leg in order) for order in product(*legs)]
    if port.lacks_select:
        select = made_up_select(port.clock, port.data, port.clock.signal in inverted)
        orders = [(port.clock.signal, port.data.signal, select)]
    wirings = [Wiring(signals, inverted.intersection(signals)) for signals in orders]
    tried = [Candidate(wiring, port.owner, try_out(wiring)) for wiring in wirings]
    return max(tried, key=lambda candidate: candidate.trial.rank)
