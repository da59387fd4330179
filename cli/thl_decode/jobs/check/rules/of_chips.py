"""The rules about a chip: `refresh`, `longest-gap` and `enabled`."""

import math
from collections.abc import Iterable

from thl35xx.chips import device_name

from ....analysis.leds.enables import is_enabled
from ....analysis.leds.rhythm import Rhythm
from ....base.errors import InputError
from ....base.units import NS_PER_SECOND, rough_duration, rough_rate
from ....config.rules import AFTER_INIT, Rule
from ....model.frames import BusFrame, Event, span_of
from ....model.words import chip_names
from ....session.session import Session
from .guard import Breach, Guard, News

# A rate is judged over stretches this long, so that a slow spell cannot hide in a long run.
STRETCH_NS, _LEAST_BEATS = 2 * NS_PER_SECOND, 16
# How much room a recorded or loosened rule leaves.
RATE_MARGIN, GAP_MARGIN = 0.1, 1.5


def rates_text(least_hz: float, most_hz: float) -> str:
    return f"{_rounded(least_hz, down=True):g}-{_rounded(most_hz, down=False):g}Hz"


def gap_text(gap_ns: float) -> str:
    return f"{_rounded(gap_ns / 1e6, down=False):g}ms"


def _rounded(number: float, down: bool) -> float:
    """Outward, to two digits."""
    step = 10.0 ** (math.floor(math.log10(number or 1)) - 1)
    return (math.floor if down else math.ceil)(round(number / step, 6)) * step


class _OfChips(Guard):
    def __init__(self, rule: Rule, session: Session) -> None:
        super().__init__(rule, session)
        self.devices = rule.devices
        self._is_unseen = False
        if rule.kind != "enabled" and session.info.resolution_ns is None:
            raise InputError("it needs a time base, and the capture has none; give one with --tick")

    def _never_shown(self, devices: Iterable[int], what: str) -> None:
        if unseen := list(devices):
            self._is_unseen = True
            self._broken(None, what.format(chips=chip_names(unseen)))


class Refresh(_OfChips):
    def __init__(self, rule: Rule, session: Session) -> None:
        super().__init__(rule, session)
        self._stretches = {device: (0.0, Rhythm()) for device in self.devices}
        self._judged: set[int] = set()
        self._least_hz, self._most_hz = map(float, rule.wanted)

    def watch(self, news: News) -> None:
        for device in self.devices:
            for beat in news.beats.get(device, ()):
                since_ns, rhythm = self._stretches[device]
                if not isinstance(beat.event, BusFrame) or beat.is_blind:
                    rhythm.end()
                    continue
                now_ns = beat.event.start_ns
                if not rhythm.beats:
                    self._stretches[device] = (since_ns := now_ns), rhythm
                rhythm.add(now_ns)
                if now_ns - since_ns >= STRETCH_NS and rhythm.beats >= _LEAST_BEATS:
                    self._judge(device)

    def finish(self) -> None:
        for device, (_, rhythm) in self._stretches.items():
            if device not in self._judged or rhythm.beats >= _LEAST_BEATS:
                self._judge(device)
        unseen = set(self.devices) - self._judged
        self._never_shown(unseen, "the capture has too few refreshes of {chips} to show a rate")

    def loosened(self) -> str | None:
        return None if self._is_unseen else rates_text(self._least_hz, self._most_hz)

    def _judge(self, device: int) -> None:
        (since_ns, rhythm), self._stretches[device] = self._stretches[device], (0.0, Rhythm())
        rhythm.end()
        if not (timing := rhythm.period_and_jitter_ns()):
            return
        self._judged.add(device)
        hertz, (least, most) = NS_PER_SECOND / timing[0], self.rule.wanted
        if not least <= round(hertz, 3) <= most:
            self._least_hz = min(self._least_hz, hertz * (1 - RATE_MARGIN))
            self._most_hz = max(self._most_hz, hertz * (1 + RATE_MARGIN))
            seen = f"{chip_names([device])} was refreshed at {rough_rate(hertz)}"
            view = "timeline", "--device", device_name(device)
            self._broken((since_ns, rhythm.last_ns), seen, *view)


class LongestGap(_OfChips):
    """The wait for a chip's first refresh is no gap, as the host may still be starting."""

    def __init__(self, rule: Rule, session: Session) -> None:
        super().__init__(rule, session)
        self._limit_ns, self._longest_ns = float(rule.wanted), 0.0
        self._last_ns: dict[int, float] = {}
        # By chip: a gap that is too long already, and goes on.
        self._open: dict[int, Breach] = {}

    def watch(self, news: News) -> None:
        for device in self.devices:
            for event, *_, is_blind in news.beats.get(device, ()):
                if isinstance(event, BusFrame) and not is_blind:
                    self._wait_until(device, event.start_ns)
                    self._last_ns[device] = event.start_ns
                elif device in self._last_ns:
                    self._last_ns[device] = event.end_ns
                self._open.pop(device, None)
        # A frame that has begun may turn out to be the refresh that is waited for.
        open_ns, now_ns = self.session.open_since_ns, self.session.end_ns
        for device in self._last_ns:
            self._wait_until(device, now_ns if now_ns - open_ns > self._limit_ns else open_ns)

    def finish(self) -> None:
        unseen = set(self.devices) - self._last_ns.keys()
        self._never_shown(unseen, "the outputs of {chips} are never written")

    def loosened(self) -> str | None:
        return None if self._is_unseen else gap_text(GAP_MARGIN * self._longest_ns)

    def _wait_until(self, device: int, now_ns: float) -> None:
        last_ns = self._last_ns.get(device, now_ns)
        if now_ns - last_ns <= self._limit_ns:
            return
        self._longest_ns = max(self._longest_ns, now_ns - last_ns)
        if device not in self._open:
            self._open[device] = self._broken(None, "", "decode", "--device", device_name(device))
        breach = self._open[device]
        breach.span_ns = last_ns, now_ns
        breach.seen = f"{chip_names([device])} got nothing for {rough_duration(now_ns - last_ns)}"


class Enabled(_OfChips):
    """It holds from a chip's first values other than 00."""

    def __init__(self, rule: Rule, session: Session) -> None:
        super().__init__(rule, session)
        self._needs_r00 = rule.wanted != AFTER_INIT
        self._has_values: set[int] = set()
        self._is_wrong: set[int] = set()

    def watch(self, news: News) -> None:
        self._needs_r00 = self._needs_r00 or any(frame.kind == "init" for frame in news.frames)
        for device in self.devices:
            for update in news.updates.get(device, ()):
                control = update.after[0]
                if device not in self._has_values and any(update.after[1:]):
                    self._has_values.add(device)
                    if control is None and self._needs_r00:
                        self._judge(device, update.event, control)
                if device in self._has_values and control is not None:
                    self._judge(device, update.event, control)

    def finish(self) -> None:
        unseen = set(self.devices) - self._has_values
        self._never_shown(unseen, "no output of {chips} is given a value other than 00")

    def loosened(self) -> None:
        return None

    def _judge(self, device: int, event: Event, control: int | None) -> None:
        if is_enabled(control) == bool(self.rule.wanted):
            self._is_wrong.discard(device)
        elif device not in self._is_wrong:
            self._is_wrong.add(device)
            chip = chip_names([device])
            seen = f"{chip} gets values, and no write to R00 was seen or assumed"
            if control is not None:
                state = "enabled" if is_enabled(control) else "disabled"
                seen = f"the outputs of {chip} are {state}, as R00 is {control:02X}"
            self._broken(span_of(event), seen, "decode", "--device", device_name(device))
