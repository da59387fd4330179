"""How a file was understood: its signals with their edges, its time base and its ports."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..detect.rate.resolution import Resolution
from ..engine.tap import Tap, all_signals
from ..model.capture import Changes, Signal
from ..model.options import Options
from ..model.results import Port
from ..model.streams import edge_counts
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
    span: list[int] = []

    def batches() -> Iterator[Changes]:
        ours, listed = Tap(read, session.signals if session else ()), Tap(read, signals)
        for batch in recording.read(read, lambda batch: batch):
            if span or len(batch.times):
                span[:] = span[0] if span else int(batch.times[0]), batch.end
            if session:
                session.decode(session.prepare(ours(batch)))
            yield listed(batch)

    recording.begin_last_read()
    edges = edge_counts(batches(), len(signals)).tolist()
    if session:
        session.finish()
    start, end = span or (0, 0)
    return Survey(signals, edges, start, end, resolution, session.ports if session else [])
