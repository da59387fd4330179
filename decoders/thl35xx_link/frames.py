"""Gathering latched bits into bytes, and bytes into a frame. Both links do this alike."""

from .events import Finding, Frame
from .findings import finding


class OpenFrame:
    """A frame that has not ended yet. `bits` and `value` are those of the byte under way."""

    __slots__ = ("bits", "byte_start", "data", "findings", "known", "start", "value")

    def __init__(self, start: int):
        self.start = self.byte_start = start
        self.data = bytearray()
        self.bits = self.value = 0
        # The count of bytes ahead of the first unknown level, once there has been one.
        self.known = None  # type: int | None
        self.findings = ()  # type: tuple[Finding, ...]

    @property
    def rise_count(self) -> int:
        return 8 * len(self.data) + self.bits

    @property
    def known_bytes(self) -> int:
        return len(self.data) if self.known is None else self.known

    def latch(self, time: int, bit: int) -> None:
        """The most significant bit comes first."""
        if not self.bits:
            self.byte_start = time
        self.value = self.value << 1 | bit
        self.bits += 1
        if self.bits == 8:
            self.data.append(self.value)
            self.bits = self.value = 0

    def add_finding(self, code: str, start: int, end: int, **facts: object) -> None:
        """The finding is about the byte under way."""
        self.findings += (finding(code, start, end, len(self.data), **facts),)

    def ended(self, end: int, clean: bool, broke: "tuple[str, ...]", *ending: Finding) -> Frame:
        """A clean end makes the chip take the last byte. Otherwise that needs a further rise."""
        count, is_known = len(self.data), self.known is None
        known = count if self.known is None else self.known
        taken = count if clean or self.bits else max(count - 1, 0)
        # Frames are made in great numbers, and keywords would double the cost.
        return Frame(
            self.start,
            end,
            bytes(self.data),
            taken if taken < known else known,
            known,
            not is_known,
            clean and is_known,
            self.findings + ending,
            broke,
            False,
        )

    def cut(self, time: int, broke: "tuple[str, ...]") -> Frame:
        """The frame as it stands when the capture ends inside it."""
        count = len(self.data)
        unwritten = count if self.bits or not count else count - 1
        return self.ended(time, False, broke, finding("ends-mid-frame", time, time, unwritten))


def is_cut(frame: Frame) -> bool:
    return bool(frame.findings) and frame.findings[-1].code == "ends-mid-frame"
