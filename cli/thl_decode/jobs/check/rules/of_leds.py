"""The rules about an LED: a range of duty, `steady` and `moves`. They hold from its first write.

Where R00 is not known, the outputs are taken to be enabled in full, as `state` shows them.
"""

import math
from fractions import Fraction
from functools import lru_cache

from thl35xx.chips import Chip, device_name
from thl35xx.meaning import BRIGHTNESS, OUTPUT_ENABLE, global_factors, percent

from ....base.errors import InputError
from ....base.text import some_of
from ....config.layout import Output
from ....config.rules import MOVES, STEADY, Range, Rule
from ....model.frames import Update, span_of
from ....session.session import Session
from .guard import Guard, News

# One duty, or two where it depends on a part that was not named.
_Duties = tuple[Fraction, ...]


@lru_cache(1 << 12)
def _duties_of(chip: Chip, control: int | None, value: int) -> _Duties:
    control = OUTPUT_ENABLE | BRIGHTNESS if control is None else control
    factors = global_factors(chip, control) if control & OUTPUT_ENABLE else [Fraction(0)]
    return tuple(sorted({Fraction(value, 256) * factor for factor in factors}))


class Light(Guard):
    def __init__(self, rule: Rule, session: Session) -> None:
        super().__init__(rule, session)
        self._leds, board = rule.leds(session.options.layout), session.options.board
        # By chip, the outputs that are still to be watched.
        self._watched: dict[int, set[int]] = {}
        for device, number in (output for led in self._leds for output in led.outputs):
            if number >= (count := board.chip_at(device).outputs):
                raise InputError(f"{device_name(device)} ends at OUT{count - 1}")
            self._watched.setdefault(device, set()).add(number)
        self.devices = list(self._watched)
        self._latest: dict[Output, _Duties] = {}
        self._moved: set[Output] = set()
        self._outside: set[Output] = set()
        # The range that would hold: the rule's own, and every duty that was seen.
        has_a_range = isinstance(rule.wanted, Range)
        self._least: Fraction = rule.wanted.least if has_a_range else Fraction(1)
        self._most: Fraction = rule.wanted.most if has_a_range else Fraction(0)
        self._can_be_loosened = rule.wanted != MOVES

    def watch(self, news: News) -> None:
        for device, numbers in self._watched.items():
            for update in news.updates.get(device, ()) if numbers else ():
                before, after = update.before, update.after
                for number in numbers:
                    is_same = before[0] == after[0] and before[number + 1] == after[number + 1]
                    if not (is_same and (device, number) in self._latest):
                        self._take(Output(device, number), update)
        if self.rule.wanted == MOVES and self._moved:
            self._stop_watching_what_moved()

    def finish(self) -> None:
        is_written = any if self.rule.wanted == MOVES else all
        unseen = [led for led in self._leds if not is_written(map(self._latest.get, led.outputs))]
        if unseen:
            self._can_be_loosened = False
            self._broken(None, f"{some_of([led.name for led in unseen])} is never written")
        elif self.rule.wanted == MOVES:
            still = [led.name for led in self._leds if self._moved.isdisjoint(led.outputs)]
            if still:
                output = self._leds[0].outputs[0]
                why = _why_dark(self.session.replay.registers(output.device)[0])
                self._broken(None, f"{some_of(still)} never changes{why}", *self._view(output))

    def remarks(self) -> list[str]:
        unknown = [d for d in self.devices if self.session.replay.registers(d)[0] is None]
        return ["the LED rules take the outputs to be enabled, as no R00 is known"] * bool(unknown)

    def loosened(self) -> str | None:
        least, most = max(math.floor(100 * self._least), 0), min(math.ceil(100 * self._most), 100)
        return f"{least}-{most}%" if self._can_be_loosened and most - least < 100 else None

    def _take(self, output: Output, update: Update) -> None:
        control, value = update.after[0], update.after[output.number + 1]
        if value is None:
            return
        duties = _duties_of(self.session.options.board.chip_at(output.device), control, value)
        before, self._latest[output] = self._latest.get(output), duties
        if duties == before:
            return
        self._least, self._most = min(self._least, *duties), max(self._most, *duties)
        # An R00 that comes into sight changes only what is known.
        has_moved = before is not None and (
            update.before[0] is not None or update.before[output.number + 1] != value
        )
        if self.rule.wanted == MOVES:
            self._moved.update([output] * has_moved)
        elif self.rule.wanted == STEADY:
            if before and has_moved:
                self._report(output, update, f"went from {_text_of(before)} to {_text_of(duties)}")
        elif all(_is_within(duty, self.rule.wanted) for duty in duties):
            self._outside.discard(output)
        elif output not in self._outside:
            self._outside.add(output)
            self._report(output, update, f"is {_text_of(duties)}")

    def _stop_watching_what_moved(self) -> None:
        for led in self._leds:
            if not self._moved.isdisjoint(led.outputs):
                for device, number in led.outputs:
                    self._watched[device].discard(number)

    def _report(self, output: Output, update: Update, what: str) -> None:
        name = f"{device_name(output.device)} OUT{output.number}"
        if label := self.session.options.layout.label(*output):
            name = f"{label} ({name})"
        why = _why_dark(update.after[0])
        self._broken(span_of(update.event), f"{name} {what}{why}", *self._view(output))

    @staticmethod
    def _view(output: Output) -> tuple[str, ...]:
        return "decode", "--device", device_name(output.device), "--led", f"OUT{output.number}"


def _is_within(duty: Fraction, wanted: Range) -> bool:
    """As it is, or as it is printed."""
    return any(wanted.least <= each <= wanted.most for each in (duty, round(duty, 3)))


def _why_dark(control: int | None) -> str:
    return "" if control is None or control & OUTPUT_ENABLE else f", as R00 is {control:02X}"


def _text_of(duties: _Duties) -> str:
    text = " or ".join(map(percent, duties))
    return f"{text}, depending on the part" if duties[1:] else text
