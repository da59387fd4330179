"""Rules for a new expectation. They leave room for another healthy run of the same product."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from thl35xx.chips import GENERAL_CALL, device_name
from thl35xx.transactions import FIRST_VALUE

from ....analysis.leds.timeline import TimelineBuilder
from ....base.text import neighbouring
from ....base.units import NS_PER_SECOND
from ....config.layout import Layout, Output
from ....config.rules import AFTER_INIT, MOVES
from ....model.words import device_names, output_names
from ..loop import Frames, find_loop
from .kinds import LEAST_IN_AN_EFFECT, Kind, Kinds
from .of_chips import GAP_MARGIN, RATE_MARGIN, gap_text, rates_text

# Anything slower, or seen less often, is a status that is written when it changes.
_LEAST_REFRESH_HZ, _LEAST_REFRESHES = 5, 10
# A shorter capture shows one sequence, and not a product at work.
_LEAST_RUN_NS = NS_PER_SECOND / 5
# An animation that was recorded for this long is live, and may be at any point the next time.
_LEAST_ANIMATION_NS = 1.5 * NS_PER_SECOND
# One late refresh is no stall.
_GAP_PERIODS = 2.5


def needs_rules(frames: Frames, timeline: TimelineBuilder) -> bool:
    """Whether the product refreshes, and its refreshes do not all have the same writes."""
    length_ns = timeline.end_ns - timeline.start_ns
    if not _refreshed(timeline) or length_ns < _LEAST_RUN_NS:
        return False
    lead, loop = find_loop(frames, expects_animation=False)
    times_in_loop = set(Counter(line.shape for line in loop).values())
    if len(times_in_loop) != 1 or 2 * len(lead) > frames.count:
        return True
    is_animated = any(line.open for line in loop) or times_in_loop != {1}
    return is_animated and length_ns >= _LEAST_ANIMATION_NS


def drafted(frames: Frames, timeline: TimelineBuilder, layout: Layout) -> dict[str, Any]:
    """The keys of [expect]."""
    kinds = Kinds()
    for line in frames:
        kinds.add(line)
    rules = {
        "only": kinds.entries() if kinds.can_be_listed else None,
        "events": _events(timeline),
        "chips": _chips(kinds, timeline) or None,
        "leds": dict.fromkeys(_moving(kinds, layout), MOVES) or None,
    }
    return {key: value for key, value in rules.items() if value is not None}


def accepted_events(timeline: TimelineBuilder) -> Iterator[str]:
    """Why a draft allows each kind of event, as that may be a fault of the recorded run."""
    examples: dict[str, str] = {pattern.kind: pattern.message for pattern in timeline.patterns}
    examples |= {event.kind: event.message for event in reversed(timeline.events_by_size)}
    for kind in _events(timeline):
        yield f"events allows {kind} on every chip, as this run has it: {examples[kind]}"


def _refreshed(timeline: TimelineBuilder) -> dict[int, float]:
    """By chip, its rate."""
    return {
        device: chip.refresh_hz
        for device, chip in timeline.rates.devices.items()
        if chip.refresh_hz and chip.refresh_hz >= _LEAST_REFRESH_HZ
        if chip.refreshes >= _LEAST_REFRESHES
    }


def _events(timeline: TimelineBuilder) -> list[str]:
    """An irregular pattern of this run may be rare, and so an event, in the next."""
    kinds = {event.kind for event in timeline.events}
    return sorted(
        kinds.union(pattern.kind for pattern in timeline.patterns if not pattern.every_ns)
    )


def _chips(kinds: Kinds, timeline: TimelineBuilder) -> dict[str, dict[str, Any]]:
    """Neighbours with the same rules share them."""
    alike: dict[tuple[tuple[str, Any], ...], list[int]] = {}
    for device, hertz in _refreshed(timeline).items():
        if device == GENERAL_CALL:
            continue
        hertz = float(f"{hertz:.2g}")
        longest_ns = GAP_MARGIN * timeline.rates.longest_gap(device)[1]
        rules: dict[str, Any] = {
            "refresh": rates_text(hertz * (1 - RATE_MARGIN), hertz * (1 + RATE_MARGIN)),
            "longest-gap": gap_text(max(_GAP_PERIODS * NS_PER_SECOND / hertz, longest_ns)),
        }
        if enabled := _enabled(kinds, device):
            rules["enabled"] = enabled
        alike.setdefault(tuple(rules.items()), []).append(device)
    return {
        device_names(run): dict(rules)
        for rules, devices in alike.items()
        for run in neighbouring(devices)
    }


def _enabled(kinds: Kinds, device: int) -> str | None:
    """A run that starts later does not show R00, so it is asked for only after a start-up."""
    inits = controls = 0
    for (kind, header, _), of_shape in kinds.by_shape.items():
        inits += of_shape.count if kind == "init" else 0
        if kind == "write" and header[0] in (device, GENERAL_CALL) and not header[1]:
            controls += of_shape.count
    return AFTER_INIT if controls and inits < _LEAST_REFRESHES else None


def _moving(kinds: Kinds, layout: Layout) -> Iterator[str]:
    """Each lamp that moves, and the outputs of an effect together, as it may pass some by."""
    names = {tuple(led.outputs): led.name for led in layout.leds}
    for kind in kinds.by_shape.values():
        if not (outputs := _moving_outputs(kind)):
            continue
        device = kind.firsts[0].data[0]
        groups = [[number] for number in outputs]
        if len(outputs) >= LEAST_IN_AN_EFFECT:
            groups = [list(range(outputs[0], outputs[-1] + 1))]
        for group in groups:
            name = names.get(tuple(Output(device, number) for number in group))
            yield name or f"{device_name(device)} {output_names(group)}"


def _moving_outputs(kind: Kind) -> list[int]:
    if not kind.moving or kind.firsts[0].data[0] == GENERAL_CALL:
        return []
    registers = (kind.firsts[0].data[1] + index - FIRST_VALUE for index in sorted(kind.moving))
    return [register - 1 for register in registers if register]
