"""Wirings worth trying: those that the names suggest, and those that the waveforms do."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np

from ..model.capture import Array, Signal
from ..model.names import ROLES, Reading, is_ours, read_name
from .lookahead import Lookahead
from .wiring import Wiring

_NAMED_PER_ROLE = 6
_WAVEFORMS_COMPARED = 40
_TRIED_BY_WAVEFORM = 80
_LEAST_CLOCK_CHANGES = 16


def readings(signal: Signal) -> list[Reading]:
    # A pair's own first name is both its legs', which says nothing.
    names = signal.names[1:] if " - " in signal.name and signal.waveform else signal.names
    return [read_name(name) for name in names[:32]]


def strength(signal: Signal, role: str, link: str) -> float:
    return max(reading.strength(role, link) for reading in readings(signal))


def name_score(wiring: Wiring) -> float:
    scores = [strength(signal, role, wiring.link) for role, signal in zip(ROLES, wiring.signals)]
    return sum(max(score, 0) for score in scores) / len(scores)


def is_one_family(wiring: Wiring) -> bool:
    """Whether the names belong together, as spi1_sck and spi1_mosi do. led_cs goes with any."""
    families = [
        {reading.family for reading in readings(signal) if reading.role}
        for role, signal in zip(ROLES, wiring.signals)
        if role != "select" or not any(map(is_ours, readings(signal)))
    ]
    return bool(set.intersection(*families))


def by_promise(signals: Sequence[Signal]) -> list[Signal]:
    def rank(signal: Signal) -> int:
        return max(2 * bool(r.link) + bool(r.role) + is_ours(r) for r in readings(signal))

    return sorted(signals, key=rank, reverse=True)


class Candidates:
    """`fixed` has the signal that the user chose for each role, or None."""

    def __init__(
        self,
        ahead: Lookahead,
        fixed: Sequence[Signal | None],
        links: Sequence[str],
        inverted: frozenset[Signal],
    ) -> None:
        self._ahead, self._fixed, self._links, self._inverted = ahead, fixed, links, inverted

    def by_name(self) -> list[Wiring]:
        wirings = []
        for link in self._links:
            roles = ROLES if link == "3-wire" else ROLES[:2]
            choices = [self._named(role, link) for role in roles]
            wirings += [self._wiring(signals) for signals in product(*choices)]
        wirings = [wiring for wiring in wirings if self._is_possible(wiring)]
        wirings.sort(key=lambda wiring: (is_one_family(wiring), name_score(wiring)), reverse=True)
        return wirings[:_TRIED_BY_WAVEFORM]

    def by_waveform(self) -> list[Wiring]:
        scored = sorted(self._framed_in_bytes(), key=lambda pair: -pair[0])
        possible = (wiring for share, wiring in scored if share and self._is_possible(wiring))
        return list(islice(possible, _TRIED_BY_WAVEFORM))

    def shape(self, signal: Signal) -> tuple[int, bytes, bool]:
        """Equal for copies of one net."""
        trace = self._ahead.trace(signal)
        times = trace.times.astype(np.float64).tobytes()
        return hash(times), trace.levels.tobytes(), signal in self._inverted

    def _wiring(self, signals: Sequence[Signal]) -> Wiring:
        return Wiring(tuple(signals), self._inverted.intersection(signals))

    def _is_possible(self, wiring: Wiring) -> bool:
        if len(set(wiring.signals)) < len(wiring.signals):
            return False
        if wiring.link == "2-pair" or self._fixed[2]:
            return True
        # SCL_INn is CSn only if it is not the clock's other leg.
        clock, select = (self._ahead.trace(signal).times for signal in wiring.signals[::2])
        if min(len(clock), len(select)) < _LEAST_CLOCK_CHANGES:
            return True
        return bool(abs(np.searchsorted(clock, select[14]) - 14) > 1)

    def _count(self, signal: Signal) -> int:
        return len(self._ahead.trace(signal).times)

    def _named(self, role: str, link: str) -> list[Signal]:
        if chosen := self._fixed[ROLES.index(role)]:
            return [chosen]
        named = [signal for signal in self._ahead.signals if strength(signal, role, link) > 0]
        named.sort(key=lambda s: (self._count(s) > 1, strength(s, role, link)), reverse=True)
        distinct = {(self.shape(s), readings(s)[0].family): s for s in reversed(named)}
        return [signal for signal in named if signal in distinct.values()][:_NAMED_PER_ROLE]

    def _active(self, role: str, link: str) -> list[Signal]:
        if chosen := self._fixed[ROLES.index(role)]:
            return [chosen]
        least = _LEAST_CLOCK_CHANGES if role == "clock" else 2
        active = [
            signal
            for signal in self._ahead.signals
            if self._count(signal) >= least and strength(signal, role, link) >= 0
        ]
        distinct = {self.shape(signal): signal for signal in reversed(active)}
        return [signal for signal in active if signal in distinct.values()][:_WAVEFORMS_COMPARED]

    def _edges(self, signal: Signal, level: int) -> Array:
        return self._ahead.edges(signal, level ^ (signal in self._inverted))

    def _framed_in_bytes(self) -> Iterator[tuple[float, Wiring]]:
        """A cheap first sieve: the share of would-be frames that hold whole bytes of clocks."""
        for link in self._links:
            data_lines, selects = self._active("data", link), self._active("select", link)
            for clock in self._active("clock", link):
                rises, falls = self._edges(clock, 1), self._edges(clock, 0)
                for data in data_lines if link == "2-pair" else ():
                    yield (
                        _header_share(rises, falls, self._edges(data, 0)),
                        self._wiring((clock, data)),
                    )
                for select in selects if link == "3-wire" else ():
                    share = _select_share(rises, self._edges(select, 0), self._edges(select, 1))
                    for data in data_lines if share else ():
                        busy = min(self._count(data) / self._count(clock), 0.25)
                        yield share + busy, self._wiring((clock, data, select))


def _byte_share(clocks: Array, tails: Sequence[int]) -> float:
    whole = (clocks >= 8) & np.isin(clocks % 8, tails)
    return float(whole.sum() + 0.1 * (clocks >= 8).any()) / max(int(np.count_nonzero(clocks)), 1)


def _select_share(rises: Array, opens: Array, closes: Array) -> float:
    """The first and last frames count from and to the capture's ends, as it may have cut them."""
    counts = np.r_[0, np.searchsorted(rises, opens)]
    ends = np.r_[np.searchsorted(rises, closes, "right"), len(rises)]
    starts_low = len(closes) and (not len(opens) or closes[0] < opens[0])
    counts = counts if starts_low else counts[1:]
    return _byte_share(ends[: len(counts)] - counts[: len(ends)], [0])


def _header_share(rises: Array, falls: Array, data_falls: Array) -> float:
    starts_high = not len(rises) or (len(falls) and falls[0] < rises[0])
    high = np.searchsorted(rises, data_falls) + int(starts_high) > np.searchsorted(
        falls, data_falls
    )
    counts = np.r_[0, np.searchsorted(rises, data_falls[high]), len(rises)]
    return _byte_share(np.diff(counts), [1, 2]) + 0.01 * high.any()
