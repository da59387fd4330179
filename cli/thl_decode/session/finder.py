"""Looking ahead until the bus and the resolution of its times are known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from thl35xx.chips import Board
from thl35xx.transactions import interpret, is_a_write
from thl35xx_link.events import Frame
from thl35xx_link.timing import ALL_TIME

from ..analysis.causes.examiner import Examiner
from ..analysis.causes.kinds import SLOW_ANALYZER
from ..base.errors import InputError
from ..config.options import Options
from ..detect.bus.choose_port import Candidate, Choice, Trial, choose
from ..detect.bus.inventory import Inventory
from ..detect.bus.lines import Line
from ..detect.bus.lookahead import Lookahead, Pause
from ..detect.bus.ports import Given, sides_of_hop
from ..detect.bus.search import find_ports
from ..detect.bus.watchlist import is_a_row_of_pins, watchlist
from ..detect.bus.wiring import Wiring
from ..detect.rate.resolution import Resolution, Resolver, given_tick, usual_cycle
from ..engine.bus import Bus
from ..engine.decoder import BusDecoder
from ..engine.feed import frames_in
from ..engine.links import new_link
from ..model.capture import Changes, Signal
from ..model.frames import BusFrame
from ..model.names import ROLES, Owner
from ..model.results import Port, Timescale
from .late_lines import Idle, idle_lines
from .recording import Recording

# A pad's delay, or the skew between two legs. A bridge or repeater takes longer.
_LONGEST_SKEW_NS = 5
# Enough of a clock to know its bursts and their selects by.
_TELLING_EDGES = 1500
_EDGES_OF_SIX_BYTES = 96
_FRAMES_TRIED = 64
_FEW_PINS, _PINS_LISTED = 8, 16
_ANY_CHIP = Board()
# The bytes of the two initialization patterns. They write nothing, and are no sign of another chip.
_INITS = (b"", b"\xff")


@dataclass
class Found:
    ours: Bus
    others: list[tuple[Bus, Candidate]]
    by_flags: bool
    guessed: bool
    # Whether a name has LED or THL in it.
    is_ours: bool
    # Buses of their own, by their names, that carry writes and are as likely ours.
    equals: list[Bus]
    idle: Idle
    # The lines of a port inside a design that reach no pin, although its others do.
    at_no_pin: list[str]
    # The data lines that an SPI analyzer in the file ruled out.
    ruled_out: list[str]


class NoBus(InputError):
    def __init__(self, cause: str, resolution: Resolution) -> None:
        super().__init__(cause)
        self.resolution = resolution


def find_buses(recording: Recording, options: Options) -> Found:
    with recording.named_in_errors():
        try:
            search = _Search(recording, options)
        except InputError as error:
            if options.layout.file:
                board = options.layout.file
                error.cause += f" If the name is from {board}, remove it there or use --no-board."
            raise
        return search.run()


def find_hop(recording: Recording, options: Options) -> tuple[list[str], list[str]]:
    """The names of a hop's input lines and of its output lines."""
    with recording.named_in_errors():
        unwired = replace(options, link=None, clock=None, data=None, select=None)
        return _Search(recording, unwired).hop()


def ambiguous_bus_error(ports: Sequence[Port], file: str) -> InputError:
    choices = "".join(f"\n  {port.flags}\n      {port.summary}" for port in ports)
    if any(port.link == "2-pair" for port in ports):
        choices += "\nFor the two sides of a bridge or repeater, use: thl-decode compare FILE"
    return InputError(f"more than one bus fits equally well; choose one:{choices}", file=file)


class _Search:
    def __init__(self, recording: Recording, options: Options) -> None:
        self._recording, self._options = recording, options
        self._inventory = inventory = recording.inventory
        self._fixed = [
            None if name is None else inventory.named(name, f"--{role}")
            for role, name in zip(ROLES, (options.clock, options.data, options.select))
        ]
        chosen = [signal for signal in self._fixed if signal]
        if len(set(chosen)) < len(chosen):
            raise InputError("--clock, --data and --select must each name a different signal")
        inverted = [inventory.named(name, "--invert") for name in options.invert]
        self._inverted = frozenset(inverted)
        self._ahead = Lookahead(list(dict.fromkeys([*chosen, *inverted, *watchlist(inventory)])))
        self._tick_ns: Fraction | None = given_tick(recording.capture, options)

    def run(self) -> Found:
        for pause in self._checkpoints():
            resolver = Resolver(self._recording.capture, self._options, self._ahead)
            lines = self._lines()
            given = self._given(lines)
            try_out = partial(self._try_out, resolver)
            # Among many pins, some three make one valid write by chance.
            least = 1 if sum(line.is_pin and not line.is_dead for line in lines) <= _FEW_PINS else 2
            is_a_dump = self._inventory.is_a_dump
            check = partial(self._carries_writes, resolver, least) if is_a_dump else None
            choice = choose(find_ports(lines, given), given, self._inverted, try_out, check)
            if choice and self._is_settled(choice, lines, pause):
                break
        if not choice:
            raise NoBus(_why_none(self._inventory, lines), resolver.of_the_file())
        if strays := self._inverted - choice.ours.wiring.inverted:
            raise InputError(
                f"--invert {min(map(self._inventory.short_name, strays))} is not part of the bus "
                "that was found; name the bus with --clock and --data"
            )
        if not self._recording.live:
            resolver.check_estimate(choice.ours.wiring, self._read, self._recording.size)
        others = [(self._bus(resolver, other.wiring), other) for other in choice.others]
        ours = self._bus(resolver, choice.ours.wiring)
        if not choice.by_flags:
            ours.found_by = "names" if choice.pins.is_named else "shapes"
        at_no_pin = [] if choice.by_flags else choice.pins.lines_at_no_pin(lines)
        return Found(
            ours=ours,
            others=others,
            by_flags=choice.by_flags,
            guessed=choice.guessed,
            is_ours=choice.ours.owner >= Owner.OUR_SCOPE,
            equals=[bus for bus, other in others if other in choice.equals],
            idle=idle_lines(lines, choice, self._ahead.start, pause is Pause.END),
            at_no_pin=[self._inventory.short_name(line.signal) for line in at_no_pin],
            ruled_out=[self._inventory.short_name(line.signal) for line in choice.ruled_out],
        )

    def hop(self) -> tuple[list[str], list[str]]:
        for _ in self._checkpoints():
            ports = find_ports(self._lines(), Given())
            if ports and all(len(port.clock.edges) >= _TELLING_EDGES for port in ports):
                break
        names = {
            port: [self._inventory.short_name(line.signal) for line in port.lines] for port in ports
        }
        if sides := sides_of_hop(ports):
            return names[sides[0]], names[sides[1]]
        found = "".join(f"\n  {','.join(lines)}" for lines in names.values())
        cause = (
            "the names do not tell the chip's input from its output; give"
            if len(ports) > 1
            else "a hop needs two ports; give a second file to compare with, or"
        )
        raise InputError(
            f"{cause} --upstream and --downstream. The file has these ports:{found or ' none'}"
        )

    def _checkpoints(self) -> Iterator[Pause]:
        return self._ahead.checkpoints(self._read(self._ahead.signals), self._recording.sources[0])

    def _read(self, signals: Sequence[Signal]) -> Iterator[Changes]:
        return self._recording.look_ahead(signals, self._options.glitch, self._tick_ns)

    def _lines(self) -> list[Line]:
        skew = float(_LONGEST_SKEW_NS / self._tick_ns) if self._tick_ns else 0
        # Two analyzer channels can see one edge a sample apart.
        skew = max(skew, 1.5 * float(self._recording.capture.sample or 0))
        ahead = self._ahead
        return [
            Line(self._inventory, ahead, signal, signal in self._inverted, skew)
            for signal in ahead.signals
        ]

    def _given(self, lines: list[Line]) -> Given:
        by_signal = {line.signal: line for line in lines}
        clock, data, select = (by_signal[signal] if signal else None for signal in self._fixed)
        return Given(clock, data, select, self._options.link)

    def _is_settled(self, choice: Choice, lines: list[Line], pause: Pause) -> bool:
        """A select that has not moved yet waits for any other that may."""
        is_stuck = choice.pins.select and choice.pins.select.is_dead and pause is Pause.CHECKPOINT
        others_may_wake = idle_lines(lines, choice, self._ahead.start, False).selects
        if is_stuck and others_may_wake:
            return False
        edges = len(self._ahead.trace(choice.ours.wiring.signals[0]).times)
        # A broken bus writes nothing, and its cause must not wait for the pipe to close.
        has_shown_itself = bool(choice.ours.trial.writes) or (
            edges >= _EDGES_OF_SIX_BYTES and not others_may_wake
        )
        return edges >= _TELLING_EDGES or (pause is Pause.HURRY and has_shown_itself)

    def _carries_writes(self, resolver: Resolver, least: int, wiring: Wiring) -> bool:
        """Whether most of its first frames, and `least` or more, hold a valid write. They may do so
        as they are, or after a repair.
        """
        bus, steps = self._bus(resolver, wiring), self._ahead.steps(wiring)
        decoder = BusDecoder(bus, Options(triggered=self._options.triggered))
        examiner, frames = Examiner(bus, _ANY_CHIP, ALL_TIME), []
        for batch in [decoder.decode(steps), *decoder.finish()]:
            examiner.watch(batch)
            frames += [frame for frame in batch.frames() if frame.kind != "init"]
        needed = max(least, sum(not frame.is_cut for frame in frames) // 2 + 1)
        valid = sum(map(_holds_a_whole_write, frames))
        if valid < needed:
            examiner.finish()
            valid += sum(cause.count for cause in examiner.causes if cause.code != SLOW_ANALYZER)
        return valid >= needed

    def _try_out(self, resolver: Resolver, wiring: Wiring) -> Trial:
        steps = self._ahead.steps(wiring)
        base = resolver.provisional(wiring)
        link = new_link(wiring.link, base, triggered=self._options.triggered)
        frames = frames_in(link, steps)[:_FRAMES_TRIED]
        telling = [frame for frame in frames if frame.data not in _INITS or frame.findings]
        writes = tuple(frame.data for frame in telling if _is_valid_write(frame))
        return Trial(len(writes) / max(len(telling), 1), writes)

    def _bus(self, resolver: Resolver, wiring: Wiring) -> Bus:
        steps = self._ahead.steps(wiring)
        base, source, is_unit_set_aside = resolver.resolve(wiring, steps)
        names = [self._inventory.short_name(signal) for signal in wiring.signals]
        start = int(steps.times[0]) if len(steps.times) else 0
        return Bus(
            wiring=wiring,
            base=base,
            resolution_source=source,
            timescale=Timescale(base, self._recording.capture.unit),
            names=names,
            start=start,
            cycle=usual_cycle(steps),
            is_unit_set_aside=is_unit_set_aside,
            supply=self._inventory.supply,
            has_spare_trace=self._inventory.has_spare_trace(wiring.signals),
        )


def _is_valid_write(frame: Frame) -> bool:
    """A data line that is dead, or none of ours, reads as a general call of zeros."""
    transaction = interpret(frame, _ANY_CHIP)
    faulty = any(found.severity == "error" for found in transaction.findings)
    return bool(transaction.written) and any(frame.data) and not faulty


def _holds_a_whole_write(frame: BusFrame) -> bool:
    """However it ends, but not inside a byte."""
    return (
        is_a_write(frame.bytes, _ANY_CHIP)
        and any(frame.bytes)
        and not frame.is_cut
        and "partial-byte" not in frame.faults
    )


def _why_none(inventory: Inventory, lines: list[Line]) -> str:
    moving = [line.signal for line in lines if line.is_pin and not line.is_dead]
    listing = f"{inventory.listing()} No signal ever changes; check the probes and the trigger."
    if any(not line.is_dead for line in lines):
        moving.sort(key=lambda signal: not is_a_row_of_pins(signal.names))
        names = ", ".join(map(inventory.short_name, moving[:_PINS_LISTED]))
        more = " and more" if moving[_PINS_LISTED:] else ""
        listing = f"The pins that move are {names}{more}." if moving else "No pin moves."
    return (
        f"no signals look like a THL35xx bus. {listing} Name the lines with --clock and --data, "
        "and with --select for 3-wire; `thl-decode signals` lists them all"
    )
