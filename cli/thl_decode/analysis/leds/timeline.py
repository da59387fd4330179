"""The LEDs over time, in bounded memory: each chip's rhythm and picture, and the events."""

from bisect import bisect_left
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

from ...config.layout import Layout
from ...engine.batch import Batch
from ...model.results import Cause, Finding, Frame, LedEvent, LedPattern
from .events import FlashByChip, flicker, missed_refreshes, rare_flashes, stops
from .flashes import Flashes
from .patterns import flash_patterns, gap_patterns
from .picture import ChipPicture
from .rates import RefreshRates
from .replay import Replay
from .rhythm import Rhythm

_FAULTS_KEPT = 20_000
_WORST_FIRST = ("stopped", "flicker", "missed-refresh")


class TimelineBuilder:
    """Give it every batch, then `finish`; the rest holds after that."""

    def __init__(
        self, replay: Replay, rates: RefreshRates, layout: Layout, start_ns: float, draws: bool
    ) -> None:
        self.start_ns = self.end_ns = start_ns
        self.pictures: dict[int, ChipPicture] = {}
        self.rates, self._replay, self._layout = rates, replay, layout
        rates.follows_flashes = True
        self._causes: Sequence[Cause] = ()
        self._faults: list[Finding] = []
        self._busy_ns, self._draws = 0.0, draws

    def add(self, batch: Batch) -> None:
        for update in batch.updates if self._draws else ():
            device = update.device
            is_new = device not in self.pictures
            if is_new:
                chip = self._replay.board.chip_at(device)
                self.pictures[device] = ChipPicture(chip, self.start_ns)
            if is_new or update.after != update.before:
                self.pictures[device].add(update.time_ns, update.after)
        for frame in batch.frames():
            self._busy_ns += frame.end_ns - frame.start_ns
            if frame.findings or frame.failed_limits:
                self._keep_fault(frame)

    def finish(self, end_ns: float, causes: Sequence[Cause]) -> None:
        self.end_ns, self._causes = max(end_ns, self.start_ns), causes

    def so_far(self, end_ns: float) -> "TimelineBuilder":
        """A copy that is finished at this time, while this one goes on."""
        finished = copy(self)
        finished.rates = self.rates.so_far(end_ns)
        finished.finish(end_ns, ())
        return finished

    @property
    def bus_load(self) -> float:
        """The share of the time that lies inside a frame."""
        return min(self._busy_ns / ((self.end_ns - self.start_ns) or 1), 1)

    @cached_property
    def events(self) -> list[LedEvent]:
        """Every event, in order of time."""
        rates = self.rates
        found = [flicker(by_chip, self._layout) for by_chip in self._rare_flashes]
        found += missed_refreshes(self._rhythms)
        # A chip may have been written where the capture was blind.
        watched = {
            d: rhythm for d, rhythm in self._rhythms.items() if rhythm.last_ns >= rates.blind_ns
        }
        last_ns = max((chip.rhythm.last_ns for chip in rates.refreshes.values()), default=0)
        found += stops(watched, rates.periods_ns, last_ns)
        for event in found:
            self._link_to_its_cause(event)
        return sorted(found, key=lambda event: event.time_ns)

    @property
    def events_by_size(self) -> list[LedEvent]:
        return sorted(self.events, key=lambda event: (_WORST_FIRST.index(event.kind), -event.size))

    @cached_property
    def patterns(self) -> list[LedPattern]:
        flashes = flash_patterns(self._flashes, self._rare_flashes, self._layout)
        return flashes + gap_patterns(self._rhythms)

    @property
    def _flashes(self) -> dict[int, Flashes]:
        followed = {device: self.rates.refreshes[device].flashes for device in self.rates.devices}
        return {device: flashes for device, flashes in followed.items() if flashes}

    @property
    def _rhythms(self) -> dict[int, Rhythm]:
        """Of the chips that are surely refreshed. A slow one may be a status LED that is late."""
        rhythms = {device: self.rates.refreshes[device].rhythm for device in self.rates.periods_ns}
        return {
            d: rhythm for d, rhythm in rhythms.items() if rhythm.repeats or rhythm.is_like_video
        }

    @cached_property
    def _rare_flashes(self) -> list[FlashByChip]:
        return rare_flashes(self._flashes)

    def _link_to_its_cause(self, event: LedEvent) -> None:
        """Looks in the refresh where the event began."""
        reach_ns = self.rates.periods_ns.get(event.devices[0], event.end_ns - event.time_ns) / 2

        def distance(time_ns: float) -> float:
            return abs(time_ns - event.time_ns)

        place = bisect_left(self._faults, event.time_ns, key=lambda fault: fault.time_ns)
        faults = self._faults[max(place - 1, 0) : place + 1]
        faults = [fault for fault in faults if distance(fault.time_ns) <= reach_ns]
        event.near = min(faults, key=lambda fault: distance(fault.time_ns), default=None)
        causes = [(distance(time), cause.code) for cause in self._causes for time in cause.times_ns]
        if causes and min(causes)[0] <= reach_ns:
            event.cause = min(causes)[1]

    def _keep_fault(self, frame: Frame) -> None:
        if len(self._faults) >= _FAULTS_KEPT:
            return
        start_ns, end_ns = frame.start_ns, frame.end_ns
        if first := next((found for found in frame.findings if found.severity != "note"), None):
            self._faults.append(replace(first, time_ns=start_ns, end_ns=end_ns))
        elif frame.failed_limits:
            symbol = frame.failed_limits[0]
            message = f"the frame breaks {symbol}"
            self._faults.append(Finding(symbol, "error", start_ns, end_ns, message, "fault"))
