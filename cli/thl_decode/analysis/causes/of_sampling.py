"""The one cause that is not the host's: an analyzer too slow to see every clock pulse."""

from ...engine.bus import Bus
from ...engine.decoder import TooSlow
from ...model.results import Cause
from ...model.units import NS_PER_SECOND, counted, format_rate
from .counts import evidence_text
from .kinds import SLOW_ANALYZER

# Two samples in the shortest legal clock phase: 40 ns, and on 2-pair 25 ns.
_ENOUGH_HZ = {"3-wire": 50e6, "2-pair": 80e6}


def slow_analyzer(bus: Bus, too_slow: TooSlow) -> Cause:
    what = f"pulses of {bus.clock_name} fall between the analyzer's samples"
    fix = "sample three times as fast"
    if bus.base.tick_ns:
        rate = float(NS_PER_SECOND / (bus.base.sample * bus.base.tick_ns))
        enough = format_rate(max(_ENOUGH_HZ[bus.wiring.link], 3 * rate))
        what += f" at {format_rate(rate)}, so the bus itself may be healthy"
        fix = f"sample at {enough} or more, or slow the host's clock for the capture"
    how_often = counted(too_slow.count, "frame")
    evidence = evidence_text(bus, how_often, too_slow.count, too_slow.times_ns[0], what)
    return Cause(SLOW_ANALYZER, evidence, None, fix, too_slow.count, tuple(too_slow.times_ns))
