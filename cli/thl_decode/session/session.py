"""One capture being decoded: what every subcommand and the Python API stand on."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from thl35xx.chips import GENERAL_CALL, device_name

from ..analysis.causes.clock_rate import Rate
from ..analysis.causes.dark import DisabledOutputs
from ..analysis.causes.examiner import Examiner
from ..engine.decoder import BusDecoder, EventBatch
from ..engine.tap import Tap
from ..engine.tiny_frames import Storm, expanded
from ..model.capture import Changes
from ..model.findings import finding
from ..model.options import Options
from ..model.results import Cause, Event, Port, Timing
from ..model.steps import Steps
from ..model.streams import split_after
from ..model.tally import Outcome
from ..model.units import counted, in_ticks
from ..readers.formats import Input
from .finder import ambiguous_bus_error, find_buses
from .neighbours import Neighbours, port_of
from .recording import Progress, Recording


class Prepared(NamedTuple):
    changes: Changes
    steps: Steps


class Session(AbstractContextManager["Session"]):
    """`batches` can be read once. The results hold once it has been."""

    def __init__(self, recording: Recording, options: Options) -> None:
        self.recording, self.options = recording, options
        self.found = find_buses(recording, options)
        self.bus = bus = self.found.ours
        self.info = recording.describe(bus, options)
        with recording.named_in_errors():
            self._decoder = BusDecoder(bus, options)
            self._neighbours = Neighbours(recording, self.found, options)
        self.tally = self._decoder.tally
        self.signals = self._neighbours.signals
        self._ours = Tap(self.signals, bus.wiring.signals)
        self._examiner = Examiner(self._decoder, options, self._neighbours.selects)
        self._disabled = DisabledOutputs()

    def __exit__(self, *_: object) -> None:
        self.recording.close()

    @property
    def end_ns(self) -> float:
        return self.bus.timescale.ns(self._decoder.now)

    @property
    def causes(self) -> list[Cause]:
        """The most important comes first."""
        return self._examiner.causes

    @property
    def clock_rate(self) -> Rate | None:
        """None if it is not known, as when the analyzer lost clock pulses."""
        return None if self.tally.by_code["too-slow"] else self._examiner.clock_rate.usual()

    @cached_property
    def timing(self) -> dict[str, Timing]:
        return self._decoder.timing()

    @cached_property
    def outcome(self) -> Outcome:
        return self.tally.outcome(self.timing, self.options.strict)

    @cached_property
    def ports(self) -> list[Port]:
        return [port_of(self._decoder, shown=True), *self._neighbours.ports()]

    def batches(
        self, *, until_ns: Fraction | None = None, last_read: bool = True
    ) -> Iterator[list[Event]]:
        """Frames and lone findings in order. With `until_ns`, as if the capture ended then."""
        return map(expanded, self.summed_batches(until_ns=until_ns, last_read=last_read))

    def summed_batches(
        self, *, until_ns: Fraction | None = None, last_read: bool = True
    ) -> Iterator[Sequence[Event | Storm]]:
        """The same, for a reader who needs no single frame of a storm."""
        tick_ns = self.bus.base.tick_ns
        with self.recording.named_in_errors():
            until = (
                math.inf if until_ns is None else math.floor(in_ticks(until_ns, tick_ns, "--at"))
            )
        if last_read:
            self.recording.begin_last_read()
        yield self.begin()
        read_whole = True

        def prepare(batch: Changes) -> Prepared:
            return self.prepare(split_after(batch, int(until))[0] if batch.end >= until else batch)

        for prepared in self.recording.read(self.signals, prepare, self.options.glitch, tick_ns):
            yield self.decode(prepared)
            is_due = prepared.steps.end >= until
            if is_due or self._decoder.is_past_window:
                read_whole = False
                break
        yield self.finish(read_whole)

    def begin(self) -> list[Event]:
        time_ns, found = self.bus.timescale.ns(self.bus.start), list[Event]()
        if not self.bus.base.tick_ns:
            found.append(finding("no-time-base", time_ns))
        if self.found.guessed:
            reason = (
                "the file holds several ports, and no name tells which is the LED bus"
                if self.found.others
                else "this is the only port found, but its names are another chip's"
            )
            found.append(finding("bus-guessed", time_ns, reason=reason))
        return self.tally.add(found)

    def prepare(self, batch: Changes) -> Prepared:
        """`batch` holds the changes of `signals`. This may run ahead of `decode`."""
        return Prepared(batch, self._decoder.steps(self._ours(batch)))

    def decode(self, prepared: Prepared) -> EventBatch:
        batch, steps = prepared
        events = self._decoder.decode(steps)
        self._neighbours.feed(batch)
        if self.info.select is not None:
            self._neighbours.unframed.watch(steps, self._decoder.selection.window)
        self._examiner.watch(steps)
        self._disabled.watch(events)
        return events

    def finish(self, read_whole: bool = True) -> list[Event]:
        events, tally = self._decoder.finish(read_whole), self.tally
        self._disabled.watch(events)
        found: list[Event] = [
            *self.recording.findings_of_read(self.end_ns, self.options),
            *self._neighbours.finish(read_whole),
            *self._disabled.findings(),
            *self._examiner.finish(),
            *self._silent_chips(),
        ]
        return events + tally.add(found) + tally.add(self._doubts_of_a_pass())

    def _silent_chips(self) -> list[Event]:
        """A note on chips that got no frame: those that --device names, or else the board's."""
        board = self.options.board
        expected = self.options.device or (board.placed if board.is_complete else ())
        silent = sorted(set(expected) - self.tally.addressed - {GENERAL_CALL})
        time_ns, devices = (
            self.bus.timescale.ns(self.bus.start),
            ", ".join(map(device_name, silent)),
        )
        return [finding("chip-not-addressed", time_ns, devices=devices)] if silent else []

    def _doubts_of_a_pass(self) -> list[Event]:
        """With no error, a pass still needs one complete write, and most frames valid."""
        tally, time_ns = self.tally, self.bus.timescale.ns(self.bus.start)
        too_short = tally.by_code["short-frame"] + tally.by_code["short-init"]
        if tally.by_severity["error"] or tally.by_code["nothing-selected"]:
            return []
        if not tally.writes:
            return [finding("nothing-written", time_ns)]
        if tally.writes == tally.cut_writes:
            return [finding("no-complete-write", time_ns)]
        if too_short >= tally.writes:
            frames = counted(tally.frames, "frame")
            return [finding("few-valid-frames", time_ns, useless=f"{too_short:,}", frames=frames)]
        return []


def open_session(source: Input, options: Options, progress: Progress | None = None) -> Session:
    """The one way in, for the commands and for `decode`."""
    recording = Recording(source, progress)
    try:
        session = Session(recording, options)
        if session.found.equals:
            # Each port's result helps to choose. A pipe may never end, so it gives none.
            if not recording.live:
                for _ in session.summed_batches():
                    pass
            raise ambiguous_bus_error(session.ports, recording.name)
        return session
    except BaseException:
        recording.close()
        raise
