"""Looking ahead until the bus and the resolution of its times are known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from thl35xx.chips import Board
from thl35xx.transactions import interpret
from thl35xx_link.events import Frame

from ..engine.bus import Bus, new_link
from ..engine.feed import frames_in
from ..model.capture import Signal
from ..model.errors import InputError
from ..model.names import ROLES, Owner
from ..model.options import Options
from ..model.results import Clock, Port
from ..sampling.resolution import Resolution, Resolver, given_tick, usual_cycle
from ..wiring.inventory import Inventory
from ..wiring.lines import Line, by_promise, find_lines
from ..wiring.lookahead import Lookahead, Pause
from ..wiring.ours import Choice, Trial, choose
from ..wiring.ports import Given, find_ports
from ..wiring.wiring import Wiring
from .recording import Recording

_SIGNALS_LOOKED_AT = 256
# Enough of a clock to know its bursts and their selects by.
_TELLING_EDGES = 1500
_FRAMES_TRIED = 64
_ANY_CHIP = Board()


@dataclass
class Found:
    ours: Bus
    others: list[tuple[Bus, Owner]]
    by_flags: bool
    guessed: bool
    # Buses of their own, by their names, that carry writes and are as likely ours.
    equals: list[Bus]
    # Lines that had not moved yet, where one of them might still prove to be the bus.
    quiet: list[Signal]


class NoBus(InputError):
    def __init__(self, cause: str, resolution: Resolution) -> None:
        super().__init__(cause)
        self.resolution = resolution


def find_buses(recording: Recording, options: Options) -> Found:
    with recording.named_in_errors():
        return _Search(recording, options).run()


def refusal_of_equals(ports: Sequence[Port], file: str) -> InputError:
    choices = "".join(f"\n  {port.flags}\n      {port.summary}" for port in ports)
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
        self._chosen = [*chosen, *inverted]
        watched = list(dict.fromkeys([*self._chosen, *by_promise(inventory.offered())]))
        self._ahead = Lookahead(watched[:_SIGNALS_LOOKED_AT])
        self._tick_ns: Fraction | None = given_tick(recording.capture, options)

    def run(self) -> Found:
        recording, ahead = self._recording, self._ahead
        batches = recording.look_ahead(ahead.signals, self._options.glitch, self._tick_ns)
        for pause in ahead.checkpoints(batches, recording.sources[0]):
            self._resolver = Resolver(recording.capture, self._options, ahead)
            sample = recording.capture.sample
            lines = find_lines(ahead, self._inverted, self._chosen, self._tick_ns, sample)
            given = self._given(lines)
            choice = choose(find_ports(lines, given), given, self._inverted, self._try_out)
            if choice and self._is_settled(choice, pause):
                break
        if not choice:
            raise NoBus(_why_none(self._inventory, lines, given), self._resolver.of_the_file())
        for signal in self._inverted - choice.ours.wiring.inverted:
            raise InputError(
                f"--invert {self._inventory.short_name(signal)} is not part of the bus that was "
                "found; name the bus with --clock and --data"
            )
        others = [(self._bus(other.wiring), other.owner) for other in choice.others]
        quiet = [] if pause is Pause.END else list(_may_yet_be_the_bus(lines, choice))
        ours = self._bus(choice.ours.wiring)
        equals = [bus for (bus, _), own in zip(others, choice.others) if own in choice.equals]
        return Found(ours, others, choice.by_flags, choice.guessed, equals, quiet)

    def _given(self, lines: list[Line]) -> Given:
        by_signal = {line.signal: line for line in lines}
        clock, data, select = (by_signal[signal] if signal else None for signal in self._fixed)
        return Given(clock, data, select, self._options.link)

    def _is_settled(self, choice: Choice, pause: Pause) -> bool:
        edges = len(self._ahead.trace(choice.ours.wiring.signals[0]).times)
        has_written = choice.ours.trial.valid_writes > 0
        return edges >= _TELLING_EDGES or (pause is Pause.HURRY and has_written)

    def _try_out(self, wiring: Wiring) -> Trial:
        steps = self._ahead.steps(wiring)
        base = self._resolver.provisional(wiring)
        link = new_link(wiring.link, base, triggered=self._options.triggered)
        frames = frames_in(link, steps)[:_FRAMES_TRIED]
        telling = [frame for frame in frames if frame.data or frame.findings]
        valid = sum(map(_is_valid_write, telling))
        return Trial(valid / max(len(telling), 1), valid)

    def _bus(self, wiring: Wiring) -> Bus:
        steps = self._ahead.steps(wiring)
        base, source = self._resolver.resolve(wiring, steps)
        names = [self._inventory.short_name(signal) for signal in wiring.signals]
        start = int(steps.times[0]) if len(steps.times) else 0
        clock = Clock(base, self._recording.capture.unit)
        return Bus(wiring, base, source, clock, names, start, usual_cycle(steps))


def _is_valid_write(frame: Frame) -> bool:
    """A data line that is dead, or none of ours, reads as a general call of zeros."""
    transaction = interpret(frame, _ANY_CHIP)
    faulty = any(found.severity == "error" for found in transaction.findings)
    return bool(transaction.written) and any(frame.data) and not faulty


def _may_yet_be_the_bus(lines: list[Line], choice: Choice) -> Iterator[Signal]:
    signals = choice.ours.wiring.signals
    unnamed = not any(line.named("clock") for line in lines if line.signal in signals)
    if unnamed and not choice.by_flags:
        for line in lines:
            if line.is_dead and line.signal not in signals and not line.signal.waveform:
                yield line.signal


def _why_none(inventory: Inventory, lines: list[Line], given: Given) -> str:
    if given.link == "3-wire" and not given.select and any(not line.is_dead for line in lines):
        return f"no signal looks like a CSn. {inventory.listing()} Name it with --select"
    still = all(line.is_dead for line in lines)
    quiet = " No signal ever changes; check the probes and the trigger." * still
    return (
        f"no signals look like a THL35xx bus. {inventory.listing()}{quiet} "
        "Name them with --clock and --data, and with --select for 3-wire"
    )
