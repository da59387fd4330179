"""What one capture shows of its host: the values that each register held, and its writes."""

from array import array
from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass, field

from thl35xx.chips import GENERAL_CALL

from ...model.frames import BusFrame, Update
from ...session.session import Session

FIRST_VALUES_KEPT = 1000
# A register is steady if it holds one value for this share of the time.
_STEADY_SHARE = 0.9
# A register that takes a second value this soon after the first frame is being set up.
_SETUP_NS = 10e6
_LEAST_REPEATS = 3
_USUAL_SHARE = 0.8
# A host with more kinds of write to one chip than this picks them by what has changed.
_MOST_KINDS_OF_WRITE = 30

# The first register, and the count of values.
Extent = tuple[int, int]


@dataclass(slots=True)
class Values:
    """The values that the replay gave one register."""

    latest: int | None = None
    since_ns: float = 0
    count: int = 0
    held_ns: dict[int, float] = field(default_factory=dict)
    # The first values in order, each with its time. They end where the value became unknown.
    firsts: bytearray = field(default_factory=bytearray)
    times_ns: "array[float]" = field(default_factory=lambda: array("d"))
    has_every_value: bool = True

    def change(self, value: int | None, time_ns: float) -> None:
        self.hold_until(time_ns)
        self.latest = value
        if value is None or self.count == FIRST_VALUES_KEPT:
            self.has_every_value = False
        if value is not None:
            self.count += 1
            self.held_ns.setdefault(value, 0)
            if self.has_every_value:
                self.firsts.append(value)
                self.times_ns.append(time_ns)

    def hold_until(self, time_ns: float) -> None:
        if self.latest is not None:
            self.held_ns[self.latest] += time_ns - self.since_ns
        self.since_ns = time_ns

    @property
    def range(self) -> tuple[int, int]:
        return min(self.held_ns), max(self.held_ns)


@dataclass(slots=True)
class Repeats:
    """How often something came, and the longest wait for it."""

    last_ns: float
    count: int = 0
    longest_wait_ns: float = 0

    def add(self, time_ns: float) -> None:
        self.count += 1
        self.wait_until(time_ns)

    def wait_until(self, time_ns: float) -> None:
        self.longest_wait_ns = max(self.longest_wait_ns, time_ns - self.last_ns)
        self.last_ns = time_ns

    def would_show_in(self, other: "Profile") -> bool:
        """Whether that capture is long enough to hold such a frame, whenever it began."""
        return self.count >= _LEAST_REPEATS and other.length_ns > 2 * self.longest_wait_ns


class Profile:
    def __init__(self, session: Session, from_reset: bool | None) -> None:
        """With `from_reset` None, it is inferred."""
        self.session, self.timeline = session, session.follow_leds()
        # By device, and then by register or by extent.
        self.registers: dict[int, dict[int, Values]] = {GENERAL_CALL: {}}
        self.writes: dict[int, dict[Extent, Repeats]] = defaultdict(dict)
        self.initializations = Repeats(self.timeline.start_ns)
        # By device: the frames that changed a value.
        self.changes: dict[int, Repeats] = defaultdict(lambda: Repeats(self.timeline.start_ns))
        self._first_frame: BusFrame | None = None
        self._has_set_outputs = self._repeats_first_frame = False
        for batch in session.batches():
            for frame in batch.frames():
                self._add_frame(frame)
            for update in batch.updates:
                self._add_update(update)
        end_ns = session.end_ns
        for registers in self.registers.values():
            for values in registers.values():
                values.hold_until(end_ns)
        writes = (repeats for of_chip in self.writes.values() for repeats in of_chip.values())
        for repeats in (*writes, *self.changes.values(), self.initializations):
            repeats.wait_until(end_ns)
        self.first_frame_ns = self._first_frame.start_ns if self._first_frame else end_ns
        self.length_ns = end_ns - self.first_frame_ns
        self.from_power_up = self._opens_with_setup() if from_reset is None else from_reset
        self.is_still = not any(
            self.moves(values) for chip in self.registers.values() for values in chip.values()
        )

    @property
    def keeps_every_value(self) -> bool:
        return all(v.has_every_value for chip in self.registers.values() for v in chip.values())

    def moves(self, values: Values) -> bool:
        is_set_up = values.count == len(values.firsts) == 2 and (
            values.times_ns[1] - self.first_frame_ns < _SETUP_NS
        )
        return len(values.held_ns) > 1 and not is_set_up

    def steady_value(self, values: Values) -> int | None:
        """The value that a register keeps, but for its setup or a blip."""
        if not self.moves(values):
            return values.firsts[-1]
        usual = max(values.held_ns, key=values.held_ns.__getitem__)
        is_steady = values.held_ns[usual] >= _STEADY_SHARE * sum(values.held_ns.values())
        return usual if is_steady else None

    def writes_of(self, device: int, number: int) -> list[Repeats]:
        """The kinds of write that reach a register."""
        return [
            repeats
            for sent_to in {device, GENERAL_CALL}
            for (first, length), repeats in self.writes[sent_to].items()
            if first <= number < first + length
        ]

    def usual_extents(self, device: int) -> set[Extent]:
        """Empty if the host has no fixed writes to this chip."""
        counts = {extent: repeats.count for extent, repeats in self.writes[device].items()}
        least = max(_LEAST_REPEATS, max(counts.values(), default=0) / 2)
        usual = {extent for extent, count in counts.items() if count >= least}
        is_regular = sum(counts[extent] for extent in usual) >= _USUAL_SHARE * sum(counts.values())
        return usual if is_regular and len(usual) <= _MOST_KINDS_OF_WRITE else set()

    def _opens_with_setup(self) -> bool:
        """Inferred: a host sends its initialization pattern or its R00 first, and then no more."""
        first = self._first_frame
        if first is None or self._repeats_first_frame:
            return False
        return first.kind == "init" or (first.kind == "write" and first.register == 0)

    def _add_frame(self, frame: BusFrame) -> None:
        self._first_frame = self._first_frame or frame
        if self._has_set_outputs and frame.shape == self._first_frame.shape:
            self._repeats_first_frame = True
        if frame.kind == "init":
            self.initializations.add(frame.start_ns)
        if frame.written and frame.device is not None and frame.register is not None:
            writes, extent = self.writes[frame.device], (frame.register, len(frame.written))
            if extent not in writes:
                writes[extent] = Repeats(self.timeline.start_ns)
            writes[extent].add(frame.start_ns)
            self._has_set_outputs = self._has_set_outputs or extent != (0, 1)

    def _add_update(self, update: Update) -> None:
        if update.device not in self.registers:
            # It has had the general calls all along, as far as it has those registers.
            general = self.registers[GENERAL_CALL].items()
            self.registers[update.device] = {
                number: deepcopy(values) for number, values in general if number < len(update.after)
            }
        if update.after == update.before:
            return
        registers, now = self.registers[update.device], update.time_ns
        self.changes[update.device].add(now)
        for number, (old, new) in enumerate(zip(update.before, update.after)):
            if new != old:
                if number not in registers:
                    registers[number] = Values()
                registers[number].change(new, now)


def are_from_power_up(one: Profile, other: Profile) -> bool:
    return one.from_power_up and other.from_power_up
