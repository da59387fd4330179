"""What both sampled links share: keeping a frame's rivals, and weighing them when it ends.

Samples lose two things: the order of edges that share a sample, and pulses that are shorter than
one. The sampled links extend the exact ones. They follow the reading that a working host would
give, and note the other as a rival. When the frame ends, the rival is ruled out or it stands. If it
stands, the bytes that the two readings differ on do not count as written.

Exact times never come through here. Every rule is inferred.
"""

from .events import Finding, Frame
from .findings import finding
from .frames import OpenFrame, is_cut
from .limits import FAIL, PASS, UNRESOLVED
from .link import Link
from .lost_pulses import LostPulses
from .rivals import CHATTER, LOST_PULSES, Rival, doubted
from .shape import LONG_PHASE, Shape
from .timing import Result, Stopwatch


class SampledLink(Link):
    def __init__(self, watch: Stopwatch, symbols: "tuple[str, ...]", triggered: bool):
        self._one_sample = watch.base.one_sample
        self.lost_pulses = LostPulses(watch.base)
        self._shape = Shape(self._one_sample)
        # Whether a frame had brief clock phases, other than a spike on a slow clock.
        self._has_brief_phases = False
        # The open frame's rivals, each with the first byte that it disputes.
        self._rivals = {}  # type: dict[Rival, int]
        super().__init__(watch, symbols, triggered)

    def results(self) -> "list[Result]":
        """A lost pulse only makes intervals longer, so then only too short a one is certain."""
        results = super().results()
        if not self.lost_pulses.any_lost:
            return results
        return [
            result._replace(verdict=UNRESOLVED, failures=0)
            if result.verdict == PASS
            or (result.verdict == FAIL and result.worst > result.limit.minimum)
            else result
            for result in results
        ]

    def findings_of_the_whole(self) -> "list[Finding]":
        phases = [gauge.shortest for gauge in (self.high, self.low) if gauge.shortest]
        if not phases or self.lost_pulses.any_lost or not self._has_brief_phases:
            return []
        ticks, start = min(phases)
        return [finding("undersampled", start, start + ticks)] if ticks <= self._one_sample else []

    def _is_ruled_out(self, rival: Rival, open_frame: OpenFrame, frame: Frame) -> bool:
        """Whether one of this link's own rivals can go, if the frame ends so."""
        raise NotImplementedError

    def _is_whole(self, open_frame: OpenFrame, frame: Frame) -> bool:
        """Whether the count of bits gives no reason to think that some are missing."""
        return bool(frame.clean) or is_cut(frame) or not open_frame.rise_count

    def _follows_loss(self, is_whole: bool) -> bool:
        """Whether a frame with no sign of its own is in a stretch that is too fast."""
        return self.lost_pulses.is_fast(self._shape) or not is_whole

    def _open(self, time: int, state: str) -> None:
        super()._open(time, state)
        self.lost_pulses.begin_frame()
        self._shape, self._rivals = Shape(self._one_sample), {}

    def _certain_bytes(self, frame: OpenFrame) -> int:
        lost_pulses = self.lost_pulses
        if lost_pulses.is_recent or lost_pulses.is_at_risk(self._shape, frame.rise_count):
            return 0
        return min([frame.known_bytes] + list(self._rivals.values()))

    def _reviewed(self, open_frame: OpenFrame, frame: Frame) -> "Frame | None":
        lost_pulses, is_whole = self.lost_pulses, self._is_whole(open_frame, frame)
        standing = {}  # type: dict[Rival, int]
        for rival, byte in self._rivals.items():
            if not self._is_ruled_out(rival, open_frame, frame):
                standing[rival] = byte
        if self._shape.brief_highs or self._shape.brief_lows:
            self._has_brief_phases |= not lost_pulses.has_only_a_spike(self._shape)
        if lost_pulses.is_chatter(self._shape, open_frame.rise_count, is_whole):
            return doubted(frame, {CHATTER: 0}, width=self._glitch_width())
        shows_loss = lost_pulses.examine(self._shape, open_frame.rise_count, is_whole)
        if shows_loss or (lost_pulses.is_recent and self._follows_loss(is_whole)):
            standing[LOST_PULSES] = 0
        return doubted(frame, standing) if standing else frame

    def _glitch_width(self) -> str:
        """A pulse width that is well under any phase that was called long."""
        width_ns = LONG_PHASE * self.watch.base.sample * (self.watch.base.tick_ns or 1)
        return "{:g}ns".format(float("{:.1g}".format(float(width_ns))))
