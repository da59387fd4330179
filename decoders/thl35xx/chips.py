"""The parts, and which of them sits at which address.

From the THL3502 Rev.1.22, THL3512 Rev.1.03 and THL3514 datasheets. The first page of the THL3504's
(Rev.1.10) gives its outputs and its 64-step brightness. The THL3501 and THL3503 are only named in
the THL3502 sheet. The registers of those three are inferred.
"""

from collections import namedtuple

GENERAL_CALL = 0x00
LAST_DEVICE = 0x3E
# With A0-A5 all high, a chip only repeats or bridges. No frame writes it, not even a general call.
BRIDGE_ONLY = 0x3F
INIT_DEVICE = 0xFF

# R00 is the control register and R01 sets OUT0, so the last register's number is `outputs`.
# `global_brightness` is None where it is not known. Iout [mA] = `current_factor` / REXT [kOhm].
Chip = namedtuple("Chip", "name outputs global_brightness current_factor inferred")

CHIPS = (
    Chip("THL3501", 16, True, None, True),
    Chip("THL3502", 24, True, None, False),
    Chip("THL3503", 16, True, None, True),
    Chip("THL3504", 24, True, None, True),
    Chip("THL3512", 24, False, None, False),
    Chip("THL3514", 24, False, 48, False),
)
# The bus does not tell the part.
UNKNOWN_CHIP = Chip("unknown", 24, None, None, False)
OUTPUTS_PER_REXT = 8
# Of a part that sets its current, for each output.
MOST_CURRENT_MA = 40


def chip_named(name: str) -> Chip:
    for chip in CHIPS + (UNKNOWN_CHIP,):
        if chip.name.lower() == name.strip().lower():
            return chip
    names = ", ".join(chip.name for chip in CHIPS)
    raise ValueError("{!r} is not a known part; choose from {}".format(name, names))


def parse_device(text: str, last: int = LAST_DEVICE) -> int:
    """An address as the datasheets write it: hexadecimal, or "all" for the general call."""
    digits = text.strip().lower()
    if digits == "all":
        return GENERAL_CALL
    digits = digits[2:] if digits.startswith("0x") else digits.rstrip("h")
    if 1 <= len(digits) <= 2 and all(digit in "0123456789abcdef" for digit in digits):
        device = int(digits, 16)
        if device <= last:
            return device
        if device == BRIDGE_ONLY:
            raise ValueError("a chip at 3F only repeats or bridges, and has no registers or LEDs")
    raise ValueError("{!r} is not a device address; use hex 01 to 3E, or all".format(text))


def lsb_first(byte: int) -> int:
    """The byte that arrives when a host shifts this one out from the wrong end."""
    return int("{:08b}".format(byte)[::-1], 2)


def device_name(device: int) -> str:
    return "all" if device == GENERAL_CALL else "{:02X}".format(device)


class Board:
    """The part at each address, from entries such as "THL3512" and "05=THL3501".

    With `is_complete`, there is no chip at any other address.
    """

    def __init__(self, entries: "list[str] | tuple[str, ...]" = (), is_complete: bool = False):
        self.is_complete = is_complete
        self.placed = {}  # type: dict[int, Chip]
        for entry in entries:
            address, _, name = entry.rpartition("=")
            device = parse_device(address, BRIDGE_ONLY) if address else GENERAL_CALL
            self.placed[device] = chip_named(name)
        self.placed.pop(BRIDGE_ONLY, None)
        self.default = self.placed.pop(GENERAL_CALL, UNKNOWN_CHIP)
        parts = list(self.placed.values()) + ([] if is_complete else [self.default])
        # A general call reaches every part, so it has the reach and the doubts of them all.
        self._called = parts[-1]._replace(outputs=max(part.outputs for part in parts))
        if len({part.global_brightness for part in parts}) > 1:
            self._called = self._called._replace(global_brightness=None)
        if is_complete and len({part.name for part in parts}) > 1:
            self._called = self._called._replace(name=UNKNOWN_CHIP.name)

    def has(self, device: int) -> bool:
        """Whether a frame to this address reaches a chip."""
        if self.is_complete:
            return device == GENERAL_CALL or device in self.placed
        return device <= LAST_DEVICE

    def chip_at(self, device: int) -> Chip:
        return self.placed.get(device, self.default) if device else self._called
