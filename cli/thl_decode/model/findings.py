"""Findings about the capture as a whole: their codes, severities and wording."""

from .results import Finding, Severity

CATALOGUE: dict[str, tuple[Severity, str]] = {
    "no-frames": ("error", "no frame was found: {cause}"),
    "no-time-base": (
        "warning",
        "the file gives no usable time unit, so times are in its own units and no timing is "
        "judged; give the unit with --tick, such as --tick 10ns",
    ),
    "truncated-file": (
        "warning",
        "the file is cut off, as when its writer is killed; everything before the cut is decoded",
    ),
    "dead-line": (
        "warning",
        "{line} never changes, so what is shown may come from a loose probe and not from the "
        "host; check the probe, or choose another signal with --{role}",
    ),
    "suspect-wiring": ("note", "{cause}: the frames decode cleanly with {flags}"),
    "suspect-spi-mode": (
        "note",
        "{data} moves with or after the rises of {clock}, as in SPI mode 1 or 2; the chip "
        "latches on the rise, so the host needs mode 0 or 3",
    ),
    "suspect-sample-rate": (
        "note",
        "at this sample rate the pulses of a fast clock can go unseen, which would explain "
        "broken frames; sample at 50 MS/s or more",
    ),
    "other-bus": ("note", "there is also traffic on {other}; choose it with {flags}"),
    "glitches-dropped": ("note", "{pulses} shorter than {width} dropped, as asked"),
    "nothing-selected": ("note", "no frame matches --from, --to and --device"),
    "levels-not-judged": ("note", "VIH and VIL are judged only on an analog capture of 3-wire"),
}


def finding(code: str, time_ns: float, **facts: object) -> Finding:
    severity, wording = CATALOGUE[code]
    return Finding(code, severity, time_ns, time_ns, wording.format(**facts))
