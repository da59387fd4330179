"""From the chips' blips and holes to the events worth a look, each said once."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence

from thl35xx.chips import GENERAL_CALL, Board

from ..model.results import Finding, LedEvent
from ..model.units import counted
from .flicker import ENABLE, OUTPUT
from .reasons import output_names
from .refreshes import Blip, Refreshes, without_blinks

# For a host with no refresh, an LED that is lit for longer than this is meant to be.
_LONGEST_FLICKER_NS = 120e6


def flickers(chips: Mapping[int, Refreshes], refreshed: set[int], board: Board) -> list[LedEvent]:
    """Blips that one frame began are one event, on however many chips."""
    together: dict[tuple[float, str], list[tuple[int, Blip]]] = defaultdict(list)
    for device, own in chips.items():
        for blip in without_blinks(own.blips):
            if device in refreshed or blip.end_ns - blip.start_ns <= _LONGEST_FLICKER_NS:
                together[blip.start_ns, blip.excursion.what].append((device, blip))
    return [_flicker(blips, board) for blips in together.values()]


def missed_refreshes(chips: Mapping[int, Refreshes], refreshed: set[int]) -> list[LedEvent]:
    holes = sorted((hole, device) for device in refreshed for hole in chips[device].rhythm.holes)
    events: list[LedEvent] = []
    missed = 0
    for hole, device in holes:
        # Chips are refreshed in turn, so their holes overlap by most of their length.
        if not events or hole.due_ns >= events[-1].end_ns or device in events[-1].devices:
            events.append(LedEvent("missed-refresh", hole.due_ns, hole.end_ns, device, (), ()))
            missed = 0
        event, missed = events[-1], max(missed, hole.missed)
        event.devices = tuple(sorted((*event.devices, device)))
        event.device = device if len(event.devices) == 1 else None
        event.message = f"{counted(missed, 'refresh', 'refreshes')} did not come"
    return events


def with_nearest_fault(event: LedEvent, faults: Sequence[Finding], reach_ns: float) -> LedEvent:
    """`faults` are in order of time."""
    place = bisect_left(faults, event.time_ns, key=lambda fault: fault.time_ns)
    near = [
        fault
        for fault in faults[max(place - 1, 0) : place + 1]
        if event.time_ns - reach_ns <= fault.time_ns <= event.end_ns
    ]
    event.near = min(near, key=lambda fault: abs(fault.time_ns - event.time_ns), default=None)
    return event


def _flicker(blips: list[tuple[int, Blip]], board: Board) -> LedEvent:
    devices = tuple(sorted({device for device, _ in blips}))
    first = blips[0][1]
    _, length, what, _, before, during = first.excursion
    outputs = sorted({blip.excursion.register - 1 for _, blip in blips})
    if what == OUTPUT:
        values = {(blip.excursion.before, blip.excursion.during) for _, blip in blips}
        change = f"goes from {before:02X} to {during:02X}"
        message = f"{output_names(outputs)} {change if len(values) == 1 else 'leave their course'}"
    else:
        outputs = list(range(board.chip_at(devices[0]).outputs))
        message = f"R00 sets global brightness from {before + 1}/64 to {during + 1}/64"
        if what == ENABLE:
            message = f"R00 {'enables' if during else 'disables'} the outputs"
    device = GENERAL_CALL if first.sent_to == GENERAL_CALL else devices[0]
    message += f" for {counted(length, 'refresh', 'refreshes')}"
    return LedEvent(
        "flicker", first.start_ns, first.end_ns, device, devices, tuple(outputs), message
    )
