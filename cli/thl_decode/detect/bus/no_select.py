"""3-wire with no probe on CSn, as on a scope with two channels."""

import math
from itertools import pairwise

import numpy as np

from thl35xx.chips import Board
from thl35xx.transactions import is_a_write

from ...base.arrays import Array
from ...model.capture import Signal
from ...model.pauses import PAUSE, Pauses, ways_to_split
from ...readers.analog.levels import LOGIC_SWING_VOLTS
from .lines import Line
from .shapes import ends_in_a_pulse, whole_bytes

# In cycles: how far ahead of a burst, and after it, the made-up select moves.
_LEAD = 0.6
# A pause may be this many times the longest gap that was seen inside a frame.
_MOST_STRETCH = 4


def lacks_only_its_select(clock: Line, data: Line) -> bool:
    """Whether these two are SCK and SI, and not a 2-pair link."""
    shape = clock.as_clock
    if not shape.runs:
        return False
    headers, bursts = shape.clocks_between_headers(data), shape.burst_lengths()
    if ends_in_a_pulse(headers) and 2 * np.count_nonzero(bursts % 8) >= len(headers):
        return False
    if clock.is_named_for("3-wire") or data.is_named_for("3-wire"):
        return True
    if levels := clock.signal.waveform and clock.signal.waveform.levels:
        return levels.swing > LOGIC_SWING_VOLTS and whole_bytes(bursts)
    return whole_bytes(bursts) and not shape.has_a_header_in_each_pause(data)


def made_up_select(clock: Line, data: Line, is_inverted: bool) -> Signal:
    """It splits at the kind of pause that leaves the most bits in valid writes."""
    shape = clock.as_clock
    gaps, bits = np.diff(shape.rises), data.level_after(shape.rises).astype(np.uint8)
    splits = ways_to_split(gaps, PAUSE * shape.cycle)
    bounds = max(
        splits, key=lambda bounds: sum(_valid_bits(bits[a:b]) for a, b in pairwise(bounds))
    )
    pauses = np.array(bounds[1:-1], int) - 1
    inside = max(np.delete(gaps, pauses).max(initial=1), PAUSE * shape.cycle)
    least = min(math.sqrt(inside * gaps[pauses].min(initial=np.inf)), _MOST_STRETCH * inside)
    lead = max(round(_LEAD * shape.cycle), 1)
    return Signal(("CSn",), Pauses(clock.signal, int(not is_inverted), math.ceil(least), lead))


def _valid_bits(bits: Array) -> int:
    is_valid = not len(bits) % 8 and is_a_write(np.packbits(bits).tobytes(), Board())
    return len(bits) if is_valid else 0
