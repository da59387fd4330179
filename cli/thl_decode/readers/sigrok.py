"""sigrok sessions (.sr), versions 1 and 2, after libsigrok's srzip.c and session_file.c."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import cast

import numpy as np

from ..base import limits
from ..base.arrays import Array
from ..base.errors import InputError
from ..model.capture import Capture, Changes, Signal, stated_rate
from ..model.streams import NO_LEVEL, column_changes
from .analog.waveforms import Recorded
from .archive import Archive, numbered_keys, whole_number

_BLOCK_BYTES = 1 << 20
# Crossings fall between samples, so a session with analog channels gets finer ticks.
_TICKS_PER_ANALOG_SAMPLE = 1000
_ESCAPES = {"\\s": " ", "\\t": "\t", "\\\\": "\\"}


class SigrokCapture(Capture):
    format = "sigrok session"

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        archive.check_sizes(archive.sizes)
        settings = archive.settings("metadata")
        self._width = whole_number(settings, "unitsize", 1)
        if not 0 < self._width <= limits.CHANNELS // 8:
            raise InputError(f"its unitsize of {self._width} cannot be right; save it again")
        stem = settings.get("capturefile", "logic-1")
        self._members = [stem] if stem in archive.sizes else archive.numbered(stem + "-")
        # Some old files name more probes than their samples have bits.
        self.signals = [
            Signal((_unescaped(name),), number - 1)
            for number, name in numbered_keys(settings, "probe").items()
            if self._members and 0 < number <= 8 * self._width
        ]
        analog = numbered_keys(settings, "analog")
        self.count_samples(stated_rate(settings.get("samplerate")))
        if analog:
            self.unit = _TICKS_PER_ANALOG_SAMPLE
            self.sample = Fraction(self.unit)
            self.tick_ns = self.tick_ns and self.tick_ns / self.unit
        for number, name in analog.items():
            waveform = Recorded()
            waveform.period = Fraction(self.unit)
            for block in archive.blocks(archive.numbered(f"analog-1-{number}-"), _BLOCK_BYTES, 4):
                waveform.append(np.frombuffer(block, "<f4"))
            if waveform.count:
                self.signals.append(Signal((_unescaped(name),), None, waveform))

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        bits = [divmod(cast(int, signal.key), 8) for signal in signals]
        masks = dict.fromkeys((byte for byte, _ in bits), 0)
        for byte, bit in bits:
            masks[byte] |= 1 << bit
        carried = np.full(len(bits), NO_LEVEL, np.uint8)
        done = 0
        for block in self._archive.blocks(self._members, _BLOCK_BYTES, self._width):
            words = np.frombuffer(block, np.uint8).reshape(-1, self._width)
            first, stop = _busy_rows(block, self._width)
            rows = _moved_rows(words[first:stop], masks) + first
            rows[0] = 0
            changed = words.take(rows, axis=0)
            columns = [changed[:, byte] >> bit & 1 for byte, bit in bits]
            times, done = (rows + done) * self.unit, done + len(words)
            yield column_changes(times, columns, carried, (done - 1) * self.unit)


def _busy_rows(block: bytes, width: int) -> tuple[int, int]:
    """A range outside which every sample equals its neighbour, as most of a capture's do."""
    count, rows = (len(block) - width) // 8, len(block) // width
    now, before = (np.frombuffer(block, np.uint64, count, offset) for offset in (width, 0))
    # The last few bytes make no whole word.
    differs = np.r_[now != before, not block.endswith(block[8 * count : -width])]
    if not differs.any():
        return 0, 1
    first, last = int(differs.argmax()), len(differs) - int(differs[::-1].argmax())
    return 8 * first // width, min(8 * last // width + 2, rows)


def _moved_rows(words: Array, masks: dict[int, int]) -> Array:
    """The first sample, and each in which a wanted bit differs from the sample before."""
    moved = np.zeros(len(words), bool)
    moved[0] = True
    for byte, mask in masks.items():
        masked = words[:, byte] & np.uint8(mask)
        moved[1:] |= masked[1:] != masked[:-1]
    return np.flatnonzero(moved)


def _unescaped(name: str) -> str:
    for escape, character in _ESCAPES.items():
        name = name.replace(escape, character)
    return name
