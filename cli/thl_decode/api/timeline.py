"""The LEDs over time, for a test bench to assert on."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from thl35xx.chips import GENERAL_CALL

from ..analysis.leds.outputs import ChipState
from ..analysis.leds.value_times import registers_at
from ..config.board_file import options_for
from ..config.options import OptionValues, parse_value
from ..model.frames import Update, span_of
from ..model.results import ChipRefresh, LedEvent, LedPattern
from ..readers.formats import Input
from ..session.session import Session, open_session
from .arguments import Duty, duty_of_led
from .judged import Judged

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Timeline(Judged):
    """What the LEDs did; `timeline` makes one. It keeps every change, so that `duty` can tell."""

    bus_load: float
    devices: Mapping[int, ChipRefresh]
    events: Sequence[LedEvent]
    flickers: Sequence[LedEvent]
    patterns: Sequence[LedPattern]

    def __init__(self, session: Session) -> None:
        self._history: dict[int, list[Update]] = defaultdict(list)
        self._options, self._at_start = session.options, session.replay.at_start
        played = session.follow_leds()
        session.time_values()
        for batch in session.batches():
            for update in batch.updates:
                if update.after != update.before or not self._history[update.device]:
                    self._history[update.device].append(update)
        self._span_ns = played.start_ns, played.end_ns
        self.bus_load, self.devices = played.bus_load, played.rates.devices
        self.events = tuple(played.events)
        self.flickers = tuple(event for event in self.events if event.kind == "flicker")
        self.patterns = tuple(played.patterns)
        self._session = session

    def duty(
        self, device: int | str, output: int | None = None, at: str | float | None = None
    ) -> Duty:
        """From 0 to 1, or None where the capture does not tell.

        Give a device and an output, or an LED's name. `at` is a time such as "1.2s", or ns.
        """
        if at is None:
            raise TypeError('give the time, as in duty(5, 3, at="1.2s")')
        time_ns = parse_value("to_time", at, "at")
        return duty_of_led(self._options, device, output, partial(self._duties, time_ns))

    def _whole(self) -> Session:
        return self._session

    def _duties(self, time_ns: float, device: int) -> list[Fraction | None]:
        chip = self._options.board.chip_at(device)
        if not self._span_ns[0] <= time_ns <= self._span_ns[1] + 1:
            return [None] * chip.outputs
        # Until a chip is first addressed, it has had the general calls.
        for history in (self._history[device], self._history[GENERAL_CALL]):
            if begun := bisect_right(history, time_ns, key=_start_of):
                return ChipState(chip, registers_at(history[begun - 1], time_ns)).duties()
        return ChipState(chip, self._at_start).duties()


def _start_of(update: Update) -> float:
    return span_of(update.event)[0]


def timeline(
    source: Input, *, from_reset: bool = False, **options: "Unpack[OptionValues]"
) -> Timeline:
    """Read a whole capture, given as to `decode`, and follow its LEDs."""
    with open_session(source, options_for(source, options, from_reset)) as session:
        return Timeline(session)
