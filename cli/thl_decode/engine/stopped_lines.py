"""A line that worked and then stops. What is left of the traffic can still be valid frames."""

from collections.abc import Iterator

import numpy as np

from thl35xx.chips import CHIPS, GENERAL_CALL
from thl35xx.transactions import FIRST_VALUE

from ..model.frames import BusFrame, is_blank
from ..model.results import Finding
from ..model.steps import SELECT, Steps, is_low
from ..verdict.codes import finding
from .bus import Bus
from .selection import Selection

# Between two clock edges, data moves once or twice, and a few times more if it rings.
_MOVES_WITH_NO_CLOCK = 16
# A host may clear or initialize its chips a few times over.
_BLANK_FRAMES = 4
# In bytes: the device and the register, R00 and every output.
_LONGEST_WRITE = FIRST_VALUE + 1 + max(chip.outputs for chip in CHIPS)
# A host's software may take this long to end a frame.
_LONGEST_WAIT_NS = 1e6


class StoppedLines:
    """Takes each batch's frames, and then its steps."""

    def __init__(self, bus: Bus, selection: Selection) -> None:
        self._bus, self._selection = bus, selection
        self._write_lengths: set[int] = set()
        self._first_write: int | None = None
        self._blank_frames: list[int] = []
        self._unclocked_moves: list[int] = []
        self._last_clock_edge, self._longest_frame = bus.start, 0
        self._open_frame: BusFrame | None = None
        self._endless_frame: BusFrame | None = None

    def add_frame(self, frame: BusFrame) -> None:
        data = frame.bytes
        if frame.is_clean:
            self._longest_frame = max(self._longest_frame, frame.end - frame.start)
        elif frame.is_cut:
            self._open_frame = frame
        if len(data) > 2 * _LONGEST_WRITE and self._runs_on_with_no_data(frame):
            self._endless_frame = self._endless_frame or frame
        if frame.written and data[0] != GENERAL_CALL:
            self._write_lengths.add(len(data))
            if self._first_write is None:
                self._first_write = frame.start
        if len(self._blank_frames) < _BLANK_FRAMES:
            is_a_blank_write = len(data) in self._write_lengths and is_blank(data)
            if is_a_blank_write and self._selection.covers(frame.start):
                self._blank_frames.append(frame.start)
            else:
                self._blank_frames.clear()

    def add_steps(self, steps: Steps) -> None:
        edges = steps.clock_edges
        if len(edges.times):
            self._last_clock_edge = int(edges.times[-1])
        bounds = np.r_[-1, edges.places, len(steps.times)]
        is_long = np.diff(bounds) > _MOVES_WITH_NO_CLOCK
        # The first and the last pause reach into other batches.
        is_long[[0, -1]] = True
        for pause in np.flatnonzero(is_long).tolist():
            if self._first_write is None or len(self._unclocked_moves) >= _MOVES_WITH_NO_CLOCK:
                return
            follows_an_edge = pause > 0
            if follows_an_edge:
                self._unclocked_moves.clear()
            still = steps.part(bounds[pause] + 1, bounds[pause + 1])
            self._unclocked_moves += self._selected_moves(still, self._first_write)

    def findings(self, end: int) -> Iterator[Finding]:
        bus, ns = self._bus, self._bus.timescale.ns
        if len(self._unclocked_moves) >= _MOVES_WITH_NO_CLOCK:
            what = f"{bus.clock_name} stops here while {bus.data_name} goes on"
            yield finding("dead-line", ns(self._unclocked_moves[0]), what=what, role="clock")
        if len(self._blank_frames) >= _BLANK_FRAMES:
            what = (
                f"{bus.data_name} stops here while frames of the usual length go on, unless a "
                "full-duplex transfer has overwritten the host's buffer"
            )
            yield finding("dead-line", ns(self._blank_frames[0]), what=what, role="data")
        elif self._endless_frame:
            what = f"{bus.data_name} stops in this frame while {bus.clock_name} goes on"
            yield finding("dead-line", self._endless_frame.start_ns, what=what, role="data")
        if self._open_frame and self._was_abandoned(self._open_frame, end):
            yield finding("frame-left-open", ns(self._last_clock_edge))

    def _runs_on_with_no_data(self, frame: BusFrame) -> bool:
        """On 2-pair, SDA that stops makes no more headers, so one frame takes all the clocks."""
        return (
            not self._bus.is_three_wire
            and self._first_write is not None
            and self._selection.covers(frame.start)
            and frame.kind != "init"
            and is_blank(frame.bytes[-_LONGEST_WRITE:])
        )

    def _selected_moves(self, steps: Steps, since: int) -> list[int]:
        places, times = steps.data_edges
        start, end = self._selection.window
        is_counted = is_low(steps.words.take(places), SELECT)
        is_counted &= (times >= max(since, start)) & (times <= end)
        moves: list[int] = times[is_counted][:_MOVES_WITH_NO_CLOCK].tolist()
        return moves

    def _was_abandoned(self, frame: BusFrame, end: int) -> bool:
        """Whether the capture ends with a value that has long been latched and not written."""
        wait = end - self._last_clock_edge
        return (
            frame.kind != "init"
            and len(frame.written) < len(frame.bytes[FIRST_VALUE:])
            and frame.end == end
            and self._selection.covers(frame.start)
            and self._selection.reaches(frame)
            and wait > self._longest_frame
            and wait * (self._bus.base.tick_ns or 0) > _LONGEST_WAIT_NS
        )
