"""A legal waveform for a list of frames, and writing it as a VCD."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import IO

from vcd import VCDWriter

from ...base.units import NS_PER_SECOND, PS_PER_NS
from ...base.version import VERSION
from ...model.names import PIN_NAMES

CLOCK, DATA, SELECT = range(3)
_LEAST_REST_NS = 1000
_INIT_PULSE_NS = 400

# The bytes of a frame, or a wait in ns.
Step = bytes | Fraction
# A time in ns, a line and its new level.
Change = tuple[Fraction, int, int]


@dataclass(frozen=True)
class Host:
    """Data moves a quarter of a cycle after the clock edge that does not latch it."""

    link: str
    clock_hz: Fraction
    spi_mode: int = 0

    @property
    def names(self) -> tuple[str, ...]:
        return PIN_NAMES[self.link]

    @property
    def idle(self) -> tuple[int, ...]:
        return (self.spi_mode >> 1, 0, 1) if self.link == "3-wire" else (1, 1)

    def changes(self, frames: Iterable[Step]) -> Iterator[Change]:
        """The last entry changes nothing, and marks the end of the rest after the last frame."""
        quarter = NS_PER_SECOND / self.clock_hz / 4
        now = rest = max(20 * quarter, Fraction(_LEAST_REST_NS))
        for frame in frames:
            if isinstance(frame, Fraction):
                now += frame
                continue
            bits = [byte >> shift & 1 for byte in frame for shift in range(7, -1, -1)]
            steps = self._three_wire(bits, quarter) if self.link == "3-wire" else _two_pair(bits)
            for quarters, line, level in steps:
                now += quarters * quarter
                yield now, line, level
            now += rest
        yield now, CLOCK, self.idle[CLOCK]

    def _three_wire(self, bits: list[int], quarter: Fraction) -> Iterator[tuple[int, int, int]]:
        idle, late = self.spi_mode >> 1, self.spi_mode & 1
        yield 0, SELECT, 0
        for bit in bits:
            if late:
                yield from ((2, CLOCK, 1 - idle), (1, DATA, bit), (1, CLOCK, idle))
            else:
                yield from ((1, DATA, bit), (1, CLOCK, 1 - idle), (2, CLOCK, idle))
        yield 2 if bits else math.ceil(_INIT_PULSE_NS / quarter), SELECT, 1


def _two_pair(bits: list[int]) -> Iterator[tuple[int, int, int]]:
    yield 0, DATA, 0
    for bit in [*bits, 1]:
        yield from ((2, CLOCK, 0), (1, DATA, bit), (1, CLOCK, 1))


def write_vcd(
    file: IO[str], host: Host, frames: Iterable[Step], sample_hz: Fraction | None
) -> None:
    comment = "Generated, not measured."
    if sample_hz:
        rate = f"{float(sample_hz) / 1e6:.12f}".rstrip("0").rstrip(".") + " MHz"
        comment += f" Sample rate: {rate}"
    quarter_ns = NS_PER_SECOND / host.clock_hz / 4
    sample_ns = NS_PER_SECOND / sample_hz if sample_hz else None
    # sigrok's importer makes a sample of every tick, so ticks are no finer than they must be.
    per_ns = 1 if (sample_ns or quarter_ns).denominator == 1 else PS_PER_NS
    timescale = "1 ns" if per_ns == 1 else "1 ps"
    version = f"thl-decode generate {VERSION}"
    with VCDWriter(file, timescale, date="", comment=comment, version=version) as writer:
        wires = [
            writer.register_var("host", name, "wire", 1, level)
            for name, level in zip(host.names, host.idle)
        ]
        tick = 0
        for ns, line, level in host.changes(frames):
            seen_ns = math.ceil(ns / sample_ns) * sample_ns if sample_ns else ns
            tick = round(seen_ns * per_ns)
            writer.change(wires[line], tick, level)
        writer.flush(tick)
