"""Looking ahead until the bus and the resolution of its times are known."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from thl35xx_link.timebase import TimeBase

from ..causes.hints import rate_hints, wiring_hints
from ..engine.glitch import GlitchFilter
from ..model.capture import Changes, Signal
from ..model.errors import InputError
from ..model.findings import finding
from ..model.names import ROLES
from ..model.options import LINKS, Options
from ..model.results import Clock, Finding
from ..readers.source import Source
from ..sampling.resolution import Resolver, given_tick, usual_cycle
from ..wiring.candidates import by_promise
from ..wiring.choice import Chooser
from ..wiring.fit import Fitter
from ..wiring.inventory import Lines
from ..wiring.lookahead import Lookahead
from ..wiring.wiring import Wiring

_SIGNALS_LOOKED_AT = 256


@dataclass
class Bus:
    wiring: Wiring
    base: TimeBase
    resolution_source: str
    clock: Clock
    names: list[str]
    # The capture's first time, in ticks.
    start: int
    # A usual clock cycle, in ticks; 0 if the clock never ran.
    cycle: int
    remarks: list[Finding]


def find_bus(lines: Lines, source: Source, options: Options) -> Bus:
    chosen = (options.clock, options.data, options.select)
    fixed = [
        None if name is None else lines.named(name, f"--{role}")
        for role, name in zip(ROLES, chosen)
    ]
    given = [signal for signal in fixed if signal]
    if len(set(given)) < len(given):
        raise InputError("--clock, --data and --select must each name a different signal")
    inverted = frozenset(lines.named(name, "--invert") for name in options.invert)
    links = [link for link in LINKS if link == (options.link or link)]
    links = ["3-wire"] if options.select is not None else links

    capture = lines.capture
    watched = list(dict.fromkeys([*given, *inverted, *by_promise(lines.offered())]))
    ahead = Lookahead(watched[:_SIGNALS_LOOKED_AT])
    batches, _ = read_lines(lines, ahead.signals, options.glitch, given_tick(capture, options))
    for is_last in ahead.checkpoints(batches, source):
        resolver = Resolver(capture, options, ahead)
        fit = Fitter(ahead, resolver, options.triggered)
        chooser = Chooser(lines, ahead, fit, fixed, links, inverted)
        if is_last or chooser.is_settled():
            break
    wiring = chooser.choose()
    for signal in inverted - wiring.inverted:
        raise InputError(
            f"--invert {lines.short_name(signal)} is not part of the bus that was found; "
            "name the bus with --clock and --data"
        )

    steps = ahead.steps(wiring)
    base, resolution_source = resolver.resolve(wiring, steps)
    clock = Clock(base, capture.unit)
    start = int(steps.times[0]) if len(steps.times) else 0
    remarks = wiring_hints(wiring, steps, fit, lines, clock.ns(start))
    remarks += rate_hints(base, fit(wiring), clock.ns(start))
    if not base.tick_ns:
        remarks.append(finding("no-time-base", clock.ns(start)))
    if other := chooser.runner_up():
        names = ", ".join(map(lines.short_name, other.signals))
        remarks.append(finding("other-bus", clock.ns(start), other=names, flags=other.flags(lines)))
    names_of_bus = [lines.short_name(signal) for signal in wiring.signals]
    return Bus(
        wiring, base, resolution_source, clock, names_of_bus, start, usual_cycle(steps), remarks
    )


def read_lines(
    lines: Lines, signals: Sequence[Signal], glitch_ns: Fraction | None, tick_ns: Fraction | None
) -> tuple[Iterator[Changes], GlitchFilter | None]:
    if not glitch_ns:
        return lines.read(signals), None
    glitches = GlitchFilter(math.ceil(in_ticks(glitch_ns, tick_ns, "--glitch")), len(signals))
    return glitches.filter(lines.read(signals)), glitches


def in_ticks(ns: Fraction, tick_ns: Fraction | None, flag: str) -> Fraction:
    if not tick_ns:
        raise InputError(f"{flag} needs a time base, and the file has none; give one with --tick")
    return ns / tick_ns
