"""What both links share: gathering bits into bytes and bytes into frames.

A link is a state machine with no I/O. Call `step` with the levels each time any of them
changes, and `finish` at the end; collect what it has to say with `drain`. Between frames
`frame` is None. How a frame comes to be in doubt is told in readings.py.
"""

from .events import GAP, UNKNOWN, Byte, Finding, Frame, Opened, Tail, Taken
from .findings import finding
from .limits import FAIL, PASS, UNRESOLVED
from .pace import Pace
from .readings import LOST_PULSES, OpenFrame, Rival, doubted
from .runs import Run
from .timing import Result, Stopwatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .events import Event


def through_unknown(before: int, now: int) -> "tuple[int, int]":
    """A line keeps its last known level, and its first known level is no edge."""
    if now == UNKNOWN:
        return before, before
    return (now if before == UNKNOWN else before), now


class Link:
    name = ""
    data_line = ""

    def __init__(self, watch: Stopwatch, symbols: "tuple[str, ...]", triggered: bool):
        """`symbols` names the limits on the period, high time, low time, setup and hold."""
        self.watch = watch
        self.period, self.high, self.low, self.setup, self.hold = map(watch.gauge, symbols)
        self.byte_span = watch.gauge(symbols[0], cycles=7)
        self.events = []  # type: list[Event]
        self.detailed = False
        self.frame = None  # type: OpenFrame | None
        # Exact times lose nothing.
        self.pace = Pace(watch.base, self.high.limit.minimum) if watch.base.sample else None
        self._triggered = triggered
        self._gap_start = None  # type: int | None
        self._forget_levels()

    def _forget_levels(self) -> None:
        self._clock_level = self._data_level = UNKNOWN
        self._rose = None  # type: int | None
        self._fell = None  # type: int | None
        self._data_moved = None  # type: int | None

    @property
    def open_since(self) -> "int | None":
        return self.frame.start if self.frame else None

    @property
    def bits(self) -> int:
        """Those latched of the byte under way."""
        return self.frame.bits if self.frame else 0

    @property
    def has_lost_pulses(self) -> bool:
        return bool(self.pace and self.pace.lost_frames)

    def give_details(self) -> None:
        """Also give out bits, bytes and single measurements, as a waveform viewer needs."""
        self.detailed = True
        self.watch.log = self.events.append

    def trust_samples(self) -> None:
        """Look for no lost pulses and no rival readings, for a bus that has been judged already."""
        self.pace = None

    def drop_frame(self) -> None:
        """Forget the open frame and the levels, for a caller that accounts for a stretch itself."""
        self.frame = None
        self._forget_levels()

    def step(self, time: int, clock: int, data: int, select: int) -> None:
        raise NotImplementedError

    def take_run(self, run: Run) -> bool:
        """Take whole bytes of ordinary cycles at once, in place of their edges.

        The first of their clock rises has just been stepped. The caller measures the intervals
        from there to the last. If this returns False, the edges must be stepped after all.
        """
        raise NotImplementedError

    def finish(self, time: int) -> None:
        raise NotImplementedError

    def drain(self) -> "list[Event]":
        events = self.events[:]
        del self.events[:]
        return events

    def results(self) -> "list[Result]":
        """A lost pulse only makes intervals longer, so then only too short a one is certain."""
        results = self.watch.results()
        if not self.has_lost_pulses:
            return results
        return [
            result._replace(verdict=UNRESOLVED, failures=0)
            if result.verdict == PASS
            or (result.verdict == FAIL and result.worst > result.limit.minimum)
            else result
            for result in results
        ]

    def undersampled(self) -> "Finding | None":
        phases = [gauge.shortest for gauge in (self.high, self.low) if gauge.shortest]
        if not phases or not self.pace or self.has_lost_pulses:
            return None
        ticks, start = min(phases)
        if ticks > self.watch.base.one_sample:
            return None
        return finding("undersampled", start, start + ticks)

    def _is_ruled_out(self, rival: Rival, open_frame: OpenFrame, frame: Frame) -> bool:
        """Whether one of this link's own rivals can go, now that the frame has ended so."""
        raise NotImplementedError

    def _is_gap(self, time: int, clock: int, data: int, select: int) -> bool:
        """A gap ends one capture and begins another, since anything may happen inside it."""
        if GAP not in (clock, data, select):
            if self._gap_start is not None:
                self.events.append(finding("capture-gap", self._gap_start, time))
                self._gap_start = None
            return False
        if self._clock_level != UNKNOWN:
            self.finish(time)
            self._forget_levels()
            self._gap_start, self._triggered = time, False
        return True

    def _open(self, frame: OpenFrame) -> None:
        self.frame = frame
        self.watch.broke = 0
        if self.pace:
            self.pace.reset()
        if self.detailed:
            self.events.append(Opened(frame.start))

    def _add_run(self, frame: OpenFrame, run: Run) -> None:
        frame.data += self._latched_in(run)
        frame.bits = frame.value = 0
        self._rose = run.end
        self.watch.broke |= run.broke
        if self.pace:
            self.pace.add(run.shape, run.end)

    def _latched_in(self, run: Run) -> bytes:
        """Also leaves the data line at the level that the run ends on."""
        if run.is_data_unknown:
            return bytes([0xFF * (self._data_level & 1)]) * len(run.data)
        self._data_level = run.data[-1] & 1
        return bytes(run.data)

    def _latch(self, frame: OpenFrame, time: int, level: int, unknown: bool) -> None:
        if not frame.bits:
            frame.byte_start = time
            if self.detailed and frame.data:
                self._tell_taken(frame, self._agreed(frame), time)
        if unknown and frame.known is None:
            frame.known = len(frame.data)
            self._find(frame, "unknown-level", time, time, line=self.data_line, bit=7 - frame.bits)
        frame.value = frame.value << 1 | level & 1
        frame.bits += 1
        if self.detailed:
            frame.rises += (time,)
        if frame.bits == 8:
            self.byte_span.measure(frame.byte_start, time)
            frame.data.append(frame.value)
            frame.bits = 0
            if self.detailed:
                is_held = frame.told < len(frame.data) - 1 or self._agreed(frame) < len(frame.data)
                self.events.append(Byte(frame.value, frame.rises, is_held and frame.known is None))
                frame.rises = ()
            frame.value = 0

    def _agreed(self, frame: OpenFrame) -> int:
        if self.pace and self.pace.could_lose_pulses(frame.rise_count):
            return 0
        return frame.agreed

    def _tell_taken(self, frame: OpenFrame, count: int, time: int) -> None:
        while frame.told < count:
            frame.told += 1
            self.events.append(Taken(time))

    def _find(self, frame: OpenFrame, code: str, start: int, end: int, **facts: object) -> None:
        frame.findings += (finding(code, start, end, len(frame.data), **facts),)

    def _ended(self, frame: OpenFrame, end: int, clean: bool, *ending: Finding) -> Frame:
        """The frame as it was read. Without a clean end, a byte needs a rise after it."""
        count, is_known = len(frame.data), frame.known is None
        known = count if frame.known is None else frame.known
        taken = count if clean or frame.bits else max(count - 1, 0)
        return Frame(
            frame.start,
            end,
            bytes(frame.data),
            taken if taken < known else known,
            known,
            not is_known,
            clean and is_known,
            frame.findings + ending,
            self.watch.symbols_of(self.watch.broke) if self.watch.broke else (),
            False,
        )

    def _cut(self, frame: OpenFrame, time: int) -> Frame:
        count = len(frame.data)
        unwritten = count if frame.bits or not count else count - 1
        return self._ended(frame, time, False, finding("ends-mid-frame", time, time, unwritten))

    def _standing(self, open_frame: OpenFrame, frame: Frame) -> "dict[Rival, int]":
        """The rivals that are left if the frame ends so."""
        standing = {
            rival: byte
            for rival, byte in open_frame.rivals.items()
            if not self._is_ruled_out(rival, open_frame, frame)
        }
        if self.pace and self._shows_loss(self.pace, open_frame, frame):
            standing[LOST_PULSES] = 0
        return standing

    def _shows_loss(self, pace: Pace, open_frame: OpenFrame, frame: Frame) -> bool:
        is_broken = not frame.clean and not is_cut(frame) and bool(open_frame.rise_count)
        return pace.shows_loss(open_frame.rise_count, is_broken)

    def _close(self, open_frame: OpenFrame, frame: Frame, end_pulse: "int | None" = None) -> None:
        standing = self._standing(open_frame, frame) if open_frame.rivals or self.pace else None
        if standing:
            frame = doubted(frame, standing)
        if self.pace:
            self.pace.count(LOST_PULSES in (standing or ()))
        if self.detailed:
            self._tell_taken(open_frame, frame.taken, frame.end)
            self.events.append(Tail(open_frame.value, open_frame.rises, end_pulse))
        self.events.append(frame)
        self.frame = None


def is_cut(frame: Frame) -> bool:
    return bool(frame.findings) and frame.findings[-1].code == "ends-mid-frame"
