"""Every cause. They are tried in this order, and a frame gets the first that explains it.

Those that the waveform shows directly come first, and those that only the bytes suggest come last.
Wrong wiring comes early, as it makes frames that look like any of the others by chance.
"""

from . import of_bytes, of_clock, of_lines, of_routine, of_select
from .repair import Finder

# This one is the analyzer's and not the host's, so it has no repair.
SLOW_ANALYZER = "suspect-sample-rate"

FINDERS: dict[str, Finder] = {
    "suspect-stuck-select": of_select.stuck_select,
    "suspect-select-overlap": of_select.select_overlap,
    "suspect-wiring": of_lines.wiring,
    "suspect-lost-first-bit": of_clock.lost_first_bit,
    "suspect-early-select": of_select.early_select,
    "suspect-spi-mode": of_clock.spi_mode,
    "suspect-select-per-word": of_select.select_per_word,
    "suspect-split-write": of_routine.split_write,
    "suspect-joined-writes": of_routine.joined_writes,
    "suspect-stray-clock": of_clock.stray_clock,
    "suspect-clock-glitch": of_clock.clock_glitch,
    "suspect-word-length": of_bytes.word_length,
    "suspect-shifted-address": of_bytes.shifted_address,
    "suspect-register-first": of_bytes.register_first,
    "suspect-bit-order": of_bytes.bit_order,
    "suspect-padding": of_bytes.padding,
    "suspect-byte-order": of_bytes.byte_order,
    "suspect-replaced-write": of_routine.replaced_write,
}
CAUSES = (*FINDERS, SLOW_ANALYZER)
