"""Waveforms built from what a transmitter means to send. Shares no code with the product.

Builders take ns and hex strings. A frame may end in loose bits: "05 01 FF +101".
"""

import io
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

from vcd import VCDWriter

import thl_decode

CLOCK, DATA, SELECT = range(3)


@dataclass
class Wave:
    """Times are whole ps."""

    names: tuple
    initial: tuple
    changes: list = field(default_factory=list)
    start: int = 0
    end: int = 0
    rate: int | None = None

    def wait(self, ns):
        self.end += round(ns * 1000)
        return self

    def put(self, line, level, after=0):
        self.changes.append((self.end + round(after * 1000), line, level))
        return self

    def at(self, ns, line, level):
        self.changes.append((round(ns * 1000), line, level))
        return self

    def rows(self):
        """The levels at the start, and after each time at which they change."""
        levels, rows = list(self.initial), {self.start: self.initial}
        for time, line, level in sorted(self.changes, key=lambda change: change[0]):
            levels[line] = level
            rows[max(time, self.start)] = tuple(levels)
        rows = list(rows.items())
        return [row for n, row in enumerate(rows) if not n or row[1] != rows[n - 1][1]]

    def sampled(self, rate, phase_ps=0):
        period = Fraction(10**12, rate)

        def seen(time):
            return round(math.ceil((time + phase_ps) / period) * period)

        ordered = sorted(self.changes, key=lambda change: change[0])
        changes = [(seen(time), line, level) for time, line, level in ordered]
        return replace(self, changes=changes, end=seen(self.end), rate=rate)

    def cut(self, start, end):
        changes = [change for change in self.changes if change[0] <= end]
        return replace(self, changes=changes, start=start, end=end)

    def renamed(self, *names):
        return replace(self, names=names)

    def inverted(self, which):
        initial = tuple(level ^ (line == which) for line, level in enumerate(self.initial))
        changes = [(time, line, level ^ (line == which)) for time, line, level in self.changes]
        return replace(self, initial=initial, changes=changes)

    def beside(self, other):
        moved = [(time, line + len(self.names), level) for time, line, level in other.changes]
        names, initial = self.names + other.names, self.initial + other.initial
        return Wave(names, initial, self.changes + moved, 0, max(self.end, other.end), self.rate)

    def vcd(self, labelled=True, tick_ps=1):
        """Labelled, it says that it is sampled or simulated, as the real writers do."""
        text, rows = io.StringIO(), self.rows()
        label = f"Acquisition with 3/8 channels at {self.rate} Hz" if self.rate else "Simulator"
        scale = f"{tick_ps} ps" if tick_ps < 1000 else f"{tick_ps // 1000} ns"
        first = round(self.start / tick_ps)
        with VCDWriter(text, scale, comment=label * labelled, init_timestamp=first) as writer:
            wires = [
                writer.register_var("top", name, "wire", 1, level)
                for name, level in zip(self.names, rows[0][1])
            ]
            for time, levels in rows[1:]:
                for wire, level in zip(wires, levels):
                    writer.change(wire, round(time / tick_ps), level)
            writer.flush(round(max(self.end, rows[-1][0]) / tick_ps))
        return text.getvalue().encode()


def bits_of(frame):
    whole, _, loose = frame.partition("+")
    return [int(bit) for bit in "".join(f"{byte:08b}" for byte in bytes.fromhex(whole)) + loose]


def spi(*frames, high=200, low=200, setup=100, lead=300, lag=300, rest=1000, idle=0):
    """SPI mode 0, or mode 3 with idle=1. `lead` is tSLCH and `lag` is tCHSH."""
    wave = Wave(("SCK", "SI", "CSn"), (idle, 0, 1)).wait(1000)
    for frame in frames:
        bits = bits_of(frame)
        wave.put(SELECT, 0).put(CLOCK, 0 if bits else idle, after=max(lead - low, 1)).wait(lead)
        for n, bit in enumerate(bits, 1):
            wave.put(DATA, bit, after=-setup).put(CLOCK, 1)
            if n < len(bits) or not idle:
                wave.put(CLOCK, 0, after=high)
            wave.wait(high + low if n < len(bits) else lag)
        wave.put(SELECT, 1).wait(rest)
    return wave


def pair(*frames, high=200, low=200, hold=20, header=200, rest=1000, tail="1", end_low=None):
    """A 2-pair host. `tail` is the bits clocked after each frame: "1" is the End Pulse."""
    wave = Wave(("SCL", "SDA"), (1, 1)).wait(2000)
    for frame in frames:
        bits = bits_of(frame) + [int(bit) for bit in tail]
        wave.put(DATA, 0).wait(header)
        for n, bit in enumerate(bits, 1):
            width = end_low if end_low and n == len(bits) else low
            wave.put(CLOCK, 0).put(DATA, bit, after=min(hold, width - 5))
            wave.wait(width).put(CLOCK, 1).wait(high)
        wave.put(DATA, 1, after=-high / 2).wait(rest)
    return wave


def bridge(*frames, high=50, low=50, header=10, setup=10, pulse=40, rest=200, ending="pulse"):
    """A chip's output: SDA moves just before SCL. The ending is "pulse", "merged" or "extra"."""
    wave = Wave(("SCL", "SDA"), (1, 1)).wait(3 * high + 1000)
    for frame in frames:
        bits = bits_of(frame)
        wave.put(DATA, 0).wait(header).put(CLOCK, 0).wait(low)
        for n, bit in enumerate(bits, 1):
            wave.put(DATA, bit, after=-setup).put(CLOCK, 1).wait(high)
            if n < len(bits) or ending != "pulse":
                wave.put(CLOCK, 0).wait(low)
        wave.put(DATA, 1, after=-setup)
        if ending == "extra":
            wave.put(CLOCK, 1).wait(pulse)
        wave.put(CLOCK, 0).wait(pulse if bits or ending == "extra" else 60)
        wave.put(CLOCK, 1).wait(rest)
    return wave


class Decoded:
    def __init__(self, source, **options):
        if isinstance(source, Wave):
            source = source.vcd()
        decoding = thl_decode.decode(
            io.BytesIO(source) if isinstance(source, bytes) else source, **options
        )
        self.capture, self.frames = decoding.capture, list(decoding)
        self.timing, self.verdict = decoding.timing, decoding.verdict
        # Few tests of the bus trouble to write R00.
        self.findings = [found for found in decoding.findings if found.code != "enable-not-seen"]
        self.conclusive, self.doubts = decoding.conclusive, list(decoding.doubts)
        self.cause, self.ports = decoding.cause and decoding.cause.code, decoding.ports
        self.causes = decoding.causes
        self.kinds = [frame.kind for frame in self.frames]
        # That nothing was written shows in `writes`, and in `doubts`.
        self.codes = [
            finding.code
            for finding in self.findings
            if finding.code not in ("nothing-written", "no-complete-write", "maybe-another-chip")
        ]
        self.faults = [finding.code for finding in self.findings if finding.severity != "note"]
        self.failed = [symbol for symbol, limit in self.timing.items() if limit.verdict == "fail"]
        self.writes = [
            (frame.bytes[:2] + frame.written).hex(" ").upper()
            for frame in self.frames
            if frame.written
        ]

    def message(self, code):
        return next(finding.message for finding in self.findings if finding.code == code)
