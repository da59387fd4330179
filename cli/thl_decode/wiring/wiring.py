"""Which signals are the bus."""

import shlex
from dataclasses import dataclass

from thl35xx_link.link import Link
from thl35xx_link.three_wire import ThreeWire
from thl35xx_link.timebase import TimeBase
from thl35xx_link.timing import ALL_TIME
from thl35xx_link.two_pair import TwoPair

from ..model.capture import Signal
from ..model.names import ROLES
from ..model.steps import Stepper
from .inventory import Lines


@dataclass(frozen=True)
class Wiring:
    """`signals` is clock and data, and select if the link is 3-wire."""

    signals: tuple[Signal, ...]
    inverted: frozenset[Signal] = frozenset()

    @property
    def link(self) -> str:
        return ThreeWire.name if len(self.signals) == len(ROLES) else TwoPair.name

    def flags(self, lines: Lines) -> str:
        words = list(zip(ROLES, self.signals))
        words += [("invert", signal) for signal in self.signals if signal in self.inverted]
        names = [(flag, lines.short_name(signal)) for flag, signal in words]
        return " ".join(f"--{flag} {shlex.quote(name)}" for flag, name in names)

    def stepper(self) -> Stepper:
        return Stepper([signal in self.inverted for signal in self.signals])

    def machine(
        self,
        base: TimeBase,
        probe: str = "input",
        triggered: bool = False,
        window: tuple[float, float] = ALL_TIME,
    ) -> Link:
        if self.link == ThreeWire.name:
            return ThreeWire(base, triggered, window)
        return TwoPair(base, probe, triggered, window)
