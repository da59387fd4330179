"""Which signals are a bus."""

from dataclasses import dataclass

from ...model.capture import Signal
from ...model.names import ROLES
from ...model.pauses import Pauses
from ...model.steps import Stepper


@dataclass(frozen=True)
class Wiring:
    """`signals` is clock and data, and select if the link is 3-wire."""

    signals: tuple[Signal, ...]
    inverted: frozenset[Signal] = frozenset()

    @property
    def link(self) -> str:
        return "3-wire" if len(self.signals) == len(ROLES) else "2-pair"

    @property
    def lacks_select(self) -> bool:
        """Whether it is 3-wire with no probe on CSn."""
        return isinstance(self.signals[-1].key, Pauses)

    def stepper(self) -> Stepper:
        return Stepper([signal in self.inverted for signal in self.signals])
