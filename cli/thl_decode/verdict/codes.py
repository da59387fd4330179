"""Findings about the capture as a whole: their codes, severities and wording."""

from ..model.results import Finding, Severity

CATALOGUE: dict[str, tuple[Severity, str]] = {
    "no-frames": ("error", "no frame was found: {cause}"),
    "current-too-high": (
        "error",
        "REXT sets {current:.1f} mA on chip {device}, and an output sinks at most {most} mA; use "
        "{least:g} ohms or more",
    ),
    "undervoltage": (
        "error",
        "{supply} falls to {volts:.2f} V, and the chip resets below 2.4 V: every register is "
        "cleared, and frames write nothing until the supply is back. Check it under the LEDs' load",
    ),
    "no-time-base": (
        "warning",
        "the file has no usable time unit, so no timing is judged; give the unit with --tick, "
        "such as --tick 10ns",
    ),
    "truncated-file": (
        "warning",
        "the file ends abruptly; everything before that point is decoded",
    ),
    "dead-line": (
        "warning",
        "{what}, so its probe may be loose and the bytes may be wrong; check the "
        "probe, or choose another signal with --{role}",
    ),
    "clock-rate-changes": (
        "note",
        "the clock goes from {before} to {after} here; its rate changes {times} in all",
    ),
    "bus-guessed": ("note", "{reason}; name its lines with --clock, --data and --select"),
    "no-pin": (
        "note",
        "only part of this port reaches the design's pins: no pin follows {missing}",
    ),
    "other-bus": ("note", "the file also has {other}: {result}. Choose it with {flags}"),
    "other-bus-fault": (
        "note",
        "{other} may be a second chain, and has faults: {result}. See them with {flags}",
    ),
    "unframed-clocks": (
        "note",
        "{clock} ran {bursts} while no select was low; that is another chip's traffic, or "
        "writes that reached no chip",
    ),
    "outputs-disabled": (
        "note",
        "values were written, but R00 = {R00:02X} leaves the outputs of {devices} disabled, as "
        "bit 6 is clear; `thl-decode state` shows each output",
    ),
    "enable-not-seen": (
        "note",
        "{devices} got values and no write to R00, whose bit 6 enables the outputs. If the capture "
        'missed the power-up, give that write with --assume "all R00 7F"',
    ),
    "parallel-outputs": (
        "warning",
        "{led} is lit on outputs in parallel, but {fault}, so they do not switch together",
    ),
    "frame-left-open": (
        "warning",
        "the last frame has not ended, so its last value is not written",
    ),
    "zero-width-pulse": (
        "note",
        "{line} has a pulse of zero width. It is not decoded here, but a simulated chip would "
        "latch a bit on it; look for a glitch in the logic that drives it",
    ),
    "nothing-written": ("note", "no register was written"),
    "no-complete-write": ("note", "every frame that wrote something was cut off before its end"),
    "few-valid-frames": ("note", "{useless} of {frames} wrote nothing, as they were too short"),
    "chip-not-addressed": ("note", "no frame went to {devices}"),
    "glitches-dropped": ("note", "--glitch dropped {pulses} shorter than {width}"),
    "nothing-selected": ("note", "no frame matches --from, --to and --device"),
    "levels-not-judged": ("note", "{reason}"),
    "bad-level": ("note", "{what} ({times}). {advice}"),
    "weak-level": ("note", "{what} ({times}). {advice}"),
    "drifting-level": (
        "note",
        "the levels of {lines} wander, or lie below ground or above 6 V, so they are not judged. "
        "Set each channel to DC, check the probe's 1x or 10x setting, clip its ground near the "
        "chip, and look for a pin that floats",
    ),
    "lone-leg": (
        "note",
        "{line} is one leg of a pair, and no other trace mirrors it, so its level is not judged. "
        "If its other leg is probed, that leg is open or shorted",
    ),
    "no-select": (
        "note",
        "no signal is a CSn, so the frames are split where {clock} pauses. Whether the chip was "
        "selected, and the timing of CSn, are not judged",
    ),
}

# These are about the whole capture, and their time points at nothing.
WITH_NO_PLACE = (
    "enable-not-seen",
    "chip-not-addressed",
    "current-too-high",
    "no-time-base",
    "other-bus",
    "other-bus-fault",
)

# With one of these, the analyzer lost or added pulses of the clock.
WRONG_PULSES = ("too-slow", "chatter")

# A line misses a threshold of the chip's, with a supply that is known or that is assumed.
LEVELS = {"bad-level": "fail", "weak-level": "unsure"}

# The findings, of any layer, that keep a result from being conclusive: each with its reason and
# what would settle it.
DOUBTS_OF_SAMPLING = {
    "too-slow": "the analyzer is too slow for this clock; {sample_faster}",
    "end-pulse-unseen": "an End Pulse may lie between two samples; sample at 50 MS/s or more",
    "unsure-header": "the samples cannot tell a header from data; sample faster",
    "unsure-first-bit": "the samples cannot tell whether a rise was a bit; sample faster",
    "unsure-data": "the samples cannot tell which level was latched; sample faster",
}
DOUBTS = {
    "bus-guessed": "this may not be the LED bus; name its lines with --clock, --data and --select",
    **DOUBTS_OF_SAMPLING,
    "no-select": "CSn was not captured; probe it too, or name it with --select",
    "weak-level": "a level misses the chip's threshold; fix it, or give the supply with --vdd",
    "drifting-level": "a trace's levels cannot be right; check the probes and capture again",
    "chatter": "the clock's edges chatter; give --glitch, or look at them with a scope",
    "zero-width-pulse": "the clock has a pulse of zero width; fix that glitch in the design",
}
# These only stand in the way of a pass.
DOUBTS_OF_A_PASS = {
    "other-bus-fault": "another port has faults; look at it, or choose this one with its flags",
    "dead-line": "a line stands still while the others move; check its probe and its wire",
    "lone-leg": "one pair shows only one leg; check the other leg, or name the channels",
    "sda-not-reset": "SDA is x until its first header; give it a reset value of 1",
    "no-pin": "a line reaches no pin; check the design's pin multiplexer and its top level",
    "nothing-selected": "no frame was selected; widen --from, --to or --device",
    "nothing-written": "no register was written; capture while the host writes",
    "no-complete-write": "no write ends in this capture; capture for longer, or check the host",
    "frame-left-open": "the last frame has not ended; raise CSn, or send its End Pulse",
    "few-valid-frames": "most frames write nothing; check that this is the bus of a THL35xx",
    "different-moments": (
        "the captures may show different moments; two captures from power-up would settle it"
    ),
}


def is_cause(code: str) -> bool:
    """A cause is a note, and stands in the way of a pass."""
    return code.startswith("suspect-")


def reason_for_doubt(code: str) -> str:
    if is_cause(code):
        return f"there is a likely cause, {code}; fix it or rule it out"
    return (DOUBTS | DOUBTS_OF_A_PASS)[code]


def finding(code: str, time_ns: float, **facts: object) -> Finding:
    severity, wording = CATALOGUE[code]
    return Finding(code, severity, time_ns, time_ns, wording.format(**facts))
