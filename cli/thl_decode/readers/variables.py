"""What a VCD and its FST share: their variables, and what their writer says of itself."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from ..base.units import NS_PER_SECOND
from ..model.capture import Origin, Signal, Variable, stated_rate

# In the comments of a VCD that we saved.
EARLIER_WRITE = "thl-decode assumes the earlier write"
EXACT_TIMES = "saved with exact times"
_SIMULATORS = re.compile(
    r"icarus|ghdl|verilat\w+|modelsim|questa\w*|\bvcs\b|xcelium|xmsim|ncsim|aldec|riviera|"
    r"active-hdl|\bnvc\b|myhdl|amaranth|migen|systemc|\bxsim\b|\bisim\b|cxxrtl|yosys|cocotb|"
    rf"chisel\w*|treadle|\bcvc\b|\bsimulator\b|thl-decode generate|{EXACT_TIMES}",
    re.I,
)
_ANALYZERS = re.compile(
    r"\w*sigrok\w*|pulseview|dsview|saleae|chronovu|kingst\w*|digilent|waveforms\b|zeroplus|"
    r"logic ?analy[sz]er|logicport|ikalogic|scanastudio|\bols\b|vivado v|chipscope|signal ?tap|"
    r"litescope|glasgow|pig2vcd",
    re.I,
)
_STATED_RATE = re.compile(
    r"(?:channels at|sample ?rate\W{0,3})\s*([\d.]+\s*[kmg]?(?:hz|s/s))", re.I
)


def earlier_writes(remarks: str) -> list[str]:
    return re.findall(rf"{EARLIER_WRITE} ((?:all|[0-9A-F]{{2}}) R(?:[0-9A-F]{{2}} )+)", remarks)


def full_name(scopes: Iterable[str], declared: str) -> str:
    """The same for a VCD and its FST."""
    name = " ".join(declared.split()).replace(" [", "[")
    return ".".join([*filter(None, scopes), name])


def one_bit_signals(variables: Iterable[Variable]) -> list[Signal]:
    return [
        Signal(tuple(dict.fromkeys(n.removesuffix("[0:0]") for n in v.names)), (v.number, 0))
        for v in variables
        if v.is_logic and v.width == 1
    ]


def vectors(variables: Iterable[Variable]) -> list[Variable]:
    return [variable for variable in variables if variable.is_logic and variable.width > 1]


def origin_of(remarks: str, signals: Sequence[Signal]) -> tuple[Origin, str]:
    """What wrote a dump, and its name. A converter to FST keeps the VCD's $version."""
    if named := _SIMULATORS.search(remarks):
        return "simulator", named[0]
    if named := _ANALYZERS.search(remarks):
        return "analyzer", named[0]
    has_channels = any(re.search(r"(^|\.)Channel[_ ]\d+$", signal.name) for signal in signals[:64])
    return "analyzer" if has_channels else "unknown", ""


def stated_sample(remarks: str, tick_ns: Fraction | None) -> Fraction | None:
    """The sample period in ticks."""
    stated = _STATED_RATE.search(remarks)
    rate = stated_rate(stated[1]) if stated else None
    return NS_PER_SECOND / rate / tick_ns if rate and tick_ns else None
