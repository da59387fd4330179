"""What a signal's name says: its role on a bus, its family, and whose bus that is."""

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

ROLES = ("clock", "data", "select")
# The datasheet's names for each link's pins, in the order of ROLES.
PIN_NAMES = {"3-wire": ("SCK", "SI", "CSn"), "2-pair": ("SCL", "SDA")}
NO_BUS_ROLE = "other"
# A name with led in it and no role may be an LED's own, as status_led is.
MAYBE_AN_LED = "led"
# A system clock has an alias in every module.
NAMES_READ = 32

# The words that name a role. A clear word has a link. A weak word has None, as it is too common
# to be believed on its own.
_WORDS = (
    ("clock", "3-wire", r"sck|sclk"),
    ("clock", "2-pair", r"scl"),
    ("data", "3-wire", r"mosi|copi|pico|simo|si|sdi|sdo"),
    ("data", "2-pair", r"sda"),
    ("select", "3-wire", r"n?cs[nb]?|n?ss[nb]?|ssel|csel|sen|npcs|(?:chip|slave)_?sel(?:ect)?"),
    ("clock", None, r"clk|clock|ck"),
    ("data", None, r"data|dat|din|dout|di|io0|dq0"),
    ("select", None, r"n?sel|select|n?ce[nb]?|enable|latch|load"),
    (NO_BUS_ROLE, None, r"n?rst|n?reset|t?valid|t?ready|t?last|busy|done"),
    (NO_BUS_ROLE, None, r"start|req|ack|irq|uart|oe"),
)
_ANY_WORD = "|".join(f"({words})" for _, _, words in _WORDS)
# What a chip sends back. Ours sends nothing, so this outweighs any other word in the name.
_REPLY = re.compile(r"(?<![a-z])(?:miso|cipo|poci|somi)(?=(?:in|out)?(?![a-z]))")
_FROM_THE_HOST = re.compile(r"mosi|copi|pico|simo")
_ROLE_WORD = re.compile(rf"(?<![a-z])(?:{_ANY_WORD})(?=(?:in|out)?[pn]?(?![a-z]))")
# After a role's word, these name a signal about the line: sck_en, sda_t, cs_count.
_CONTROL_WORDS = re.compile(r"en[ab]?|oe[nb]|t|tri|mode|cnt|(ris|fall|count|div)\w*|\w*edges?")
# These mark a register behind a pin, or a synchronizer's copy of it.
_INNER_WORDS = re.compile(r"(?:r|q|d|ff|reg|int|sync\w*|meta|dly|next|nxt|prev)\d?|s\d")
_DIRECTIONS = ("in", "out", "i", "o")
_FILLER_WORDS = {"", "n", "b", "l", "w", "v", "pad", "pin", "io", "spi"}
_LEG = re.compile(r"(.*?)[_ ]?(p|n|\+|-|pos|neg)")
_ACTIVE_LOW = re.compile(r"n.*|(cs|ss|ce)[nb]")
_LED = re.compile(r"(?<![a-z])led")
_OURS = re.compile(r"(?<![a-z])(led|thl)")
_PINS = re.compile(r"si|csn|s(cl|da)_(in|out)[pn]?")
_ANOTHER_CHIP = re.compile(
    r"(?<![a-z])(q?spi_?flash|flash|qspi|nor|nand|(eep)?rom|[pf]?s?ram|dac|adc|codec|lcd|oled|tft|"
    r"epd|disp(lay)?|touch|sd(card)?|mmc|imu|accel|gyro|sensor|rtc|radio|lora|nfc|eth|jtag|swd)"
    r"(?![a-z])"
)


class Owner(IntEnum):
    """Whose a line is, by its names. A higher one is the better sign of our bus."""

    ANOTHER_CHIP = -1
    UNSAID = 0
    DATASHEET_PIN = 1
    OUR_SCOPE = 2
    OURS = 3


class Name(NamedTuple):
    """A name without its scopes, taken apart. In `led_sck2_o` the family is led."""

    role: str | None
    # The link that a clear word belongs to. None for a weak word.
    link: str | None = None
    # The role's own word, such as sck.
    word: str = ""
    family: str = ""
    # These two tell the ports of one family apart.
    number: str = ""
    direction: str = ""
    is_negative_leg: bool = False
    is_inner: bool = False
    is_vector_bit: bool = False
    # Whether it says pin or pad, and whether it says that it is active low, as cs_n and ncs do.
    says_pin: bool = False
    is_active_low: bool = False
    is_reply: bool = False

    @property
    def is_from_the_host(self) -> bool:
        """Words such as sdi and dout depend on the point of view, and mosi does not."""
        return bool(_FROM_THE_HOST.fullmatch(self.word))

    @property
    def is_spelled_out(self) -> bool:
        """Beside a cs or ss, slave_select is usually the input that chooses a chip."""
        return self.word.startswith(("chip", "slave"))


def leaf(name: str) -> str:
    return name.rpartition(".")[2] or name


def scope_and_leaf(name: str) -> tuple[str, str]:
    """Vivado and Quartus separate scopes with / and |."""
    cut = max(name.rfind(mark, 0, -1) for mark in "./|")
    return name[: max(cut, 0)], name[cut + 1 :]


def depth_of(scope: str) -> int:
    return 1 + scope.count(".") + scope.count("/") + scope.count("|") if scope else 0


def least_depth(names: Iterable[str]) -> int:
    return min(depth_of(scope_and_leaf(name)[0]) for name in names)


def is_supply(name: str) -> bool:
    return bool(re.search(r"(?<![a-z])v(dd|cc)(?![a-z])", name.lower()))


def supply_rank(name: str) -> int | None:
    """How surely it is the chip's own; 0 is the surest. None for the LEDs' rail, or a core's."""
    text = name.strip().lower()
    if not is_supply(text) or re.search(r"led|core|(?<![\d.])[12]\dv", text):
        return None
    return 0 if text in ("vdd", "vcc") else 1 if "thl" in text else 2


def leg_of(name: str) -> tuple[str, str | None]:
    """A pair's name and "p" or "n", if this could be one leg of it."""
    found = _LEG.fullmatch(name.lower())
    if not found or found[0].endswith("in"):
        return name, None
    return found[1], "p" if found[2] in ("p", "+", "pos") else "n"


@lru_cache(1 << 14)
def read_name(name: str) -> Name:
    """Reads a name that has no scopes. Its last role word counts: data_clk is a clock."""
    text = _lower_case(name)
    if _REPLY.search(text) and not _FROM_THE_HOST.search(text):
        return Name(NO_BUS_ROLE, is_reply=True)
    words = list(_ROLE_WORD.finditer(text))
    if not words:
        return Name(MAYBE_AN_LED if _LED.search(text) else None)
    word = words[-1]
    role, link, _ = _WORDS[(word.lastindex or 0) - 1]
    before, after = text[: word.start()], text[word.end() :]
    if role == "clock" and re.search(r"spi\d*_$", before):
        link = link or "3-wire"
    is_vector_bit = after.endswith("]")
    after, leg = (after, None) if role == "select" else leg_of(after)
    prefixes, suffixes = (re.split(r"[^a-z0-9]+", part) for part in (before, after))
    if any(map(_CONTROL_WORDS.fullmatch, suffixes)) or (is_vector_bit and not link):
        return Name(None if is_vector_bit else NO_BUS_ROLE)

    numbers = [part for part in suffixes if part.isdigit()]
    parts = [part for part in prefixes + suffixes if part not in (*_FILLER_WORDS, *numbers)]
    directions = [part for part in parts if part in _DIRECTIONS]
    inner = [part for part in parts if _INNER_WORDS.fullmatch(part)]
    return Name(
        role=role,
        link=link,
        word=word[0],
        family="_".join(part for part in parts if part not in (*directions, *inner)),
        number="_".join(numbers),
        direction=directions[0] if directions else "",
        is_negative_leg=leg == "n",
        is_inner=bool(inner),
        is_vector_bit=is_vector_bit,
        says_pin=not {"pin", "pad"}.isdisjoint(prefixes + suffixes),
        is_active_low=bool(_ACTIVE_LOW.fullmatch(word[0]))
        or not {"n", "b", "l"}.isdisjoint(suffixes),
    )


def owner_of(names: Iterable[str]) -> Owner:
    """A net that goes by our name and by another chip's is shared, and says nothing."""
    scopes, leaves = zip(*(scope_and_leaf(_lower_case(name)) for name in names))
    leaves = tuple(
        text for text in leaves if read_name(text).role not in (NO_BUS_ROLE, MAYBE_AN_LED)
    )
    for texts, ours in ((leaves, Owner.OURS), (scopes, Owner.OUR_SCOPE)):
        said = {_innermost_owner(text, ours) for text in texts} - {Owner.UNSAID}
        if said:
            return said.pop() if len(said) == 1 else Owner.UNSAID
    return Owner.DATASHEET_PIN if any(map(_PINS.fullmatch, leaves)) else Owner.UNSAID


def _innermost_owner(text: str, ours: Owner) -> Owner:
    """led_board.u_flash is the flash."""
    for part in reversed(re.split(r"[./|]", text)):
        if _ANOTHER_CHIP.search(part):
            return Owner.ANOTHER_CHIP
        if _OURS.search(part):
            return ours
    return Owner.UNSAID


def _lower_case(name: str) -> str:
    """The name in lower case, with camelCase and SPICLK split into words."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
    return re.sub(r"(spi\d*)(?=s?cl?k|cs|ss|mosi|miso)", r"\1_", text)
