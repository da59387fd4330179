"""The sigrok adapter. It takes the DATA packets of the stock uart and spi decoders."""

import sigrokdecode as srd

from .commands import (
    FASTEST_CLOCK_HZ,
    REMARKS,
    SHORTEST_PULSE_NS,
    Namer,
    Word,
    has_short_pulse,
    too_fast_clock,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

BYTE, COMMAND, DATA, VIOLATION, RETURNED = range(5)
# DSView takes a colour's number ahead of a class, and sigrok refuses one.
DSVIEW_RED = ("0",) if hasattr(srd.Decoder, "printlog") else ()


class Decoder(srd.Decoder):
    api_version = 3
    id = "tu8fa"
    name = "TU8FA"
    longname = "Terachips TU8FA0309AA LED driver"
    desc = "Command names only; framing and payloads are unknown."
    license = "mit"
    inputs = ["uart", "spi"]
    outputs = []  # type: list[str]
    tags = ["IC", "Lighting"]
    # pysigrok-cli reads this of every decoder.
    options = ()  # type: Any
    annotations = (
        ("byte", "Byte"),
        ("command", "Command"),
        ("data", "Data"),
        DSVIEW_RED + ("violation", "Failed limit"),
        ("returned", "Returned byte"),
    )
    # The bytes have a row of their own, so that an FD at the capture's very end is still shown.
    annotation_rows = (
        ("bytes", "Bytes", (BYTE,)),
        ("commands", "Commands", (COMMAND, DATA)),
        ("returns", "Returned", (RETURNED,)),
        ("timing", "Timing", (VIOLATION,)),
    )

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        # One for each of uart's RX and TX, or of spi's MOSI and MISO.
        self._namers = (Namer(), Namer())
        self._rate = 0
        # The edge that latched the last bit of the byte before.
        self._last_edge = None  # type: int | None

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self._rate = value

    def start(self) -> None:
        self._annotations = self.register(srd.OUTPUT_ANN)

    def decode(self, start: int, end: int, packet: "list[Any]") -> None:
        if packet[0] == "BITS":
            self._check_clock(start, end, packet[1] or packet[2])
        if packet[0] != "DATA":
            return
        if isinstance(packet[2], tuple):
            line, byte = packet[1], packet[2][0]
        else:
            mosi, miso = packet[1], packet[2]
            line, byte = (1, miso) if mosi is None else (0, mosi)
            if mosi is not None and miso is not None:
                # It may be a status, so it is not looked up as a command.
                self.put(start, end, self._annotations, [RETURNED, ["{:02X}".format(miso)]])
        self.put(start, end, self._annotations, [BYTE, ["{:02X}".format(byte)]])
        for word in self._namers[line].read(start, end, byte):
            self.put(word.start, word.end, self._annotations, _annotation(word))

    def _check_clock(self, start: int, end: int, bits: "list[list[int]]") -> None:
        """Only spi gives BITS: each as its value, the clock edge that latched it, and its end."""
        edges = sorted(bit[1] for bit in bits)
        before, self._last_edge = self._last_edge, edges[-1]
        if before is not None and has_short_pulse([before, edges[0]], self._rate):
            self._show_short_pulse(before, edges[0], " between two bytes")
        hertz = too_fast_clock(edges[0], edges[-1], len(edges) - 1, self._rate)
        if hertz:
            label = "SCLKI {:.3g} MHz > {} MHz".format(hertz / 1e6, FASTEST_CLOCK_HZ // 10**6)
            self.put(start, end, self._annotations, [VIOLATION, [label, "SCLKI", "!"]])
        elif has_short_pulse(edges, self._rate):
            self._show_short_pulse(start, end, "")

    def _show_short_pulse(self, start: int, end: int, where: str) -> None:
        label = "TWT: an SCLKI pulse{} is under {} ns".format(where, SHORTEST_PULSE_NS)
        self.put(start, end, self._annotations, [VIOLATION, [label, "TWT", "!"]])


def _annotation(word: Word) -> "list[object]":
    codes = " ".join("{:02X}".format(code) for code in word.codes)
    if word.mnemonic is None:
        return [DATA, ["Data " + codes, codes]]
    labels = ["{} ({})".format(word.mnemonic, codes), word.mnemonic]
    if word.mnemonic in REMARKS:
        labels.insert(0, "{}: {}".format(labels[0], REMARKS[word.mnemonic]))
    return [COMMAND, labels]
