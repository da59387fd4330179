"""Frames against an expectation's `transactions` and `repeat`."""

from collections.abc import Sequence
from itertools import zip_longest

from ...config.notation import FrameLine

_REGISTERS_NAMED = 4
_LONGEST_QUOTE = 200


class Script:
    """After `transactions` come the frames of `repeat`, in order, once or more."""

    def __init__(self, transactions: Sequence[FrameLine], repeat: Sequence[FrameLine]) -> None:
        self._transactions, self._repeat = transactions, repeat
        # The places in the loop at which it may have begun.
        self._starts = [0] if transactions else list(range(len(repeat)))
        self._count = 0
        self.difference: str | None = None

    def follow(self, line: FrameLine, when: str, is_cut: bool) -> None:
        """A frame that the capture cuts off need only begin as the loop's next one does."""
        if self.difference:
            return
        expected = self._next()
        if self._count < len(self._transactions) or not self._repeat:
            matches = bool(expected and expected.matches(line))
        else:
            self._starts = [
                start
                for start in self._starts
                if self._in_loop(start).matches(line)
                or (is_cut and self._in_loop(start).begins_as(line))
            ]
            matches = bool(self._starts)
        if not matches:
            if not self._count and not self._transactions:
                expected = next(
                    (usual for usual in self._repeat if usual.data[:2] == line.data[:2]), expected
                )
            self._differ(f" at {when}", expected, str(line)[:_LONGEST_QUOTE])
            self.difference = f"{self.difference}{_changed_registers(expected, line)}"
        self._count += 1

    def end(self, when: str) -> None:
        if not self.difference and self._count < len(self._transactions) + len(self._repeat):
            self._differ("", self._next(), f"the capture's end at {when}")

    def _next(self) -> FrameLine | None:
        if self._count < len(self._transactions):
            return self._transactions[self._count]
        return self._in_loop(self._starts[0]) if self._repeat else None

    def _in_loop(self, start: int) -> FrameLine:
        return self._repeat[(start + self._count - len(self._transactions)) % len(self._repeat)]

    def _differ(self, at: str, expected: FrameLine | None, seen: str) -> None:
        self.difference = (
            f"transaction {self._count + 1} differs{at}\n"
            f"  expected: {expected or 'no more frames'}\n  seen:     {seen}"
        )


def _changed_registers(expected: FrameLine | None, seen: FrameLine) -> str:
    if (
        not expected
        or {expected.kind, seen.kind} != {"write"}
        or expected.data[:2] != seen.data[:2]
    ):
        return ""
    pairs = enumerate(zip_longest(expected.data[2:], seen.data[2:]), expected.data[1])
    changes = [
        _change(register, wanted, got)
        for register, (wanted, got) in pairs
        if wanted != got and (got is None or register - expected.data[1] + 2 not in expected.open)
    ]
    unnamed = len(changes) - _REGISTERS_NAMED
    more = f"; and {unnamed} more" if unnamed > 0 else ""
    return f"\n  {'; '.join(changes[:_REGISTERS_NAMED])}{more}"


def _change(register: int, wanted: int | None, got: int | None) -> str:
    if wanted is None or got is None:
        return f"R{register:02X} is {'now' if wanted is None else 'no longer'} written"
    return f"R{register:02X} is {got:02X}, not {wanted:02X}"
