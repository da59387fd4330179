"""The datasheet's limits, and the rule that turns a margin into a verdict.

From THL3502 Rev.1.22, "Electrical Characteristics"; the THL3512 and THL3514 sheets give the
same values. The end points of the CSn timings are inferred from their names.
"""

from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fractions import Fraction

PASS = "pass"
FAIL = "fail"
UNRESOLVED = "unresolved"
NOT_OBSERVED = "not-observed"
BEST_TO_WORST = (NOT_OBSERVED, PASS, UNRESOLVED, FAIL)

Limit = namedtuple("Limit", "symbol what minimum maximum unit")

THREE_WIRE = (
    Limit("fSCK", "SCK period", 100, None, "ns"),
    Limit("tCH", "SCK high time", 40, None, "ns"),
    Limit("tCL", "SCK low time", 40, None, "ns"),
    Limit("tDVCH", "SI setup time", 10, None, "ns"),
    Limit("tCHDX", "SI hold time", 10, None, "ns"),
    Limit("tCHSL", "SCK rise to CSn fall", 40, None, "ns"),
    Limit("tSLCH", "CSn fall to SCK rise", 40, None, "ns"),
    Limit("tCHSH", "SCK rise to CSn rise", 40, None, "ns"),
    Limit("tSHCH", "CSn rise to SCK rise", 40, None, "ns"),
    Limit("tSHSL", "CSn high time", 200, None, "ns"),
)

# An output feeds the next chip's input, so these hold at both.
_SCL = (
    Limit("fSCL", "SCL period", 100, None, "ns"),
    Limit("tDAH", "SCL high time", 25, None, "ns"),
    Limit("tDAL", "SCL low time", 25, None, "ns"),
)
TWO_PAIR = {
    "input": _SCL
    + (
        Limit("tSTAH", "header hold time", 4, None, "ns"),
        Limit("tDSU", "SDA setup time", 4, None, "ns"),
        Limit("tDHO", "SDA hold time", 3, None, "ns"),
    ),
    "output": _SCL
    + (
        Limit("tSTAH", "header hold time", 6, 20, "ns"),
        Limit("tDSU", "SDA setup time", 6, 20, "ns"),
        Limit("tDHO", "SDA hold time", 5, None, "ns"),
        Limit("tPWE", "End Pulse width", 25, 70, "ns"),
    ),
}

INIT_PULSE = Limit("init", "initialization pulse", 200, None, "ns")
PROPAGATION = Limit("tPD", "SCL propagation delay", None, 30, "ns")

RISE_TIME = Limit("tr", "rise time, 20-80%", None, 10, "ns")
FALL_TIME = Limit("tf", "fall time, 80-20%", None, 10, "ns")
INPUT_SWING = Limit("VID", "differential input", 100, None, "mV")
OUTPUT_SWING = Limit("VOD", "differential output", 240, 480, "mV")
COMMON_MODE = Limit("VOC", "common-mode output", 1100, 1400, "mV")
SUPPLY = Limit("VDD", "supply voltage", 3000, 5500, "mV")
# The absolute maximum ratings of a digital input, in volts.
LEAST_INPUT_VOLTS, MOST_INPUT_VOLTS = -0.5, 6.0


def cmos_levels(vdd_mv: float) -> "tuple[Limit, Limit]":
    return (
        Limit("VIH", "input high level", round(0.7 * vdd_mv), None, "mV"),
        Limit("VIL", "input low level", None, round(0.3 * vdd_mv), "mV"),
    )


_ANALOG = (RISE_TIME, FALL_TIME, INPUT_SWING, OUTPUT_SWING, COMMON_MODE, SUPPLY) + cmos_levels(0)
SYMBOLS = tuple(
    limit.symbol for limit in THREE_WIRE + TWO_PAIR["output"] + (PROPAGATION,) + _ANALOG
)


def margin_of(limit: Limit, value: "Fraction", cycles: int = 1) -> "Fraction":
    """How far inside the limit a value lies. Over several cycles, the limit scales with them."""
    margins = []  # type: list[Fraction]
    if limit.minimum is not None:
        margins.append(value - limit.minimum * cycles)
    if limit.maximum is not None:
        margins.append(limit.maximum * cycles - value)
    return min(margins)


def verdict_of(margin: "Fraction", error: "Fraction") -> str:
    """Judge a margin whose true value is up to `error` away, either way."""
    if margin >= error:
        return PASS
    return FAIL if margin <= -error else UNRESOLVED
