"""A product's firmware with any legal habits, as an analyzer that states no rate records it."""

import math
from dataclasses import dataclass

from exports import by_change
from waves import CLOCK, DATA, SELECT, Wave, bits_of

INITS = {"none": [], "pulse": [""], "pattern": ["FF"]}


@dataclass
class Firmware:
    """Times are in ns. `picture(time)` gives each chip's values."""

    picture: object
    link: str = "mode 0"
    cycle: float = 500.02
    byte_gap: float = 0
    period: float = 20e6
    init: str = "pulse"
    repeats_init: bool = False
    enable: str = "general call"
    skipped: tuple = ()

    def frames(self, until):
        """Each frame, with the time at which it is due."""
        chips = self.picture(0)
        enables = {"general call": [0], "each chip": chips, "each refresh": []}[self.enable]
        due = [(1e6, frame) for frame in INITS[self.init] + [f"{c:02X} 00 7F" for c in enables]]
        head = "00 7F" if self.enable == "each refresh" else "01"
        for turn in range(math.ceil(until / self.period)):
            time = 2e6 + turn * self.period
            writes = [f"{c:02X} {head} {bytes(v).hex(' ')}" for c, v in self.picture(time).items()]
            # A timer's interrupt is served a little late, and never by the same amount.
            late = turn * 7919 % 1000 * 97.3
            if turn not in self.skipped:
                due += [(time + late, f) for f in INITS[self.init] * self.repeats_init + writes]
        return due

    def recorded(self, start, length, rate, named=True):
        """The capture as a table, and the writes that lie wholly inside it."""
        is_pair = self.link == "2-pair"
        names = ("SCL", "SDA") if is_pair else ("SCK", "MOSI", "CS")
        wave, writes = Wave(names, (int(self.link != "mode 0"), 1, 1)[: len(names)]), []
        for due, frame in self.frames(start + length):
            begin = wave.wait(max(due - wave.end / 1000, 0)).end / 1000
            self._send(wave, frame)
            if start < begin and wave.end / 1000 < start + length and len(frame) > 2:
                writes.append(frame.upper())
        wave.changes = [(time - round(start * 1000), *rest) for time, *rest in wave.changes]
        wave = wave.cut(0, round(length * 1000)).sampled(rate)
        if not named:
            wave = wave.renamed(*(f"Channel {number}" for number in range(len(names))))
        return by_change(wave, "Time [s],{}\n"), writes

    def _send(self, wave, frame):
        is_pair, cycle = self.link == "2-pair", self.cycle
        wave.put(DATA if is_pair else SELECT, 0).wait(max(cycle, 250))
        for number, bit in enumerate(bits_of(frame) + [1] * is_pair, 1):
            wave.put(CLOCK, 0).put(DATA, bit, after=cycle / 4).put(CLOCK, 1, after=cycle / 2)
            if self.link == "mode 0":
                wave.put(CLOCK, 0, after=cycle)
            wave.wait(cycle + (self.byte_gap * cycle if number % 8 == 0 else 0))
        if not is_pair:
            wave.put(SELECT, 1, after=cycle)
        wave.wait(5 * cycle)


def rainbow(time):
    """Two chips move, and a third holds a power LED."""
    moving = [round(127 + 127 * math.sin(time / 3e8 + output)) for output in range(6)]
    return {1: moving[:3], 2: moving[3:], 8: [0xC0, 0x20]}
