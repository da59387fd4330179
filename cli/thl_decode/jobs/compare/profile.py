"""What a capture's host does, apart from when the capture began, its length and its sample rate."""

from collections import Counter, defaultdict
from copy import deepcopy
from dataclasses import dataclass, field

from thl35xx.chips import GENERAL_CALL

from ...model.frames import BusFrame, Update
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
class Values:
    """The values that the replay gave one register, and how long it held each."""

    latest: int | None
    first_ns: float
    since_ns: float
    held_ns: dict[int, float] = field(default_factory=lambda: defaultdict(float))

    def change(self, value: int | None, time_ns: float) -> None:
        if self.latest is not None:
            self.held_ns[self.latest] += time_ns - self.since_ns
        self.latest, self.since_ns = value, time_ns


class Profile:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.has_initialization = False
        # By device, and then by register or by extent.
        self.registers: dict[int, dict[int, Values]] = {GENERAL_CALL: {}}
        self.writes: dict[int, Counter[Extent]] = defaultdict(Counter)
        self._end_ns = 0.0
        timeline = session.follow_leds()
        for batch in session.batches():
            for frame in batch.frames():
                self._add_frame(frame)
            for update in batch.updates:
                self._add_update(update)
        self.refreshes = timeline.devices
        for registers in self.registers.values():
            for values in registers.values():
                values.change(values.latest, self._end_ns)

    def steady_value(self, device: int, number: int) -> int | None:
        """The value that a register keeps, or None if its value moves."""
        values = self.registers[device][number]
        writes = sum(
            count
            for sent_to in {device, GENERAL_CALL}
            for (first, length), count in self.writes[sent_to].items()
            if first <= number < first + length
        )
        if writes <= _SETUP_WRITES:
            return values.latest
        usual = max(values.held_ns, key=values.held_ns.__getitem__)
        is_steady = values.held_ns[usual] >= _STEADY_SHARE * sum(values.held_ns.values())
        return usual if is_steady else None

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

    def _add_frame(self, frame: BusFrame) -> None:
        self._end_ns = frame.end_ns
        self.has_initialization = self.has_initialization or frame.kind == "init"
        if frame.written and frame.device is not None and frame.register is not None:
            self.writes[frame.device][frame.register, len(frame.written)] += 1

    def _add_update(self, update: Update) -> None:
        if update.device not in self.registers:
            self.registers[update.device] = deepcopy(self.registers[GENERAL_CALL])
        if update.after == update.before:
            return
        registers, now = self.registers[update.device], update.time_ns
        for number, (old, new) in enumerate(zip(update.before, update.after)):
            if new != old:
                if number not in registers:
                    registers[number] = Values(None, now, now)
                registers[number].change(new, now)
