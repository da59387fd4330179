"""What a signal's name says of its role on the bus."""

import re
from functools import lru_cache
from typing import NamedTuple

ROLES = ("clock", "data", "select")

# Words that name a role, and the link that they belong to; None for either.
_WORDS = (
    ("clock", "3-wire", r"sck|sclk|spi\d?_?clk"),
    ("clock", "2-pair", r"scl"),
    ("data", "3-wire", r"mosi|si|sdi|copi|pico|simo"),
    ("data", "2-pair", r"sda"),
    ("select", "3-wire", r"n?cs[nb]?|n?ss[nb]?|ssel|csel|chip_?select"),
    ("clock", None, r"clk|clock|ck"),
    ("data", None, r"data|dat|din|dout|sdo|di"),
    ("select", None, r"n?sel|select|n?ce[nb]?|enable"),
    ("other", None, r"miso|cipo|poci|n?rst|n?reset"),
)
_PATTERNS = [
    (role, link, re.compile(rf"(?<![a-z])(?:{words})(?=(?:in|out)?[pn]?(?![a-z]))"))
    for role, link, words in _WORDS
]
_LEG = re.compile(r"(.*?)[_ ]?(p|n|\+|-|pos|neg)")
_SAYS_NOTHING = {"", "n", "b", "i", "o", "r", "q", "w", "reg", "pad", "pin", "io", "spi"}
_OURS = re.compile(r"led|thl")


class Reading(NamedTuple):
    role: str | None
    link: str | None
    # What is left without the role's word. One bus's names have it in common.
    family: str
    negative_leg: bool

    def strength(self, role: str, link: str) -> float:
        """1 if the name says this role on this link, 0 if it says nothing, -1 if another role."""
        if self.negative_leg and self.role == "clock" and role == "select":
            # With MODE high, the pin SCL_INn is CSn.
            return 1
        if self.role == role:
            return 1 if self.link == link and not self.negative_leg else 0.5
        return -1 if self.link or self.role == "other" else 0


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
    text = leaf(name).lower()
    for role, link, pattern in _PATTERNS:
        if word := pattern.search(text):
            rest, leg = (
                leg_of(text[word.end() :]) if role != "select" else (text[word.end() :], None)
            )
            parts = re.split(r"[^a-z0-9]+", f"{text[: word.start()]}_{rest}")
            family = "_".join(part for part in parts if part not in _SAYS_NOTHING)
            return Reading(role, link, family, leg == "n")
    return Reading(None, None, text, False)


def is_ours(reading: Reading) -> bool:
    return bool(_OURS.search(reading.family))
