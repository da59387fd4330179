"""The one cause that is not the host's: an analyzer too slow to see every clock pulse."""

from ..engine.bus import Bus
from ..model.results import Cause
from ..model.units import NS_PER_SECOND, format_rate

# Two samples in the shortest legal clock phase: 40 ns, and on 2-pair 25 ns.
_ENOUGH_HZ = {"3-wire": 50e6, "2-pair": 80e6}


def slow_analyzer(bus: Bus) -> Cause:
    clock = bus.names[0]
    if not bus.base.tick_ns:
        evidence = f"pulses of {clock} fall between the samples"
        return Cause("suspect-sample-rate", evidence, None, "sample three times as fast")
    rate = float(NS_PER_SECOND / (bus.base.sample * bus.base.tick_ns))
    return Cause(
        "suspect-sample-rate",
        f"at {format_rate(rate)}, pulses of {clock} fall between the analyzer's samples, so broken "
        "frames say nothing of the bus",
        None,
        f"sample at {format_rate(max(_ENOUGH_HZ[bus.wiring.link], 3 * rate))} or more, or slow the "
        "host's clock for the capture",
    )
