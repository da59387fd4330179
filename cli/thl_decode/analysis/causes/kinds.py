"""Every cause. They are tried in this order, and a frame gets the first that explains it.

Those that the waveform shows directly come first, and those that only the bytes suggest come last.
Wrong wiring comes early, as it makes frames that look like any of the others by chance.
"""

from . import byte_faults, clock_faults, routine_faults, select_faults, wiring_faults
from .repair import Finder

# This one is the analyzer's and not the host's, so it has no repair.
SLOW_ANALYZER = "suspect-sample-rate"

FINDERS: dict[str, Finder] = {
    "suspect-stuck-select": select_faults.stuck_select,
    "suspect-select-overlap": select_faults.select_overlap,
    "suspect-wiring": wiring_faults.wiring,
    "suspect-lost-first-bit": clock_faults.lost_first_bit,
    "suspect-early-select": select_faults.early_select,
    "suspect-spi-mode": clock_faults.spi_mode,
    "suspect-select-per-word": select_faults.select_per_word,
    "suspect-split-write": routine_faults.split_write,
    "suspect-joined-writes": routine_faults.joined_writes,
    "suspect-stray-clock": clock_faults.stray_clock,
    "suspect-clock-glitch": clock_faults.clock_glitch,
    "suspect-word-length": byte_faults.word_length,
    "suspect-shifted-address": byte_faults.shifted_address,
    "suspect-register-first": byte_faults.register_first,
    "suspect-bit-order": byte_faults.bit_order,
    "suspect-padding": byte_faults.padding,
    "suspect-byte-order": byte_faults.byte_order,
    "suspect-replaced-write": routine_faults.replaced_write,
}
# With no probe on CSn, only the causes that do not speak of it can be told.
WITHOUT_A_SELECT = {
    code: find for code, find in FINDERS.items() if find.__module__ == byte_faults.__name__
}
