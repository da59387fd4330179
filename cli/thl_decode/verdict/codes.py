"""Every code of a finding. Its row says all that it does, and everything else reads that row.

The decoders must run alone, so they word their findings in catalogues of their own. A cause is
worded from what was seen. Those rows have no `wording`.
"""

from typing import Literal, NamedTuple

from ..model.results import Effect, Finding, Severity


class Row(NamedTuple):
    severity: Severity
    effect: Effect
    wording: str = ""
    # The last line, if this is why the result is UNSURE: the reason, and what would settle it.
    # Here and in `caveat`, {clause} is the finding's own wording.
    doubt: str = ""
    # Which faults a blind spot could have made: any in the capture, those in its frame, or none.
    reach: Literal["capture", "frame", "none"] = "none"
    # What the last line adds, whatever the verdict. It takes only the first of several.
    caveat: str = ""
    is_cause: bool = False
    # A fault that is not read from the bus's lines is beyond the reach of every blind spot.
    is_off_the_bus: bool = False
    # Whether a faster analyzer would settle it, and whether it lost or added clock pulses.
    is_of_sampling: bool = False
    miscounts_pulses: bool = False
    # False for a warning that expectations neither list nor miss.
    is_expected: bool = True
    # How it is shown: with the ports, as volts, or with a pin on its last edge. One that has
    # no time is about the whole capture.
    is_of_another_port: bool = False
    is_of_a_level: bool = False
    ends_on_its_fault: bool = False
    has_time: bool = True

    @property
    def counts_in_expectations(self) -> bool:
        return self.severity != "note" and self.effect != "suspicion" and self.is_expected


_CAUSE = Row("note", "suspicion", doubt="the LEDs may be wrong, as {clause}", is_cause=True)

# Of several doubts, the last line gives the one that comes first here.
# fmt: off
CODES = {
    "partial-byte": Row("error", "fault", ends_on_its_fault=True),
    "missing-end-pulse": Row("error", "fault"),
    "end-pulse-sda-low": Row("error", "fault", ends_on_its_fault=True),
    "sda-rise-while-scl-high": Row("error", "fault"),
    "unknown-level": Row("error", "fault"),
    "no-such-device": Row("error", "fault"),
    "not-on-board": Row("error", "fault"),
    "register-out-of-range": Row("error", "fault"),
    "no-frames": Row("error", "fault", "no frame was found: {cause}"),
    "current-too-high": Row(
        "error", "fault",
        "REXT sets {current:.1f} mA on chip {device}, and an output sinks at most {most} mA; use "
        "{least:g} ohms or more",
        is_off_the_bus=True, has_time=False,
    ),
    "undervoltage": Row(
        "error", "fault",
        "{supply} is down at {volts:.2f} V, and the chip resets below 2.4 V: every register is "
        "cleared, and frames write nothing until the supply is back. Check it under the LEDs' load",
        is_off_the_bus=True,
    ),
    "short-frame": Row("warning", "fault", ends_on_its_fault=True),
    "short-init": Row("warning", "fault", ends_on_its_fault=True),
    "parallel-outputs": Row(
        "warning", "fault",
        "{led} is lit on outputs in parallel, but {fault}, so they do not switch together",
        is_expected=False,
    ),
    "bad-level": Row("note", "fault", "{what} ({times}). {advice}", is_of_a_level=True),

    "bus-guessed": Row(
        "note", "blind-spot",
        "{reason}; name its lines with --clock, --data and --select",
        doubt="this may not be the LED bus; name its lines with --clock, --data and --select",
        reach="capture",
    ),
    "port-not-examined": Row(
        "note", "blind-spot",
        "{selects} began to frame {clock} only after this bus had been chosen, and may select the "
        "LEDs; name their select with --select",
        doubt="another select comes later in the capture; name the LEDs' with --select",
        reach="capture", has_time=False,
    ),
    "too-slow": Row(
        "error", "blind-spot",
        doubt="the analyzer is too slow for this clock; {sample_faster}",
        reach="capture", is_of_sampling=True, miscounts_pulses=True,
    ),
    "dead-line": Row(
        "warning", "suspicion",
        "{what}. Its probe may be loose, and the bytes wrong; check the probe, or choose another "
        "signal with --{role}",
        doubt="{clause}",
    ),
    "end-pulse-unseen": Row(
        "warning", "blind-spot",
        doubt="an End Pulse may lie between two samples; sample at 50 MS/s or more",
        reach="frame", is_of_sampling=True,
    ),
    "unsure-header": Row(
        "warning", "blind-spot",
        doubt="the samples cannot tell a header from data; sample faster",
        reach="frame", is_of_sampling=True,
    ),
    "unsure-first-bit": Row(
        "warning", "blind-spot",
        doubt="the samples cannot tell whether a rise was a bit; sample faster",
        reach="frame", is_of_sampling=True,
    ),
    "unsure-data": Row(
        "warning", "blind-spot",
        doubt="the samples cannot tell which level was latched; sample faster",
        reach="frame", is_of_sampling=True,
    ),
    "no-select": Row(
        "note", "blind-spot",
        "no signal is a CSn, so the frames are split where {clock} pauses. Whether the chip was "
        "selected, and the timing of CSn, are not judged",
        doubt="CSn was not captured; probe it too, or name it with --select",
        reach="capture",
    ),
    "weak-level": Row(
        "note", "blind-spot",
        "{what} ({times}). {advice}",
        doubt="a level misses the chip's threshold; fix it, or give the supply with --vdd",
        reach="capture", is_of_a_level=True,
    ),
    "drifting-level": Row(
        "note", "blind-spot",
        "the levels of {lines} wander, or lie below ground or above 6 V, so they are not judged. "
        "Set each channel to DC, check the probe's 1x or 10x setting, clip its ground near the "
        "chip, and look for a pin that floats",
        doubt="a trace's levels cannot be right; check the probes and capture again",
        reach="capture",
    ),
    "chatter": Row(
        "warning", "blind-spot",
        doubt="the clock's edges chatter; give --glitch, or look at them with a scope",
        reach="capture", miscounts_pulses=True, is_expected=False,
    ),
    "zero-width-pulse": Row(
        "note", "blind-spot",
        "{line} has a pulse of zero width. It is not decoded here, but a simulated chip would "
        "{action}; look for a glitch in the logic that drives it",
        doubt="a line has a pulse of zero width; fix that glitch in the design",
        reach="frame",
    ),

    "suspect-interrupted-write": _CAUSE,
    "suspect-stuck-select": _CAUSE,
    "suspect-select-overlap": _CAUSE,
    "suspect-wiring": _CAUSE,
    "suspect-lost-first-bit": _CAUSE,
    "suspect-early-select": _CAUSE,
    "suspect-spi-mode": _CAUSE,
    "suspect-select-per-word": _CAUSE,
    "suspect-split-write": _CAUSE,
    "suspect-joined-writes": _CAUSE,
    "suspect-stray-clock": _CAUSE,
    "suspect-clock-glitch": _CAUSE,
    "suspect-word-length": _CAUSE,
    "suspect-shifted-address": _CAUSE,
    "suspect-register-first": _CAUSE,
    "suspect-bit-order": _CAUSE,
    "suspect-padding": _CAUSE,
    "suspect-byte-order": _CAUSE,
    "suspect-replaced-write": _CAUSE,
    "suspect-sample-rate": _CAUSE._replace(is_of_sampling=True),
    "other-bus-fault": Row(
        "note", "suspicion",
        "{other} may be a second chain, and has faults: {result}. See them with {flags}",
        doubt="another port has faults; look at it, or choose this one with its flags",
        is_of_another_port=True, has_time=False,
    ),
    "no-pin": Row(
        "note", "suspicion",
        "only part of this port reaches the design's pins: no pin follows {missing}",
        doubt="a line reaches no pin; check the design's pin multiplexer and its top level",
    ),
    "frame-left-open": Row(
        "warning", "suspicion",
        "the last frame has not ended, so its last value is not written",
        doubt="the last frame has not ended; raise CSn, or send its End Pulse",
    ),
    "few-valid-frames": Row(
        "note", "suspicion",
        "{useless} of {frames} wrote nothing, as they were too short or began with FF",
        doubt="{clause}; check the host's buffers, and that this is the bus of a THL35xx",
    ),
    "maybe-another-chip": Row(
        "note", "remark",
        "most frames write nothing, so this may be another chip's bus. If it is the LEDs', say so "
        "with --chip",
        caveat="this may be another chip's bus",
        has_time=False,
    ),
    "control-changes": Row(
        "note", "suspicion",
        "the outputs of {chips} are switched off by changing values of R00, such as {values}; if "
        "those are pixels, start them at R01",
        doubt="{clause}", caveat="{clause}",
    ),
    "stays-dark": Row(
        "note", "suspicion",
        "the LEDs of {chips} stay dark, as R00 is {R00}; set its bit 6",
        doubt="{clause}", caveat="{clause}",
    ),
    "no-initialization": Row(
        "note", "suspicion",
        "the first write after power-up may be lost, as no initialization came before it and it is "
        "never repeated; send a frame of FF first",
        doubt="{clause}",
    ),

    "unlikely-time-base": Row(
        "note", "blind-spot",
        "in the file's own time unit, {clock} would run at over 500 MHz, so that unit is set "
        "aside. If it is right, give it with --tick, and the clock will fail",
        doubt="the file's time unit makes the clock impossibly fast; give the true one with --tick",
        has_time=False,
    ),
    "lone-leg": Row(
        "note", "blind-spot",
        "{line} is one leg of a pair, and no other trace mirrors it, so its level is not judged. "
        "If its other leg is probed, that leg is open or shorted",
        doubt="one pair shows only one leg; check the other leg, or name the channels",
    ),
    "sda-not-reset": Row(
        "warning", "blind-spot",
        doubt="SDA is x until its first header; give it a reset value of 1",
    ),
    "nothing-selected": Row(
        "note", "blind-spot",
        "no frame matches --from, --to and --device",
        doubt="no frame was selected; widen --from, --to or --device",
    ),
    "bus-silent": Row(
        "note", "blind-spot",
        "no frame came in the last {length}",
        doubt="{clause}; see whether the host and the analyzer still run",
    ),
    "input-ended": Row(
        "note", "blind-spot",
        "the input stopped after {length} of the bus, before --for was over",
        doubt="{clause}; see why the analyzer stopped",
    ),
    "nothing-written": Row(
        "note", "blind-spot",
        "no register was written",
        doubt="no register was written; capture while the host writes",
    ),
    "no-complete-write": Row(
        "note", "blind-spot",
        "every frame that wrote something was cut off before its end",
        doubt="no write ends in this capture; capture for longer, or check the host",
    ),
    "different-moments": Row(
        "note", "blind-spot",
        "the captures differ in ways that another moment could explain",
        doubt="the captures may show different moments; two long captures from power-up would "
        "settle it",
    ),

    "undersampled": Row("warning", "remark", is_expected=False),
    "no-time-base": Row(
        "warning", "remark",
        "the file has no usable time unit, so no timing is judged; give the unit with --tick, "
        "such as --tick 10ns",
        has_time=False,
    ),
    "truncated-file": Row(
        "warning", "remark",
        "the file ends abruptly; everything before that point is decoded",
    ),
    "starts-mid-frame": Row("note", "remark"),
    "ends-mid-frame": Row("note", "remark"),
    "capture-gap": Row("note", "remark"),
    "extra-clock": Row("note", "remark"),
    "header-or-data": Row("note", "remark"),
    "hi-z": Row("note", "remark"),
    "clock-rate-changes": Row(
        "note", "remark",
        "the clock goes from {before} to {after} here; its rate changes {times} in all",
    ),
    "other-bus": Row(
        "note", "remark",
        "the file also has {other}: {result}. Choose it with {flags}",
        is_of_another_port=True, has_time=False,
    ),
    "unframed-clocks": Row(
        "note", "remark",
        "{clock} ran {bursts} while no select was low; that is another chip's traffic, or "
        "writes that reached no chip",
    ),
    "outputs-disabled": Row(
        "note", "remark",
        "values were written, but R00 = {R00:02X} leaves the outputs of {devices} disabled, as "
        "bit 6 is clear; `thl-decode state` shows each output",
        caveat="the outputs were left disabled",
    ),
    "enable-not-seen": Row(
        "note", "remark",
        "{devices} got values and no write to R00, whose bit 6 enables the outputs. If the capture "
        'missed the power-up, give that write with --assume "all R00 7F"',
        caveat="a chip got no write to R00, so its outputs may be disabled",
        has_time=False,
    ),
    "chip-not-addressed": Row("note", "remark", "no frame went to {devices}", has_time=False),
    "glitches-dropped": Row("note", "remark", "--glitch dropped {pulses} shorter than {width}"),
    "spi-analyzer": Row(
        "note", "remark",
        "{data} is taken for the data, as the file's SPI analyzer has it for MOSI. If the chip is "
        "on {others}, give that with --data",
        has_time=False,
    ),
    "glitch-filter": Row(
        "note", "remark",
        "Logic 2 was set to hide pulses under {widths}. The file is read as it was stored; "
        "--glitch applies such a filter here",
        has_time=False,
    ),
    "beyond-maximum": Row(
        "note", "remark",
        "{line} reaches {volts:.2f} V, and an input takes -0.5 to 6.0 V at the most. If the "
        "probe's ground lead is short, damp the line with a series resistor",
    ),
    "levels-not-judged": Row("note", "remark", "{reason}"),
}
# fmt: on


def finding(code: str, time_ns: float, **facts: object) -> Finding:
    return worded_finding(code, time_ns, time_ns, CODES[code].wording.format(**facts))


def worded_finding(code: str, time_ns: float, end_ns: float, message: str) -> Finding:
    row = CODES[code]
    return Finding(code, row.severity, time_ns, end_ns, message, row.effect)
