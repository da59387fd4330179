"""Step three: which port is ours. Flags first, then names, and only then the bytes."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from ..model.capture import Signal
from ..model.names import Owner
from .ports import Given, Port
from .wiring import Wiring

_PORTS_TRIED = 12


class Trial(NamedTuple):
    """What the decoders make of a wiring's look-ahead. The greater is the more like our bus."""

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
    # Whether neither flags nor names bear the choice out.
    guessed: bool
    # Where not even the bytes tell it from these, each on a named clock of its own.
    equals: list[Candidate]


def choose(
    ports: Sequence[Port],
    given: Given,
    inverted: frozenset[Signal],
    try_out: Callable[[Wiring], Trial],
) -> Choice | None:
    ranked = sorted(ports, key=lambda port: (given.allows(port), port.owner), reverse=True)
    ranked = ranked[:_PORTS_TRIED]
    allowed = list(filter(given.allows, ranked))
    if not allowed:
        return None
    candidates = [_right_way_up(port, given, inverted, try_out) for port in ranked]
    tied = candidates[: sum(port.owner == allowed[0].owner for port in allowed)]
    ours = max(tied, key=lambda candidate: candidate.trial)
    by_flags = any(given[:3]) and len(allowed) == 1
    guessed = len(tied) > 1 or (ours.owner == Owner.ANOTHER_CHIP and not by_flags)
    others = [other for other in candidates if other is not ours]
    named = [
        own
        for own, port in zip(tied, allowed)
        if port.clock.named("clock") and own.trial.valid_writes
    ]
    clock = ours.wiring.signals[0]
    equals = [own for own in named if own.wiring.signals[0] is not clock and ours in named]
    return Choice(ours, others, by_flags, guessed, equals)


def _right_way_up(
    port: Port, given: Given, inverted: frozenset[Signal], try_out: Callable[[Wiring], Trial]
) -> Candidate:
    """Where no name tells a pair's legs apart, the bytes do. It is one port either way."""
    legs = [[line] if line in given or line is port.select else line.legs for line in port.lines]
    orders = [tuple(leg.signal for leg in order) for order in product(*legs)]
    wirings = [Wiring(signals, inverted.intersection(signals)) for signals in orders]
    tried = [Candidate(wiring, port.owner, try_out(wiring)) for wiring in wirings]
    return max(tried, key=lambda candidate: candidate.trial)
