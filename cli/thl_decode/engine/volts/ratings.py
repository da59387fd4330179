"""An input's absolute maximum ratings. Beyond them the chip may be damaged, whatever it reads."""

from collections.abc import Iterator

import numpy as np

from thl35xx_link.limits import LEAST_INPUT_VOLTS, MOST_INPUT_VOLTS

from ...model.results import Finding, Timescale
from ...model.waveform import Waveform
from ...readers.analog.waveforms import PairDifference
from ...verdict.codes import finding

# In deviations: how far noise alone carries one sample among millions.
_NOISE_RANGE = 6
_POINTS = 1000


def beyond_maximum(
    name: str, trace: Waveform, window: tuple[float, float], timescale: Timescale
) -> Iterator[Finding]:
    """The worst sample of a line. A differential probe does not show where its legs are."""
    legs = [trace.positive, trace.negative] if isinstance(trace, PairDifference) else [trace]
    for leg in (leg for leg in legs if leg.levels and not leg.is_differential):
        margin = _NOISE_RANGE * leg.levels.noise if leg.levels else 0
        least, most = LEAST_INPUT_VOLTS - margin, MOST_INPUT_VOLTS + margin
        first, last = leg.place_of(np.array(window)).clip(0, leg.count - 1).astype(int).tolist()
        places, volts = leg.outline(first, last + 1, _POINTS)
        excess = np.maximum(least - volts, volts - most)
        if excess.max() > 0:
            time_ns = timescale.ns(int(leg.ticks(places[[excess.argmax()]])[0]))
            yield finding("beyond-maximum", time_ns, line=name, volts=float(volts[excess.argmax()]))
            return
