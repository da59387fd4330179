"""The LEDs over time, in bounded memory: each chip's rhythm and picture, and the events."""

from collections.abc import Callable, Iterable
from functools import cached_property

from thl35xx.chips import GENERAL_CALL

from ..model.results import ChipRefresh, Event, Finding, Frame, LedEvent
from .events import flickers, missed_refreshes, with_nearest_fault
from .picture import Strip
from .refreshes import Refreshes
from .replay import Replay, Snapshot

_FAULTS_KEPT = 20_000
_LEAST_REFRESHES = 3

# Told of each change: its time, the chip, and its registers before and after.
Listener = Callable[[float, int, Snapshot | None, Snapshot], None]


class Timeline:
    """Give it every event, then `finish`; the rest holds after that."""

    def __init__(self, replay: Replay, start_ns: float, listener: Listener | None = None) -> None:
        self.replay, self.start_ns, self.end_ns = replay, start_ns, start_ns
        self.strips: dict[int, Strip] = {}
        self._listener = listener
        self._refreshes: dict[int, Refreshes] = {}
        self._latest: dict[int, Snapshot] = {}
        self._faults: list[Finding] = []
        self._busy_ns = 0.0

    def add(
        self, events: Iterable[Event], after_each: Callable[[Frame], None] | None = None
    ) -> None:
        replay, latest = self.replay, self._latest
        for event in events:
            for device in replay.apply(event):
                after = tuple(replay.registers.chips[device])
                if after != latest.get(device):
                    self._change(event.end_ns, device, after)
                if replay.is_blinding(event):
                    self._refreshes[device].end()
                elif isinstance(event, Frame) and event.written:
                    self._refreshes[device].add(event, after)
            if isinstance(event, Frame):
                self._busy_ns += event.end_ns - event.start_ns
                if event.findings or event.failed_limits:
                    self._keep_fault(event)
                if after_each:
                    after_each(event)

    def finish(self, end_ns: float) -> None:
        self.end_ns = max(end_ns, self.start_ns)
        for refreshes in self._refreshes.values():
            refreshes.end()

    @property
    def bus_load(self) -> float:
        """The share of the time that lies inside a frame."""
        return min(self._busy_ns / ((self.end_ns - self.start_ns) or 1), 1)

    @cached_property
    def devices(self) -> dict[int, ChipRefresh]:
        rhythms = {device: self._refreshes[device].rhythm for device in self._shown()}
        host_repeats = any(rhythm.repeats for rhythm in rhythms.values())
        devices = {}
        for device, rhythm in rhythms.items():
            period = rhythm.period_ns if rhythm.beats >= _LEAST_REFRESHES else None
            # Beside chips that are rewritten unchanged, one that always changes is as well.
            is_refreshed = (
                rhythm.repeats or rhythm.is_like_video or (host_repeats and rhythm.is_steady)
            )
            if period and is_refreshed:
                devices[device] = ChipRefresh(rhythm.beats, 1e9 / period, rhythm.jitter_ns, False)
            else:
                devices[device] = ChipRefresh(rhythm.beats, None, None, period is not None)
        return devices

    @cached_property
    def events(self) -> list[LedEvent]:
        chips = {device: self._refreshes[device] for device in self.devices}
        rates = {d: own.refresh_hz for d, own in self.devices.items() if own.refresh_hz}
        found = flickers(chips, set(rates), self.replay.registers.board)
        found += missed_refreshes(chips, set(rates))
        reach_ns = 1e9 / min(rates.values()) / 2 if rates else 0
        found.sort(key=lambda event: event.time_ns)
        return [with_nearest_fault(event, self._faults, reach_ns) for event in found]

    def _shown(self) -> list[int]:
        """The chip that only general calls reach is of interest if they set outputs."""
        devices = [device for device in self.replay.devices() if device in self._refreshes]
        is_set = GENERAL_CALL in devices and self._refreshes[GENERAL_CALL].rhythm.beats
        return [d for d in devices if d != GENERAL_CALL or is_set or len(devices) == 1]

    def _change(self, time_ns: float, device: int, after: Snapshot) -> None:
        if device not in self.strips:
            chip = self.replay.registers.board.chip_at(device)
            self.strips[device], self._refreshes[device] = (
                Strip(chip, self.start_ns),
                Refreshes(chip),
            )
        self.strips[device].add(time_ns, after)
        if self._listener:
            self._listener(time_ns, device, self._latest.get(device), after)
        self._latest[device] = after

    def _keep_fault(self, frame: Frame) -> None:
        faults = [(f.code, f.severity, f.message) for f in frame.findings if f.severity != "note"]
        faults += [
            (symbol, "error", f"the frame breaks {symbol}") for symbol in frame.failed_limits
        ]
        if faults and len(self._faults) < _FAULTS_KEPT:
            code, severity, message = faults[0]
            self._faults.append(Finding(code, severity, frame.start_ns, frame.end_ns, message))
