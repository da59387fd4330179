"""One decode, one replay and one verdict: what every subcommand and the Python API stand on."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from thl35xx.chips import GENERAL_CALL, device_name

from ..analysis.causes.clock_rate import Rate
from ..analysis.causes.examiner import Examiner
from ..analysis.leds.enables import Enables
from ..analysis.leds.first_write import uninitialized_write
from ..analysis.leds.outputs import too_much_current
from ..analysis.leds.overview import ChipOverview, overview
from ..analysis.leds.parallel import ParallelOutputs
from ..analysis.leds.rates import RefreshRates
from ..analysis.leds.replay import Replay
from ..analysis.leds.timeline import TimelineBuilder
from ..analysis.leds.value_times import ValueTimer
from ..base.errors import InputError
from ..base.units import counted, in_ticks
from ..config.options import Options
from ..engine.batch import Batch
from ..engine.decoder import BusDecoder
from ..engine.tap import Tap
from ..model.capture import Changes
from ..model.frames import Snapshot
from ..model.results import Cause, Finding, Port, Timing
from ..model.steps import Steps
from ..model.streams import split_after
from ..readers.formats import Input
from ..verdict.codes import CODES, finding
from ..verdict.judge import Evidence, Outcome, judge
from .finder import ambiguous_bus_error, find_buses
from .neighbours import Neighbours, port_of
from .playback import Playback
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
        with recording.named_in_errors():
            self._decoder = BusDecoder(bus, options)
            self._neighbours = Neighbours(recording, self.found, options)
        self.info = recording.describe(self._decoder, options)
        self.tally, self.levels = self._decoder.tally, self._decoder.levels
        self.signals = self._neighbours.signals
        self._ours = Tap(self.signals, bus.wiring.signals)
        self.start_ns = bus.timescale.ns(bus.start)
        from_ns = options.from_time
        self._from_ns = max(self.start_ns, -math.inf if from_ns is None else float(from_ns))
        self.replay = Replay(options, recording.earlier_writes())
        self._playback = Playback(self.replay, self._decoder.selection, self._from_ns)
        self._parallel = ParallelOutputs(options.layout)
        self._enables = Enables(self.replay, options.has_the_start_up)
        self._rates = RefreshRates(self.replay, self._from_ns)
        self._examiner = Examiner(bus, options.board, self._decoder.selection.window)
        self.timeline: TimelineBuilder | None = None
        self._value_timer: ValueTimer | None = None
        self.is_finished = self._is_stopped = False

    def __exit__(self, *_: object) -> None:
        self.recording.close()

    @property
    def end_ns(self) -> float:
        """How far the capture was read, or --to if that comes first."""
        end_ns, to_ns = self.bus.timescale.ns(self._decoder.now), self.options.to_time
        return end_ns if to_ns is None else min(end_ns, float(to_ns))

    @property
    def registers_at_from(self) -> dict[int, Snapshot]:
        """Of the chips that were written before --from, or before the capture."""
        return self._playback.registers_at_from

    @property
    def open_since(self) -> int | None:
        """The tick at which the frame began that has not been given out yet."""
        return self._decoder.link.open_since

    @property
    def open_since_ns(self) -> float:
        """With no open frame, it is `end_ns`."""
        since = self.open_since
        return self.end_ns if since is None else min(self.bus.timescale.ns(since), self.end_ns)

    @property
    def causes(self) -> list[Cause]:
        """The most important comes first."""
        return self._examiner.causes

    def causes_so_far(self) -> list[Cause]:
        """As if the capture had ended before the frame that is open now."""
        return self._examiner.causes_until(self.open_since, self._stays_dark)

    @property
    def clock_rate(self) -> Rate | None:
        """None if it is not known, as when the analyzer lost clock pulses."""
        has_lost_pulses = any(CODES[code].miscounts_pulses for code in self.tally.by_code)
        return None if has_lost_pulses else self._examiner.clock_rate.usual()

    @cached_property
    def timing(self) -> dict[str, Timing]:
        return self.timing_so_far()

    def timing_so_far(self) -> dict[str, Timing]:
        return self._decoder.timing()

    @cached_property
    def outcome(self) -> Outcome:
        """Events of the LEDs are observations, and fail a capture only under --strict."""
        strict = self.options.strict
        must_fail = bool(strict and self.timeline and self.timeline.events)
        evidence = Evidence(self.tally, self.timing)
        return self.bus.with_advice(judge(evidence, strict=strict, must_fail=must_fail))

    @cached_property
    def ports(self) -> list[Port]:
        return [port_of(self._decoder, shown=True), *self._neighbours.ports()]

    @cached_property
    def chips(self) -> list[ChipOverview]:
        return list(overview(self.replay, self.tally, self._rates, bool(self.bus.base.tick_ns)))

    def follow_leds(self, draws: bool = True) -> TimelineBuilder:
        """Has the timeline built as the batches go by."""
        self.timeline = TimelineBuilder(
            self.replay, self._rates, self.options.layout, self._from_ns, draws
        )
        return self.timeline

    def time_values(self) -> None:
        """Has each value timed, for a caller who shows the chips inside a frame."""
        self._value_timer = ValueTimer(self.options.board, self.bus.timescale)

    def stop(self) -> None:
        """Has `batches` finish with what it has read."""
        self._is_stopped = True
        for source in self.recording.sources:
            source.end_pipe()

    def has_come_to(self, time_ns: Fraction) -> bool:
        """Or to --to, if that is earlier."""
        due = math.floor(in_ticks(time_ns, self.bus.base.tick_ns, "--for"))
        return self._decoder.now >= due or self._decoder.is_past_window

    def run(self, *, until_ns: Fraction | None = None) -> None:
        """Reads the capture, for a caller who needs only the results."""
        for _ in self.batches(until_ns=until_ns):
            pass

    def batches(
        self, *, until_ns: Fraction | None = None, last_read: bool = True
    ) -> Iterator[Batch]:
        """With `until_ns`, it is as if the capture ended then."""
        tick_ns, from_ns = self.bus.base.tick_ns, self.options.from_time
        if until_ns is not None and from_ns is not None and until_ns < from_ns:
            raise InputError("--at is earlier than --from; leave out --from")
        with self.recording.named_in_errors():
            until = (
                math.inf if until_ns is None else math.floor(in_ticks(until_ns, tick_ns, "--at"))
            )
        if last_read:
            self.recording.begin_last_read()
        yield self._decoder.counted(self._findings_at_the_start())
        read_whole = True

        def prepare(batch: Changes) -> Prepared:
            return self.prepare(split_after(batch, int(until))[0] if batch.end >= until else batch)

        for prepared in self.recording.read(self.signals, prepare, self.options.glitch, tick_ns):
            yield self.decode(prepared)
            is_due = prepared.steps.end >= until
            if is_due or self._decoder.is_past_window or self._is_stopped:
                read_whole = False
                break
        yield from self.finish(read_whole)

    def prepare(self, changes: Changes) -> Prepared:
        """`changes` are those of `signals`. This may run ahead of `decode`."""
        return Prepared(changes, self._decoder.stepper.steps(self._ours(changes)))

    def decode(self, prepared: Prepared) -> Batch:
        batch = self._decoder.decode(prepared.steps)
        steps = self._neighbours.feed(prepared.changes, batch.steps, self._decoder.selection.window)
        return self._analyse(batch._replace(steps=steps, changes=prepared.changes))

    def finish(self, read_whole: bool = True) -> list[Batch]:
        self.is_finished = True
        batches = list(map(self._analyse, self._decoder.finish(read_whole)))
        batches.append(self._pass_on(Batch(batches[-1].steps, (), (), self._playback.begin())))
        batches.append(self._decoder.counted(self._findings_at_the_end(read_whole)))
        batches.append(self._decoder.counted(self._doubts_of_a_pass()))
        self._rates.finish(self.end_ns)
        if self.timeline:
            self.timeline.finish(self.end_ns, self.causes)
        return batches

    def _analyse(self, batch: Batch) -> Batch:
        self._examiner.watch(batch)
        if self._value_timer:
            self._value_timer.time_values(batch, self.open_since)
        return self._pass_on(batch._replace(updates=self._playback.updates(batch)))

    def _pass_on(self, batch: Batch) -> Batch:
        self._parallel.watch(batch.updates)
        self._enables.watch(batch.updates)
        batch = batch._replace(beats=self._rates.watch(batch.updates))
        if self.timeline:
            self.timeline.add(batch)
        return batch

    def _findings_at_the_start(self) -> Iterator[Finding]:
        yield from self.bus.findings_of_the_time_base()
        if lines := ", ".join(dict.fromkeys(self.found.ruled_out)):
            yield finding("spi-analyzer", self.start_ns, data=self.bus.data_name, others=lines)
        if self.found.guessed:
            reason = (
                "the file holds several ports, and no name tells which is the LED bus"
                if self.found.others
                else "this is the only port found, but its names are another chip's"
            )
            yield finding("bus-guessed", self.start_ns, reason=reason)

    def _findings_at_the_end(self, read_whole: bool) -> Iterator[Finding]:
        yield from self.recording.findings_of_read(self.bus, self.end_ns, self.options)
        yield from self._neighbours.finish(self._decoder, read_whole)
        yield from self._enables.findings(self.start_ns)
        if self.options.from_reset and self.options.has_the_start_up and not self.bus.is_three_wire:
            yield from uninitialized_write(self.replay)
        yield from self._parallel.findings()
        yield from self._examiner.finish(self._stays_dark)
        self.tally.clauses = {cause.code: cause.what for cause in self.causes}
        if self._may_be_another_chips():
            yield finding("maybe-another-chip", self.start_ns)
        yield from self._silent_chips()
        yield from too_much_current(self.replay, self.options.layout, self.start_ns)

    @property
    def _stays_dark(self) -> bool:
        return bool(self._enables.stays_dark)

    def _may_be_another_chips(self) -> bool:
        is_said_to_be_ours = self.options.layout.file or self.options.chip or self.found.is_ours
        return self.tally.useless > self.tally.writes and not (is_said_to_be_ours or self.causes)

    def _silent_chips(self) -> Iterator[Finding]:
        """A note on chips that got no frame: those that --device names, or else the board's."""
        board = self.options.board
        expected = self.options.device or (board.placed if board.is_complete else ())
        if silent := sorted(set(expected) - self.tally.addressed - {GENERAL_CALL}):
            devices = ", ".join(map(device_name, silent))
            yield finding("chip-not-addressed", self.start_ns, devices=devices)

    def _doubts_of_a_pass(self) -> Iterator[Finding]:
        """With no error, a pass still needs one complete write, and most frames valid."""
        tally, time_ns = self.tally, self.start_ns
        if tally.by_severity["error"] or tally.by_code["nothing-selected"]:
            return
        if not tally.writes:
            yield finding("nothing-written", time_ns)
        elif tally.writes == tally.cut_writes:
            yield finding("no-complete-write", time_ns)
        elif tally.useless >= tally.writes:
            frames = counted(tally.frames, "frame")
            yield finding("few-valid-frames", time_ns, useless=f"{tally.useless:,}", frames=frames)


def open_session(source: Input, options: Options, progress: Progress | None = None) -> Session:
    """The one way in, for the commands and for `decode`."""
    recording = Recording(source, progress)
    try:
        session = Session(recording, options)
        if session.found.equals:
            # Each port's result helps to choose. A pipe may never end, so it gives none.
            if not recording.live:
                session.run()
            raise ambiguous_bus_error(session.ports, recording.name)
        return session
    except BaseException:
        recording.close()
        raise
