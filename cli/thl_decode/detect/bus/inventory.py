"""A capture's signals by name, and their changes, whether they were logic or volts."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...base.errors import InputError, quoted
from ...model.capture import Capture, Changes, Signal, Variable
from ...model.names import (
    NAMES_READ,
    Owner,
    is_supply,
    leaf,
    least_depth,
    owner_of,
    scope_and_leaf,
    supply_rank,
)
from ...model.streams import merged
from ...readers.analog.waveforms import PairDifference

if TYPE_CHECKING:
    from ...readers.analog.pairs import Pair

_LISTED_AT_MOST = 24
_LONGEST_NAME_LISTED = 80
_INDEXED = re.compile(r"(.*?)\s*\[(-?\d{1,9})\]", re.S)


class Inventory:
    def __init__(self, capture: Capture) -> None:
        self.capture = capture
        self._bits: dict[object, Signal] = {}

    @cached_property
    def pairs(self) -> "list[Pair]":
        if not any(signal.waveform for signal in self.capture.signals):
            return []
        from ...readers.analog.pairs import find_pairs

        return find_pairs(self.capture.signals)

    @property
    def supply(self) -> Signal | None:
        analog = (s for s in self.capture.signals if s.waveform and not s.waveform.volts_doubt)
        ranks = {
            signal: rank for signal in analog if (rank := supply_rank(signal.name)) is not None
        }
        return min(ranks, key=ranks.__getitem__, default=None)

    @cached_property
    def _rails(self) -> set[Signal]:
        return {s for s in self.capture.signals if s.waveform and is_supply(s.name)}

    def owner_of(self, signal: Signal) -> Owner:
        return owner_of(name.removeprefix(self.root) for name in signal.names[:NAMES_READ])

    def has_spare_trace(self, used: Sequence[Signal]) -> bool:
        traces = [signal.waveform for signal in used if signal.waveform]
        legs = len(traces) + sum(isinstance(trace, PairDifference) for trace in traces)
        return sum(bool(s.waveform) for s in self.capture.signals if s not in self._rails) > legs

    @cached_property
    def root(self) -> str:
        """The scopes that every name begins with. They say nothing about whose a port is."""
        scopes = (_scopes_of(name) for names in self._all_names() for name in names)
        shared = next(scopes, "")
        for scope in scopes:
            while not scope.startswith(shared):
                shared = _scopes_of(shared[:-1])
        return shared

    @cached_property
    def pin_depth(self) -> float:
        """The depth of the outermost scope. An analyzer's channels are all pins."""
        if self.capture.origin == "analyzer":
            return math.inf
        return min(map(least_depth, self._all_names()), default=0)

    @cached_property
    def is_a_dump(self) -> bool:
        """Whether it holds whatever a design has, and not what somebody chose to probe."""
        if self.capture.origin != "unknown":
            return self.capture.origin == "simulator"
        depths = set(map(least_depth, self._all_names()))
        return len(depths) > 1 or bool(self.capture.vectors)

    def _all_names(self) -> Iterator[Sequence[str]]:
        yield from (signal.names for signal in self.capture.signals)
        yield from (vector.names for vector in self.capture.vectors)

    def offered(self) -> list[Signal]:
        """The one-bit signals to look for the bus in. A pair stands in for its legs."""
        legs = [pair.positive for pair in self.pairs]
        others = {*legs, *self._rails}
        singles = [signal for signal in self.capture.signals if signal not in others]
        pairs = [pair.signal for pair in self.pairs if pair.plausible]
        return singles + pairs

    def bits_of(self, vector: Variable) -> list[Signal]:
        return [self._bit(vector, place) for place in range(vector.width)]

    def named(self, name: str, flag: str) -> Signal:
        """Finds a signal by name, in any case and with or without scopes. A leg gives its pair."""
        signals = self.capture.signals + self._bits_named(name)
        signals += [pair.signal for pair in self.pairs if pair.signal.name == name]
        for is_whole, ignore_case in ((True, False), (True, True), (False, False), (False, True)):
            found = _signals_called(name, signals, is_whole, ignore_case)
            if len(found) == 1:
                return next((p.signal for p in self.pairs if p.positive is found[0]), found[0])
            if found:
                choices = _listing([signal.name for signal in found])
                raise InputError(f"{flag} {quoted(name)} could be {choices}; give one in full")
        raise InputError(f"{flag} {quoted(name)}: there is no such signal. {self.listing()}")

    def listing(self) -> str:
        names = [self.short_name(signal) for signal in self.capture.signals[:_LISTED_AT_MOST]]
        if not names:
            return "It has no one-bit signals; a vector's bit is written as name[3]."
        more = len(self.capture.signals) - len(names)
        rest = f" and {more:,} more, which `thl-decode signals` lists" if more else ""
        return f"The file has {_listing(names)}{rest}."

    def short_name(self, signal: Signal) -> str:
        """The name without its scopes, where that is enough to choose the signal."""
        short = leaf(signal.name)
        taken = self._leaves.get(short.lower(), [signal]) != [signal]
        return signal.name if taken or signal.key is None else short

    def read(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        logic = [line for line, signal in enumerate(signals) if not signal.waveform]
        if len(logic) == len(signals):
            return self.capture.changes(signals) if signals else iter(())
        from ...readers.analog.slicer import sliced

        streams = [sliced(s.waveform, line) for line, s in enumerate(signals) if s.waveform]
        if logic:
            batches = self.capture.changes([signals[line] for line in logic])
            numbers = np.array(logic, np.int32)
            streams.append(batch._replace(lines=numbers[batch.lines]) for batch in batches)
        return merged(streams)

    @cached_property
    def _leaves(self) -> dict[str, list[Signal]]:
        leaves: dict[str, list[Signal]] = {}
        for signal in self.capture.signals:
            for short in {leaf(name).lower() for name in signal.names}:
                leaves.setdefault(short, []).append(signal)
        return leaves

    def _bits_named(self, name: str) -> list[Signal]:
        """The bits of vectors that a name such as gpio[3] may mean."""
        indexed = _INDEXED.fullmatch(name)
        if not indexed:
            return []
        wanted, index = indexed[1].lower(), int(indexed[2])
        bits = {}
        for vector in self.capture.vectors:
            for stem, left, right in map(vector.spelling, vector.names):
                if stem.lower().endswith(wanted) and min(left, right) <= index <= max(left, right):
                    bits[vector.number] = self._bit(vector, abs(index - right))
        return list(bits.values())

    def _bit(self, vector: Variable, place: int) -> Signal:
        """The same object each time, as signals are told apart by identity."""
        bit = vector.bit(place)
        return self._bits.setdefault(bit.key, bit)


def _scopes_of(name: str) -> str:
    """With the mark that ends the last of them."""
    return name.removesuffix(scope_and_leaf(name)[1])


def _signals_called(
    name: str, signals: Sequence[Signal], is_whole: bool, ignore_case: bool
) -> list[Signal]:
    """Unless `is_whole`, the name may lack its outer scopes."""
    fold = str.lower if ignore_case else str
    wanted = fold(name.replace(" [", "["))
    endings = () if is_whole else tuple(mark + wanted for mark in "./|")
    return [
        signal
        for signal in signals
        if any(alias == wanted or alias.endswith(endings) for alias in map(fold, signal.names))
    ]


def _listing(names: Sequence[str]) -> str:
    return ", ".join(name[:_LONGEST_NAME_LISTED] for name in names[:_LISTED_AT_MOST])
