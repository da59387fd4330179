"""Decoding both sides of a hop in one read, pairing their frames, and measuring tPD."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from thl35xx_link.limits import PROPAGATION, TWO_PAIR
from thl35xx_link.timing import Stopwatch

from ...base.arrays import Array
from ...base.errors import InputError
from ...config.options import Options
from ...model.frames import BusFrame
from ...model.results import Finding, Timing
from ...session.finder import find_buses
from ...session.recording import Recording
from ...verdict.codes import CODES, finding
from ...verdict.judge import Evidence, Mismatch, Outcome, judge
from ...verdict.tally import Tally
from . import differences
from .differences import Difference
from .pairing import Pair, Pairing
from .side import Side

DIFFERENCES_KEPT = 10_000
# A hop many times too slow must still be paired, or it would show as frames lost and added.
_SLOWEST_DELAYS = 10
_SHORTEST_HEADER_NS = next(limit.minimum for limit in TWO_PAIR["output"] if limit.symbol == "tSTAH")


class Hop:
    def __init__(
        self,
        recording: Recording,
        options: Options,
        upstream: Sequence[str],
        downstream: Sequence[str],
        hops: int,
    ) -> None:
        self._recording, self._options = recording, options
        sides = [
            _side_options(recording, replace(options, probe="input"), upstream, "--upstream"),
            _side_options(recording, replace(options, triggered=False), downstream, "--downstream"),
        ]
        if strays := set(options.invert).difference(*(side.invert for side in sides)):
            raise InputError(f"--invert {min(strays)} is in neither --upstream nor --downstream")
        buses = [find_buses(recording, side).ours for side in sides]
        self._signals = [signal for bus in buses for signal in bus.wiring.signals]
        if len(set(self._signals)) < len(self._signals):
            raise InputError("--upstream and --downstream must name different signals")
        # One instrument took both sides, so a sign of sampling on either holds for both.
        coarser = max(buses, key=lambda bus: (not bus.base.tick_ns, bus.base.sample))
        for bus in buses:
            bus.base, bus.timescale = coarser.base, coarser.timescale
            bus.resolution_source = coarser.resolution_source
            bus.is_unit_set_aside = coarser.is_unit_set_aside
        self.upstream, self.downstream = (Side(*pair, self._signals) for pair in zip(buses, sides))
        self.infos = [
            recording.describe(side.decoder, of_side)
            for side, of_side in zip((self.upstream, self.downstream), sides)
        ]

        base, limit = coarser.base, PROPAGATION._replace(maximum=PROPAGATION.maximum * hops)
        allowed = limit.maximum / (base.tick_ns or Fraction(1, recording.capture.unit))
        self._late = math.ceil(_SLOWEST_DELAYS * allowed + base.error)
        early = math.ceil(base.error)
        self._pairing = Pairing(self.upstream, self.downstream, early, self._late, int(allowed / 2))
        self._selection = self.downstream.decoder.selection
        self._delays = Stopwatch((limit,), base, self._selection.window)
        self._delay = self._delays.gauge(limit.symbol)
        self.counts = Counter[str](same=0, changed=0, lost=0, added=0, not_compared=0)
        self.differences: list[Difference] = []
        self.findings: list[Finding] = []
        self._paired_any = self._saw_a_write = False
        self._mismatch: Mismatch = "none"

    def run(self) -> None:
        up, down, now = self.upstream, self.downstream, 0
        self._recording.begin_last_read()
        for batch in self._recording.read(
            self._signals, lambda batch: batch, self._options.glitch, up.bus.base.tick_ns
        ):
            up.feed(batch)
            down.feed(batch)
            now = batch.end
            for pair in self._pairing.settled(now):
                self._judge(pair, None)
        up.finish()
        down.finish()
        for pair in self._pairing.settled(now, ended=True):
            self._judge(pair, now)
        self.differences.sort(key=lambda difference: difference.time_ns)
        end_ns = up.bus.timescale.ns(now)
        self.findings = self._recording.findings_of_read(up.bus, end_ns, self._options)
        self.findings += up.bus.findings_of_the_time_base()
        if not self._selection.takes_all and not self.counts.total():
            self.findings.append(finding("nothing-selected", up.bus.timescale.ns(up.bus.start)))
        elif not self._saw_a_write and not self.differences:
            self.findings.append(finding("nothing-written", up.bus.timescale.ns(up.bus.start)))

    def timing(self) -> dict[str, Timing]:
        """The timing of the output side."""
        delay = self.downstream.bus.timescale.timing(self._delays.results()[0])
        timing = {**self.downstream.timing, delay.symbol: delay}
        if self.infos[0].link == "2-pair":
            # Only a bridge makes the End Pulse. A repeater passes on the one that it was given.
            timing.pop("tPWE", None)
        return timing

    def outcome(self) -> Outcome:
        """An error that the chip only passes on is the host's, and fails only under --strict."""
        strict, sides = self._options.strict, []
        for side, timing in (
            (self.upstream, self.upstream.timing),
            (self.downstream, self.timing()),
        ):
            errors = [code for code in side.tally.by_code if CODES[code].severity == "error"]
            sides.append(Evidence(side.tally, timing, () if strict else errors))
        outcome = judge(
            *sides,
            Evidence(Tally(self.findings), {}),
            strict=strict,
            mismatch=self._mismatch,
            # With no frame to go by, a hop cannot pass.
            must_fail=not self.counts["same"],
        )
        return self.downstream.bus.with_advice(outcome)

    def _judge(self, pair: Pair, capture_end: int | None) -> None:
        before, after = pair
        sent = before or after
        assert sent
        frames = [frame for frame in pair if frame]
        rises = [side.rises.pop(f) for side, f in zip((self.upstream, self.downstream), pair) if f]
        if not self._selection.covers(sent.start) or not any(map(self._selection.reaches, frames)):
            return
        self._saw_a_write = self._saw_a_write or any(frame.written for frame in frames)
        if any(frame.hides_writes for frame in frames):
            self.counts["not_compared"] += 1
            return
        if before and after:
            self._paired_any = True
            if not after.findings or before.bytes == after.bytes:
                self._measure_delay(*rises)
            difference = differences.changed(before, after)
        elif self._is_cut_off(before, after, capture_end):
            self.counts["not_compared"] += 1
            return
        else:
            difference = (differences.lost if before else differences.added)(sent)
        self.counts[difference.kind if difference else "same"] += 1
        if difference:
            self._add_difference(difference)

    def _add_difference(self, difference: Difference) -> None:
        if len(self.differences) < DIFFERENCES_KEPT:
            self.differences.append(difference)
        # A frame that seems lost or added may have its partner inside a frame that was misread.
        before, after = difference.upstream, difference.downstream
        if before and after and not (before.has_blind_spot or after.has_blind_spot):
            self._mismatch = "in clear frames"
        elif self._mismatch == "none":
            self._mismatch = "somewhere"

    def _is_cut_off(
        self, before: BusFrame | None, after: BusFrame | None, capture_end: int | None
    ) -> bool:
        """Whether a lone frame's partner may lie beyond either end of the capture."""
        if after:
            return not self._paired_any and after.start <= self.downstream.bus.start + self._late
        assert before
        longest_wait = self._pairing.delay + self._late // _SLOWEST_DELAYS
        if capture_end is not None and capture_end - before.start <= longest_wait:
            return True
        if self._options.triggered and before.start == self.upstream.bus.start:
            return True
        return not self._paired_any and self._header_was_unproven(before)

    def _header_was_unproven(self, before: BusFrame) -> bool:
        """An output's first header that falls within one sample may have been dropped."""
        bus = self.downstream.bus
        notes = [
            found for found in self.downstream.tally.findings if found.code == "starts-mid-frame"
        ]
        near = notes and abs(notes[0].time_ns - before.start_ns) <= bus.timescale.ns(self._late)
        return bool(near) and bus.base.sample * (bus.base.tick_ns or 1) > _SHORTEST_HEADER_NS

    def _measure_delay(self, input_rises: Array, output_rises: Array) -> None:
        """With a clock lost or gained, the rises no longer belong together."""
        if len(input_rises) == len(output_rises) > 0:
            delays = output_rises - input_rises
            worst = delays.argmax()
            self._delay.offer(int(delays[worst]), int(input_rises[worst]))
            if delays[worst] >= self._delay.too_long:
                self._delay.failures += int(np.count_nonzero(delays >= self._delay.too_long))


def _side_options(
    recording: Recording, options: Options, names: Sequence[str], flag: str
) -> Options:
    with recording.named_in_errors():
        signals = [recording.inventory.named(name, flag) for name in names]
        invert = [
            name
            for name in options.invert
            if recording.inventory.named(name, "--invert") in signals
        ]
    clock, data, select = (*names, None)[:3]
    link = "2-pair" if select is None else "3-wire"
    return replace(options, link=link, clock=clock, data=data, select=select, invert=invert)
