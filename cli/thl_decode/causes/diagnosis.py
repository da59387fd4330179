"""Naming the one cause of a bus's faults.

Each cause is a repair. They are tried on an excerpt of the traffic, simplest first, and the
first under which nearly all of the faulty frames become valid is named.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.decoder import BusDecoder
from ..engine.unframed import OtherSelect, framed_by
from ..model.arrays import Array
from ..model.findings import finding
from ..model.notation import Line
from ..model.options import Options
from ..model.results import Cause, Finding
from ..model.steps import Steps, steps_of
from . import of_bytes, of_lines, of_sampling, of_select
from .repair import Attempt, explains
from .traffic import Traffic, to_bytes

REPAIRS: dict[str, Attempt] = {
    "suspect-stuck-select": of_select.stuck_select,
    "suspect-early-select": of_select.early_select,
    "suspect-spi-mode": of_lines.spi_mode,
    "suspect-select-per-word": of_select.select_per_word,
    "suspect-stray-clock": of_select.stray_clock,
    "suspect-word-length": of_bytes.word_length,
    "suspect-shifted-address": of_bytes.shifted_address,
    "suspect-bit-order": of_bytes.bit_order,
    "suspect-padding": of_bytes.padding,
    "suspect-byte-order": of_bytes.byte_order,
    "suspect-wiring": of_lines.wiring,
}
# About fifty full refresh frames.
EXCERPT_STEPS = 24_000
_STEPS_OF_A_FRAME = 700
_BYTES_QUOTED = 8


class Diagnosis(NamedTuple):
    cause: Cause
    time_ns: float
    # The codes of the findings that it accounts for.
    explains: frozenset[str]


def diagnose(traffic: Traffic) -> Diagnosis | None:
    # The bits of such frames were never sent, so no reading of them means anything.
    if 2 * sum("unknown-level" in frame.faults for frame in traffic.faulty) > len(traffic.faulty):
        return None
    for code, attempt in REPAIRS.items():
        repair = attempt(traffic)
        if repair and explains(traffic, repair.frames):
            writes = [to_bytes(bits) for bits in repair.frames if traffic.is_write(bits)]
            # A general call is nearly all zeros, and shows little of what went wrong.
            write = next((data for data in writes if data[0]), writes[0])
            meant = str(Line("write", write[:_BYTES_QUOTED])) + " ..." * (
                len(write) > _BYTES_QUOTED
            )
            start = traffic.faulty[0].start if traffic.faulty else int(traffic.steps.times[0])
            faults = frozenset(code for frame in traffic.faulty for code in frame.faults)
            cause = Cause(code, repair.evidence, meant, repair.fix)
            return Diagnosis(cause, traffic.bus.clock.ns(start), faults)
    return None


class Witness:
    """Keeps the bus's first steps, and if those are sound, the steps from its first trouble on."""

    def __init__(
        self, decoder: BusDecoder, options: Options, others: Sequence[OtherSelect]
    ) -> None:
        self.diagnosis: Diagnosis | None = None
        self.has_spoken = False
        self._decoder, self._options, self._others = decoder, options, others
        self._parts: list[tuple[Array, Array, Array]] = []
        self._room = EXCERPT_STEPS
        self._since = decoder.selection.window[0]
        self._end = decoder.bus.start
        self._may_look_again = True

    def watch(self, steps: Steps, first_unframed: int | None) -> None:
        self._keep(steps)
        if self._may_look_again and not self._room:
            trouble = self._first_trouble(first_unframed)
            if trouble is not None:
                self._may_look_again = False
                if trouble > self._end and not self.diagnosis:
                    self._since, self._room = (
                        self._frame_start_before(steps, trouble),
                        EXCERPT_STEPS,
                    )
                    self._keep(steps)

    def finish(self) -> Iterator[Finding]:
        if self._parts:
            self._diagnose(is_cut=False)
        self._blame_the_analyzer()
        self.has_spoken = True
        if self.diagnosis:
            cause, time_ns, _ = self.diagnosis
            yield finding(cause.code, time_ns, cause=cause)

    def _keep(self, steps: Steps) -> None:
        if not self._room:
            return
        # One step early, for the levels that hold where the excerpt begins.
        first = max(int(np.searchsorted(steps.times, self._since)) - 1, 0) if not self._parts else 0
        last = int(np.searchsorted(steps.times, self._decoder.selection.window[1], "right"))
        times, words = (own[first:last][: self._room].copy() for own in (steps.times, steps.words))
        self._end = steps.end if last == len(steps.times) else int(steps.times[last])
        if len(times) and steps.end >= self._since:
            self._parts.append((times, words, framed_by(self._others, times)))
            self._room -= len(times)
        if not self._room:
            self._end = int(times[-1])
            self._diagnose(is_cut=True)

    def _diagnose(self, is_cut: bool) -> None:
        times, words, foreign = map(np.concatenate, zip(*self._parts))
        bus = self._decoder.bus
        steps = steps_of(times, words, len(bus.names), self._end)
        triggered = self._options.triggered and times[0] == bus.start
        self.diagnosis = diagnose(Traffic(bus, self._options.board, steps, foreign, triggered))
        if self.diagnosis and is_cut:
            self.diagnosis.cause.evidence += ", in the stretch that was tried"
        self._blame_the_analyzer()
        self._parts, self.has_spoken = [], True

    def _blame_the_analyzer(self) -> None:
        """No repair of the host can be trusted on samples that have lost pulses."""
        if lost := self._decoder.tally.firsts().get("too-slow"):
            cause = of_sampling.slow_analyzer(self._decoder.bus)
            self.diagnosis = Diagnosis(cause, lost.time_ns, frozenset([lost.code]))

    def _first_trouble(self, first_unframed: int | None) -> int | None:
        tally = self._decoder.tally
        ticks = [] if first_unframed is None else [first_unframed]
        if tally.by_severity["error"] or tally.by_severity["warning"]:
            faults = (found for found in tally.findings if found.severity != "note")
            ticks += [self._decoder.bus.clock.ticks(found.time_ns) for found in faults][:1]
        return min(ticks, default=None)

    def _frame_start_before(self, steps: Steps, tick: int) -> int:
        """Early enough to hold the whole of the frame that `tick` is in or just after."""
        place = int(np.searchsorted(steps.times, tick)) - _STEPS_OF_A_FRAME
        return int(steps.times[max(place, 0)]) if len(steps.times) else tick
