"""The links as a waveform viewer uses them.

libsigrokdecode 0.5 never tells a decoder that the data has ended. So when a 2-pair bus rests, the
open frame is shown as it stands.
"""

from .events import Measurement, Preview
from .limits import FAIL
from .link import Link
from .sampled_three_wire import SampledThreeWire
from .sampled_two_pair import SampledTwoPair
from .three_wire import ThreeWire
from .timebase import TimeBase
from .two_pair import STOPPED_AFTER_CYCLES, TwoPair


class PreviewedTwoPair(TwoPair):
    def rest_ends_frame_at(self) -> "int | None":
        """The time from which, with no further edge, the open frame looks finished."""
        frame = self.frame
        if not frame or self.clock != 1:
            return None
        if self._has_clean_tail(frame):
            usual_high = min(self._highs or [self._high_since - frame.start])
            return self._high_since + usual_high * 3 // 2 + self.watch.base.one_sample + 1
        stopped = STOPPED_AFTER_CYCLES * self._longest_cycle
        return self._high_since + stopped + 1 if stopped else None

    def preview(self) -> "Preview | None":
        """What `finish` would add. Clocks may resume, but what is written now stays written."""
        open_frame = self.frame
        if not open_frame:
            return None
        frame = self._reviewed(open_frame, self._ended(open_frame, "the clock stopped"))
        if not frame:
            return None
        self._report_taken(frame.taken, frame.end)
        failed = [
            Measurement(gauge.limit, FAIL, start, end, gauge.cycles)
            for gauge, start, end in self._tail_intervals(open_frame, surely_ended=True)
            if gauge.judge(end - start) == FAIL
        ]
        return Preview(frame, self._end_pulse_fall(open_frame), failed)


class PreviewedSampledTwoPair(SampledTwoPair, PreviewedTwoPair):
    pass


def viewed_link(three_wire: bool, base: TimeBase, probe: str, triggered: bool) -> Link:
    if three_wire:
        link = (SampledThreeWire if base.sample else ThreeWire)(base, triggered)  # type: Link
    else:
        kind = PreviewedSampledTwoPair if base.sample else PreviewedTwoPair
        link = kind(base, probe, triggered)
    link.give_details()
    return link
