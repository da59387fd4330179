"""The registers that hold other values in the bad capture, summed up.

Two captures of one animation show different values unless they show the same moments. So a
difference is certain only if both begin at power-up, or if the register is steady in both.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from thl35xx.meaning import register_range

from ...analysis.leds.replay import RESET_VALUE
from ...base.text import neighbouring, some_of
from ...base.units import NS_PER_SECOND, counted
from ...model.words import chip_names
from .changes import Change, ChipChange, merged
from .profile import Profile, Values, are_from_power_up

# An effect may hold an output for a while. One that holds for this long is taken to be steady.
_LEAST_STEADY_NS = 2 * NS_PER_SECOND
# What the shorter capture had time to show, allowing for a host that runs a little slower.
_SHOWN_SHARE = 0.9
_VALUES_QUOTED = 8
_MOST_LINES = 5


class Difference(NamedTuple):
    """What one register held in each capture: one steady value, or all that it took."""

    device: int
    number: int
    was: bytes
    now: bytes
    certain: bool
    # In the bad capture, if it is known where the two part.
    time_ns: float | None = None

    @property
    def is_steady(self) -> bool:
        return len(self.was) == len(self.now) == 1


def value_changes(good: Profile, bad: Profile, devices: Iterable[int]) -> Iterator[Change]:
    found = [
        difference
        for device in devices
        for number in sorted(good.registers[device].keys() & bad.registers[device].keys())
        if (difference := _difference(good, bad, device, number))
    ]
    for certain in (True, False):
        yield from _summed_up(bad, [one for one in found if one.certain == certain])


def has_time_for(other: Profile, profile: Profile, time_ns: float) -> bool:
    """Whether `other` goes on until that moment of `profile`, if both begin at power-up."""
    return time_ns - profile.first_frame_ns < _SHOWN_SHARE * other.length_ns


def lasts_until(other: Profile, profile: Profile, time_ns: float) -> bool:
    """As `has_time_for`, but only if the two hosts keep the same pace."""
    return time_ns - profile.first_frame_ns < other.length_ns


def register_runs(numbers: Iterable[int]) -> list[list[int]]:
    """Neighbouring registers together, but R00 alone."""
    wanted = set(numbers)
    return neighbouring(wanted & {0}) + neighbouring(wanted - {0})


def register_names(profile: Profile, device: int, run: Sequence[int]) -> str:
    names = profile.session.options.layout.names_on(device, [number - 1 for number in run])
    return register_range(run[0], len(run)) + (f" ({some_of(names)})" if names else "")


def quoted_values(values: Sequence[int | None]) -> str:
    quoted = ["??" if value is None else f"{value:02X}" for value in values[:_VALUES_QUOTED]]
    return " ".join([*quoted, "..."] if values[_VALUES_QUOTED:] else quoted)


def _difference(good: Profile, bad: Profile, device: int, number: int) -> Difference | None:
    old, new = good.registers[device][number], bad.registers[device][number]
    was, now = good.steady_value(old), bad.steady_value(new)
    steady = None
    if was is not None and now is not None and was != now:
        is_long = min(old.held_ns[was], new.held_ns[now]) >= _LEAST_STEADY_NS
        certain = (good.is_still and bad.is_still) or (is_long and have_time_bases(good, bad))
        steady = Difference(device, number, bytes([was]), bytes([now]), certain)
        if certain:
            return steady
    if are_from_power_up(good, bad):
        before, after = _shown_by_both(good, old, bad, new), _shown_by_both(bad, new, good, old)
        if (place := _first_difference(before, after)) is not None:
            if steady:
                return steady._replace(certain=True)
            times_ns = _since_reset(new)[1]
            time_ns = times_ns[place] if place < len(times_ns) else None
            return Difference(device, number, before or b"\0", after or b"\0", True, time_ns)
        if old.has_every_value and new.has_every_value:
            return _late_difference(good, bad, device, number)
    if steady or old.range == new.range:
        return steady
    return Difference(device, number, bytes(old.held_ns), bytes(new.held_ns), False)


def _late_difference(good: Profile, bad: Profile, device: int, number: int) -> Difference | None:
    """Near the end, one capture takes a value that is overdue in the other. That host may only be
    a little slower, so this is not certain.
    """
    old, new = good.registers[device][number], bad.registers[device][number]
    (before, _), (after, _) = _since_reset(old), _since_reset(new)
    shared = min(len(before), len(after))
    if before == after:
        return None
    ahead, behind = (good, bad) if len(before) > shared else (bad, good)
    times_ns = [ahead.first_frame_ns, *_since_reset(ahead.registers[device][number])[1]]
    held_ns = times_ns[shared + 1] - times_ns[shared]
    since_ns = [behind.first_frame_ns, *_since_reset(behind.registers[device][number])[1]][-1]
    if behind.session.end_ns - since_ns < held_ns:
        return None
    was, now = before[: shared + 1] or b"\0", after[: shared + 1] or b"\0"
    return Difference(
        device,
        number,
        was,
        now,
        False,
        since_ns + held_ns if ahead is good else times_ns[shared + 1],
    )


def have_time_bases(*profiles: Profile) -> bool:
    return all(profile.session.info.resolution_ns is not None for profile in profiles)


def _since_reset(values: Values) -> tuple[bytes, Sequence[float]]:
    """The values and their times. Clearing a register at power-up changes nothing."""
    skipped = int(values.firsts[0] == RESET_VALUE)
    return bytes(values.firsts[skipped:]), values.times_ns[skipped:]


def _shown_by_both(profile: Profile, own: Values, other: Profile, others: Values) -> bytes:
    """A register's first values, as far as the other capture shows as many or had time to."""
    values, times_ns = _since_reset(own)
    count = len(_since_reset(others)[0])
    if others.has_every_value:
        count = max(count, sum(has_time_for(other, profile, time) for time in times_ns))
    return values[:count]


def _first_difference(before: bytes, after: bytes) -> int | None:
    if before == after:
        return None
    places = (place for place, (old, new) in enumerate(zip(before, after)) if old != new)
    return next(places, min(len(before), len(after)))


def _summed_up(bad: Profile, differences: list[Difference]) -> Iterator[Change]:
    """R00 and a few steady outputs are quoted. The rest get a line for each way that they went."""
    controls = [one for one in differences if not one.number]
    outputs = [one for one in differences if one.number]
    yield from merged(
        ChipChange(one.device, "value", "R00 of ", _was_and_now(one), one.certain, one.time_ns)
        for one in controls
    )
    steady = list(merged(_steady_runs(bad, [one for one in outputs if one.is_steady])))
    if len(steady) <= _MOST_LINES:
        yield from steady
        outputs = [one for one in outputs if not one.is_steady]
    by_trend: dict[str, list[Difference]] = {}
    for device in dict.fromkeys(one.device for one in outputs):
        of_chip = [one for one in outputs if one.device == device]
        by_trend.setdefault(_trend(of_chip), []).extend(of_chip)
    for trend, group in by_trend.items():
        yield _summary(bad, trend, group)


def _steady_runs(bad: Profile, differences: list[Difference]) -> Iterator[ChipChange]:
    for device in dict.fromkeys(one.device for one in differences):
        by_number = {one.number: one for one in differences if one.device == device}
        for run in register_runs(by_number):
            was = quoted_values([by_number[number].was[0] for number in run])
            now = quoted_values([by_number[number].now[0] for number in run])
            registers, certain = register_names(bad, device, run), by_number[run[0]].certain
            yield ChipChange(
                device, "value", f"{registers} of ", f" was {was}, and is now {now}", certain
            )


def _trend(differences: list[Difference]) -> str:
    if all(max(one.now) < max(one.was) for one in differences):
        return "dimmer"
    return "brighter" if all(max(one.now) > max(one.was) for one in differences) else ""


def _summary(bad: Profile, trend: str, group: list[Difference]) -> Change:
    first = min(group, key=lambda one: (one.time_ns is None, one.time_ns or 0))
    chips = chip_names(one.device for one in group)
    where = f"{register_names(bad, first.device, [first.number])} of {chip_names([first.device])}"
    if len(group) == 1:
        message = where + _was_and_now(first)
    elif trend:
        was, now = max(max(one.was) for one in group), max(max(one.now) for one in group)
        message = (
            f"{counted(len(group), 'output')} of {chips} are {trend}: their peak was {was:02X} "
            f"and is now {now:02X}"
        )
    else:
        outputs = counted(len(group), "output")
        message = f"{outputs} of {chips} take other values; {where}{_was_and_now(first)}"
    return Change("value", message, first.time_ns, first.certain)


def _was_and_now(difference: Difference) -> str:
    was, now = _span(difference.was), _span(difference.now)
    if was != now:
        return f" was {was}, and is now {now}"
    place = _first_difference(difference.was, difference.now) or 0
    old, new = difference.was[place : place + 1], difference.now[place : place + 1]
    return f" {_went(old, 'went to', 'stayed')} there, and now {_went(new, 'goes to', 'stays')}"


def _went(value: bytes, to: str, otherwise: str) -> str:
    return f"{to} {value[0]:02X}" if value else otherwise


def _span(values: bytes) -> str:
    low, high = min(values), max(values)
    return f"{low:02X}" if low == high else f"between {low:02X} and {high:02X}"
