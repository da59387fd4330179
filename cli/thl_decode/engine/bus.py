"""A wiring with its time base: all that decoding needs to know of a capture."""

import shlex
from dataclasses import dataclass

from thl35xx_link.timebase import TimeBase

from ..model.names import ROLES
from ..model.results import Clock
from ..wiring.wiring import Wiring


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

    @property
    def inverted_names(self) -> tuple[str, ...]:
        wiring = self.wiring
        return tuple(n for n, s in zip(self.names, wiring.signals) if s in wiring.inverted)

    @property
    def flags(self) -> str:
        """The flags that choose this bus and no other."""
        words = [("link", "2-pair")] if self.wiring.link == "2-pair" else []
        words += [*zip(ROLES, self.names), *(("invert", name) for name in self.inverted_names)]
        return " ".join(f"--{flag} {shlex.quote(name)}" for flag, name in words)
