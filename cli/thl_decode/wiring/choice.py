"""Choosing among wirings, or refusing to. Names count, but the traffic counts for more."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from ..model.capture import Signal
from ..model.errors import InputError
from .candidates import Candidates, is_one_family, name_score
from .fit import Fit, Fitter
from .inventory import Lines
from .lookahead import Lookahead
from .wiring import Wiring

_NAME_WEIGHT = 0.6
_AS_GOOD = 0.08
_CONVINCING = 0.75
_SETTLED = 0.85
_SIGNALS_TRIED_INVERTED = 6


class Ranked(NamedTuple):
    wiring: Wiring
    fit: Fit
    named: float

    @property
    def score(self) -> float:
        return self.fit.quality + _NAME_WEIGHT * self.named


class Chooser:
    def __init__(
        self,
        lines: Lines,
        ahead: Lookahead,
        fit: Fitter,
        fixed: Sequence[Signal | None],
        links: Sequence[str],
        inverted: frozenset[Signal],
    ) -> None:
        self._lines, self._ahead, self._fit = lines, ahead, fit
        self._fixed, self._links, self._inverted = fixed, links, inverted
        self._candidates = Candidates(ahead, fixed, links, inverted)
        self.ranking = self._rank()

    def is_settled(self) -> bool:
        """Whether looking further ahead is unlikely to change the choice."""
        if not self.ranking:
            return False
        best = self.ranking[0]
        clock_is_full = self._ahead.is_full(best.wiring.signals[0])
        return (best.fit.writes > 0 and best.score >= _SETTLED) or (
            clock_is_full and (best.named == 1 or all(self._fixed[:2]))
        )

    def choose(self) -> Wiring:
        if not self.ranking:
            raise InputError(self._why_none())
        best = self.ranking[0]
        if rivals := [other for other in self.ranking[1:] if _is_rival(other, best)]:
            choices = "".join(f"\n  {r.wiring.flags(self._lines)}" for r in [best, *rivals[:5]])
            raise InputError(f"more than one bus fits equally well; choose one:{choices}")
        return best.wiring

    def runner_up(self) -> Wiring | None:
        """A second bus that carries writes too."""
        chosen = self.ranking[0].wiring.signals
        for other in self.ranking[1:]:
            signals = other.wiring.signals
            own_select = len(signals) == len(chosen) == 3 and signals[2] is not chosen[2]
            if other.fit.writes and (signals[0] is not chosen[0] or own_select):
                return other.wiring
        return None

    def _rank(self) -> list[Ranked]:
        ranked = self._weigh(self._candidates.by_name())
        if not any(r.named == 1 and r.fit.quality >= _CONVINCING for r in ranked):
            ranked += self._weigh(self._candidates.by_waveform())
        ranked = [r for r in ranked if self._is_credible(r)]
        # Where a clock has lines named after it, and they frame its traffic, others are not its.
        claimed = {r.wiring.signals[0] for r in ranked if _is_named_bus(r) and r.fit.quality > 0.25}
        ranked = [r for r in ranked if r.wiring.signals[0] not in claimed or _is_named_bus(r)]
        # An analyzer's logic channels are finer than its analog copies of them.
        logic = [r for r in ranked if not any(signal.waveform for signal in r.wiring.signals)]
        if any(r.fit.writes for r in logic):
            ranked = logic
        distinct: dict[object, Ranked] = {}
        for one in sorted(ranked, key=lambda r: (-r.score, -r.fit.writes, -r.fit.frames)):
            distinct.setdefault(tuple(map(self._candidates.shape, one.wiring.signals)), one)
        return list(distinct.values())

    def _weigh(self, wirings: list[Wiring]) -> list[Ranked]:
        return [Ranked(wiring, self._fit(wiring), name_score(wiring)) for wiring in wirings]

    def _is_credible(self, one: Ranked) -> bool:
        chosen = all(self._fixed[: len(one.wiring.signals)])
        quality = one.fit.quality
        return chosen or one.named > 0.8 or quality >= 0.45 or (one.named >= 0.5 and quality > 0)

    def _why_none(self) -> str:
        active = [s for s in self._ahead.signals if len(self._ahead.trace(s).times) > 1]
        if len(active) <= _SIGNALS_TRIED_INVERTED:
            for flipped in (*combinations(active, 1), *combinations(active, 2)):
                inverted = self._inverted.symmetric_difference(flipped)
                trial = Candidates(self._ahead, self._fixed, self._links, inverted)
                for wiring in trial.by_waveform()[:8]:
                    if self._fit(wiring).quality >= _CONVINCING:
                        return (
                            "no bus was found, but one appears with a signal inverted, as when a "
                            f"probe is on the n leg; try {wiring.flags(self._lines)}"
                        )
        quiet = "" if active else " No signal ever changes; check the probes and the trigger."
        return (
            f"no signals look like a THL35xx bus. {self._lines.inventory()}{quiet} "
            "Name them with --clock and --data, and with --select for 3-wire"
        )


def _is_named_bus(one: Ranked) -> bool:
    return one.named == 1 and is_one_family(one.wiring)


def _is_rival(other: Ranked, best: Ranked) -> bool:
    if not other.fit.frames:
        return False
    own_clock = other.wiring.signals[0] is not best.wiring.signals[0]
    if own_clock and _is_named_bus(other) and _is_named_bus(best):
        # Choosing the cleaner of two buses would hide the very faults being looked for.
        return other.fit.quality >= 0.45 or best.score - other.score < _AS_GOOD
    return best.score - other.score < _AS_GOOD and 2 * other.fit.writes >= best.fit.writes
