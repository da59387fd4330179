"""Every finding of the link layer: its code, severity and wording."""

from .events import Finding

CATALOGUE = {
    "partial-byte": ("error", "{cause} {bits} into {byte}, so that byte was not written"),
    "missing-end-pulse": ("error", "no End Pulse followed {byte}, so {effect}"),
    "end-pulse-sda-low": (
        "error",
        "SDA was low when the End Pulse after {byte} rose, as in an I2C stop; {effect}",
    ),
    "sda-rise-while-scl-high": (
        "error",
        "SDA rose while SCL was high on bit {bit} of {byte}; it may move only while SCL is low. "
        "The bits are shown as latched",
    ),
    "unknown-level": (
        "error",
        "{line} was neither high nor low when the clock latched bit {bit} of {byte}, "
        "so nothing from there on counts as written",
    ),
    "short-init": (
        "warning",
        "CSn was low for {width} ns with no clocks, and an initialization pulse needs {needed} ns; "
        "no register changed",
    ),
    "end-pulse-unseen": (
        "warning",
        "no End Pulse was seen after {byte}, but a legal one can hide between these samples, "
        "so it may or may not have been written; sample at 50 MS/s or more",
    ),
    "unsure-first-bit": (
        "warning",
        "SCK rose in the same sample as CSn fell and the frame is not whole bytes, so that rise "
        "may not have been a bit; nothing counts as written. Sample faster",
    ),
    "unsure-data": (
        "warning",
        "SI moved in the same sample as SCK rose, perhaps just after it as in SPI mode 1, so the "
        "bits from {byte} on are not known. Sample faster",
    ),
    "unsure-header": (
        "warning",
        "SDA and SCL fell in one sample, and the samples allow both a header and data there; "
        "nothing from {byte} on counts as written. Sample faster",
    ),
    "too-slow": (
        "error",
        "clock pulses fell between the analyzer's samples, so what this frame wrote is unknown",
    ),
    "chatter": (
        "warning",
        "the clock's edges chatter, as slow edges with noise do at an analyzer's threshold, so "
        "what this frame wrote is unknown. Drop the short pulses with --glitch {width}. The chip "
        "may see them too, so look at the edges with a scope",
    ),
    "undersampled": (
        "warning",
        "a clock phase is only one sample long; no frame shows a lost pulse, but there is no "
        "margin. Sample faster, or give the true sample rate if it was estimated",
    ),
    "sda-not-reset": (
        "warning",
        "SDA is x until its first header, so that header has no fall and its frame is not decoded; "
        "reset SDA to 1",
    ),
    "hi-z": (
        "note",
        "both lines go undriven after traffic; at a chip's output that means an undervoltage "
        "reset, which clears its registers",
    ),
    "starts-mid-frame": (
        "note",
        "a frame was already under way, so it is not decoded; if the capture starts on the "
        "frame's first edge, use --triggered (in PulseView, say so in the options)",
    ),
    "ends-mid-frame": (
        "note",
        "the capture ends inside this frame; {byte} was not seen written",
    ),
    "extra-clock": (
        "note",
        "SCL rose twice after the last byte, with SDA high: read as a clean end, since a bridge "
        "may raise SCL before it adds its End Pulse (inferred)",
    ),
    "header-or-data": (
        "note",
        "SDA and SCL fell in the same sample, and only the clock's pace and whole frames "
        "told headers from data; sample faster to be sure",
    ),
    "capture-gap": ("note", "nothing was recorded for a time, so writes may be missing"),
}

# These are about the analyzer, so once is enough.
SHOWN_ONCE = ("too-slow", "chatter", "undersampled")


def finding(code: str, start: int, end: int, byte: int = 0, **facts: object) -> Finding:
    severity, wording = CATALOGUE[code]
    return Finding(code, severity, start, end, wording.format(byte="{byte}", **facts), byte)


def count_bits(bits: int) -> str:
    return "1 bit" if bits == 1 else "{} bits".format(bits)


def wording_of(found: Finding) -> str:
    """The finding's message, naming bytes by number and not by register."""
    byte = "the header" if found.byte < 0 else "byte {}".format(found.byte + 1)
    return str(found.wording).format(byte=byte)
