"""The causes of single frames. They are tried in this order, and a frame gets the first that fits.

Those that the waveform shows directly come first. Wrong wiring comes early, as it makes frames that
look like any of the others by chance.
"""

from functools import partial

from . import clock_faults, routine_faults, select_faults, wiring_faults
from .repair import Finder

# This one is the analyzer's and not the host's, so it has no repair.
SLOW_ANALYZER = "suspect-sample-rate"

IN_THE_WAVEFORM: dict[str, Finder] = {
    "suspect-interrupted-write": select_faults.interrupted_write,
    "suspect-stuck-select": select_faults.stuck_select,
    "suspect-select-overlap": select_faults.select_overlap,
    "suspect-wiring": wiring_faults.wiring,
    "suspect-lost-first-bit": clock_faults.lost_first_bit,
    "suspect-early-select": select_faults.early_select,
    "suspect-spi-mode": clock_faults.spi_mode,
    "suspect-stray-clock": clock_faults.stray_clock,
    "suspect-clock-glitch": clock_faults.clock_glitch,
}
# These trust the host's routine, which means nothing if a habit spoils every frame.
_AGAINST_THE_ROUTINE: dict[str, Finder] = {
    "suspect-split-write": routine_faults.split_write,
    "suspect-joined-writes": routine_faults.joined_writes,
    **{
        code: partial(routine_faults.wrong_bytes, code)
        for code in ("suspect-word-length", "suspect-shifted-address", "suspect-bit-order")
    },
    "suspect-replaced-write": routine_faults.replaced_write,
}
FINDERS = IN_THE_WAVEFORM | _AGAINST_THE_ROUTINE
