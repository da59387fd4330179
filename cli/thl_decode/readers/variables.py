"""A simulation's variables as signals: aliases joined, and vectors offered bit by bit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..model.capture import Signal

_RANGE = re.compile(r"(.*?)\s*\[(-?\d{1,9}):(-?\d{1,9})\]", re.S)
_INDEXED = re.compile(r"(.*?)\s*\[(-?\d{1,9})\]", re.S)
FEW_BITS = 64


@dataclass(slots=True)
class Variable:
    """A signal's key is (the variable's number, the bit's place counted from the right)."""

    number: int
    width: int
    is_logic: bool
    names: list[str] = field(default_factory=list)

    def bit(self, place: int) -> Signal:
        names = []
        for name in self.names:
            stem, left, right = self.spelling(name)
            names.append(f"{stem}[{right + place if left >= right else right - place}]")
        return Signal(tuple(names), (self.number, place))

    def spelling(self, name: str) -> tuple[str, int, int]:
        ranged = _RANGE.fullmatch(name)
        if ranged and abs(int(ranged[2]) - int(ranged[3])) + 1 == self.width:
            return ranged[1], int(ranged[2]), int(ranged[3])
        return name, self.width - 1, 0


def one_bit_signals(variables: Iterable[Variable]) -> list[Signal]:
    return [
        Signal(tuple(dict.fromkeys(n.removesuffix("[0:0]") for n in v.names)), (v.number, 0))
        for v in variables
        if v.is_logic and v.width == 1
    ]


def vector_bits(variables: Iterable[Variable], name: str | None) -> list[Signal]:
    vectors = [variable for variable in variables if variable.is_logic and variable.width > 1]
    if name is None:
        if sum(vector.width for vector in vectors) > FEW_BITS:
            return []
        return [vector.bit(place) for vector in vectors for place in range(vector.width)]
    indexed = _INDEXED.fullmatch(name)
    if not indexed:
        return []
    wanted, index = indexed[1].lower(), int(indexed[2])
    bits = {}
    for vector in vectors:
        for stem, left, right in map(vector.spelling, vector.names):
            if stem.lower().endswith(wanted) and min(left, right) <= index <= max(left, right):
                bits[vector.number] = vector.bit(abs(index - right))
    return list(bits.values())
