"""Every difference that matters between a good capture and a bad one."""

import math
from collections.abc import Iterator

from thl35xx.chips import GENERAL_CALL
from thl35xx.meaning import register_range

from ...base.units import NS_PER_SECOND, counted, rough_duration, rough_rate
from ...model import words
from ...model.results import ChipRefresh
from ...verdict.codes import CODES, finding
from ...verdict.judge import Evidence, Outcome, judge
from ...verdict.tally import Tally
from .changes import Change, ChipChange, merged
from .profile import Extent, Profile, are_from_power_up
from .values import (
    has_time_for,
    have_time_bases,
    lasts_until,
    quoted_values,
    register_names,
    register_runs,
    value_changes,
)

# Two crystals, or two runs of a timer, differ by less than this.
_SAME_RATE = 0.05
# A stall is a gap of this many refresh periods, and this many times the good capture's longest.
_LEAST_STALL_PERIODS, _LEAST_STALL_RATIO = 1.75, 1.5


def changes_between(good: Profile, bad: Profile) -> list[Change]:
    """The certain ones come first."""
    known = good.registers.keys() | bad.registers.keys()
    # The chips that are known by their address show what the general calls did.
    devices = sorted(known - {GENERAL_CALL} or known)
    shared = [device for device in devices if device in good.registers and device in bad.registers]
    changes = [
        *_new_faults(good, bad),
        *_lost_initialization(good, bad),
        *merged(_lone_chip(good, bad, device) for device in devices if device not in shared),
        *merged(change for device in shared for change in _other_writes(good, bad, device)),
        *value_changes(good, bad, shared),
        *_clock_rate(good, bad),
        *merged(_rhythms(good, bad)),
    ]
    were_values_compared = (
        are_from_power_up(good, bad) and good.keeps_every_value and bad.keeps_every_value
    )
    if not changes and not were_values_compared:
        # These can keep every output within its range.
        changes = [*_new_flicker(good, bad), *merged(_new_holds(good, bad, shared))]
    return sorted(changes, key=lambda change: not change.certain)


def outcome_between(good: Profile, bad: Profile, changes: list[Change]) -> Outcome:
    """What the good capture has too is no news, unless --strict is given."""
    before, after, strict = good.session, bad.session, bad.session.options.strict
    of_both = [] if before.tally.writes else [finding("nothing-written", before.start_ns)]
    if any(change.may_be_another_moment for change in changes):
        of_both.append(finding("different-moments", after.start_ns))
    no_news = _accepted(bad) - {*_new_codes(good, bad), *_new_limits(good, bad)}
    outcome = judge(
        Evidence(before.tally, {}, _accepted(good)),
        Evidence(after.tally, after.timing, () if strict else no_news),
        Evidence(Tally(of_both), {}),
        strict=strict,
        mismatch="somewhere" if any(change.certain for change in changes) else "none",
    )
    return (before if before.tally.by_code["too-slow"] else after).bus.with_advice(outcome)


def _accepted(profile: Profile) -> set[str]:
    """Its limits, faults and causes. Any other suspicion puts the comparison itself in doubt."""
    session = profile.session
    codes = session.tally.by_code
    accepted = {code for code in codes if CODES[code].effect != "suspicion" or CODES[code].is_cause}
    return accepted | session.timing.keys()


def _new_codes(good: Profile, bad: Profile) -> list[str]:
    """The faults and suspicions that only the bad capture has. A bad level has its own limit."""
    new = (code for code in bad.session.tally.by_code if code not in good.session.tally.by_code)
    return [
        code
        for code in new
        if CODES[code].effect in ("fault", "suspicion")
        and not (CODES[code].is_of_sampling or CODES[code].is_of_a_level)
    ]


def _new_limits(good: Profile, bad: Profile) -> Iterator[str]:
    for symbol, limit in bad.session.timing.items():
        before = good.session.timing.get(symbol)
        if limit.verdict != "fail" or (before and before.verdict == "fail"):
            continue
        # A slower analyzer may have seen the same fault, and been unable to prove it.
        error_ns = good.session.info.resolution_ns or 0
        was_unresolved = before and before.verdict == "unresolved" and before.unit == "ns"
        if before and was_unresolved and abs((before.worst or 0) - (limit.worst or 0)) <= error_ns:
            continue
        yield symbol


def _new_faults(good: Profile, bad: Profile) -> Iterator[Change]:
    tally = bad.session.tally
    firsts = tally.firsts()
    for code in _new_codes(good, bad):
        first, count = firsts[code], tally.by_code[code]
        title = "likely cause" if CODES[code].is_cause else first.severity
        times = f" ({counted(count, 'time')})" if count > 1 else ""
        message = f"{title} {code}{times}: {first.message}"
        yield Change("new-finding", message, first.time_ns, certain=first.effect == "fault")
    for symbol in _new_limits(good, bad):
        limit = bad.session.timing[symbol]
        seen, needed = words.amount(limit.worst or 0, limit.unit), words.requirement(limit)
        yield Change("failed-limit", f"{symbol} is now {seen}, and must be {needed}", limit.time_ns)


def _lost_initialization(good: Profile, bad: Profile) -> Iterator[Change]:
    if good.initializations.count and not bad.initializations.count:
        certain = are_from_power_up(good, bad) or good.initializations.would_show_in(bad)
        yield Change("missing-write", "the initialization pattern is gone", None, certain)


def _is_lacking(other: Profile, profile: Profile, device: int, number: int) -> bool:
    """Whether `other` would show a write to this register, if its host made one as this does."""
    if any(repeats.would_show_in(other) for repeats in profile.writes_of(device, number)):
        return True
    first_ns = profile.registers[device][number].times_ns[0]
    are_still = profile.is_still and other.is_still
    return are_from_power_up(profile, other) and (
        are_still or has_time_for(other, profile, first_ns)
    )


def _lone_chip(good: Profile, bad: Profile, device: int) -> ChipChange:
    is_new = device in bad.registers
    profile, other = (bad, good) if is_new else (good, bad)
    registers = profile.registers[device]
    # One capture of a power-up may set up a chip that the running host then leaves alone.
    are_alike = good.is_still and bad.is_still and good.from_power_up == bad.from_power_up
    certain = are_alike or any(_is_lacking(other, profile, device, number) for number in registers)
    if is_new:
        first_ns = min((values.times_ns[0] for values in registers.values()), default=None)
        return ChipChange(device, "chip", "the host now writes to ", "", certain, first_ns)
    return ChipChange(device, "chip", "the host no longer writes to ", "", certain)


def _other_writes(good: Profile, bad: Profile, device: int) -> Iterator[ChipChange]:
    before, after = good.registers[device], bad.registers[device]
    covered: set[int] = set()
    old = good.usual_extents(device) - bad.writes[device].keys()
    new = bad.usual_extents(device) - good.writes[device].keys()
    # Writes to other registers are unrelated, and are told apart below.
    if _registers_in(old) & _registers_in(new):
        covered = _registers_in(old | new)
        # A host that writes only what has changed has other writes at other moments.
        is_refreshed = all(device in one.timeline.rates.periods_ns for one in (good, bad))
        yield ChipChange(
            device,
            "write-length",
            "the writes to ",
            f" cover {_extents(old)} in the good capture, and {_extents(new)} in the bad one",
            is_refreshed or are_from_power_up(good, bad),
        )
    for kind, profile, other, numbers, wording in (
        ("missing-write", good, bad, before.keys() - after, " is no longer written; it was "),
        ("new-write", bad, good, after.keys() - before, " is now written, with "),
    ):
        for run in register_runs(numbers - covered):
            held = [profile.registers[device][number] for number in run]
            certain = any(_is_lacking(other, profile, device, number) for number in run)
            # From power-up, the longer capture may go on to write more.
            is_due = any(lasts_until(other, profile, values.times_ns[0]) for values in held)
            if certain or is_due or not are_from_power_up(good, bad):
                yield ChipChange(
                    device,
                    kind,
                    f"{register_names(profile, device, run)} of ",
                    wording + quoted_values([profile.steady_value(values) for values in held]),
                    certain,
                    held[0].times_ns[0] if profile is bad else None,
                )


def _new_flicker(good: Profile, bad: Profile) -> Iterator[Change]:
    before, after = (
        [event for event in profile.timeline.events if event.kind == "flicker"]
        for profile in (good, bad)
    )
    if after and not before:
        yield Change("value", f"a flicker: {after[0].message}", after[0].time_ns, certain=False)


def _new_holds(good: Profile, bad: Profile, devices: list[int]) -> Iterator[ChipChange]:
    """An effect that froze or slowed down."""
    for device in devices if have_time_bases(good, bad) else ():
        was_ns, now_ns = (profile.changes[device].longest_wait_ns for profile in (good, bad))
        has_moved = any(map(good.moves, good.registers[device].values()))
        refresh_ns = bad.timeline.rates.periods_ns.get(device, 0)
        if has_moved and now_ns > _LEAST_STALL_RATIO * was_ns + refresh_ns:
            lengths = (
                f" stand still for {rough_duration(now_ns)}, and did for at most "
                f"{rough_duration(was_ns)}"
            )
            yield ChipChange(device, "value", "the outputs of ", lengths, certain=False)


def _clock_rate(good: Profile, bad: Profile) -> Iterator[Change]:
    was, now = good.session.clock_rate, bad.session.clock_rate
    if was and now and abs(was.hertz - now.hertz) > _SAME_RATE * was.hertz + was.error + now.error:
        yield Change(
            "clock-rate",
            f"the clock was {rough_rate(was.hertz)}, and is now {rough_rate(now.hertz)}",
        )


def _rhythms(good: Profile, bad: Profile) -> Iterator[ChipChange]:
    if not have_time_bases(good, bad):
        return
    for device in sorted(good.timeline.rates.periods_ns.keys() & bad.timeline.rates.devices.keys()):
        old_ns = good.timeline.rates.periods_ns[device]
        new_ns = bad.timeline.rates.periods_ns.get(device, old_ns)
        usual_ns = good.timeline.rates.devices[device].longest_gap_ns or old_ns
        start_ns, gap_ns = bad.timeline.rates.longest_gap(device)
        if gap_ns > max(_LEAST_STALL_PERIODS * new_ns, _LEAST_STALL_RATIO * usual_ns):
            lengths = (
                f" stalls for {rough_duration(gap_ns)}; its longest gap was "
                f"{rough_duration(usual_ns)}"
            )
            # A host that writes only on a change rests whenever its effect does.
            from_power_up = are_from_power_up(good, bad)
            certain = good.timeline.rates.host_repeats or bad.timeline.rates.host_repeats
            certain = certain or (from_power_up and has_time_for(good, bad, start_ns))
            if certain or not from_power_up or lasts_until(good, bad, start_ns + usual_ns):
                yield ChipChange(device, "stall", "the refresh of ", lengths, certain, start_ns)
        else:
            yield from _other_rate(device, *(p.timeline.rates.devices[device] for p in (good, bad)))


def _other_rate(device: int, was: ChipRefresh, now: ChipRefresh) -> Iterator[ChipChange]:
    if not (was.refresh_hz and now.refresh_hz):
        return
    share = abs(was.refresh_hz - now.refresh_hz) / was.refresh_hz
    beyond_chance = share - _SAME_RATE - _scatter(was) - _scatter(now)
    if beyond_chance > 0:
        intervals = min(was.refreshes, now.refreshes) - 1
        # One refresh more or fewer in so few could make the difference.
        certain = beyond_chance > 1 / intervals
        rates = f" was {rough_rate(was.refresh_hz)}, and is now {rough_rate(now.refresh_hz)}"
        few = "" if certain else f", from only {counted(intervals, 'interval')}"
        yield ChipChange(device, "refresh-rate", "the refresh of ", rates + few, certain)


def _scatter(chip: ChipRefresh) -> float:
    """Two standard errors of its rate, as a share of it."""
    jitter = (chip.jitter_ns or 0) * (chip.refresh_hz or 0) / NS_PER_SECOND
    return 2 * jitter / math.sqrt(chip.refreshes - 1)


def _registers_in(extents: set[Extent]) -> set[int]:
    return {number for first, count in extents for number in range(first, first + count)}


def _extents(extents: set[Extent]) -> str:
    return " and ".join(register_range(*extent) for extent in sorted(extents))
