"""How a file was understood: its signals with their edges, its time base and its ports."""

from dataclasses import dataclass

from ..config.options import Options
from ..detect.rate.resolution import Resolution
from ..engine.tap import Tap, all_signals
from ..model.capture import Signal
from ..model.results import Port
from ..model.streams import EdgeCounter
from .finder import NoBus
from .recording import Recording
from .session import Session


@dataclass
class Survey:
    signals: list[Signal]
    # Falls and rises, for each signal.
    edges: list[list[int]]
    # In ticks.
    start: int
    end: int
    resolution: Resolution
    ports: list[Port]


def survey(recording: Recording) -> Survey:
    """Counts every signal's edges and decodes the bus, in one read."""
    signals, session = recording.capture.signals, None
    try:
        session = Session(recording, Options())
        resolution = Resolution(session.bus.base, session.bus.resolution_source)
    except NoBus as no_bus:
        resolution = no_bus.resolution
    read = all_signals(signals, session.signals if session else ())
    ours, listed = Tap(read, session.signals if session else ()), Tap(read, signals)
    counter, start, end = EdgeCounter(len(signals)), None, 0
    recording.begin_last_read()
    for batch in recording.read(read, lambda batch: batch):
        if start is None and len(batch.times):
            start = int(batch.times[0])
        if start is not None:
            end = batch.end
        if session:
            session.decode(session.prepare(ours(batch)))
        counter.add(listed(batch))
    if session:
        session.finish()
    ports = session.ports if session else []
    return Survey(signals, counter.counts.tolist(), start or 0, end, resolution, ports)
