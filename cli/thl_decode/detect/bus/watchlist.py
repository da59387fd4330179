"""The signals to look for the bus in: the pins, and deeper nets that are named for a bus."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

from ...model.capture import Signal, Variable
from ...model.names import ROLES, Name, Owner, least_depth, read_name, scope_and_leaf
from .inventory import Inventory
from .lines import names_of

# Of each kind: named signals, one-bit pins, and bits of the pins' vectors.
_MOST_WATCHED = 256
# A wider vector holds data, and is no row of pins.
_WIDEST_VECTOR = 64
_ROW_OF_PINS = re.compile(r"gp|port|pin|pad|pmod|io|out", re.I)


def watchlist(inventory: Inventory) -> list[Signal]:
    """Each kind is taken from the top scope down."""
    signals = sorted(inventory.offered(), key=lambda signal: least_depth(signal.names))
    vectors = [vector for vector in inventory.capture.vectors if vector.width <= _WIDEST_VECTOR]
    vectors.sort(key=_rank_of_vector)

    def is_pin(variable: Signal | Variable) -> bool:
        return least_depth(variable.names) <= inventory.pin_depth

    def bits(rows: Iterable[Variable]) -> Iterable[Signal]:
        return (bit for vector in rows for bit in inventory.bits_of(vector))

    kinds = [
        (signal for signal in signals if any(name.link for name in _names(signal))),
        bits(vector for vector in vectors if any(name.link for name in _names(vector))),
        (signal for signal in signals if any(name.role in ROLES for name in _names(signal))),
        filter(is_pin, signals),
    ]
    watched = [signal for kind in kinds for signal in islice(kind, _MOST_WATCHED)]
    if not _name_a_whole_port(list(filter(is_pin, watched)), inventory):
        watched += islice(bits(filter(is_pin, vectors)), _MOST_WATCHED)
    return list(dict.fromkeys(watched))


def is_a_row_of_pins(names: Sequence[str]) -> bool:
    return bool(_ROW_OF_PINS.search(scope_and_leaf(names[0])[1]))


def _names(variable: Signal | Variable) -> Iterable[Name]:
    return (read_name(scope_and_leaf(name)[1]) for name in variable.names)


def _rank_of_vector(vector: Variable) -> tuple[int, bool, int]:
    return least_depth(vector.names), not is_a_row_of_pins(vector.names), vector.width


def _name_a_whole_port(pins: Sequence[Signal], inventory: Inventory) -> bool:
    """Whether their names leave no role open, so that no vector is needed."""
    roles: dict[tuple[str, str | None], set[str | None]] = defaultdict(set)
    for pin in pins:
        if inventory.owner_of(pin) != Owner.ANOTHER_CHIP:
            name = names_of(pin)[0][1]
            roles[name.family, name.link].add(name.role)
    return any(
        link and len(found) == (3 if link == "3-wire" else 2) for (_, link), found in roles.items()
    )
