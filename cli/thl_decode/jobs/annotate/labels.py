"""What the text signals say."""

from collections.abc import Iterator
from functools import lru_cache

from thl35xx.chips import GENERAL_CALL, LAST_DEVICE, device_name
from thl35xx.meaning import PERCENT_OF_VALUE, describe_control, describe_output, register_range
from thl35xx.transactions import FIRST_VALUE
from thl35xx_link.annotations import measurement_labels
from thl35xx_link.events import Measurement

from ...base.arrays import Array
from ...base.text import printable
from ...base.units import format_time
from ...model import words
from ...model.frames import BusFrame
from ...model.results import Finding, Timing
from ...session.session import Session
from ...verdict.codes import CODES
from ...verdict.last_line import describe_outcome
from .spans import Span

SIGNALS = ("frame", "byte", "meaning", "finding", "failed_limit", "result")
_FRAME, _BYTE, _MEANING, _FINDING, _FAILED_LIMIT, _RESULT = range(len(SIGNALS))


class Labels:
    def __init__(self, session: Session) -> None:
        self._session, self._bus = session, session.bus
        self._meaning_of_value = lru_cache(1 << 16)(self._describe_value)
        # The findings about the capture as a whole.
        self._timeless: list[str] = []

    def of_frame(self, frame: BusFrame, rises: Array) -> Iterator[Span]:
        """`rises` are the clock's, inside the frame."""
        yield Span(frame.start, frame.end, _FRAME, _describe_frame(frame))
        # As in PulseView, a byte lasts until half a cycle after its last rise.
        ends = rises[7::8] + (rises[7::8] - rises[6:-1:8]) // 2
        for index, (byte, start, end) in enumerate(
            zip(frame.bytes, rises[::8].tolist(), ends.tolist())
        ):
            yield Span(start, end, _BYTE, f"{byte:02X}")
            yield Span(start, end, _MEANING, self._meaning(frame, index))
        for found in frame.findings:
            yield from self.of_finding(found)

    def of_finding(self, found: Finding) -> Iterator[Span]:
        text = printable(f"{found.code}: {found.message}")
        if CODES[found.code].has_time:
            yield self._span(found.time_ns, found.end_ns, _FINDING, text)
        else:
            self._timeless.append(text)

    def of_interval(self, failed: Measurement) -> Span:
        text = measurement_labels(failed, self._bus.base, provisional=False)[0]
        return Span(failed.start, failed.end, _FAILED_LIMIT, text)

    def of_worst(self, limit: Timing) -> Span:
        assert limit.worst is not None and limit.time_ns is not None
        worst, needed = words.amount(limit.worst, limit.unit), words.requirement(limit)
        text = f"{limit.symbol} {worst} at its worst, and must be {needed}"
        return self._span(limit.time_ns, limit.end_ns or limit.time_ns, _FAILED_LIMIT, text)

    def result(self) -> str:
        session = self._session
        description = describe_outcome(session.outcome, session.tally, session.timing)
        return printable(f"{session.outcome.headline.upper()}: {description}")

    def shifted_axis(self, start: int) -> list[str]:
        """Viewers show no time before 0."""
        zero = format_time(self._bus.timescale.ns(start))
        return [f"A viewer's time 0 is {zero} in the capture"] if start < 0 else []

    def of_the_whole(self, start: int, end: int) -> list[Span]:
        causes = [printable(f"Likely cause: {cause.what}") for cause in self._session.causes]
        texts = [self.result(), *self.shifted_axis(start), *causes, *self._timeless]
        return [Span(start, end, _RESULT, text) for text in texts]

    def _span(self, start_ns: float, end_ns: float, signal: int, text: str) -> Span:
        """What has no length of its own lasts a clock cycle, so that it can be seen."""
        start, end = (round(ns / self._bus.timescale.ns(1)) for ns in (start_ns, end_ns))
        return Span(start, end if end > start else start + self._bus.cycle, signal, text)

    def _meaning(self, frame: BusFrame, index: int) -> str:
        device, register = frame.device, frame.register
        if frame.kind == "init":
            return "initialization"
        if index == 0 and device is not None:
            return "general call" if device == GENERAL_CALL else f"device {device:02X}"
        if device is not None and register is not None and device <= LAST_DEVICE:
            if index < FIRST_VALUE:
                return f"register R{register:02X}"
            if index - FIRST_VALUE < len(frame.written):
                register += index - FIRST_VALUE
                return self._meaning_of_value(device, register, frame.bytes[index])
        return "perhaps written" if frame.uncertain else "not written"

    def _describe_value(self, device: int, register: int, value: int) -> str:
        options = self._session.options
        if not register:
            return f"R00: {', '.join(describe_control(options.board.chip_at(device), value))}"
        if name := options.layout.label(device, register - 1):
            return printable(f"R{register:02X}: {name} {PERCENT_OF_VALUE[value]}")
        return f"R{register:02X}: {describe_output(register, value)}"


def _describe_frame(frame: BusFrame) -> str:
    if frame.device is None or frame.register is None or not frame.written:
        text = words.describe_unwritten(frame)
    else:
        registers = register_range(frame.register, len(frame.written))
        text = f"{device_name(frame.device)} {registers}: {words.hex_bytes(frame.written)}"
    faults = [*frame.faults, *frame.failed_limits]
    # They come first, as a viewer cuts a text off where it does not fit.
    return f"! {', '.join(faults)} ! {text}" if faults else text
