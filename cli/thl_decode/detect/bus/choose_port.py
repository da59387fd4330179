"""Which port is ours. Flags decide first, then names, and only then the bytes."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from ...model.capture import Signal
from ...model.names import Owner
from .lines import Line
from .no_select import made_up_select
from .ports import Given, Pins, all_lowest
from .shapes import ENOUGH_MOVES, ClockShape
from .wiring import Wiring

_MOST_PORTS_TRIED = 12


class Trial(NamedTuple):
    """How a wiring's first frames decode. A greater trial is more like our bus."""

    share_of_valid_writes: float
    valid_writes: int


class Candidate(NamedTuple):
    wiring: Wiring
    owner: Owner
    trial: Trial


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


def choose(
    ports: Sequence[Pins],
    flags: Given,
    inverted: frozenset[Signal],
    try_out: Callable[[Wiring], Trial],
) -> Choice | None:
    allowed = list(filter(flags.allows, ports))
    if not allowed:
        return None
    best_named = all_lowest(allowed, lambda port: -port.owner)
    rivals = _without_idle(best_named)[:_MOST_PORTS_TRIED]
    rest = sorted((port for port in ports if port not in best_named), key=lambda port: -port.owner)
    candidates = {
        port: _with_best_legs(port, flags, inverted, try_out)
        for port in [*rivals, *rest][:_MOST_PORTS_TRIED]
    }
    chosen = max(rivals, key=lambda port: candidates[port].trial)
    by_flags = bool(flags.lines) and len(allowed) == 1
    writing = [
        port
        for port in rivals
        if port.clock.is_named("clock") and candidates[port].trial.valid_writes
    ]
    equals = [port for port in writing if chosen in writing and port.clock is not chosen.clock]
    return Choice(
        ours=candidates[chosen],
        others=[candidate for port, candidate in candidates.items() if port != chosen],
        by_flags=by_flags,
        guessed=len(rivals) > 1 or (chosen.owner == Owner.ANOTHER_CHIP and not by_flags),
        equals=[candidates[port] for port in equals],
        idle=[line for port in best_named if port not in rivals for line in port.lines],
    )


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
    return max(tried, key=lambda candidate: candidate.trial)
