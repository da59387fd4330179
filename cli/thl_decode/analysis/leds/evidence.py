"""The frames behind each register's value: the latest of each kind, so memory stays flat."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from thl35xx.chips import GENERAL_CALL, LAST_DEVICE
from thl35xx.meaning import OUTPUT_ENABLE
from thl35xx.transactions import FIRST_VALUE

from ...model.frames import Event
from ...model.results import Finding, Frame

_REGISTER_ADDRESSES = 0x100
# Writes that are only assumed have times from this one on, in their order.
BEFORE_THE_CAPTURE = -(1 << 52)


@dataclass
class AddressHistory:
    """The latest frames to one address, by their first register and their length."""

    writes: dict[tuple[int, int], Frame] = field(default_factory=dict)
    lost: dict[tuple[int, int], Frame] = field(default_factory=dict)
    enabled: Frame | None = None
    # Whether any output was ever given a value other than 0.
    was_lit: bool = False


def _latest(frames: Iterable[Frame | None]) -> Frame | None:
    return max(filter(None, frames), key=lambda frame: frame.start_ns, default=None)


def _covering(frames: dict[tuple[int, int], Frame], register: int) -> list[Frame]:
    return [frame for (first, count), frame in frames.items() if first <= register < first + count]


def is_assumed(time_ns: float) -> bool:
    return time_ns < BEFORE_THE_CAPTURE / 2


def value_in(frame: Frame, register: int) -> int | None:
    place = FIRST_VALUE + register - (frame.register or 0)
    return frame.bytes[place] if place < len(frame.bytes) else None


class Evidence:
    def __init__(self, reset: Finding | None = None) -> None:
        """`reset` is the undervoltage since which it holds, if any."""
        self.reset = reset
        self._histories = [AddressHistory() for _ in range(LAST_DEVICE + 1)]
        self.first_to: dict[int, Frame] = {}
        # Any frame initializes a 2-pair input, even a bare header. A CSn pulse that is too short
        # may make none, so it is passed over.
        self.first_frame: Frame | None = None
        self.blind_spot: Finding | None = None

    def note_blind_spot(self, event: Event) -> None:
        """Of frames that a slow analyzer spoils, only the first has a finding."""
        findings = event.findings if isinstance(event, Frame) else (event,)
        if findings:
            self.blind_spot = findings[-1]

    def note(self, event: Frame) -> None:
        if not self.first_frame and "short-init" not in (found.code for found in event.findings):
            self.first_frame = event
        device, register = event.device, event.register
        if device is None or event.kind == "init":
            return
        self.first_to.setdefault(device, event)
        if device <= LAST_DEVICE and register is not None:
            self._note_addressed(self._histories[device], register, event)

    def direct_write(self, device: int, register: int) -> Frame | None:
        return _latest(_covering(self._histories[device].writes, register))

    def last_write(self, device: int, register: int) -> Frame | None:
        return _latest(self.direct_write(sent_to, register) for sent_to in (device, GENERAL_CALL))

    def lost_write(self, device: int, register: int) -> Frame | None:
        """A frame that tried to write this register after the last one that did."""
        lost = _latest(f for each in self._reaching(device) for f in _covering(each.lost, register))
        return lost if _latest([lost, self.last_write(device, register)]) is lost else None

    def last_enabled(self, device: int) -> Frame | None:
        return _latest(history.enabled for history in self._reaching(device))

    def was_lit(self, device: int) -> bool:
        return any(history.was_lit for history in self._reaching(device))

    def _reaching(self, device: int) -> tuple[AddressHistory, AddressHistory]:
        return self._histories[device], self._histories[GENERAL_CALL]

    @staticmethod
    def _note_addressed(history: AddressHistory, register: int, frame: Frame) -> None:
        written = len(frame.written)
        if written:
            history.writes[register, written] = frame
            if not register and frame.written[0] & OUTPUT_ENABLE:
                history.enabled = frame
            if not history.was_lit:
                history.was_lit = any(frame.written if register else frame.written[1:])
        if frame.findings:
            codes = {finding.code for finding in frame.findings}
            lost = len(frame.bytes) - FIRST_VALUE - written
            if codes & {"partial-byte", "short-frame"}:
                # The value that was begun, or was due next.
                lost += 1
            lost = min(lost, _REGISTER_ADDRESSES)
            if lost > 0:
                history.lost[register + written, lost] = frame
