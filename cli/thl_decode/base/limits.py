"""Where reading stops, set well above what instruments and simulators write."""

MIB = 1 << 20

VCD_HEADER_BYTES = 128 * MIB
VCD_VARIABLES = 1_000_000
VCD_IDENTIFIER_BYTES = 256
TOKEN_BYTES = 4 * MIB
TABLE_HEADER_LINES = 1000
TABLE_LINE_BYTES = 64 << 10
CHANNELS = 1024
ZIP_SETTINGS_BYTES = 8 * MIB
# Sessions come in members of a few MiB; only very old ones keep all samples in one.
ZIP_MEMBER_BYTES = 512 * MIB
ZIP_UNPACKED_BYTES = 16 << 30
ANALOG_SAMPLES = 2_000_000_000
# Text that shrinks this far repeats itself and nothing else.
GZIP_RATIO = 400
GZIP_RATIO_APPLIES_FROM = 64 * MIB
