"""Why outputs are dark, dim or unknown, each with the time of its evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from thl35xx.chips import GENERAL_CALL, device_name, lsb_first
from thl35xx.meaning import BRIGHTNESS, OUTPUT_ENABLE, global_factors

from .evidence import value_in
from .replay import Replay


@dataclass
class Reason:
    code: str
    # The outputs that it bears on.
    outputs: list[int]
    time_ns: float | None
    message: str


def output_names(outputs: Sequence[int]) -> str:
    runs: list[list[int]] = []
    for output in outputs:
        if runs and runs[-1][-1] == output - 1:
            runs[-1].append(output)
        else:
            runs.append([output])
    return ", ".join(f"OUT{run[0]}-{run[-1]}" if len(run) > 1 else f"OUT{run[0]}" for run in runs)


class Reasoner:
    def __init__(self, replay: Replay, link: str, from_reset: bool) -> None:
        self._replay, self._evidence = replay, replay.evidence
        self._link, self._from_reset = link, from_reset

    def reasons(self, device: int) -> list[Reason]:
        registers = self._replay.registers.of(device)
        everything = list(range(len(registers) - 1))
        found = [*self._about_address(device), *self._about_control(device, registers[0])]
        reasons = [Reason(code, everything, time_ns, words) for code, time_ns, words in found]
        grouped: dict[tuple[str, float | None, str], list[int]] = {}
        for register, value in enumerate(registers):
            if cause := self._about_register(device, register, value):
                grouped.setdefault(cause, []).extend([register - 1] if register else everything)
        for (code, time_ns, words), outputs in grouped.items():
            outputs = sorted(set(outputs))
            words = words if words.startswith("R00") else f"{output_names(outputs)}: {words}"
            reasons.append(Reason(code, outputs, time_ns, words))
        return reasons

    def _about_address(self, device: int) -> Iterator[tuple[str, float | None, str]]:
        if device in self._replay.addressed or device == GENERAL_CALL:
            return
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
                yield "never-addressed", frame.start_ns, words
                return
        yield "never-addressed", None, words

    def _about_control(
        self, device: int, control: int | None
    ) -> Iterator[tuple[str, float | None, str]]:
        frame = self._evidence.last_write(device, 0)
        time_ns = frame.start_ns if frame else None
        if control is None:
            if not frame:
                yield (
                    "enable-unknown",
                    None,
                    "no frame wrote R00: unless an earlier one did, the outputs were never enabled",
                )
        elif not frame:
            yield "never-enabled", None, "the outputs were never enabled: no frame wrote R00"
        elif not control & OUTPUT_ENABLE:
            sender = "a general call" if frame.device == GENERAL_CALL else "a frame"
            if self._evidence.last_enabled(device):
                yield "disabled", time_ns, f"{sender} disabled the outputs with R00 = {control:02X}"
            else:
                words = f"the outputs were never enabled: R00 = {control:02X} leaves bit 6 clear"
                yield "never-enabled", time_ns, words
        else:
            factors = global_factors(self._replay.registers.board.chip_at(device), control)
            words = f"R00 = {control:02X} sets global brightness to {(control & BRIGHTNESS) + 1}/64"
            if len(factors) > 1:
                words += (
                    " on a THL3501-4, but not on a THL3512 or THL3514; name the part with --chip"
                )
            if factors[0] < 1:
                yield "global-brightness", time_ns, words

    def _about_register(
        self, device: int, register: int, value: int | None
    ) -> tuple[str, float | None, str] | None:
        evidence, lead = self._evidence, "" if register else "R00: "
        last, direct = evidence.last_write(device, register), evidence.own_write(device, register)
        if lost := evidence.lost_write(device, register):
            sent = value_in(lost, register)
            what = "a value was sent" if sent is None else f"{sent:02X} was sent"
            fate = "it may not have been written" if lost.uncertain else "its frame was cut"
            if lost.findings[-1].code == "ends-mid-frame":
                fate = "its frame is not over yet"
            return (
                "frame-cut",
                lost.start_ns,
                f"{lead}{what}, but {fate} ({lost.findings[-1].code})",
            )
        if value is None and evidence.blind_spot and (last or self._from_reset):
            spot = evidence.blind_spot
            if spot.code == "hi-z":
                words = (
                    "unknown since both lines went Hi-Z, as a chip's output does in an "
                    "undervoltage reset. If this is a host's own output, give --probe input"
                )
                return "undervoltage", spot.time_ns, lead + words
            return (
                "unseen",
                spot.time_ns,
                f"{lead}unknown since a write may be missing ({spot.code})",
            )
        if direct and last and last is not direct and value != value_in(direct, register):
            return (
                "general-call",
                last.start_ns,
                f"{lead}a general call overwrote this chip's own value",
            )
        if last and last is evidence.first_frame and self._from_reset:
            words = (
                "the first write after power-up may fail, as no initialization pattern came first"
            )
            if self._link == "3-wire":
                words += "; this holds for a chip behind a bridge, whose input is 2-pair"
            return "not-initialized", last.start_ns, lead + words
        if not register or (last and value):
            return None
        if last:
            return ("zero", last.start_ns, "set to 00") if value == 0 else None
        since = " since power-up" if self._from_reset else ""
        return "never-written", None, f"not written{since}"
