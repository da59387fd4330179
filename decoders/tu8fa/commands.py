"""The command codes in the TU8FA0309AA datasheet, and finding them in a row of bytes."""

from collections import namedtuple

FASTEST_CLOCK_HZ = 25 * 10**6
SHORTEST_PULSE_NS = 20
PREFIX = 0xFD
COMMANDS = {
    (0xF1,): "RSU",
    (0xF2,): "RSL",
    (0xF3,): "GSU",
    (0xF4,): "GSL",
    (0xF5,): "BSU",
    (0xF6,): "BSL",
    (0xF7,): "WSU",
    (0xFB,): "CIA",
    (0xFC,): "RDS",
    (0xFF,): "IDS",
    (PREFIX, 0xF0): "APS",
    (PREFIX, 0x3C): "CLK",
    (PREFIX, 0xC3): "CAA",
    (PREFIX, 0xA5): "DC1",
    (PREFIX, 0x5A): "DC2",
}  # type: dict[tuple[int, ...], str]
# All that the sheet says of any of them.
REMARKS = {
    "CIA": "not on the 16-channel part",
    "DC1": "open-LED detection",
    "DC2": "16-channel part only",
    "RDS": "read the open-LED status",
}

# `mnemonic` is None for data.
Word = namedtuple("Word", "start end codes mnemonic")


def too_fast_clock(
    first_rise: int, last_rise: int, cycles: int, sample_rate: int
) -> "float | None":
    """The synchronous clock in Hz, if it is over the limit even when the span is a sample short."""
    span = last_rise - first_rise
    if span > 0 and cycles * sample_rate > FASTEST_CLOCK_HZ * (span + 1):
        return cycles * sample_rate / span
    return None


def has_short_pulse(rises: "list[int]", sample_rate: int) -> bool:
    """Only one edge of each cycle is known. A cycle under twice the width has a short pulse."""
    cycles = [rises[n] - rises[n - 1] for n in range(1, len(rises))]
    return any((cycle + 1) * 10**9 < 2 * SHORTEST_PULSE_NS * sample_rate for cycle in cycles)


class Namer:
    def __init__(self) -> None:
        self._prefix = None  # type: Word | None

    def read(self, start: int, end: int, byte: int) -> "list[Word]":
        """An FD gives nothing until the next byte tells whether it began a command."""
        if self._prefix and (PREFIX, byte) in COMMANDS:
            start, self._prefix = self._prefix.start, None
            return [Word(start, end, (PREFIX, byte), COMMANDS[PREFIX, byte])]
        words, self._prefix = [self._prefix] if self._prefix else [], None
        word = Word(start, end, (byte,), COMMANDS.get((byte,)))
        if byte == PREFIX:
            self._prefix = word
            return words
        return words + [word]
