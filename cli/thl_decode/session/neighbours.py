"""The rest of a crowded file, followed beside our bus so that no fault hides there."""

from collections.abc import Iterator
from dataclasses import replace

from thl35xx.chips import Board

from ..base.units import counted
from ..config.options import Options
from ..detect.bus.choose_port import Candidate
from ..detect.bus.wiring import Wiring
from ..engine.bus import Bus
from ..engine.decoder import BusDecoder
from ..engine.tap import Tap, all_signals
from ..engine.unframed import OtherSelect, Unframed, with_other_selects
from ..model import words
from ..model.capture import Changes
from ..model.names import Owner
from ..model.results import Finding, Port
from ..model.steps import Steps
from ..verdict import last_line
from ..verdict.codes import finding
from ..verdict.judge import Evidence, judge
from .finder import Found
from .late_lines import LateLines
from .recording import Recording


def port_of(decoder: BusDecoder, shown: bool) -> Port:
    bus, tally, timing = decoder.bus, decoder.tally, decoder.timing()
    clock, data = bus.names[:2]
    return Port(
        bus.wiring.link,
        clock,
        data,
        bus.captured_select,
        bus.flags,
        shown,
        judge(Evidence(tally, timing)).verdict,
        last_line.summary(tally, timing),
    )


class _Neighbour:
    def __init__(self, bus: Bus, port: Candidate, tap: Tap, options: Options) -> None:
        self.decoder, self.owner, self.tap = BusDecoder(bus, options), port.owner, tap
        self.is_a_view = port.is_a_view
        self.select = OtherSelect()

    @property
    def may_be_a_chain(self) -> bool:
        """Its names say so, or they say nothing and most of its frames are valid writes."""
        tally = self.decoder.tally
        if self.owner == Owner.UNSAID:
            return 2 * tally.writes > tally.frames
        return self.owner > Owner.UNSAID


class Neighbours:
    def __init__(self, recording: Recording, found: Found, options: Options) -> None:
        self._recording, self._found = recording, found
        ours = found.ours.wiring
        other_signals = (bus.wiring.signals for bus, _ in found.others)
        self.signals = all_signals(
            ours.signals, *other_signals, found.idle.lines, found.idle.selects
        )
        # What the user said of the probe and the trigger was said of our bus.
        options = replace(options, probe="input", triggered=False, device=(), vdd=None)
        # So were the board's chips, if the user named the bus.
        apart = replace(options, board=Board([*options.chip])) if found.by_flags else options
        self._others = [
            _Neighbour(
                bus,
                port,
                Tap(self.signals, bus.wiring.signals),
                options if port.is_a_view else apart,
            )
            for bus, port in found.others
        ]
        self._selects = [
            other.select
            for other in self._others
            if _shares_our_clock(other.decoder.bus.wiring, ours)
        ]
        self._unframed = Unframed(found.ours.cycle)
        self._late = LateLines(found.idle, self.signals)

    def ports(self) -> list[Port]:
        return [self._port(other) for other in self._others]

    def feed(self, batch: Changes, ours: Steps, window: tuple[float, float]) -> Steps:
        """Gives our steps back, marked where another chip on our clock is selected."""
        for other in self._others:
            steps = other.decoder.stepper.steps(other.tap(batch))
            other.select.follow(steps)
            other.decoder.decode(steps)
        ours = with_other_selects(ours, self._selects)
        if self._found.ours.is_three_wire:
            self._unframed.watch(ours, window)
        self._late.watch(batch, ours)
        return ours

    def finish(self, decoder: BusDecoder, read_whole: bool) -> Iterator[Finding]:
        ours = self._found.ours
        time_ns = ours.timescale.ns(ours.start)
        for other in self._others:
            other.decoder.finish(read_whole)
            port = self._port(other)
            facts = {"other": words.describe_port(port), "result": port.summary}
            if other.is_a_view and not _agree(other.decoder, decoder):
                reason = f"{facts['other']} is busy at the same moments, and gives another result"
                yield finding("bus-guessed", time_ns, reason=reason)
            has_errors = other.decoder.tally.by_severity["error"] > 0
            hides_a_fault = (
                other.may_be_a_chain
                and has_errors
                and not (self._found.by_flags or other.is_a_view)
            )
            code = "other-bus-fault" if hides_a_fault else "other-bus"
            yield finding(code, time_ns, flags=port.flags, **facts)
        if missing := self._found.at_no_pin:
            yield finding("no-pin", time_ns, missing=" or ".join(missing))
        if self._unframed.first is not None:
            bursts = counted(self._unframed.bursts, "time")
            first_ns = ours.timescale.ns(self._unframed.first)
            yield finding("unframed-clocks", first_ns, bursts=bursts, clock=ours.clock_name)
        yield from self._late.findings(ours, self._recording.inventory, self._found.guessed)

    def _port(self, other: _Neighbour) -> Port:
        """Another chip's traffic is not judged by our datasheet."""
        port, found = port_of(other.decoder, shown=False), self._found
        is_a_rival = (found.guessed or found.by_flags) and other.owner != Owner.ANOTHER_CHIP
        if other.may_be_a_chain or other.is_a_view or is_a_rival:
            return port
        frames = counted(other.decoder.tally.frames, "frame")
        return replace(port, summary=f"another chip's port, with {frames}")


def _agree(one: BusDecoder, other: BusDecoder) -> bool:
    verdicts = {judge(Evidence(each.tally, each.timing())).verdict for each in (one, other)}
    return one.writes_digest == other.writes_digest and len(verdicts) == 1


def _shares_our_clock(other: Wiring, ours: Wiring) -> bool:
    """Whether it is a 3-wire port on the same clock, with another select."""
    clock, _, *select = other.signals
    our_clock, _, *our_select = ours.signals
    return clock is our_clock and bool(select) and select != our_select
