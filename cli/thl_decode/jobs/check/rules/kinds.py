"""Summing frames up as the few entries of an `only` list."""

from collections import Counter
from dataclasses import dataclass, field

from thl35xx.chips import device_name
from thl35xx.transactions import FIRST_VALUE

from ....config.notation import FrameLine
from ....config.rules import ANY_WRITE

# A host with more kinds of write to one chip than this picks them by what has changed.
_MOST_KINDS_PER_CHIP = 8
_MOST_VOIDS = 32
# With no more frames than this, a kind is a step of the start-up, and keeps its values.
_MOST_LITERAL = 3
# Fewer outputs that move are lamps of their own, such as a heartbeat.
LEAST_IN_AN_EFFECT = 5


@dataclass
class Kind:
    """The frames with one address, first register and length."""

    firsts: list[FrameLine] = field(default_factory=list)
    count: int = 0
    # For each byte of all but the first frame, which often clears the outputs: the values it had.
    values: list[Counter[int]] = field(default_factory=list)

    def add(self, line: FrameLine) -> None:
        self.count += 1
        if self.count <= _MOST_LITERAL:
            self.firsts.append(line)
        if self.count == 1:
            self.values = [Counter() for _ in line.data]
            return
        for values, byte in zip(self.values, line.data):
            values[byte] += 1

    @property
    def moving(self) -> set[int]:
        """The indexes of the bytes that take more than one value."""
        if self.count <= _MOST_LITERAL:
            return set()
        return {index for index, values in enumerate(self.values) if len(values) > 1}

    def lines(self, open_too: frozenset[int]) -> list[FrameLine]:
        if self.count <= _MOST_LITERAL:
            return list(dict.fromkeys(self.firsts))
        first, second, *_ = self.firsts
        usual = second.opened(self.moving | open_too)
        return [usual] if usual.matches(first) else [first, usual]


class Kinds:
    def __init__(self) -> None:
        self.by_shape: dict[tuple[str, bytes, int], Kind] = {}
        self._per_chip: Counter[int] = Counter()
        self._voids = 0

    def add(self, line: FrameLine) -> None:
        if line.shape not in self.by_shape:
            if line.kind == "write":
                self._per_chip[line.data[0]] += 1
            self._voids += line.kind == "void"
            if self._is_too_varied(line) or (line.kind == "void" and not self.can_be_listed):
                return
            self.by_shape[line.shape] = Kind()
        self.by_shape[line.shape].add(line)

    @property
    def can_be_listed(self) -> bool:
        return self._voids <= _MOST_VOIDS

    def entries(self) -> list[str]:
        """In the order in which they first came."""
        backgrounds, entries = self._backgrounds(), []
        for kind in self.by_shape.values():
            first = kind.firsts[0]
            if self._is_too_varied(first):
                entries.append(f"{device_name(first.data[0])} {ANY_WRITE}")
                continue
            resting = backgrounds.get(_extent_of(first), set())
            outputs = list(enumerate(kind.values))[FIRST_VALUE:]
            may_move = frozenset(index for index, values in outputs if resting & values.keys())
            entries += map(str, kind.lines(may_move))
        return list(dict.fromkeys(entries))

    def _is_too_varied(self, line: FrameLine) -> bool:
        return line.kind == "write" and self._per_chip[line.data[0]] > _MOST_KINDS_PER_CHIP

    def _backgrounds(self) -> dict[tuple[bytes, int], set[int]]:
        """By first register and length, the values at which many moving outputs mostly rest.

        An output that has kept such a value so far may only be waiting for the effect to come by.
        """
        counts = Counter[tuple[tuple[bytes, int], int]]()
        for kind in self.by_shape.values():
            for index in kind.moving:
                ((value, times),) = kind.values[index].most_common(1)
                counts[_extent_of(kind.firsts[0]), value] += 2 * times >= kind.count - 1
        backgrounds: dict[tuple[bytes, int], set[int]] = {}
        for (extent, value), count in counts.items():
            if count >= LEAST_IN_AN_EFFECT:
                backgrounds.setdefault(extent, set()).add(value)
        return backgrounds


def _extent_of(line: FrameLine) -> tuple[bytes, int]:
    return line.data[1:FIRST_VALUE], len(line.data)
