"""Waveforms around the intervals that a report points at, cut out in a second read."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...base.arrays import Array
from ...model.frames import BusFrame
from ...model.steps import level_of
from ...session.session import Session
from .traces import WIDTH, Lane, extra_lanes, line_lane

# In pixels: a logic line's height, and where its levels lie. x and z are drawn between them.
_LANE_HEIGHT, _Y_OF_LEVEL = 36, (29, 7, 18, 18)
_STEPS_DRAWN = 700
_CYCLE_IF_UNKNOWN_NS = 100
_FRAMES_LABELLED = 8
_BYTES_LABELLED = 512


class ByteLabel(NamedTuple):
    """From the rise that latched its first bit to the one that latched its last."""

    left: float
    right: float
    text: str


@dataclass
class Figure:
    """Times are in ns. `lanes` has one for each line, once it is drawn."""

    # The symbol or the code that it shows.
    subject: str
    mark: tuple[float, float]
    start: float
    end: float
    times: list[float] = field(default_factory=list)
    words: list[int] = field(default_factory=list)
    lanes: list[Lane] = field(default_factory=list)
    # The frames that it shows, each with the rises of its clock.
    rises: dict[BusFrame, list[float]] = field(default_factory=dict)

    def labels(self) -> Iterator[ByteLabel]:
        for frame, rises in self.rises.items():
            # Bytes that the rises do not account for, as in a frame that began unseen, get none.
            if len(rises) // 8 == len(frame.bytes):
                for first, last, value in zip(rises[::8], rises[7::8], frame.bytes):
                    if first < self.end and last > self.start:
                        yield ByteLabel(self.x(first), self.x(last), f"{value:02X}")

    def x(self, time: float) -> float:
        return round(WIDTH * min(max((time - self.start) / (self.end - self.start or 1), 0), 1), 1)


def figure_of(
    session: Session, subject: str, start_ns: float, end_ns: float, close_up: bool = False
) -> Figure:
    """A close-up keeps a short interval wide enough to see; otherwise a byte's context shows."""
    ns, length = session.bus.timescale.ns, end_ns - start_ns
    cycle = ns(session.bus.cycle) or _CYCLE_IF_UNKNOWN_NS
    context = min(2 * cycle, max(10 * length, cycle / 10)) if close_up else 9 * cycle
    margin = max(context, length / 5, ns(1))
    first, last = max(start_ns - margin, session.start_ns), min(end_ns + margin, session.end_ns)
    return Figure(subject, (start_ns, end_ns), first, max(last, end_ns))


def offer_frames(figures: list[Figure], frames: list[BusFrame]) -> None:
    """Gives each figure the frames that show in it."""
    for figure in figures:
        first = bisect_right(frames, figure.start, key=lambda frame: frame.end_ns)
        for frame in frames[first : first + _FRAMES_LABELLED - len(figure.rises)]:
            if frame.start_ns < figure.end and len(frame.bytes) <= _BYTES_LABELLED:
                figure.rises[frame] = []


def draw(session: Session, figures: list[Figure]) -> None:
    recording, bus = session.recording, session.bus
    stepper, pending = bus.wiring.stepper(), figures
    batches = recording.read(
        bus.wiring.signals, stepper.steps, session.options.glitch, bus.base.tick_ns
    )
    for steps in batches:
        end_ns, rises = bus.timescale.ns(steps.end), steps.rises.times
        times_ns = steps.times.astype(float) * bus.timescale.ns(1)
        for figure in pending:
            _cut(figure, times_ns, steps.words)
            for frame in figure.rises:
                first, stop = rises.searchsorted([frame.start, frame.end + 1])
                figure.rises[frame] += map(bus.timescale.ns, rises[first:stop].tolist())
        pending = [figure for figure in pending if _last_needed(figure) > end_ns]
        if not pending:
            break
    batches.close()
    for figure in figures:
        span_ns = figure.start, figure.end
        figure.lanes = list(extra_lanes(session, span_ns, figure.subject))
        figure.lanes += [
            line_lane(session, line, span_ns, figure.subject)
            if signal.waveform
            else Lane(bus.names[line], _LANE_HEIGHT, _logic_path(figure, line))
            for line, signal in enumerate(bus.wiring.signals)
        ]


def _last_needed(figure: Figure) -> float:
    return max([figure.end, *(frame.end_ns for frame in figure.rises)])


def _cut(figure: Figure, times: Array, words: Array) -> None:
    first, last = times.searchsorted(figure.start, "right"), times.searchsorted(figure.end, "right")
    if first and len(figure.times) <= 1:
        figure.times, figure.words = [figure.start], [int(words[first - 1])]
    room = _STEPS_DRAWN - len(figure.times)
    if last - first > room:
        last = first + room
        figure.end = float(times[last])
    figure.times += times[first:last].tolist()
    figure.words += words[first:last].tolist()


def _logic_path(figure: Figure, line: int) -> str:
    path, previous = "", None
    for time, word in zip(figure.times, figure.words):
        level = level_of(word, line)
        if level != previous:
            previous = level
            x, y = figure.x(time), _Y_OF_LEVEL[level]
            path += f"H{x:g}V{y:g}" if path else f"M{x:g},{y:g}"
    return f"{path}H{WIDTH}" if path else ""
