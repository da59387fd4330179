"""What the chips' registers hold, as the frames go by.

Nothing can be read back, so a register that no write reached is unknown, unless the capture is
known to begin at power-up.
"""

from collections.abc import Sequence

from thl35xx.chips import GENERAL_CALL

from ...config.notation import FrameLine
from ...config.options import Options
from ...engine.decoder import frame_of_bytes
from ...model.frames import BusFrame, Event, Snapshot, Update
from ...model.results import Finding
from .evidence import BEFORE_THE_CAPTURE, Evidence

RESET_VALUE = 0


class Replay:
    """The chip at GENERAL_CALL stands for any chip that only general calls have reached."""

    def __init__(self, options: Options, earlier_writes: Sequence[FrameLine] = ()) -> None:
        self.board, self.evidence = options.board, Evidence()
        count = self.board.chip_at(GENERAL_CALL).outputs + 1
        self.at_start: Snapshot = (RESET_VALUE if options.from_reset else None,) * count
        self.addressed: set[int] = set()
        self._chips: dict[int, Snapshot] = {GENERAL_CALL: self.at_start}
        self._options = options
        for time, write in enumerate([*options.assume, *earlier_writes], BEFORE_THE_CAPTURE):
            self.apply(frame_of_bytes(write.data, time, self.board))
        self.assumed = self.addressed - {GENERAL_CALL}
        self.addressed.clear()
        self.evidence.first_frame = None

    def registers(self, device: int) -> Snapshot:
        """A chip that is heard of late has had the general calls all along."""
        if device in self._chips:
            return self._chips[device]
        return self._chips[GENERAL_CALL][: self.board.chip_at(device).outputs + 1]

    def apply(self, event: Event) -> list[Update]:
        """Gives an update for each chip that the event reached, even if it changed nothing."""
        if isinstance(event, BusFrame):
            self.evidence.note(event)
            return self._forget(event) if event.hides_writes else self._write(event)
        if event.code == "undervoltage":
            return self._reset(event)
        may_be_a_reset = event.code == "hi-z" and self._options.may_be_an_output
        return self._forget(event) if may_be_a_reset or event.code == "capture-gap" else []

    def restated(self, time_ns: float) -> list[Update]:
        """Updates that bring a consumer who begins at this time up to date."""
        start = Finding("start", "note", time_ns, time_ns, "", "remark")
        updates = (
            Update(start, d, self.at_start[: len(now)], now) for d, now in self._chips.items()
        )
        return [update for update in updates if update.after != update.before]

    def devices(self) -> list[int]:
        """The chips worth showing, with the one that only general calls reached last."""
        shown = set(self._options.device)
        if not shown:
            named = (device for led in self._options.layout.leds for device, _ in led.outputs)
            shown = {*self.addressed, *self.assumed, *self.board.placed, *named}
            if self.board.is_complete:
                shown.discard(GENERAL_CALL)
        return sorted(shown, key=lambda device: (device == GENERAL_CALL, device))

    def known_chips(self) -> list[int]:
        """Beside chips that are known by their address, there may be no other chip."""
        devices = self.devices()
        return [device for device in devices if device != GENERAL_CALL] or devices

    def _write(self, frame: BusFrame) -> list[Update]:
        device = frame.device
        if device is None or not self.board.has(device):
            return []
        self.addressed.add(device)
        values: Snapshot = tuple(frame.written)
        if frame.uncertain:
            values += (None,) * frame.uncertain
            if frame.register is None:
                self.evidence.note_blind_spot(frame)
        if device != GENERAL_CALL:
            return [self._set(frame, device, values)]
        return [self._set(frame, reached, values) for reached in self._chips]

    def _set(self, frame: BusFrame, device: int, values: Snapshot) -> Update:
        before, first = self.registers(device), frame.register or 0
        after = (before[:first] + values + before[first + len(values) :])[: len(before)]
        self._chips[device] = after
        return Update(frame, device, before, after)

    def _forget(self, event: Event) -> list[Update]:
        """Any register of any chip may have changed unseen."""
        self.evidence.note_blind_spot(event)
        return self._fill(event, None)

    def _reset(self, event: Finding) -> list[Update]:
        self.evidence = Evidence(reset=event)
        return self._fill(event, RESET_VALUE)

    def _fill(self, event: Event, value: int | None) -> list[Update]:
        updates = [
            Update(event, device, before, (value,) * len(before), is_blind=True)
            for device, before in self._chips.items()
        ]
        self._chips = {update.device: update.after for update in updates}
        return updates
