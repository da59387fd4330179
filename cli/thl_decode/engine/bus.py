"""A wiring with its time base: all that decoding needs to know of a capture."""

from collections.abc import Iterator
from dataclasses import dataclass

from thl35xx_link.timebase import TimeBase

from ..base.shell import command_line
from ..base.units import NS_PER_SECOND, format_rate
from ..detect.bus.wiring import Wiring
from ..model.capture import Signal
from ..model.names import ROLES
from ..model.results import Finding, Timescale
from ..model.waveform import Waveform
from ..model.words import ESTIMATED
from ..verdict.codes import finding
from ..verdict.judge import Outcome

# Two samples in the shortest legal clock phase: 40 ns, and on 2-pair 25 ns.
_ENOUGH_HZ = {"3-wire": 50e6, "2-pair": 80e6}


@dataclass
class Bus:
    wiring: Wiring
    base: TimeBase
    resolution_source: str
    timescale: Timescale
    # Clock, data and, on 3-wire, select.
    names: list[str]
    # The capture's first time, in ticks.
    start: int
    # A usual clock cycle, in ticks; 0 if the clock never ran.
    cycle: int
    # Whether the file states a time unit that no host's clock could have.
    is_unit_set_aside: bool = False
    # A scope's channel that is named as the supply.
    supply: Signal | None = None
    # Whether the scope has a channel that is none of the bus's.
    has_spare_trace: bool = False
    # What the choice of lines rests on: flags, names or shapes.
    found_by: str = "flags"

    @property
    def is_three_wire(self) -> bool:
        return self.wiring.link == "3-wire"

    @property
    def clock_name(self) -> str:
        return self.names[0]

    @property
    def data_name(self) -> str:
        return self.names[1]

    @property
    def select_name(self) -> str:
        return self.names[2]

    @property
    def captured_select(self) -> str | None:
        return self.select_name if self.is_three_wire and not self.wiring.lacks_select else None

    @property
    def waveforms(self) -> list[Waveform]:
        return [signal.waveform for signal in self.wiring.signals if signal.waveform]

    @property
    def inverted_names(self) -> tuple[str, ...]:
        named = zip(self.names, self.wiring.signals)
        return tuple(name for name, signal in named if signal in self.wiring.inverted)

    @property
    def sample_rate_hz(self) -> float | None:
        sample_ns = self.base.sample * (self.base.tick_ns or 0)
        return float(NS_PER_SECOND / sample_ns) if sample_ns else None

    @property
    def sample_faster(self) -> str:
        """The advice for an analyzer that loses clock pulses."""
        if not self.sample_rate_hz:
            return "sample three times as fast"
        enough_hz = max(_ENOUGH_HZ[self.wiring.link], 3 * self.sample_rate_hz)
        return f"sample at {format_rate(enough_hz)} or more"

    def findings_of_the_time_base(self) -> Iterator[Finding]:
        start_ns = self.timescale.ns(self.start)
        if not self.base.tick_ns:
            yield finding("no-time-base", start_ns)
        if self.is_unit_set_aside:
            yield finding("unlikely-time-base", start_ns, clock=self.clock_name)

    def with_advice(self, outcome: Outcome) -> Outcome:
        """Adds what would settle a doubt about this bus's samples."""
        is_estimated = self.resolution_source == ESTIMATED
        return outcome._replace(sample_faster=self.sample_faster, rate_is_estimated=is_estimated)

    @property
    def flags(self) -> str:
        return command_line(self.flag_words)

    @property
    def flag_words(self) -> list[str]:
        """The flags that choose this bus and no other."""
        flags = [] if self.captured_select else [("link", self.wiring.link)]
        flags += zip(ROLES, self.names if self.captured_select else self.names[:2])
        flags += [("invert", name) for name in self.inverted_names]
        return [word for flag, value in flags for word in (f"--{flag}", value)]
