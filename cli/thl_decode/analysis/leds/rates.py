"""How often each chip is refreshed, in bounded memory."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property

from thl35xx.chips import GENERAL_CALL

from ...base.units import NS_PER_SECOND
from ...model.frames import BusFrame, Update
from ...model.results import ChipRefresh
from .flashes import Flashes
from .refreshes import Refreshes
from .replay import Replay

_LEAST_REFRESHES = 3


class RefreshRates:
    """Give it every update, then `finish`; the rest holds after that."""

    def __init__(self, replay: Replay, start_ns: float) -> None:
        self.refreshes: dict[int, Refreshes] = {}
        self.follows_flashes = False
        # The end of the latest stretch in which writes may have gone unseen.
        self.blind_ns = self._end_ns = start_ns
        self._replay = replay

    def watch(self, updates: Iterable[Update]) -> list[Update]:
        """Gives those that begin a refresh, and those at which writes may have gone unseen."""
        beats = []
        for update in updates:
            event, device, _, after, is_blind = update
            if device not in self.refreshes:
                chip = self._replay.board.chip_at(device)
                self.refreshes[device] = Refreshes(Flashes(chip) if self.follows_flashes else None)
            if is_blind:
                self.refreshes[device].end()
                self.blind_ns = event.end_ns
                beats.append(update)
            elif isinstance(event, BusFrame) and event.written:
                is_a_beat = self.refreshes[device].add(event, after)
                beats += [update] * is_a_beat
        return beats

    def finish(self, end_ns: float) -> None:
        self._end_ns = max(end_ns, self._end_ns)
        for refreshes in self.refreshes.values():
            refreshes.end()

    def so_far(self, end_ns: float) -> "RefreshRates":
        """A copy that is finished at this time, while this one goes on."""
        finished = copy(self)
        finished.refreshes = {device: copy(chip) for device, chip in self.refreshes.items()}
        finished.finish(end_ns)
        return finished

    @cached_property
    def host_repeats(self) -> bool:
        """Whether it sends a picture again unchanged. If not, it may write only on a change."""
        return any(self.refreshes[device].rhythm.repeats for device in self._shown())

    @cached_property
    def devices(self) -> dict[int, ChipRefresh]:
        rhythms = {device: self.refreshes[device].rhythm for device in self._shown()}
        devices = {}
        for device, rhythm in rhythms.items():
            timing = rhythm.period_and_jitter_ns() if rhythm.beats >= _LEAST_REFRESHES else None
            # Beside chips that are rewritten unchanged, one that always changes is as well.
            is_refreshed = (
                rhythm.repeats or rhythm.is_like_video or (self.host_repeats and rhythm.is_steady)
            )
            longest_ns = self.longest_gap(device)[1] if rhythm.beats else None
            hertz = jitter_ns = None
            if timing and is_refreshed:
                period_ns, jitter_ns = timing
                hertz = NS_PER_SECOND / period_ns
            on_change = bool(timing and not is_refreshed)
            devices[device] = ChipRefresh(rhythm.beats, hertz, jitter_ns, on_change, longest_ns)
        return devices

    def longest_gap(self, device: int) -> tuple[float, float]:
        """The start and the length of a chip's longest wait, which may run to the capture's end."""
        rhythm = self.refreshes[device].rhythm
        last_ns = max(rhythm.last_ns, self.blind_ns)
        if self._end_ns - last_ns > rhythm.longest_ns:
            return last_ns, self._end_ns - last_ns
        return rhythm.longest_from_ns, rhythm.longest_ns

    @cached_property
    def periods_ns(self) -> dict[int, float]:
        """The period of each chip that has a refresh rate."""
        return {
            d: NS_PER_SECOND / chip.refresh_hz
            for d, chip in self.devices.items()
            if chip.refresh_hz
        }

    def _shown(self) -> list[int]:
        """The chip that only general calls reach is of interest if they set outputs."""
        devices = [device for device in self._replay.devices() if device in self.refreshes]
        is_set = GENERAL_CALL in devices and self.refreshes[GENERAL_CALL].rhythm.beats
        return [d for d in devices if d != GENERAL_CALL or is_set or len(devices) == 1]
