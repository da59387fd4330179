"""Why outputs are dark, dim or unknown, each with the time of its evidence."""

from dataclasses import dataclass
from typing import NamedTuple

from thl35xx.chips import GENERAL_CALL, device_name, lsb_first
from thl35xx.meaning import BRIGHTNESS, OUTPUT_ENABLE, global_factors

from ...model.results import Finding, Frame
from ...model.words import output_names
from .evidence import is_assumed, value_in
from .replay import Replay


@dataclass
class Reason:
    code: str
    # The outputs that it applies to.
    outputs: list[int]
    time_ns: float | None
    words: str
    # If not, it is about the chip or its R00, and so about every output.
    is_of_outputs: bool = False

    @property
    def message(self) -> str:
        return f"{output_names(self.outputs)}: {self.words}" if self.is_of_outputs else self.words


class _Why(NamedTuple):
    """A reason, before it is known which outputs share it."""

    code: str
    time_ns: float | None
    words: str


class Reasoner:
    def __init__(self, replay: Replay, link: str, from_reset: bool) -> None:
        self._replay, self._evidence = replay, replay.evidence
        self._link, self._from_reset = link, from_reset

    def reasons(self, device: int) -> list[Reason]:
        registers = self._replay.registers(device)
        everything = list(range(len(registers) - 1))
        of_the_chip = [self._about_address(device), self._about_control(device, registers[0])]
        reasons = [
            Reason(why.code, everything, why.time_ns, why.words) for why in of_the_chip if why
        ]
        grouped: dict[_Why, list[int]] = {}
        for register, value in enumerate(registers):
            why = self._about_register(device, register, value)
            if why and register:
                grouped.setdefault(why, []).append(register - 1)
            elif why:
                reasons.append(Reason(why.code, everything, why.time_ns, f"R00: {why.words}"))
        for (code, time_ns, words), outputs in grouped.items():
            reasons.append(Reason(code, outputs, time_ns, words, is_of_outputs=True))
        for reason in reasons:
            if reason.time_ns is not None and is_assumed(reason.time_ns):
                reason.time_ns, reason.words = None, f"{reason.words} (assumed)"
        return reasons

    def _about_address(self, device: int) -> _Why | None:
        if device in self._replay.addressed or device == GENERAL_CALL:
            return None
        others = ", ".join(map(device_name, sorted(self._replay.addressed)))
        words = f"no frame went to {device:02X}"
        if others:
            words += f"; frames went to {others}"
        for address, how in (
            (device << 1, "shifted left as for I2C"),
            (lsb_first(device), "sent LSB first"),
        ):
            if frame := self._evidence.first_to.get(address):
                words += f". One went to {address:02X}, which is {device:02X} {how}"
                return _Why("never-addressed", frame.start_ns, words)
        return _Why("never-addressed", None, words)

    def _about_control(self, device: int, control: int | None) -> _Why | None:
        frame = self._evidence.last_write(device, 0)
        if not frame and control is None:
            words = "no frame wrote R00: unless an earlier one did, the outputs were never enabled"
            return _Why("enable-unknown", None, words)
        if not frame and (reset := self._evidence.reset):
            words = "the supply fell and reset the chip, and no frame has written R00 since"
            return _Why("undervoltage", reset.time_ns, words)
        if not frame:
            return _Why("never-enabled", None, "the outputs were never enabled: no frame wrote R00")
        if control is None:
            return None
        if control & OUTPUT_ENABLE:
            return self._about_brightness(device, control, frame)
        if self._evidence.last_enabled(device):
            sender = "a general call" if frame.device == GENERAL_CALL else "a frame"
            words = f"{sender} disabled the outputs with R00 = {control:02X}"
            return _Why("disabled", frame.start_ns, words)
        since = " in this capture" if self._replay.at_start[0] is None else ""
        words = f"the outputs were never enabled{since}: R00 = {control:02X} leaves bit 6 clear"
        return _Why("never-enabled", frame.start_ns, words)

    def _about_brightness(self, device: int, control: int, frame: Frame) -> _Why | None:
        factors = global_factors(self._replay.board.chip_at(device), control)
        words = f"R00 = {control:02X} sets global brightness to {(control & BRIGHTNESS) + 1}/64"
        if len(factors) > 1:
            words += " on a THL3501-4, but not on a THL3512 or THL3514; name the part with --chip"
        return _Why("global-brightness", frame.start_ns, words) if factors[0] < 1 else None

    def _about_register(self, device: int, register: int, value: int | None) -> _Why | None:
        evidence = self._evidence
        last = evidence.last_write(device, register)
        direct = evidence.direct_write(device, register)
        if lost := evidence.lost_write(device, register):
            return _about_lost_write(lost, register)
        if value is None and evidence.blind_spot and (last or self._from_reset):
            return _about_blind_spot(evidence.blind_spot)
        if direct and last and last is not direct and value != value_in(direct, register):
            words = "a general call overwrote this chip's own value"
            return _Why("general-call", last.start_ns, words)
        if last and last is evidence.first_frame and self._from_reset:
            return self._about_first_write(last)
        if register and not last:
            since = " since power-up" if self._from_reset else ""
            since = " since the reset" if evidence.reset else since
            return _Why("never-written", None, f"not written{since}")
        if register and last and value == 0:
            return _Why("zero", last.start_ns, "set to 00")
        return None

    def _about_first_write(self, frame: Frame) -> _Why:
        words = "the first write after power-up may fail, as no initialization pattern came first"
        if self._link == "3-wire":
            words += "; this holds for a chip behind a bridge, whose input is 2-pair"
        return _Why("not-initialized", frame.start_ns, words)


def _about_lost_write(frame: Frame, register: int) -> _Why:
    sent, code = value_in(frame, register), frame.findings[-1].code
    what = "a value was sent" if sent is None else f"{sent:02X} was sent"
    fate = "it may not have been written" if frame.uncertain else "its frame was cut"
    if code == "ends-mid-frame":
        fate = "its frame is not over yet"
    return _Why("frame-cut", frame.start_ns, f"{what}, but {fate} ({code})")


def _about_blind_spot(spot: Finding) -> _Why:
    if spot.code != "hi-z":
        return _Why("unseen", spot.time_ns, f"unknown since a write may be missing ({spot.code})")
    words = (
        "unknown since both lines went Hi-Z, as a chip's output does in an undervoltage reset. "
        "If this is a host's own output, give --probe input"
    )
    return _Why("undervoltage", spot.time_ns, words)
