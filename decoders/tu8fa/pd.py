"""The sigrok adapter. It takes the DATA packets of the stock uart and spi decoders."""

import sigrokdecode as srd

from .commands import REMARKS, Namer, Word

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

BYTE, COMMAND, DATA = range(3)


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
    annotations = (("byte", "Byte"), ("command", "Command"), ("data", "Data"))
    # The bytes have a row of their own, so that an FD at the capture's very end is still shown.
    annotation_rows = (("bytes", "Bytes", (BYTE,)), ("commands", "Commands", (COMMAND, DATA)))

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        # One for each of uart's RX and TX, or of spi's MOSI and MISO.
        self._namers = (Namer(), Namer())

    def start(self) -> None:
        self._annotations = self.register(srd.OUTPUT_ANN)

    def decode(self, start: int, end: int, packet: "list[Any]") -> None:
        if packet[0] != "DATA":
            return
        if isinstance(packet[2], tuple):
            line, byte = packet[1], packet[2][0]
        else:
            line, byte = (1, packet[2]) if packet[1] is None else (0, packet[1])
        self.put(start, end, self._annotations, [BYTE, ["{:02X}".format(byte)]])
        for word in self._namers[line].read(start, end, byte):
            self.put(word.start, word.end, self._annotations, _annotation(word))


def _annotation(word: Word) -> "list[object]":
    codes = " ".join("{:02X}".format(code) for code in word.codes)
    if word.mnemonic is None:
        return [DATA, ["Data " + codes, codes]]
    labels = ["{} ({})".format(word.mnemonic, codes), word.mnemonic]
    if word.mnemonic in REMARKS:
        labels.insert(0, "{}: {}".format(labels[0], REMARKS[word.mnemonic]))
    return [COMMAND, labels]
