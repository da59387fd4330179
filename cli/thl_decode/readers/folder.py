"""A folder of one-channel files as one capture."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from thl35xx_link.events import GAP

from ..base import limits
from ..base.errors import InputError
from ..model.capture import Capture, Changes, Signal, line_changes
from ..model.streams import merged

_CHANNEL_SUFFIXES = (".bin", ".csv", ".txt", ".tsv", ".gz", ".isf", ".trc", ".wfm")
# Saleae's CSV export is a folder too, with all channels of a kind in one file.
_WHOLE_EXPORTS = ("digital.csv", "analog.csv")


def channel_files(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.is_file()
        and path.suffix.lower() in _CHANNEL_SUFFIXES
        and not path.name.lower().startswith((".", "readme", "notes"))
    ]
    if not 0 < len(files) <= limits.CHANNELS // 4:
        raise InputError(
            "this folder is not one capture's channel files; name a file in it, "
            "or replay all of it with: thl-decode check"
        )
    return files


def files_of(capture: Path) -> list[Path]:
    """The files that reading this capture reads."""
    with suppress(InputError, OSError):
        return channel_files(capture)
    return [capture]


class FolderCapture(Capture):
    def __init__(self, parts: dict[Path, Capture]) -> None:
        self._parts = parts
        first = next(iter(parts.values()))
        self.format, self.tick_ns = f"folder of {first.format}s", first.tick_ns
        self.unit = first.unit
        self.remarks = [
            f"{p.name}: {remark}" for p, part in parts.items() for remark in part.remarks
        ]
        self.sample = max((part.sample for part in parts.values() if part.sample), default=None)
        self.signals = []
        own_names = [signal.name for part in parts.values() for signal in part.signals]
        for path, part in parts.items():
            if (part.tick_ns, part.unit) != (first.tick_ns, first.unit) or (
                len(part.signals) > 1 and path.name not in _WHOLE_EXPORTS
            ):
                raise InputError(
                    f"{path.name} is a capture of its own, not one channel of this folder's; "
                    "name the file to decode"
                )
            for signal in part.signals:
                names = (f"{path.stem}.{signal.name}", *signal.names, path.stem)
                if own_names.count(signal.name) == 1:
                    names = (*signal.names, path.stem)
                self.signals.append(replace(signal, names=names, key=(path, signal)))
        self.truncated = any(part.truncated for part in parts.values())

    def changes(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        return merged([self._line(signal, line) for line, signal in enumerate(signals)])

    def _line(self, signal: Signal, line: int) -> Iterator[Changes]:
        path, inner = cast(tuple[Path, Signal], signal.key)
        end = 0
        try:
            for batch in self._parts[path].changes([inner]):
                end = batch.end
                yield batch._replace(lines=batch.lines + line)
        except InputError as error:
            error.file = error.file or str(path)
            raise
        if self._parts[path].truncated:
            # The other channels go on, and must not be read against this one's last level.
            self.truncated = True
            yield line_changes(np.array([end + 1]), line, np.array([GAP]), end + 1)
