"""Results in words, shared by the text views and the report."""

from collections.abc import Callable, Iterable, Sequence

from thl35xx.chips import GENERAL_CALL, INIT_DEVICE, device_name

from ..base.text import neighbouring, some_of
from ..base.units import NS_PER_SECOND, counted, format_duration, format_rate, format_time
from .results import CaptureInfo, Cause, Frame, LedEvent, LedPattern, Port, Timing

SIMULATED = "simulated"
ESTIMATED = "estimated from the times of the edges"
_BYTES_SHOWN = 32
_LONG_INIT_PULSE_NS = 100_000
# A Logic Pro samples at 500 MS/s. Few desks have anything faster.
_FASTEST_USUAL_ANALYZER_HZ = 500e6


def time_format(info: CaptureInfo) -> Callable[[float], str]:
    return time_formatter(info.resolution_ns is not None)


def time_formatter(has_time_base: bool) -> Callable[[float], str]:
    return format_time if has_time_base else lambda ticks: f"#{ticks:.0f}"


def time_of_event(info: CaptureInfo, time_ns: float, length_ns: float) -> str:
    """With no more digits than something of that length needs."""
    has_time_base = info.resolution_ns is not None
    return format_time(time_ns, length_ns) if has_time_base else time_format(info)(time_ns)


def describe_bus(info: CaptureInfo) -> str:
    names = [name for name in (info.clock, info.data, info.select) if name is not None]
    wires = ", ".join(f"{name} (inverted)" if name in info.inverted else name for name in names)
    place = " at a chip's output" if info.probe == "output" else ""
    if info.link == "3-wire" and info.select is None:
        place = " with no CSn"
    guess = ", found by their shapes" if info.found_by == "shapes" else ""
    return f"{info.link} on {wires}{place}{guess}"


def describe_capture(info: CaptureInfo) -> str:
    resolution = describe_resolution(info.resolution_ns, info.resolution_source)
    board = f"; board {info.board}" if info.board else ""
    assumed = f"; assuming {some_of(info.assumed)}" if info.assumed else ""
    supply = f"; VDD {info.vdd_v:g} V, {info.vdd_source}" if info.vdd_v else ""
    return f"{describe_bus(info)}; {resolution}{supply}{assumed}{board}"


def output_names(outputs: Iterable[int]) -> str:
    runs = neighbouring(outputs)
    return ", ".join(f"OUT{run[0]}-{run[-1]}" if len(run) > 1 else f"OUT{run[0]}" for run in runs)


def device_names(devices: Iterable[int]) -> str:
    """Such as "01-03, 08"."""
    return ", ".join(
        device_name(run[0]) + (f"-{device_name(run[-1])}" if len(run) > 1 else "")
        for run in neighbouring(devices)
    )


def chip_names(devices: Iterable[int]) -> str:
    chips = set(devices)
    if chips == {GENERAL_CALL}:
        return "every chip"
    return f"{'chips' if len(chips) > 1 else 'chip'} {device_names(chips)}"


def describe_resolution(resolution_ns: float | None, source: str) -> str:
    if resolution_ns is None:
        return "no time base"
    if not resolution_ns:
        return source if source.startswith(SIMULATED) else f"exact times, {source}"
    return f"sampled at {format_rate(NS_PER_SECOND / resolution_ns)}, {source}"


def hex_bytes(data: bytes) -> str:
    shown = data[:_BYTES_SHOWN].hex(" ").upper()
    return shown if len(data) <= _BYTES_SHOWN else f"{shown} ... ({len(data):,} bytes)"


def describe_unwritten(frame: Frame) -> str:
    """Describes a frame that wrote nothing."""
    if frame.kind == "init" and frame.device == INIT_DEVICE:
        return f"{hex_bytes(frame.bytes)}: initialization pattern"
    if frame.kind == "init":
        # A select that is low for so long is more likely an accident, as at boot.
        length_ns = frame.end_ns - frame.start_ns
        is_long = length_ns >= _LONG_INIT_PULSE_NS
        return "initialization pulse" + (f", {format_duration(length_ns)} long" if is_long else "")
    outcome = "what it wrote is unknown" if frame.uncertain else "nothing written"
    return f"({hex_bytes(frame.bytes) or 'no bytes'}: {outcome})"


def describe_leftover(frame: Frame) -> str:
    """The values of a write that were latched and did not reach a register, if any."""
    left = frame.bytes[2 + len(frame.written) :]
    if not left:
        return ""
    return f"({hex_bytes(left)} latched, {'perhaps' if frame.uncertain else 'not'} written)"


def amount(value: float, unit: str) -> str:
    return format_duration(value) if unit == "ns" else f"{value:.0f} {unit}"


def requirement(limit: Timing) -> str:
    if limit.minimum is not None and limit.maximum is not None:
        return f"{limit.minimum:g} to {limit.maximum:g} {limit.unit}"
    if limit.maximum is None:
        return f">= {limit.minimum:g} {limit.unit}"
    return f"<= {limit.maximum:g} {limit.unit}"


def explain_verdict(limit: Timing) -> str:
    if limit.verdict == "fail":
        span = f", as a mean over {limit.cycles} cycles" if limit.cycles > 1 else ""
        return f"fail ({counted(limit.failures, 'time')}{span})"
    if limit.verdict != "unresolved":
        return limit.verdict
    if limit.unit != "ns":
        return "unresolved: " + (
            "VDD is assumed" if limit.failures else "the margin is within the noise"
        )
    if limit.settled_at_hz and limit.settled_at_hz > _FASTEST_USUAL_ANALYZER_HZ:
        return "unresolved: too close to tell at this sample rate"
    if limit.settled_at_hz:
        return f"unresolved: sample at {format_rate(limit.settled_at_hz)} to tell"
    return "unresolved: " + (
        "the edges are too slow to tell" if limit.margin else "on the limit; sample faster"
    )


def cause_rows(cause: Cause) -> list[tuple[str, str]]:
    """Labels and their texts. The first says what happened."""
    rows = [("Likely cause", f"{cause.what} [{cause.code}]"), ("Seen in", cause.seen_in)]
    rows += [("Probably intended", cause.meant)] if cause.meant else []
    return [*rows, ("Fix", cause.fix)]


def describe_cause(cause: Cause) -> str:
    return "\n  ".join(f"{label}: {text}" for label, text in cause_rows(cause))


def describe_port(port: Port) -> str:
    return f"{port.link} on {', '.join(filter(None, (port.clock, port.data, port.select)))}"


def count_events(events: Sequence[LedEvent], patterns: Sequence[LedPattern]) -> str:
    kinds = [event.kind for event in events]
    parts = [counted(kinds.count("flicker"), "flicker")]
    parts.append(counted(kinds.count("missed-refresh"), "missed refresh", "missed refreshes"))
    if "stopped" in kinds:
        parts.append(f"{counted(kinds.count('stopped'), 'chip')} stopped")
    if patterns:
        parts.append(counted(len(patterns), "pattern"))
    return ", ".join(parts)
