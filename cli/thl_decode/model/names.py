"""What a signal's name says: its role on a bus, its family, and whose bus that is."""

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

ROLES = ("clock", "data", "select")
NO_BUS_ROLE = "other"

# Words that name a role, and the link that they belong to. With None, the word is too common
# to be believed on its own.
_WORDS = (
    ("clock", "3-wire", r"sck|sclk|spi\d?_?clk"),
    ("clock", "2-pair", r"scl"),
    ("data", "3-wire", r"mosi|si|sdi|copi|pico|simo"),
    ("data", "2-pair", r"sda"),
    ("select", "3-wire", r"n?cs[nb]?|n?ss[nb]?|ssel|csel|chip_?select"),
    (NO_BUS_ROLE, None, r"miso|cipo|poci|n?rst|n?reset|t?valid|t?ready|t?last|busy|done|start"),
    (NO_BUS_ROLE, None, r"req|ack|irq|uart|oe"),
    ("clock", None, r"clk|clock|ck"),
    ("data", None, r"data|dat|din|dout|sdo|di"),
    ("select", None, r"n?sel|select|n?ce[nb]?|enable"),
)
_PATTERNS = [
    (role, link, re.compile(rf"(?<![a-z])(?:{words})(?=(?:in|out)?[pn]?(?![a-z]))"))
    for role, link, words in _WORDS
]
_LEG = re.compile(r"(.*?)[_ ]?(p|n|\+|-|pos|neg)")
_SAYS_NOTHING = {"", "n", "b", "i", "o", "r", "q", "w", "v", "reg", "pad", "pin", "io", "spi"}
_OURS = re.compile(r"(?<![a-z])(led|thl)")
_PINS = re.compile(r"si|csn|s(cl|da)_(in|out)[pn]?")
_ANOTHER_CHIP = re.compile(
    r"(?<![a-z])(q?spi_?flash|flash|qspi|nor|nand|eeprom|[pf]?s?ram|dac|adc|codec|lcd|oled|tft|"
    r"epd|disp(lay)?|touch|sd(card)?|mmc|imu|accel|gyro|sensor|rtc|radio|lora|eth|jtag|swd)"
    r"(?![a-z])"
)


class Owner(IntEnum):
    """Whose a line is, by its names. A higher one is the better sign of our bus."""

    ANOTHER_CHIP = -1
    UNSAID = 0
    DATASHEET_PIN = 1
    OUR_SCOPE = 2
    OURS = 3


class Reading(NamedTuple):
    role: str | None
    link: str | None
    # What is left without the role's word. One bus's names have it in common.
    family: str
    negative_leg: bool
    scope: str


def leaf(name: str) -> str:
    return name.rpartition(".")[2] or name


def leg_of(name: str) -> tuple[str, str | None]:
    """A pair's name and "p" or "n", if this could be one leg of it."""
    found = _LEG.fullmatch(name.lower())
    if not found or found[0].endswith("in"):
        return name, None
    return found[1], "p" if found[2] in ("p", "+", "pos") else "n"


@lru_cache(1 << 14)
def read_name(name: str) -> Reading:
    scope, text = _scope_and_leaf(name)
    for role, link, pattern in _PATTERNS:
        if word := pattern.search(text):
            rest = text[word.end() :]
            rest, leg = (rest, None) if role == "select" else leg_of(rest)
            parts = re.split(r"[^a-z0-9]+", f"{text[: word.start()]}_{rest}")
            family = "_".join(part for part in parts if part not in _SAYS_NOTHING)
            return Reading(role, link, family, leg == "n", scope)
    return Reading(None, None, text, False, scope)


def owner_of(names: Iterable[str]) -> Owner:
    """A net that goes by our name and by another chip's is shared, and says nothing."""
    scopes, leaves = zip(*map(_scope_and_leaf, names))
    for texts, ours in ((leaves, Owner.OURS), (scopes, Owner.OUR_SCOPE)):
        # The innermost word counts: led_board.u_flash is the flash.
        said = {_innermost_owner(text, ours) for text in texts} - {Owner.UNSAID}
        if said:
            return said.pop() if len(said) == 1 else Owner.UNSAID
    return Owner.DATASHEET_PIN if any(map(_PINS.fullmatch, leaves)) else Owner.UNSAID


def _innermost_owner(text: str, ours: Owner) -> Owner:
    for part in reversed(re.split(r"[./|]", text)):
        if _ANOTHER_CHIP.search(part):
            return Owner.ANOTHER_CHIP
        if _OURS.search(part):
            return ours
    return Owner.UNSAID


def _scope_and_leaf(name: str) -> tuple[str, str]:
    """In lower case, with camelCase taken apart. Vivado and Quartus part scopes with / and |."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
    parts = re.fullmatch(r"(.*)[./|](.+)", text, re.S)
    return (parts[1], parts[2]) if parts else ("", text)
