"""Bytes, frames and datasheet timing on the bus of THine's THL35xx LED drivers.
Stack the thl35xx decoder on this one to see devices, registers and values.

Wiring. 3-wire: CLK is SCK, DATA is SI, and CSn is assigned. 2-pair (LVDS): CLK is SCL and DATA
is SDA, each from its p leg or from a receiver, and CSn is left unassigned. X and GAP are for
sessions made by "thl-decode open", which marks unknown levels and unrecorded time on them.

Options.
- "2-pair is probed at a chip's": a chip's output has tighter limits than its input.
- "Capture starts on a frame's first edge": say yes if the analyzer triggered on that edge.
  Otherwise a frame that is already under way is not decoded.
- "Times are exact": say yes for a simulation. Otherwise a limit fails only if it is missed by a
  whole sample. One that the samples cannot settle is marked unresolved, at its worst case so far.
- "Analyzer's rate in Hz": set it for an imported VCD, whose rate is only its timescale.

A frame with an error or a failed limit is drawn in another colour.

A 2-pair frame is over only when a header follows. When the bus rests, the end is drawn with a
question mark, which holds if the capture ends there or a header comes next.
"""

try:
    import sigrokdecode as _host  # noqa: F401
except ImportError:
    pass  # Outside sigrok, the state machines are used on their own.
else:
    from .pd import Decoder as Decoder
