"""The capture is read once for its decode, and once more for its lines."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from thl35xx_link.events import Measurement
from thl35xx_link.limits import FAIL
from thl35xx_link.timing import NEVER

from ...base.errors import InputError
from ...base.output import replacing
from ...engine.decoder import BusDecoder
from ...engine.frame_rises import FrameRises
from ...engine.selection import Selection
from ...model import words
from ...model.results import Finding
from ...model.streams import between
from ...session.session import Session
from ..vcd_file import SCOPE, VcdWriter
from .labels import SIGNALS, Labels
from .spans import Span, Spans


def export_vcd(session: Session, path: Path) -> list[str]:
    """Returns what the user should know about the file."""
    labels, options, bus = Labels(session), session.options, session.bus
    with closing(Spans(len(SIGNALS))) as spans, replacing(path) as draft:
        try:
            start, end = _decode(session, labels, spans)
            spans.add(_failed_limits(session, labels))
            spans.add(labels.of_the_whole(start, end))
            with draft.open("wb") as file:
                writer = VcdWriter(file, session, start, SIGNALS, spans.changes(start, end))
                writer.write_header(session.registers_at_from)
                batches = session.recording.read(
                    session.signals, lambda batch: batch, options.glitch, bus.base.tick_ns
                )
                for changes in between(batches, len(session.signals), start, end):
                    writer.write(changes)
                writer.finish(end)
        except sqlite3.OperationalError as error:
            raise OSError(f"no room for a temporary file: {error}") from None
        except OverflowError:
            raise InputError("its times are too large for a viewer", file=str(path)) from None

    remarks = [words.describe_capture(session.info), labels.result()]
    remarks += labels.shifted_axis(start)
    if bus.waveforms or bus.supply:
        remarks.append("The file has edges and no volts, so decoding it judges no level or supply")
    return [*remarks, f"Saved {path}; in a viewer, add every signal of its scope {SCOPE}"]


def _decode(session: Session, labels: Labels, spans: Spans) -> tuple[int, int]:
    """Gives the ticks from --from to --to, widened so that no frame is cut."""
    first, last = Selection(session.options, session.bus.base.tick_ns).window
    # A frame may open at --from itself, and its first edge needs the levels before it.
    start, end, next_frame = first - 1, last, NEVER
    frame_rises, now = FrameRises(), session.bus.start
    for batch in session.batches(last_read=False):
        now = max(now, batch.steps.end)
        frames = []
        for frame in batch._replace(selected=batch.decoded).frames():
            if frame.start > last:
                next_frame = min(next_frame, frame.start)
            elif frame.end >= first:
                frames.append(frame)
                start, end = min(start, frame.start - 1), max(end, frame.end + 1)
        for frame, rises in zip(frames, frame_rises.of(frames, batch.steps, session.open_since)):
            spans.add(labels.of_frame(frame, rises))
        for found in batch.selected:
            if isinstance(found, Finding):
                spans.add(labels.of_finding(found))
    if not session.bus.is_three_wire:
        # Only the next header shows how a 2-pair frame has ended.
        end = next_frame + 1
    if session.tally.by_code["nothing-selected"] or min(end, now) <= start:
        raise InputError("there is nothing to show, as no frame begins between those times")
    return int(max(start, session.bus.start)), int(min(end, now))


def _failed_limits(session: Session, labels: Labels) -> Iterator[Span]:
    """Each interval that broke a limit. Of a limit on volts or slopes, only the worst."""
    failed = {symbol: limit for symbol, limit in session.timing.items() if limit.verdict == FAIL}
    unmarked = dict(failed)
    for measured in _measurements(session) if failed else ():
        limit = failed.get(measured.limit.symbol)
        if limit and measured.verdict == FAIL and measured.cycles == limit.cycles:
            unmarked.pop(limit.symbol, None)
            yield labels.of_interval(measured)
    yield from map(labels.of_worst, unmarked.values())


def _measurements(session: Session) -> Iterator[Measurement]:
    """The usual decode only counts them, so this takes a slower one of its own."""
    bus, options = session.bus, session.options
    decoder = BusDecoder(bus, options)
    log = decoder.log_measurements()
    for steps in session.recording.read(
        bus.wiring.signals, decoder.stepper.steps, options.glitch, bus.base.tick_ns
    ):
        decoder.decode(steps)
        yield from log
        log.clear()
        if decoder.is_past_window:
            break
    decoder.finish()
    yield from log
