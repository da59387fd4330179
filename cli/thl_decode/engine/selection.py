"""Which frames --from, --to and --device leave in."""

import math
from fractions import Fraction

from thl35xx.chips import GENERAL_CALL
from thl35xx_link.timing import ALL_TIME, NEVER

from ..base.units import in_ticks
from ..config.options import Options
from ..model.results import Frame


class Selection:
    def __init__(self, options: Options, tick_ns: Fraction | None) -> None:
        start, end = options.from_time, options.to_time
        # In ticks.
        self.window = (
            -NEVER if start is None else math.ceil(in_ticks(start, tick_ns, "--from")),
            NEVER if end is None else math.floor(in_ticks(end, tick_ns, "--to")),
        )
        self._devices = {GENERAL_CALL, *options.device} if options.device else None
        self.takes_all = self._devices is None and self.window == ALL_TIME

    def covers(self, tick: int) -> bool:
        return self.window[0] <= tick <= self.window[1]

    def reaches(self, frame: Frame) -> bool:
        """A frame whose device is in doubt may have reached any."""
        return frame.hides_writes or self.has_chip(frame.device)

    def has_chip(self, device: int | None) -> bool:
        return self._devices is None or device in self._devices
