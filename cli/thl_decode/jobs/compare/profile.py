"""What a capture's host does, apart from when the capture began, its length and its sample rate."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from ...model.results import Frame
from ...session.playback import new_timeline, play
from ...session.session import Session

# A register is steady if it holds one value for this share of the time.
_STEADY_SHARE = 0.8
# With so few writes, a register is being set up, and its last value is the one that counts.
_SETUP_WRITES = 2
_LEAST_REPEATS = 3
# A host with more kinds of write to one chip than this picks them by what has changed.
_MOST_KINDS_OF_WRITE = 30

# The first register, and the count of values.
Extent = tuple[int, int]


@dataclass(slots=True)
class Register:
    value: int
    first_ns: float
    since_ns: float
    # The value that it has held for longest, and for how long.
    usual: int
    held_ns: float = 0

    def change(self, value: int, time_ns: float) -> None:
        if time_ns - self.since_ns >= self.held_ns:
            self.usual, self.held_ns = self.value, time_ns - self.since_ns
        self.value, self.since_ns = value, time_ns


class Profile:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.has_initialization = False
        # By device, and then by register or by extent.
        self.registers: dict[int, dict[int, Register]] = defaultdict(dict)
        self.writes: dict[int, Counter[Extent]] = defaultdict(Counter)
        self._latest: dict[int, Frame] = {}
        self._end_ns = 0.0
        timeline = new_timeline(session, from_reset=False)
        for _ in play(session, timeline, after_each=self._add):
            pass
        self.refreshes = timeline.devices
        for registers in self.registers.values():
            for register in registers.values():
                register.change(register.value, self._end_ns)

    def steady_value(self, device: int, number: int) -> int | None:
        """The value that a register keeps, or None if its value moves."""
        register = self.registers[device][number]
        writes = sum(
            count
            for (first, length), count in self.writes[device].items()
            if first <= number < first + length
        )
        if writes <= _SETUP_WRITES:
            return register.value
        is_steady = register.held_ns >= _STEADY_SHARE * (self._end_ns - register.first_ns)
        return register.usual if is_steady else None

    def time_written_ns(self, device: int, number: int) -> float:
        return self._end_ns - self.registers[device][number].first_ns

    def usual_extents(self, device: int) -> set[Extent]:
        """Empty if the host has no fixed writes to this chip."""
        writes = self.writes[device]
        most = max(writes.values(), default=0)
        usual = {
            extent for extent, count in writes.items() if count >= max(_LEAST_REPEATS, most / 2)
        }
        is_regular = sum(writes[extent] for extent in usual) >= _STEADY_SHARE * writes.total()
        return usual if is_regular and len(usual) <= _MOST_KINDS_OF_WRITE else set()

    def _add(self, frame: Frame) -> None:
        self._end_ns = frame.end_ns
        self.has_initialization = self.has_initialization or frame.kind == "init"
        if not frame.written or frame.device is None or frame.register is None:
            return
        self.writes[frame.device][frame.register, len(frame.written)] += 1
        latest, self._latest[frame.device] = self._latest.get(frame.device), frame
        if latest and (latest.register, latest.written) == (frame.register, frame.written):
            return
        registers, now = self.registers[frame.device], frame.start_ns
        for number, value in enumerate(frame.written, frame.register):
            if number not in registers:
                registers[number] = Register(value, now, now, value)
            elif registers[number].value != value:
                registers[number].change(value, now)
