"""The frames that a page holds, in columns that its script replays to any moment.

The capture is cut into parts, each with the registers at its start. So if there are too many, any
of them can be left out, and the others still show the truth.
"""

import base64
import gzip
import json
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from thl35xx.chips import GENERAL_CALL

from ...base.spool import Spool
from ...engine.batch import Batch
from ...model import words
from ...model.frames import BusFrame, Event, Snapshot, Update, span_of

# A general call counts once for each chip, and a long description as several.
MOST_FRAMES = 100_000
_FRAMES_IN_A_PART, _LETTERS_IN_A_FRAME = 500, 60
_LONGEST_NOTE = 400
_NO_DEVICE = 0xFF
# By name, the type code that `array` and the page's script know it by.
COLUMNS = {
    "starts": "d",
    "lengths": "d",
    "actions": "B",
    "devices": "B",
    "registers": "B",
    "counts": "B",
    "uncertain": "B",
    "is_frame": "B",
    "begins_refresh": "B",
    # These two have an entry for each value. A delay runs from the value before, or from the start.
    "values": "B",
    "delays": "f",
}


class Action(IntEnum):
    NONE, WRITE, FORGET, RESET = range(4)


@dataclass
class Part:
    start_ns: float
    registers: dict[int, Snapshot]
    columns: dict[str, "array[Any]"] = field(
        default_factory=lambda: {name: array(code) for name, code in COLUMNS.items()}
    )
    # By row: a description, and pairs of a tone and a fault.
    notes: dict[int, tuple[str, list[tuple[str, str]]]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns["starts"])


class FrameLog:
    def __init__(self, at_start: Snapshot, start_ns: float) -> None:
        self._registers = {GENERAL_CALL: at_start}
        self._part = Part(start_ns, dict(self._registers))
        self._spool = Spool[Part]()
        # For each part: its start, its own size, and its rows that reach every chip.
        self._sizes: list[tuple[float, int, int]] = []
        self._in_this_refresh: set[int] = set()

    def add(self, batch: Batch) -> None:
        events: dict[int, Event] = {id(frame): frame for frame in batch.frames()}
        updates: dict[int, list[Update]] = {}
        for update in batch.updates:
            if update.is_blind or isinstance(update.event, BusFrame):
                events[id(update.event)] = update.event
                updates.setdefault(id(update.event), []).append(update)
            else:
                # What came before --from.
                self._registers[update.device] = self._part.registers[update.device] = update.after
        beats = {id(beat.event): beat.device for beat in batch.beats if not beat.is_blind}
        for key, event in sorted(events.items(), key=lambda item: span_of(item[1])[0]):
            if len(self._part) >= _FRAMES_IN_A_PART:
                self._end_part(span_of(event)[0])
            self._add_row(event, updates.get(key, ()), self._begins_a_refresh(beats.get(key)))
            for update in updates.get(key, ()):
                self._registers[update.device] = update.after

    def page_data(
        self, end_ns: float, chips: Sequence[int], instants_ns: Iterable[float]
    ) -> dict[str, Any]:
        """Past the limit, it keeps the parts nearest to these instants, the start and the end."""
        self._end_part(end_ns)
        chosen = self._chosen(len(chips), instants_ns)
        ends_ns = [*(start_ns for start_ns, _, _ in self._sizes[1:]), end_ns]
        kept, stretches = Part(0, {}), list[dict[str, Any]]()
        for number, part in enumerate(self._spool):
            if number not in chosen:
                continue
            if number - 1 not in chosen:
                general = part.registers[GENERAL_CALL]
                registers = {device: part.registers.get(device, general) for device in chips}
                stretches.append({"start": part.start_ns, "row": len(kept), "registers": registers})
            stretches[-1]["end"] = ends_ns[number]
            kept.notes |= {len(kept) + row: note for row, note in part.notes.items()}
            for name, column in part.columns.items():
                kept.columns[name] += column
        return {"stretches": stretches, "frames": sum(kept.columns["is_frame"]), **_packed(kept)}

    def _begins_a_refresh(self, device: int | None) -> bool:
        """The whole bus's, which begins when a chip's turn comes again."""
        if begins := device in self._in_this_refresh:
            self._in_this_refresh.clear()
        if device is not None:
            self._in_this_refresh.add(device)
        return begins

    def _add_row(self, event: Event, updates: Sequence[Update], begins_refresh: bool) -> None:
        part, (start_ns, end_ns) = self._part, span_of(event)
        row = dict.fromkeys(("devices", "registers", "counts", "uncertain", "is_frame"), 0.0)
        if isinstance(event, BusFrame):
            if event.findings or event.failed_limits or not _is_a_plain_write(event):
                part.notes[len(part)] = _note_of(event)
            row["devices"] = _NO_DEVICE if event.device is None else event.device
            row["is_frame"] = 1
            row["registers"], row["counts"] = event.register or 0, len(event.written)
            row["uncertain"] = min(event.uncertain, 0xFF)
            times_ns = [start_ns, *event.value_times_ns, *[end_ns] * len(event.written)]
            delays = (times_ns[n + 1] - times_ns[n] for n in range(len(event.written)))
            part.columns["values"].frombytes(event.written)
            part.columns["delays"].extend(delays)
        row |= {"actions": _action_of(updates), "begins_refresh": begins_refresh}
        part.columns["starts"].append(start_ns)
        part.columns["lengths"].append(updates[0].time_ns - start_ns if updates else 0)
        for name, value in row.items():
            part.columns[name].append(int(value))

    def _end_part(self, next_start_ns: float) -> None:
        part = self._part
        to_all = sum(map(_reaches_every_chip, part.columns["actions"], part.columns["devices"]))
        letters = sum(len(text) for text, _ in part.notes.values())
        self._sizes.append((part.start_ns, len(part) + letters // _LETTERS_IN_A_FRAME, to_all))
        self._spool.add(part)
        self._part = Part(next_start_ns, dict(self._registers))

    def _chosen(self, chip_count: int, instants_ns: Iterable[float]) -> set[int]:
        starts_ns, sizes, to_all = zip(*self._sizes)
        anchors = {max(bisect_right(starts_ns, time_ns) - 1, 0) for time_ns in instants_ns}
        numbers = np.arange(len(sizes))
        # A problem's own part comes ahead of the two ends.
        distances = np.minimum(numbers, numbers[::-1]) + 0.5
        for anchor in anchors:
            distances = np.minimum(distances, np.abs(numbers - anchor))
        order = np.argsort(distances, kind="stable")
        costs = np.array(sizes) + np.array(to_all) * max(chip_count - 1, 0)
        return {int(order[0]), *order[np.cumsum(costs[order]) <= MOST_FRAMES].tolist()}


def _action_of(updates: Sequence[Update]) -> Action:
    if not updates:
        return Action.NONE
    if not updates[0].is_blind:
        return Action.WRITE
    return Action.FORGET if updates[0].after[0] is None else Action.RESET


def _reaches_every_chip(action: int, device: int) -> bool:
    if action == Action.WRITE:
        return device == GENERAL_CALL
    return action in (Action.FORGET, Action.RESET)


def _is_a_plain_write(frame: BusFrame) -> bool:
    return bool(frame.written) and not words.describe_leftover(frame)


def _note_of(frame: BusFrame) -> tuple[str, list[tuple[str, str]]]:
    text = words.describe_leftover(frame) if frame.written else words.describe_unwritten(frame)
    if len(text) > _LONGEST_NOTE:
        text = f"{text[: _LONGEST_NOTE // 2]} ... {text[-_LONGEST_NOTE // 2 :]}"
    faults = [(str(found.severity), f"{found.severity} {found.code}") for found in frame.findings]
    if frame.failed_limits:
        faults.append(("fail", f"breaks {', '.join(frame.failed_limits)}"))
    return text, faults


def _packed(kept: Part) -> dict[str, Any]:
    """The columns one after another, little-endian, and then the notes as JSON."""
    columns = [np.asarray(column).astype(f"<{column.typecode}") for column in kept.columns.values()]
    content = b"".join([*(column.tobytes() for column in columns), json.dumps(kept.notes).encode()])
    return {
        "columns": [(name, code, len(kept.columns[name])) for name, code in COLUMNS.items()],
        "gzip": base64.b64encode(gzip.compress(content, 6, mtime=0)).decode(),
    }
