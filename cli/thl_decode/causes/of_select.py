"""Repairs for a host that sends the right bits, but frames them wrongly."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from thl35xx.chips import UNKNOWN_CHIP
from thl35xx.transactions import FIRST_VALUE

from ..model.arrays import Array
from ..model.steps import SELECT
from ..model.units import counted
from .repair import Repair, explains, share
from .traffic import Sent, Traffic

# In bytes: the device and register, R00 and every output.
_LONGEST_WRITE = FIRST_VALUE + 1 + UNKNOWN_CHIP.outputs
# In cycles: how long a clock may take over its next rise and still keep its pace.
_SAME_PACE = 1.3
_PAUSE = 1.6


def stuck_select(traffic: Traffic) -> Repair | None:
    levels, before = traffic.steps.words & 3 * SELECT, traffic.steps.before & 3 * SELECT
    if not traffic.is_three_wire or ((levels == SELECT) & (before == 0)).any():
        return None
    is_low = traffic.selected.any()
    ours = np.flatnonzero(~traffic.foreign & (traffic.selected == is_low))
    if not len(ours):
        return None
    bits = [traffic.bits[rise] for rise in ours]
    cycle, rises = traffic.bus.cycle, traffic.rises[ours]
    is_over = traffic.steps.end - int(rises[-1]) > 2 * cycle
    for bursts in _splits(bits, np.diff(rises), _PAUSE * cycle):
        # The stretch may begin and end inside a burst.
        bursts = bursts[len(bursts) > 2 and not traffic.is_valid(bursts[0]) :]
        bursts = bursts if is_over else bursts[:-1]
        # One write with CSn low, and no rise yet, may only be a capture that stopped early.
        if len(bursts) > is_low and explains(traffic, bursts):
            select, state = traffic.bus.names[2], "never rises" if is_low else "stays high"
            return Repair(
                bursts,
                f"the clock runs in {counted(len(bursts), 'burst')}, but {select} {state}",
                f"drive {select} low for each write and high after it; check that its pin is an "
                "output, and that the probe is on it",
            )
    return None


def early_select(traffic: Traffic) -> Repair | None:
    if not traffic.is_three_wire:
        return None
    rises, meant, lost = traffic.rises, [], []
    for frame in traffic.frames:
        last = end = frame.first + len(frame.bits)
        if len(frame.bits) > 1:
            cycle = np.sort(np.diff(rises[frame.first : last]))[(len(frame.bits) - 1) // 2]
            slowest = _SAME_PACE * cycle + traffic.bus.base.sample
            while (
                end < len(rises)
                and rises[end] - rises[end - 1] <= slowest
                and not (traffic.selected[end] or traffic.foreign[end])
            ):
                end += 1
        if end > last and traffic.steps.end - int(rises[end - 1]) <= slowest:
            break
        meant.append(traffic.bits[frame.first : end])
        lost += [end - last] * (end > last)
    if not lost:
        return None
    clock, _, select = traffic.bus.names
    clocks = counted(max(lost), "clock")
    return Repair(
        meant,
        f"{clock} runs on at the same pace after {select} rises, for "
        f"{'up to ' * (min(lost) < max(lost))}{clocks}, in {share(len(lost), len(meant))}",
        f"raise {select} only once the last bit has left: wait until the peripheral is idle, not "
        "until its transmit buffer is empty",
    )


def select_per_word(traffic: Traffic) -> Repair | None:
    words = [frame for frame in traffic.faulty if len(frame.bits) in (8, 16)]
    if len(words) < 2 or len(traffic.frames) < 2:
        return None
    size = max(len(frame.bits) for frame in words)
    meant, count = [], 0
    for is_word, group in groupby(traffic.frames, lambda frame: len(frame.bits) in (8, size)):
        run = list(group)
        count += len(run) * is_word
        is_last = run[-1] is traffic.frames[-1]
        meant += _joined(traffic, run, is_last) if is_word else [frame.bits for frame in run]
    frames = share(count, len(traffic.frames))
    evidence = f"{frames} are {'one byte' if size == 8 else 'one 16-bit word'} long"
    if traffic.is_three_wire:
        return Repair(meant, evidence, f"hold {traffic.bus.names[2]} low for the whole write")
    return Repair(
        meant, evidence, "send one header before the whole write, and one End Pulse after"
    )


def stray_clock(traffic: Traffic) -> Repair | None:
    if not traffic.is_three_wire:
        return None
    steps = traffic.steps

    def clock_before(time: int) -> int:
        return int(steps.before[np.searchsorted(steps.times, time)] & 3)

    strays = {
        frame
        for frame in traffic.faulty
        if len(frame.bits) % 8 == 1 and frame.end <= steps.times[-1]
        if clock_before(frame.start) < clock_before(frame.end)
    }
    if not strays:
        return None
    clock, _, select = traffic.bus.names
    return Repair(
        [frame.bits[frame in strays :] for frame in traffic.frames],
        f"{clock} goes to its idle level only after {select} has fallen, which adds a first bit "
        f"to {share(len(strays), len(traffic.frames))}",
        f"enable the SPI peripheral before lowering {select}, or pull {clock} up, or use mode 0",
    )


def _splits(parts: Sequence[str], gaps: Array, least_pause: float) -> Iterator[list[str]]:
    """The parts joined between pauses, for each length at which a gap may count as one."""
    lengths = np.unique(gaps[gaps >= least_pause])
    jumps = [later for earlier, later in pairwise(lengths) if later > 1.3 * earlier]
    for pause in [*lengths[:1], *jumps[:8], np.inf]:
        bounds = [0, *np.flatnonzero(gaps >= pause) + 1, len(parts)]
        yield ["".join(parts[first:last]) for first, last in pairwise(bounds)]


def _joined(traffic: Traffic, words: list[Sent], may_be_cut: bool) -> list[str]:
    """By the host's pauses if they show where writes end; else into as many as can be valid."""
    parts = [word.bits for word in words]
    gaps = np.array([later.start - earlier.end for earlier, later in pairwise(words)])
    for writes in _splits(parts, gaps, 0):
        whole = writes[:-1] if may_be_cut and not traffic.is_valid(writes[-1]) else writes
        if explains(traffic, whole):
            return whole
    # For each count of words that valid writes can use up, those writes.
    best: dict[int, list[str]] = {0: []}
    for last in range(1, len(parts) + 1):
        ways = [
            [*best[first], bits]
            for first in range(max(last - _LONGEST_WRITE, 0), last)
            if first in best and traffic.is_write(bits := "".join(parts[first:last]))
        ]
        if last - 1 in best and traffic.is_valid(parts[last - 1]) and not ways:
            ways = [[*best[last - 1], parts[last - 1]]]
        if ways:
            best[last] = max(ways, key=len)
    used = max(best)
    return best[used] + ([] if may_be_cut and len(parts) - used < 3 else parts[used:])
