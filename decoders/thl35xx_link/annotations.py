"""What the link decoder draws: its classes and rows, and their labels, longest first."""

from .events import Finding, Frame, Measurement
from .findings import wording_of
from .limits import FAIL
from .timebase import TimeBase

# Violations that overlap cover each other in their row, so each is drawn again in a free lane.
LANES = ("overlap-1", "overlap-2", "overlap-3", "overlap-4")
# PulseView takes a class's hue from its number, and saved setups go by the number too. In this
# order, faults come out red and amber. Add new classes only at the end.
CLASSES = (
    ("bit", "Bit"),
    ("byte", "Byte"),
    ("header", "Header"),
    ("error", "Error"),
    ("warning", "Warning"),
    ("provisional-end", "End Pulse, if nothing follows"),
    ("note", "Note"),
    ("frame", "Frame"),
    ("end-pulse", "End Pulse"),
    ("violation", "Failed limit"),
    ("unresolved", "Unresolved limit"),
    ("provisional", "Finding or violation, if nothing follows"),
    ("overlap-1", "Overlapping failed limit 1"),
    ("overlap-2", "Overlapping failed limit 2"),
    ("overlap-3", "Overlapping failed limit 3"),
    ("overlap-4", "Overlapping failed limit 4"),
    ("bad-frame", "Frame with an error or a failed limit"),
)
CLASS = {name: number for number, (name, _) in enumerate(CLASSES)}


def _row(name: str, title: str, *classes: str) -> "tuple[str, str, tuple[int, ...]]":
    return name, title, tuple(CLASS[one] for one in classes)


ROWS = (
    _row("bits", "Bits", "bit"),
    _row("bytes", "Bytes", "byte", "header", "end-pulse", "provisional-end"),
    _row("frames", "Frames", "frame", "bad-frame"),
    _row("findings", "Frame findings", "error", "warning", "note", "provisional"),
    _row("timing", "Timing", "violation", "unresolved"),
    _row("overlaps-1", "Timing, overlap 1", "overlap-1"),
    _row("overlaps-2", "Timing, overlap 2", "overlap-2"),
    _row("overlaps-3", "Timing, overlap 3", "overlap-3"),
    _row("overlaps-4", "Timing, overlap 4", "overlap-4"),
)

# A new violation can overlap only the latest few.
_VIOLATIONS_REMEMBERED = 16


def frame_labels(frame: Frame, kind: str) -> "list[str]":
    count = "1 byte" if len(frame.data) == 1 else "{} bytes".format(len(frame.data))
    return ["{}, {}".format(kind, count), count, "F"]


def bad_frame_labels(frame: Frame, kind: str) -> "list[str]":
    """Empty if the frame has no error and breaks no limit."""
    faults = [found.code for found in frame.findings if found.severity == "error"]
    faults += frame.broke
    if not faults:
        return []
    listed = ", ".join(faults)
    return ["{}: {}".format(frame_labels(frame, kind)[0], listed), listed, faults[0], "!"]


def finding_labels(found: Finding, provisional: bool) -> "list[str]":
    mark, condition = ("?", " If nothing follows") if provisional else ("", "")
    code = found.code + mark
    return ["{}{}: {}".format(code, condition, wording_of(found)), code, found.severity + mark, "!"]


def measurement_labels(measured: Measurement, base: TimeBase, provisional: bool) -> "list[str]":
    limit = measured.limit
    ns = base.unrounded(measured.end - measured.start) * (base.tick_ns or 0) / measured.cycles
    value = "{} {:g} ns".format(limit.symbol, round(float(ns), 2))
    if measured.cycles > 1:
        value += " (mean of {})".format(measured.cycles)
    is_short = limit.maximum is None or ns < (limit.minimum + limit.maximum) / 2
    bound = limit.minimum if is_short else limit.maximum
    if measured.verdict != FAIL:
        long = "{} is within a sample of {} ns: sample faster to tell".format(value, bound)
        return [long, value + "?", limit.symbol + "?"]
    long = "{} {} {} ns".format(value, "<" if is_short else ">", bound)
    return [long + "? If nothing follows" if provisional else long, value, limit.symbol]


class Lanes:
    """Finds a free lane for each violation that overlaps another."""

    def __init__(self) -> None:
        # The latest violations that are in no lane, and the time from which each lane is free.
        self._alone = []  # type: list[tuple[int, int, list[str]]]
        self._free_from = [0] * len(LANES)

    def add(
        self, start: int, end: int, labels: "list[str]"
    ) -> "list[tuple[int, int, str, list[str]]]":
        """Returns the violations to draw again: each one's start, end, lane and labels."""
        covered = [other for other in self._alone if other[0] < end and start < other[1]]
        recent = self._alone[-_VIOLATIONS_REMEMBERED:]
        self._alone = [other for other in recent if other not in covered]
        if not covered and start >= max(self._free_from):
            self._alone.append((start, end, labels))
            return []
        placed = []
        for first, last, texts in covered + [(start, end, labels)]:
            free = [lane for lane, time in enumerate(self._free_from) if time <= first]
            if free:
                self._free_from[free[0]] = last
                placed.append((first, last, LANES[free[0]], texts))
        return placed
