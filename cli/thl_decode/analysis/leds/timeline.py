"""The LEDs over time, in bounded memory: each chip's rhythm and picture, and the events."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from thl35xx.chips import GENERAL_CALL

from ...model.layout import Layout
from ...model.results import Cause, ChipRefresh, Event, Finding, Frame, LedEvent, LedPattern
from ...model.units import NS_PER_SECOND
from .events import Strike, flicker, missed_refreshes, rare_strikes, stops
from .flashes import Flashes
from .patterns import flash_patterns, gap_patterns
from .picture import Strip
from .refreshes import Refreshes
from .replay import Replay, Snapshot
from .rhythm import Rhythm

_FAULTS_KEPT = 20_000
_LEAST_REFRESHES = 3
_WORST_FIRST = ("stopped", "flicker", "missed-refresh")

# Called for each change, with its time, the chip, and its registers before and after.
Listener = Callable[[float, int, Snapshot | None, Snapshot], None]


class TimelineBuilder:
    """Give it every event, then `finish`; the rest holds after that."""

    def __init__(
        self, replay: Replay, layout: Layout, start_ns: float, listener: Listener | None = None
    ) -> None:
        self.replay, self.start_ns, self.end_ns = replay, start_ns, start_ns
        self.state_at_start: Snapshot = tuple(replay.registers.of(GENERAL_CALL))
        self.strips: dict[int, Strip] = {}
        self._layout, self._listener = layout, listener
        self._causes: Sequence[Cause] = ()
        self._blind_ns = start_ns
        self._refreshes: dict[int, Refreshes] = {}
        self._latest: dict[int, Snapshot] = {}
        self._faults: list[Finding] = []
        self._busy_ns = 0.0

    def add(
        self, events: Iterable[Event], after_each: Callable[[Frame], None] | None = None
    ) -> None:
        replay, latest = self.replay, self._latest
        for event in events:
            frame = event if isinstance(event, Frame) else None
            is_blinding = replay.is_blinding(event)
            for device in replay.apply(event):
                after = tuple(replay.registers.chips[device])
                if after != latest.get(device):
                    self._change(event.end_ns, device, after)
                if is_blinding:
                    self._refreshes[device].end()
                    self._blind_ns = event.end_ns
                elif frame and frame.written:
                    self._refreshes[device].add(frame, after)
            if frame:
                self._busy_ns += frame.end_ns - frame.start_ns
                if frame.findings or frame.failed_limits:
                    self._keep_fault(frame)
                if after_each:
                    after_each(frame)

    def finish(self, end_ns: float, causes: Sequence[Cause]) -> None:
        self.end_ns, self._causes = max(end_ns, self.start_ns), causes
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
            timing = rhythm.period_and_jitter_ns() if rhythm.beats >= _LEAST_REFRESHES else None
            # Beside chips that are rewritten unchanged, one that always changes is as well.
            is_refreshed = (
                rhythm.repeats or rhythm.is_like_video or (host_repeats and rhythm.is_steady)
            )
            silent_ns = self.end_ns - max(rhythm.last_ns, self._blind_ns)
            longest_ns = max(rhythm.longest_ns, silent_ns) if rhythm.beats else None
            hertz = jitter_ns = None
            if timing and is_refreshed:
                period_ns, jitter_ns = timing
                hertz = NS_PER_SECOND / period_ns
            on_change = bool(timing and not is_refreshed)
            devices[device] = ChipRefresh(rhythm.beats, hertz, jitter_ns, on_change, longest_ns)
        return devices

    @cached_property
    def periods_ns(self) -> dict[int, float]:
        """The period of each chip that has a refresh rate."""
        return {
            d: NS_PER_SECOND / chip.refresh_hz
            for d, chip in self.devices.items()
            if chip.refresh_hz
        }

    @cached_property
    def events(self) -> list[LedEvent]:
        """Every event, in order of time."""
        found = [flicker(strike, self._layout) for strike in self._strikes]
        found += missed_refreshes(self._rhythms)
        # A chip may have been written where the capture was blind.
        watched = {
            d: rhythm for d, rhythm in self._rhythms.items() if rhythm.last_ns >= self._blind_ns
        }
        last_ns = max((chip.rhythm.last_ns for chip in self._refreshes.values()), default=0)
        found += stops(watched, self.periods_ns, last_ns)
        for event in found:
            self._link_to_its_cause(event)
        return sorted(found, key=lambda event: event.time_ns)

    @property
    def events_by_size(self) -> list[LedEvent]:
        return sorted(self.events, key=lambda event: (_WORST_FIRST.index(event.kind), -event.size))

    @cached_property
    def patterns(self) -> list[LedPattern]:
        flashes = flash_patterns(self._flashes, self._strikes, self._layout)
        return flashes + gap_patterns(self._rhythms)

    @property
    def _flashes(self) -> dict[int, Flashes]:
        return {device: self._refreshes[device].flashes for device in self.devices}

    @property
    def _rhythms(self) -> dict[int, Rhythm]:
        return {device: self._refreshes[device].rhythm for device in self.periods_ns}

    @cached_property
    def _strikes(self) -> list[Strike]:
        return rare_strikes(self._flashes)

    def _link_to_its_cause(self, event: LedEvent) -> None:
        """Looks in the refresh where the event began."""
        reach_ns = self.periods_ns.get(event.devices[0], event.end_ns - event.time_ns) / 2

        def distance(time_ns: float) -> float:
            return abs(time_ns - event.time_ns)

        place = bisect_left(self._faults, event.time_ns, key=lambda fault: fault.time_ns)
        faults = self._faults[max(place - 1, 0) : place + 1]
        faults = [fault for fault in faults if distance(fault.time_ns) <= reach_ns]
        event.near = min(faults, key=lambda fault: distance(fault.time_ns), default=None)
        causes = [(distance(time), cause.code) for cause in self._causes for time in cause.times_ns]
        if causes and min(causes)[0] <= reach_ns:
            event.cause = min(causes)[1]

    def _shown(self) -> list[int]:
        """The chip that only general calls reach is of interest if they set outputs."""
        devices = [device for device in self.replay.devices() if device in self._refreshes]
        is_set = GENERAL_CALL in devices and self._refreshes[GENERAL_CALL].rhythm.beats
        return [d for d in devices if d != GENERAL_CALL or is_set or len(devices) == 1]

    def _change(self, time_ns: float, device: int, after: Snapshot) -> None:
        if device not in self.strips:
            chip = self.replay.registers.board.chip_at(device)
            self.strips[device] = Strip(chip, self.start_ns)
            self._refreshes[device] = Refreshes(chip)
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
