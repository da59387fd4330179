"""An open capture, read as often as the work needs."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Protocol, TypeVar

from ..base.errors import InputError
from ..base.units import counted, format_duration, in_ticks
from ..config.notation import FrameLine, parse_line
from ..config.options import Options
from ..detect.bus.inventory import Inventory
from ..engine.bus import Bus
from ..engine.decoder import BusDecoder
from ..engine.glitch import GlitchFilter
from ..model.capture import Changes, Signal
from ..model.pauses import Pauses, with_selects
from ..model.results import CaptureInfo, Finding
from ..readers.formats import Input, OpenCapture
from ..readers.prefetch import in_full_batches, prefetched
from ..readers.source import Source
from ..verdict.codes import finding

_LARGE_BYTES = 256 << 10

Item = TypeVar("Item")


class Progress(Protocol):
    """Passes a long read on, and may show how far it has come."""

    def __call__(self, items: Iterable[Item], sources: Sequence[Source]) -> Iterator[Item]: ...


class Recording(OpenCapture):
    """An open capture that puts its file name into every error."""

    def __init__(self, given: Input, progress: Progress | None = None) -> None:
        super().__init__(given)
        self.inventory = Inventory(self.capture)
        self._progress = progress
        # Only for a caller that reads a pipe once, and has no use for the rest of it.
        self.reads_a_pipe_ahead = False
        self._glitches: GlitchFilter | None = None

    @property
    def size(self) -> int:
        return sum(source.size or 0 for source in self.sources)

    @property
    def position(self) -> int:
        return sum(source.position for source in self.sources)

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.file = error.file or self.name
            raise

    def look_ahead(
        self, signals: Sequence[Signal], glitch_ns: Fraction | None, tick_ns: Fraction | None
    ) -> Iterator[Changes]:
        """Reads no further than it is asked to."""
        real = [signal for signal in signals if not isinstance(signal.key, Pauses)]
        batches = self.inventory.read(real)
        if glitch_ns:
            least = math.ceil(in_ticks(glitch_ns, tick_ns, "--glitch"))
            self._glitches = GlitchFilter(least, len(real))
            batches = self._glitches.filter(batches)
        return batches if len(real) == len(signals) else with_selects(batches, real, signals)

    def read(
        self,
        signals: Sequence[Signal],
        prepare: Callable[[Changes], Item],
        glitch_ns: Fraction | None = None,
        tick_ns: Fraction | None = None,
    ) -> Generator[Item, None, None]:
        """`prepare` is applied to each batch in turn, on the reading thread if there is one."""
        with self.named_in_errors():
            batches = self.look_ahead(signals, glitch_ns, tick_ns)
            if self.live and self.reads_a_pipe_ahead:
                items = prefetched(map(prepare, batches), self.sources)
            elif not self.live and self.size > _LARGE_BYTES:
                items = prefetched(map(prepare, in_full_batches(batches)))
            else:
                items = map(prepare, batches)
            yield from self._progress(items, self.sources) if self._progress else items

    def begin_last_read(self) -> None:
        for source in self.sources:
            source.begin_last_read()

    def earlier_writes(self) -> list[FrameLine]:
        """What a saved part of a longer run says was written before it."""
        with self.named_in_errors():
            lines = [parse_line(text) for text in self.capture.earlier_writes]
        return [line for line in lines if line.kind == "write"]

    def findings_of_read(self, bus: Bus, time_ns: float, options: Options) -> list[Finding]:
        findings = [finding("truncated-file", time_ns)] if self.capture.truncated else []
        filters = self.capture.glitch_filters_ns
        if widths := [
            f"{format_duration(filters[signal])} on {name}"
            for signal, name in zip(bus.wiring.signals, bus.names)
            if signal in filters and not options.glitch
        ]:
            findings.append(finding("glitch-filter", time_ns, widths=", ".join(widths)))
        if self._glitches and options.glitch:
            pulses = counted(self._glitches.dropped, "pulse")
            width = format_duration(float(options.glitch))
            findings.append(finding("glitches-dropped", time_ns, pulses=pulses, width=width))
        return findings

    def describe(self, decoder: BusDecoder, options: Options) -> CaptureInfo:
        bus = decoder.bus
        base, link = bus.base, bus.wiring.link
        supply = decoder.levels.vdd if decoder.levels and bus.is_three_wire else None
        return CaptureInfo(
            file=self.name,
            format=self.capture.format,
            link=link,
            clock=bus.clock_name,
            data=bus.data_name,
            select=bus.captured_select,
            inverted=bus.inverted_names,
            probe=options.probe if link == "2-pair" else "input",
            resolution_ns=float(base.sample * base.tick_ns) if base.tick_ns else None,
            resolution_source=bus.resolution_source,
            board=options.layout.file,
            assumed=tuple(map(str, options.assume)),
            found_by=bus.found_by,
            vdd_v=supply.volts if supply else None,
            vdd_source=supply.source if supply else None,
        )
