"""Logic 2's own .sal files: a zip with meta.json, and a member for each channel."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import cast

import numpy as np

from thl35xx_link.events import GAP

from ...base.errors import InputError
from ...base.units import NS_PER_SECOND, counted
from ...model.capture import Capture, Changes, Signal, line_changes
from ...model.streams import merged
from ..archive import Archive
from .channel import Channel
from .meta import Meta

META = "meta.json"


@contextmanager
def export_advised() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.cause += ". A Saleae capture also reads as CSV: in Logic 2, use File > Export Data"
        raise


class SalCapture(Capture):
    format = "Logic 2 session"

    @export_advised()
    def __init__(self, archive: Archive) -> None:
        meta = Meta(archive.small_member(META))
        members = meta.digital_members()
        # Analog members can be far larger, and are never unpacked.
        archive.check_sizes(members.values())
        self._channels = {number: Channel(archive, member) for number, member in members.items()}
        rate, *other_rates = {channel.rate for channel in self._channels.values()}
        if other_rates:
            raise InputError("its digital channels differ in their sample rates")
        self.count_samples(rate)
        self._zero = round(meta.time_zero_seconds() * rate)
        self._last = max(channel.last for channel in self._channels.values())
        self.truncated = any(channel.last < self._last for channel in self._channels.values())

        signals = _signals(list(members), meta.names())
        self.signals = list(signals.values())
        self.spi_hints = [
            (signals[clock], signals[mosi])
            for clock, mosi in meta.spi_lines()
            if clock in signals and mosi in signals
        ]
        self.glitch_filters_ns = {
            signals[number]: seconds * NS_PER_SECOND
            for number, seconds in meta.glitch_filter_seconds().items()
            if number in signals
        }
        if meta.analog_count:
            left_out = counted(meta.analog_count, "analog channel")
            self.remarks = [f"{left_out} left out; to read volts, export them as CSV or Binary"]

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        channels = [self._channels[cast(int, signal.key)] for signal in signals]
        with export_advised():
            yield from merged([self._kept(channel, line) for line, channel in enumerate(channels)])

    def _kept(self, channel: Channel, line: int) -> Iterator[Changes]:
        """The chunks still hold what the user has trimmed away."""
        for starts, levels, end in channel.runs():
            if end <= channel.first:
                continue
            first, stop = starts.searchsorted([channel.first, channel.last], "right")
            kept = slice(max(first - 1, 0), stop)
            times = starts[kept].clip(min=channel.first) - self._zero
            yield line_changes(times, line, levels[kept], min(end - 1, channel.last) - self._zero)
            if end > channel.last:
                break
        if channel.last < self._last:
            # The other channels go on, and must not be read against this one's last level.
            after = channel.last + 1 - self._zero
            yield line_changes(np.array([after]), line, np.array([GAP]), after)


def _signals(numbers: list[int], given: dict[int, str]) -> dict[int, Signal]:
    """Logic lets names repeat, so each channel goes by its number too."""
    names = [given.get(number) or f"Channel {number}" for number in numbers]
    signals = {}
    for number, name in zip(numbers, names):
        by_number = f"Channel {number}"
        if names.count(name) > 1:
            signals[number] = Signal((by_number, name), number)
        else:
            signals[number] = Signal((name,) if by_number in names else (name, by_number), number)
    return signals
