"""Waveforms around the intervals that a report points at, cut out in a second read."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...model.results import Frame
from ...model.steps import level_of
from ...session.session import Session

WIDTH = 1000
LANE_HEIGHT = 36
_LANE_MARGIN = 7
_STEPS_DRAWN = 700
_ANALOG_POINTS = 400
_CYCLE_IF_UNKNOWN_NS = 100
_FRAMES_LABELLED = 8
_BYTES_LABELLED = 512


@dataclass
class _Clocked:
    """A frame, with its span and the rises of its clock, in ticks."""

    frame: Frame
    start: int
    end: int
    rises: list[int] = field(default_factory=list)


class ByteLabel(NamedTuple):
    """From the rise that latched its first bit to the one that latched its last."""

    left: float
    right: float
    text: str


@dataclass
class Figure:
    """Times in ticks. `paths` has an SVG path per line, once it is drawn."""

    mark: tuple[int, int]
    start: int
    end: int
    times: list[int] = field(default_factory=list)
    words: list[int] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)
    frames: list[_Clocked] = field(default_factory=list)

    def labels(self) -> Iterator[ByteLabel]:
        for clocked in self.frames:
            # Bytes that the rises do not account for, as in a frame that began unseen, get none.
            if len(clocked.rises) // 8 == len(clocked.frame.bytes):
                for first, last, value in zip(
                    clocked.rises[::8], clocked.rises[7::8], clocked.frame.bytes
                ):
                    if first < self.end and last > self.start:
                        yield ByteLabel(self.x(first), self.x(last), f"{value:02X}")

    def x(self, time: float) -> float:
        return round(WIDTH * min(max((time - self.start) / max(self.end - self.start, 1), 0), 1), 1)


class _Lane(NamedTuple):
    number: int

    def y(self, height: float) -> float:
        """`height` is 0 for low and 1 for high."""
        low = (self.number + 1) * LANE_HEIGHT - _LANE_MARGIN
        return round(low - height * (LANE_HEIGHT - 2 * _LANE_MARGIN), 1)


def figure_of(session: Session, start_ns: float, end_ns: float, close_up: bool = False) -> Figure:
    """A close-up keeps a short interval wide enough to see; otherwise a byte's context shows."""
    ticks = session.bus.timescale.ticks
    start, end = ticks(start_ns), ticks(end_ns)
    cycle = session.bus.cycle or ticks(_CYCLE_IF_UNKNOWN_NS)
    context = min(2 * cycle, max(10 * (end - start), cycle // 10)) if close_up else 9 * cycle
    margin = max(context, (end - start) // 5, 1)
    first, last = session.bus.start, ticks(session.end_ns)
    return Figure((start, end), max(start - margin, first), max(min(end + margin, last), end))


def offer_frame(session: Session, figures: list[Figure], frame: Frame) -> None:
    """Gives it to the figures that it shows in."""
    start, end = (session.bus.timescale.ticks(time) for time in (frame.start_ns, frame.end_ns))
    for figure in figures:
        has_room = len(figure.frames) < _FRAMES_LABELLED and len(frame.bytes) <= _BYTES_LABELLED
        if start < figure.end and end > figure.start and has_room:
            figure.frames.append(_Clocked(frame, start, end))


def draw(session: Session, figures: list[Figure]) -> None:
    recording, bus = session.recording, session.bus
    stepper, pending = bus.wiring.stepper(), figures
    batches = recording.read(
        bus.wiring.signals, stepper.steps, session.options.glitch, bus.base.tick_ns
    )
    was_low = False
    for steps in batches:
        clock = level_of(steps.words, 0)
        is_low = np.r_[was_low, clock == 0]
        rises, was_low = steps.times[(clock == 1) & is_low[:-1]], is_low[-1]
        for figure in pending:
            _cut(figure, steps.times, steps.words)
            for clocked in figure.frames:
                first, last = rises.searchsorted([clocked.start, clocked.end + 1])
                clocked.rises += rises[first:last].tolist()
        pending = [figure for figure in pending if _last_needed(figure) > steps.end]
        if not pending:
            break
    batches.close()
    for figure in figures:
        figure.paths = [_path(session, figure, _Lane(line)) for line in range(len(bus.names))]


def _last_needed(figure: Figure) -> int:
    return max([figure.end, *(clocked.end for clocked in figure.frames)])


def _cut(figure: Figure, times: Array, words: Array) -> None:
    first, last = times.searchsorted(figure.start, "right"), times.searchsorted(figure.end, "right")
    if first and len(figure.times) <= 1:
        figure.times, figure.words = [figure.start], [int(words[first - 1])]
    room = _STEPS_DRAWN - len(figure.times)
    if last - first > room:
        last = first + room
        figure.end = int(times[last])
    figure.times += times[first:last].tolist()
    figure.words += words[first:last].tolist()


def _path(session: Session, figure: Figure, lane: _Lane) -> str:
    wiring = session.bus.wiring
    signal = wiring.signals[lane.number]
    waveform = signal.waveform
    if waveform and waveform.levels:
        first, last = (
            (time - waveform.start) / waveform.period for time in (figure.start, figure.end)
        )
        places = np.unique(np.linspace(float(first), float(last), _ANALOG_POINTS).round()).astype(
            np.int64
        )
        low, high, *_ = waveform.levels
        heights = ((waveform.at(places) - low) / (high - low)).clip(-0.3, 1.3)
        heights = 1 - heights if signal in wiring.inverted else heights
        points = zip(waveform.ticks(places).tolist(), heights.tolist())
        return "M" + " ".join(f"{figure.x(time):g},{lane.y(height):g}" for time, height in points)
    path, level = "", None
    for time, word in zip(figure.times, figure.words):
        if level != (level := level_of(word, lane.number)):
            x, y = figure.x(time), lane.y(level if level <= 1 else 0.5)
            path += f"H{x:g}V{y:g}" if path else f"M{x:g},{y:g}"
    return f"{path}H{WIDTH}" if path else ""
