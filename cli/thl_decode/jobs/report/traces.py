"""A scope's traces on the page: with a volts axis and the chip's thresholds, and edge over edge."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from thl35xx_link.limits import (
    COMMON_MODE,
    LEAST_INPUT_VOLTS,
    MOST_INPUT_VOLTS,
    OUTPUT_SWING,
    SUPPLY,
    Limit,
)

from ...base.arrays import Array
from ...engine.volts.supply import RESETS_BELOW
from ...model.waveform import Waveform
from ...readers.analog.slicer import crossings
from ...readers.analog.waveforms import CommonMode, PairDifference
from ...session.session import Session

WIDTH = 1000
LANE_HEIGHT = 104
OVERLAY_HEIGHT = 200
_MARGIN = 11
_POINTS = 500
_POINTS_PER_EDGE = 120
_EDGES_AT_ONCE = 2048
# So many edges each way are drawn one by one, over the band that holds them all.
_EDGES_DRAWN = 12
# In clock cycles: how much is drawn before and after the middle of an edge.
_BEFORE, _AFTER = 0.1, 0.4
_LEAST_SAMPLES = 16
# In pixels. Labels that are closer than this would overlap.
_LABELS_APART = 11


class Tick(NamedTuple):
    y: float
    text: str
    is_threshold: bool


class Lane(NamedTuple):
    """One line of a figure. A logic line has no ticks."""

    name: str
    height: int
    path: str
    ticks: tuple[Tick, ...] = ()
    # For edges laid over each other: the band that all of them stay in.
    band: str = ""


class Overlay(NamedTuple):
    lane: Lane
    edges: int
    before_ns: float
    after_ns: float


class _Axis:
    """It spans the trace and the thresholds."""

    def __init__(self, volts: Array, thresholds: tuple[float, ...], height: int) -> None:
        self._trace = float(np.nanmin(volts)), float(np.nanmax(volts))
        self._least, self._most = min(*self._trace, *thresholds), max(*self._trace, *thresholds)
        self._thresholds, self._height = thresholds, height

    def y(self, volts: Array) -> Array:
        share = (self._most - volts) / (self._most - self._least or 1)
        places: Array = np.round(_MARGIN + share.astype(float) * (self._height - 2 * _MARGIN), 1)
        return places

    def ticks(self) -> tuple[Tick, ...]:
        ticks: list[Tick] = []
        for volts in (*self._thresholds, *self._trace):
            y, is_threshold = float(self.y(np.array(volts))), volts in self._thresholds
            if is_threshold or all(abs(y - tick.y) >= _LABELS_APART for tick in ticks):
                ticks.append(Tick(y, f"{volts:.2f} V".replace("-0.00", "0.00"), is_threshold))
        return tuple(ticks)


def line_lane(session: Session, line: int, span_ns: tuple[float, float], subject: str) -> Lane:
    """`subject` is the symbol or the code that the figure is about."""
    waveform = session.bus.wiring.signals[line].waveform
    assert waveform
    thresholds = _thresholds(session, waveform)
    if subject == OUTPUT_SWING.symbol and waveform.is_differential:
        thresholds = tuple(sign * volts for sign in (-1, 1) for volts in _bounds(OUTPUT_SWING))
    elif subject == "beyond-maximum" and not waveform.is_differential:
        thresholds = LEAST_INPUT_VOLTS, MOST_INPUT_VOLTS
    return _lane(session, session.bus.names[line], waveform, span_ns, thresholds)


def extra_lanes(session: Session, span_ns: tuple[float, float], subject: str) -> Iterator[Lane]:
    """What a figure is about, if that is no line of the bus."""
    bus = session.bus
    supply_limits = {SUPPLY.symbol: _bounds(SUPPLY), "undervoltage": (RESETS_BELOW,)}.get(subject)
    if supply_limits and bus.supply and bus.supply.waveform:
        yield _lane(session, bus.supply.name, bus.supply.waveform, span_ns, supply_limits)
    for name, signal in zip(bus.names, bus.wiring.signals):
        if subject == COMMON_MODE.symbol and isinstance(signal.waveform, PairDifference):
            common = CommonMode(signal.waveform)
            yield _lane(session, f"VOC of {name}", common, span_ns, _bounds(COMMON_MODE))


def _bounds(limit: Limit) -> tuple[float, ...]:
    return limit.minimum / 1000, limit.maximum / 1000


def _lane(
    session: Session,
    name: str,
    waveform: Waveform,
    span_ns: tuple[float, float],
    thresholds: tuple[float, ...],
) -> Lane:
    (start_ns, end_ns), tick_ns = span_ns, session.bus.timescale.ns(1)
    first, last = waveform.place_of(np.array(span_ns) / tick_ns).clip(0, waveform.count - 1)
    places, volts = waveform.outline(int(first), int(np.ceil(last)) + 1, _POINTS)
    levels = waveform.levels[:2] if waveform.levels else ()
    axis = _Axis(np.r_[volts, levels], thresholds, LANE_HEIGHT)
    shares = (waveform.ticks(places) * tick_ns - start_ns) / (end_ns - start_ns or 1)
    path = _path(WIDTH * shares.clip(0, 1), axis.y(volts))
    return Lane(name, LANE_HEIGHT, path, axis.ticks())


def overlays(session: Session) -> Iterator[Overlay]:
    bus = session.bus
    for name, signal in zip(bus.names, bus.wiring.signals):
        waveform = signal.waveform
        if not waveform or not waveform.levels:
            continue
        cycle = max(bus.cycle / float(waveform.period), _LEAST_SAMPLES)
        offsets = np.linspace(-_BEFORE * cycle, _AFTER * cycle, _POINTS_PER_EDGE)
        rising, falling = _Edges(), _Edges()
        for volts, is_rising in _around_edges(waveform, offsets):
            rising.add(volts[is_rising])
            falling.add(volts[~is_rising])
        seen = [edges for edges in (rising, falling) if edges.count]
        if not seen:
            continue
        extremes = np.array([(edges.least, edges.most) for edges in seen])
        axis = _Axis(extremes, _thresholds(session, waveform), OVERLAY_HEIGHT)
        x = np.linspace(0, WIDTH, _POINTS_PER_EDGE)
        path = "".join(_path(x, axis.y(row)) for edges in seen for row in edges.drawn)
        bands = [_path(np.r_[x, x[::-1]], axis.y(np.r_[e.least, e.most[::-1]])) + "Z" for e in seen]
        cycle_ns = cycle * float(waveform.period) * bus.timescale.ns(1)
        lane = Lane(name, OVERLAY_HEIGHT, path, axis.ticks(), " ".join(bands))
        yield Overlay(lane, rising.count + falling.count, _BEFORE * cycle_ns, _AFTER * cycle_ns)


class _Edges:
    """The edges that go one way."""

    def __init__(self) -> None:
        self.count, self.drawn = 0, list[Array]()
        self.least = self.most = np.full(_POINTS_PER_EDGE, np.nan)

    def add(self, rows: Array) -> None:
        self.count += len(rows)
        self.drawn += list(rows[: _EDGES_DRAWN - len(self.drawn)])
        self.least = np.fmin.reduce(np.vstack((self.least, rows)))
        self.most = np.fmax.reduce(np.vstack((self.most, rows)))


def _around_edges(waveform: Waveform, offsets: Array) -> Iterable[tuple[Array, Array]]:
    """A row of volts for each edge, and whether it rises."""
    for places, levels, _ in crossings(waveform):
        edges = np.flatnonzero(places > 0)
        for first in range(0, len(edges), _EDGES_AT_ONCE):
            which = edges[first : first + _EDGES_AT_ONCE]
            wanted = places[which, None] + offsets
            below = np.floor(wanted).astype(np.int64)
            share = wanted - below
            yield (
                (1 - share) * waveform.at(below) + share * waveform.at(below + 1),
                levels[which] == 1,
            )


def _thresholds(session: Session, waveform: Waveform) -> tuple[float, ...]:
    """One leg of a pair has none, nor has a trace whose volts are not known."""
    if session.levels and (session.bus.is_three_wire or waveform.is_differential):
        return session.levels.input.low, session.levels.input.high
    return ()


def _path(x: Array, y: Array) -> str:
    return "M" + " ".join(f"{a:.1f},{b:g}" for a, b in zip(x.tolist(), y.tolist()))
