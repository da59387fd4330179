"""One capture being decoded: what every subcommand and the Python API stand on."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from ..engine.decoder import BusDecoder, Event
from ..engine.glitch import GlitchFilter
from ..model.capture import Changes, Signal
from ..model.errors import InputError
from ..model.findings import finding
from ..model.options import Options
from ..model.results import CaptureInfo, Finding, Timing, Verdict
from ..model.streams import split_after
from ..model.tally import Tally
from ..model.units import counted, format_duration
from ..readers.formats import Input, OpenCapture
from ..readers.prefetch import prefetched
from ..wiring.inventory import Lines
from .finder import Bus, find_bus, read_lines

_LARGE_BYTES = 256 << 10


class Recording(OpenCapture):
    """An open capture whose errors name it."""

    def __init__(self, given: Input) -> None:
        super().__init__(given)
        self.lines = Lines(self.capture)
        self._glitches: GlitchFilter | None = None

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.file = error.file or self.name
            raise

    def find_bus(self, options: Options) -> Bus:
        with self.named_in_errors():
            return find_bus(self.lines, self.sources[0], options)

    def read(
        self, signals: Sequence[Signal], bus: Bus, options: Options
    ) -> Generator[Changes, None, None]:
        with self.named_in_errors():
            batches, self._glitches = read_lines(
                self.lines, signals, options.glitch, bus.base.tick_ns
            )
            # A pipe is not read ahead: waiting on it could not be interrupted.
            is_large = (
                not self.live and sum(source.size or 0 for source in self.sources) > _LARGE_BYTES
            )
            yield from prefetched(batches) if is_large else batches

    def begin_last_read(self) -> None:
        for source in self.sources:
            source.begin_last_read()

    def findings_of_read(self, time_ns: float, options: Options) -> list[Finding]:
        findings = [finding("truncated-file", time_ns)] if self.capture.truncated else []
        if self._glitches and options.glitch:
            pulses, width = (
                counted(self._glitches.dropped, "pulse"),
                format_duration(float(options.glitch)),
            )
            findings.append(finding("glitches-dropped", time_ns, pulses=pulses, width=width))
        return findings

    def describe(self, bus: Bus, options: Options) -> CaptureInfo:
        base, wiring = bus.base, bus.wiring
        return CaptureInfo(
            file=self.name,
            format=self.capture.format,
            link=wiring.link,
            clock=bus.names[0],
            data=bus.names[1],
            select=bus.names[2] if len(bus.names) > 2 else None,
            inverted=tuple(n for n, s in zip(bus.names, wiring.signals) if s in wiring.inverted),
            probe=options.probe if wiring.link == "2-pair" else "input",
            resolution_ns=float(base.sample * base.tick_ns) if base.tick_ns else None,
            resolution_source=bus.resolution_source,
        )


class Session:
    """`batches` can be read once; `timing` and `verdict` hold once it has been."""

    def __init__(self, recording: Recording, options: Options) -> None:
        self.recording, self.options = recording, options
        self.bus = recording.find_bus(options)
        self.info = recording.describe(self.bus, options)
        self.tally = Tally()
        with recording.named_in_errors():
            self._decoder = BusDecoder(self.bus, options)

    @property
    def end_ns(self) -> float:
        return self.bus.clock.ns(self._decoder.now)

    def batches(self, *, until: int | None = None, last_read: bool = True) -> Iterator[list[Event]]:
        """Frames and lone findings in order. With `until`, as if the capture ended at that tick."""
        if last_read:
            self.recording.begin_last_read()
        for events in self._decoded(until):
            self.tally.add(events)
            yield events

    @cached_property
    def timing(self) -> dict[str, Timing]:
        return self._decoder.timing()

    @property
    def verdict(self) -> Verdict:
        return self.tally.verdict(self.timing, self.options.strict)

    def _decoded(self, until: int | None) -> Iterator[list[Event]]:
        decoder = self._decoder
        whole = True
        yield list(self.bus.remarks)
        for batch in self.recording.read(self.bus.wiring.signals, self.bus, self.options):
            if until is not None and batch.end >= until:
                yield decoder.decode(decoder.steps(split_after(batch, until)[0]))
                whole = False
                break
            yield decoder.decode(decoder.steps(batch))
            if decoder.is_past_window:
                whole = False
                break
        yield [*decoder.finish(whole), *self.recording.findings_of_read(self.end_ns, self.options)]
