"""Bytes, frames and datasheet timing on the bus of THine's THL35xx LED drivers.
Stack the thl35xx decoder on this one to see devices, registers and values.

Wiring. 3-wire: CLK is SCK, DATA is SI, and CSn is assigned. 2-pair (LVDS): CLK is SCL and DATA
is SDA, each from its p leg or from a receiver, and CSn is left unassigned. X and GAP are for
sessions made by "thl-decode open", which marks unknown levels and unrecorded time on them.

Probe: "output" judges 2-pair by the limits of a chip's output, "input" by those of its input.

Triggered: the capture began on a frame's opening edge. Otherwise a frame that is already under
way is not decoded.

Exact: the times come from a simulator, so there is no sampling error. Otherwise a limit fails
only if it is missed by a whole sample; one that the samples cannot settle is marked unresolved,
at its worst case so far.

Sampled at: the analyzer's rate in Hz, or 0 for the capture's own. Set it for an imported VCD,
whose rate is only its timescale.

A 2-pair frame is over only when a header follows. When the bus rests, the end is drawn with a
question mark, which holds if the capture ends there or a header comes next.
"""

try:
    import sigrokdecode as _host  # noqa: F401
except ImportError:
    pass  # Outside sigrok, the state machines are used on their own.
else:
    from .pd import Decoder as Decoder
