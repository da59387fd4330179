"""Every difference that matters between a good capture and a bad one."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from thl35xx.chips import GENERAL_CALL, device_name
from thl35xx.meaning import register_range

from ...model import words
from ...model.findings import DOUBTS, is_cause
from ...model.results import Verdict
from ...model.tally import Outcome
from ...model.units import counted, rough_rate
from .profile import Extent, Profile

# Two crystals, or two runs of a timer, differ by less than this.
_SAME_RATE = 0.05
# These are about the recording, not the traffic.
_OF_THE_RECORDING = {
    "undersampled",
    "truncated-file",
    "no-time-base",
    "suspect-sample-rate",
    *DOUBTS,
}
_VALUES_QUOTED = 8


class Change(NamedTuple):
    """`time_ns` is in the bad capture, where there is a place to point to."""

    kind: str
    message: str
    time_ns: float | None = None


def changes_between(good: Profile, bad: Profile) -> list[Change]:
    changes = [*_new_faults(good, bad)]
    if good.has_initialization and not bad.has_initialization:
        changes.append(Change("missing-write", "the initialization pattern is gone"))
    devices = good.registers.keys() | bad.registers.keys()
    # The chips that are known by their address show what the general calls did.
    for device in sorted(devices - {GENERAL_CALL} or devices):
        changes += _changes_of_device(good, bad, device)
    return [*changes, *_rates(good, bad)]


def outcome_between(good: Profile, bad: Profile, changes: list[Change]) -> Outcome:
    """A doubt that both captures share is a doubt of the comparison too."""
    doubts = [code for profile in (good, bad) for code in profile.session.outcome.doubts]
    doubts = [code for code in doubts if code in DOUBTS or not (changes or is_cause(code))]
    is_failed = changes or (doubts and bad.session.options.strict)
    slow = good if "too-slow" in good.session.outcome.doubts else bad
    verdict: Verdict = "fail" if is_failed else "pass"
    return Outcome(verdict, tuple(dict.fromkeys(doubts)), slow.session.bus.sample_faster)


def _new_faults(good: Profile, bad: Profile) -> Iterator[Change]:
    tally = bad.session.tally
    for code, first in tally.firsts().items():
        is_fault = first.severity != "note" or is_cause(code)
        if is_fault and code not in _OF_THE_RECORDING and not good.session.tally.by_code[code]:
            count = tally.by_code[code]
            title = "likely cause" if is_cause(code) else first.severity
            times = f" ({counted(count, 'time')})" if count > 1 else ""
            yield Change("new-finding", f"{title} {code}{times}: {first.message}", first.time_ns)
    for symbol, limit in bad.session.timing.items():
        before = good.session.timing.get(symbol)
        if limit.verdict != "fail" or (before and before.verdict == "fail"):
            continue
        # A slower analyzer may have seen the same fault, and been unable to prove it.
        error_ns = good.session.info.resolution_ns or 0
        was_unresolved = before and before.verdict == "unresolved" and before.unit == "ns"
        if before and was_unresolved and abs((before.worst or 0) - (limit.worst or 0)) <= error_ns:
            continue
        seen, needed = words.amount(limit.worst or 0, limit.unit), words.requirement(limit)
        yield Change("failed-limit", f"{symbol} is now {seen}, and must be {needed}", limit.time_ns)


def _changes_of_device(good: Profile, bad: Profile, device: int) -> Iterator[Change]:
    before, after = good.registers.get(device, {}), bad.registers.get(device, {})
    name = "the general call" if device == GENERAL_CALL else f"chip {device_name(device)}"
    if device != GENERAL_CALL and not (before and after):
        first_ns = min((register.first_ns for register in after.values()), default=None)
        state = "is no longer written" if before else "is written, and was not before"
        yield Change("chip", f"{name} {state}", first_ns)
        return
    covered: set[int] = set()
    old, new = good.usual_extents(device), bad.usual_extents(device)
    if old and new and old != new:
        covered = {n for first, count in old ^ new for n in range(first, first + count)}
        yield Change("write-length", f"{name} got {_extents(old)}, and now gets {_extents(new)}")
    for run in _runs(before.keys() - after.keys() - covered):
        message = (
            f"{_where(good, device, run)} is no longer written; it was {_values(good, device, run)}"
        )
        yield Change("missing-write", message)
    for run in _runs(after.keys() - before.keys() - covered):
        message = f"{_where(bad, device, run)} is now written, with {_values(bad, device, run)}"
        yield Change("new-write", message, after[run[0]].first_ns)
    shared = before.keys() & after.keys()
    for run in _runs(number for number in shared if _has_changed(good, bad, device, number)):
        was, now = _values(good, device, run), _values(bad, device, run)
        yield Change("value", f"{_where(bad, device, run)} was {was}, and is now {now}")


def _has_changed(good: Profile, bad: Profile, device: int, number: int) -> bool:
    was, now = good.steady_value(device, number), bad.steady_value(device, number)
    if (was is None) == (now is None):
        return was != now
    # A capture that is shorter than a slow effect's pauses shows that effect as steady.
    steady, moving = (good, bad) if now is None else (bad, good)
    return steady.time_written_ns(device, number) > 2 * max(
        moving.registers[device][number].held_ns.values()
    )


def _rates(good: Profile, bad: Profile) -> Iterator[Change]:
    was, now = good.session.clock_rate, bad.session.clock_rate
    if was and now and abs(was.hertz - now.hertz) > _SAME_RATE * was.hertz + was.error + now.error:
        yield Change(
            "clock-rate",
            f"the clock was {rough_rate(was.hertz)}, and is now {rough_rate(now.hertz)}",
        )
    if None in (good.session.info.resolution_ns, bad.session.info.resolution_ns):
        return
    devices_by_change: dict[tuple[str, str], list[str]] = {}
    for device in sorted(good.refreshes.keys() & bad.refreshes.keys()):
        old, new = good.refreshes[device].refresh_hz, bad.refreshes[device].refresh_hz
        if old and new and abs(new - old) > _SAME_RATE * old:
            devices_by_change.setdefault((rough_rate(old), rough_rate(new)), []).append(
                device_name(device)
            )
    for (old_rate, new_rate), devices in devices_by_change.items():
        message = f"the refresh of {', '.join(devices)} was {old_rate}, and is now {new_rate}"
        yield Change("refresh-rate", message)


def _runs(numbers: Iterable[int]) -> list[list[int]]:
    """Neighbouring registers together, but R00 alone."""
    wanted = set(numbers)
    return words.neighbouring(wanted & {0}) + words.neighbouring(wanted - {0})


def _where(profile: Profile, device: int, run: list[int]) -> str:
    names = profile.session.options.layout.names_on(device, [number - 1 for number in run])
    named = f" ({words.some_of(names)})" if names else ""
    return f"{device_name(device)} {register_range(run[0], len(run))}{named}"


def _values(profile: Profile, device: int, run: list[int]) -> str:
    values = [profile.steady_value(device, number) for number in run]
    if all(value is None for value in values):
        return "moving"
    quoted = ["??" if value is None else f"{value:02X}" for value in values[:_VALUES_QUOTED]]
    return " ".join([*quoted, "..."] if values[_VALUES_QUOTED:] else quoted)


def _extents(extents: set[Extent]) -> str:
    return " and ".join(register_range(*extent) for extent in sorted(extents))
