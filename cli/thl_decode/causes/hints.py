"""Likely causes when a capture looks wrong. They advise; the decode stays as it was asked for."""

from collections.abc import Iterator, Sequence

import numpy as np

from thl35xx_link.timebase import TimeBase

from ..model.findings import finding
from ..model.results import Finding
from ..model.steps import CLOCK, DATA, NOT_A_LEVEL, SELECT, Steps
from ..wiring.fit import Fit, Fitter
from ..wiring.inventory import Lines
from ..wiring.wiring import Wiring

_CLEAN = 0.8
_FASTEST_PHASE_NS = 50


def wiring_hints(
    wiring: Wiring, steps: Steps, fit: Fitter, lines: Lines, time_ns: float
) -> list[Finding]:
    clock, data = (lines.short_name(signal) for signal in wiring.signals[:2])
    if wiring.link == "3-wire" and _data_moves_while_clock_is_high(steps):
        return [finding("suspect-spi-mode", time_ns, clock=clock, data=data)]
    quality = fit(wiring).quality
    if quality >= _CLEAN:
        return []
    cause, better = max(_variants(wiring, lines), key=lambda variant: fit(variant[1]).quality)
    if fit(better).quality < max(_CLEAN, quality + 0.2):
        return []
    return [finding("suspect-wiring", time_ns, cause=cause, flags=better.flags(lines))]


def rate_hints(base: TimeBase, fit: Fit, time_ns: float) -> list[Finding]:
    """An aliased clock can look slow and clean, so `undersampled` does not catch every case."""
    too_slow = base.sample * (base.tick_ns or 0) >= _FASTEST_PHASE_NS
    return [finding("suspect-sample-rate", time_ns)] if too_slow and fit.broken else []


def why_no_frames(names: Sequence[str], moved: Sequence[bool]) -> str:
    dead = [name for name, has_moved in zip(names, moved) if not has_moved]
    if dead:
        verb = "changes" if len(dead) == 1 else "change"
        return f"{' and '.join(dead)} never {verb}; check the probes and the trigger"
    if len(names) == 3:
        return f"{names[2]} never falls; capture for longer, or trigger on its fall"
    return (
        f"{names[1]} never falls while {names[0]} is high, so there is no header; capture for "
        "longer, or if the link is 3-wire, name its CSn with --select"
    )


def _variants(wiring: Wiring, lines: Lines) -> Iterator[tuple[str, Wiring]]:
    signals = wiring.signals
    names = [lines.short_name(signal) for signal in signals]
    for one, other in ((0, 1), (0, 2), (1, 2))[: 2 * len(signals) - 3]:
        order = list(signals)
        order[one], order[other] = order[other], order[one]
        yield f"{names[one]} and {names[other]} look swapped", Wiring(tuple(order), wiring.inverted)
    reason = ", as with a probe on the n leg" if wiring.link == "2-pair" else ""
    for flipped in ([1], [0], [0, 1]) if wiring.link == "2-pair" else ([1], [2]):
        inverted = wiring.inverted.symmetric_difference(signals[line] for line in flipped)
        subject = " and ".join(names[line] for line in flipped)
        verb = "looks" if len(flipped) == 1 else "look"
        yield f"{subject} {verb} inverted{reason}", Wiring(signals, inverted)


def _data_moves_while_clock_is_high(steps: Steps) -> bool:
    words, moved = steps.words, steps.words ^ steps.before
    selected = (words | steps.before) & (NOT_A_LEVEL | SELECT) == 0
    moves = words[selected & (moved & DATA != 0)]
    clocked = np.count_nonzero(selected & (moved & CLOCK != 0)) >= 16
    return bool(clocked and len(moves) >= 4 and np.mean(moves & CLOCK) >= 0.8)
