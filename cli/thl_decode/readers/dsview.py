"""DSView logic sessions (.dsl), versions 2 and 3, after DSView's storesession.cpp."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..base.errors import InputError
from ..model.capture import Capture, Changes, Signal, line_changes, stated_rate
from ..model.streams import NO_LEVEL, merged
from .archive import Archive, numbered_keys, whole_number

_BLOCK_BYTES = 1 << 16


class DsviewCapture(Capture):
    format = "DSView session"

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        archive.check_sizes(archive.sizes)
        settings = archive.settings("header")
        folders = (re.match(r"L-(\d{1,4})/", name) for name in archive.sizes)
        planes = sorted({int(folder[1]) for folder in folders if folder})
        if whole_number(settings, "device mode", 0) or not planes:
            raise InputError(
                "this DSView session is from oscilloscope mode, acquisition mode or version 1; "
                "open it in DSView and use File > Export to save it as CSV"
            )
        # As DSView does: names go with folders by their order, not by their numbers.
        names = numbered_keys(settings, "probe").values()
        self.signals = [Signal((name,), plane) for name, plane in zip(names, planes)]
        self._samples = whole_number(settings, "total samples", 1 << 59)
        self.count_samples(stated_rate(settings.get("samplerate")))

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        return merged([self._plane(signal, line) for line, signal in enumerate(signals)])

    def _plane(self, signal: Signal, line: int) -> Iterator[Changes]:
        done, level = 0, NO_LEVEL
        for block in self._archive.blocks(self._archive.numbered(f"L-{signal.key}/"), _BLOCK_BYTES):
            bits = np.unpackbits(np.frombuffer(block, np.uint8), bitorder="little")
            bits = bits[: self._samples - done]
            if not len(bits):
                return
            places = np.flatnonzero(
                bits != np.concatenate((np.array([level], np.uint8), bits[:-1]))
            )
            yield line_changes(places + done, line, bits[places], done + len(bits) - 1)
            done, level = done + len(bits), bits[-1]
