"""The signals to look for the bus in. A design's dump has far too many to read them all."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

from ...model.capture import Signal, Variable
from ...model.names import ROLES, Owner, depth_of, owner_of, read_name, scope_and_leaf
from .inventory import Inventory
from .lines import names_of

_MOST_NAMED = 256
_MOST_UNNAMED = 256
_MOST_UNNAMED_BITS = 1024
# A wider vector holds data, and is no row of pins.
_WIDEST_VECTOR = 64
_ROW_OF_PINS = re.compile(r"gp|port|pin|pad|pmod|io|out", re.I)


def watchlist(inventory: Inventory) -> list[Signal]:
    """Signals with a clear bus word come first. Each kind is taken from the top scope down."""
    signals = sorted(inventory.offered(), key=_rank)
    vectors = [vector for vector in inventory.capture.vectors if vector.width <= _WIDEST_VECTOR]
    vectors.sort(key=_rank_of_vector)

    named = list(islice(filter(_has_clear_word, signals), _MOST_NAMED))
    named += _bits(inventory, filter(_has_clear_word, vectors), _MOST_NAMED)
    watched = named + signals[:_MOST_UNNAMED]
    if not _holds_a_whole_port(named):
        watched += _bits(inventory, vectors, _MOST_UNNAMED_BITS)
    return list(dict.fromkeys(watched))


def _rank(signal: Signal) -> tuple[int, bool]:
    scope, name = min(map(scope_and_leaf, signal.names), key=lambda parts: depth_of(parts[0]))
    return depth_of(scope), read_name(name).role not in ROLES


def _rank_of_vector(vector: Variable) -> tuple[int, bool, int]:
    scope, name = min(map(scope_and_leaf, vector.names), key=lambda parts: depth_of(parts[0]))
    return depth_of(scope), not _ROW_OF_PINS.search(name), vector.width


def _has_clear_word(variable: Signal | Variable) -> bool:
    return any(read_name(scope_and_leaf(name)[1]).link for name in variable.names)


def _bits(inventory: Inventory, vectors: Iterable[Variable], most: int) -> list[Signal]:
    return list(islice((bit for vector in vectors for bit in inventory.bits_of(vector)), most))


def _holds_a_whole_port(named: Sequence[Signal]) -> bool:
    """Whether the top scope's names leave no role open, so that no other vector is needed."""
    roles: dict[tuple[int, str, str | None], set[str | None]] = defaultdict(set)
    for signal in named:
        if owner_of(signal.names) != Owner.ANOTHER_CHIP:
            for scope, name in names_of(signal):
                roles[depth_of(scope), name.family, name.link].add(name.role)
    top = min((depth for depth, _, link in roles if link), default=0)
    return any(
        depth == top and link and len(found) == (3 if link == "3-wire" else 2)
        for (depth, _, link), found in roles.items()
    )
