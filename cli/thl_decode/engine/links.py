"""The decoders' links, with the command's fast path added: taking a whole run of bytes at once.

A run stands for the edges of whole bytes of ordinary cycles, from the rise of a bit 7 to the rise
of a bit 0. Its first rise has just been stepped. `take_run` leaves the link as stepping the rest
would, or returns False, and then they must be stepped after all. Times are ticks.
"""

from typing import NamedTuple

from thl35xx_link import habits
from thl35xx_link.frames import OpenFrame
from thl35xx_link.link import Link
from thl35xx_link.lost_pulses import LostPulses
from thl35xx_link.rivals import HIDDEN_HEADER, OLD_LEVEL
from thl35xx_link.sampled_link import SampledLink
from thl35xx_link.sampled_three_wire import SampledThreeWire
from thl35xx_link.sampled_two_pair import SampledTwoPair
from thl35xx_link.shape import Shape
from thl35xx_link.three_wire import ThreeWire
from thl35xx_link.timebase import TimeBase
from thl35xx_link.timing import ALL_TIME
from thl35xx_link.two_pair import TAIL, TwoPair


class RunShape(NamedTuple):
    """What a run adds to the sampling layer's `Shape`, under the same names."""

    long_highs: int
    long_lows: int
    brief_highs: int
    brief_lows: int
    brief_data: int
    moves_in_high: int
    moves_in_low: int
    clear_setups: int
    shortest_cycle: int
    longest_cycle: int


class Cycles(NamedTuple):
    longest: int
    last_byte_start: int
    last_two_highs: tuple[int, int]
    # Of the high times that do not end in a tie.
    longest_untied_high: int
    # The least and the most time from a fall of SCL to a rise of SDA.
    holds: tuple[int, int] | None


class Run(NamedTuple):
    end: int
    data: bytes
    # Whether the data line is x or z all through, so that the bytes mean nothing.
    is_data_unknown: bool
    # The flags of the gauges that failed.
    broke: int
    # The rises ahead of the first data move that shared a sample with the wrong clock edge.
    first_tie: int | None
    # Only where the times are sampled.
    shape: RunShape | None
    # Only on 2-pair.
    cycles: Cycles | None


class QuickLink(Link):
    def take_run(self, run: Run) -> bool:
        frame = self.frame
        if frame and frame.bits != 1:
            return False
        data = run.data
        if run.is_data_unknown:
            data = bytes([0xFF * (self.data & 1)]) * len(data)
        else:
            self.data = data[-1] & 1
        self._rose = run.end
        if frame:
            self._enter_run(frame, run)
            frame.data += data
            frame.bits = frame.value = 0
            self.watch.broke |= run.broke
        return True

    def _enter_run(self, frame: OpenFrame, run: Run) -> None:
        """Whatever else the run changes in an open frame. Its bytes are added after this."""
        raise NotImplementedError


class _QuickThreeWire(ThreeWire, QuickLink):
    def _enter_run(self, frame: OpenFrame, run: Run) -> None:
        self._latched = run.end


class _QuickTwoPair(TwoPair, QuickLink):
    def take_run(self, run: Run) -> bool:
        if not QuickLink.take_run(self, run):
            return False
        assert run.cycles
        self._highs = run.cycles.last_two_highs
        self._high_since = self._last_edge = run.end
        return True

    def _enter_run(self, frame: OpenFrame, run: Run) -> None:
        assert run.cycles
        self._take_tail_as_bits(frame)
        self.state, frame.byte_start = TAIL, run.cycles.last_byte_start
        self._longest_cycle = max(self._longest_cycle, run.cycles.longest)


class _QuickSampled(SampledLink):
    def _add_shape(self, run: Run) -> None:
        shape, added = self._shape, run.shape
        assert added
        shape.long_highs += added.long_highs
        shape.long_lows += added.long_lows
        shape.brief_highs += added.brief_highs
        shape.brief_lows += added.brief_lows
        shape.brief_data += added.brief_data
        shape.moves_in_high += added.moves_in_high
        shape.moves_in_low += added.moves_in_low
        shape.clear_setups += added.clear_setups
        shape.shortest_cycle = min(shape.shortest_cycle, added.shortest_cycle)
        shape.longest_cycle = max(shape.longest_cycle, added.longest_cycle)
        shape.clocked = shape.rose = run.end


class _QuickSampledThreeWire(_QuickThreeWire, SampledThreeWire, _QuickSampled):
    def _enter_run(self, frame: OpenFrame, run: Run) -> None:
        if run.first_tie is not None:
            self._rivals.setdefault(OLD_LEVEL, len(frame.data) + run.first_tie // 8)
        self._add_shape(run)
        self._latched = run.end


class _QuickSampledTwoPair(_QuickTwoPair, SampledTwoPair, _QuickSampled):
    def take_run(self, run: Run) -> bool:
        """A tie inside a run is taken as data, so the run is refused if it may read otherwise."""
        if run.first_tie is not None and self.habits.tie != habits.DATA:
            if self.frame and self.frame.bits == 1:
                self._learn_data_holds()
            if self.habits.tie == habits.HEADER or not self._highs:
                return False
        return super().take_run(run)

    def _enter_run(self, frame: OpenFrame, run: Run) -> None:
        assert run.cycles
        super()._enter_run(frame, run)
        self._learn_data_holds()
        if run.first_tie is not None and self.habits.tie != habits.DATA:
            self._rivals.setdefault(HIDDEN_HEADER, len(frame.data) + (run.first_tie - 1) // 8)
        self._add_shape(run)
        self.habits.saw_stall(run.cycles.longest_untied_high)
        if run.cycles.holds:
            self.habits.saw_data_rises(*run.cycles.holds)


def new_link(
    link: str,
    base: TimeBase,
    probe: str = "input",
    triggered: bool = False,
    window: tuple[float, float] = ALL_TIME,
) -> QuickLink:
    if link == ThreeWire.name:
        return (_QuickSampledThreeWire if base.sample else _QuickThreeWire)(base, triggered, window)
    return (_QuickSampledTwoPair if base.sample else _QuickTwoPair)(base, probe, triggered, window)


class _NoLostPulses(LostPulses):
    def is_at_risk(self, shape: Shape, rises: int) -> bool:
        return False

    def is_chatter(self, shape: Shape, rises: int, is_whole: bool) -> bool:
        return False


def trusting_link(link: str, base: TimeBase, probe: str) -> QuickLink:
    """A link that reads every tie as data, for traffic whose sampling was already judged."""
    made = new_link(link, base, probe)
    if isinstance(made, SampledLink):
        made.lost_pulses = _NoLostPulses(base)
    if isinstance(made, SampledTwoPair):
        made.habits.tie = habits.DATA
    return made


def tie_meaning(link: Link) -> str:
    """What SDA and SCL falling at one time is to this link, by now."""
    return link.habits.tie if isinstance(link, SampledTwoPair) else habits.DATA
