"""The differences between a good capture and a bad one, as text or JSON."""

from dataclasses import asdict

from ..jobs.compare.regression import Change
from ..model import words
from ..model.results import CaptureInfo
from ..model.tally import Outcome
from ..model.units import counted
from .conclusion import verdict_line
from .data import document, outcome_fields
from .terminal import wrapped


def regression_text(
    good: CaptureInfo, bad: CaptureInfo, changes: list[Change], outcome: Outcome
) -> str:
    lines = [
        words.printable(f"{title:<6}{info.file}: {words.describe_capture(info)}")
        for title, info in (("good:", good), ("bad:", bad))
    ]
    lines.append("")
    when = words.time_format(bad)
    for change in changes:
        at = "" if change.time_ns is None else f"at {when(change.time_ns)}, "
        lines.append(wrapped(at + change.message, "- ", 0))
    summary = counted(len(changes), "difference") if changes else "no difference that matters"
    return "\n".join([*lines, *([""] if changes else []), verdict_line(outcome, summary)])


def regression_json(
    good: CaptureInfo, bad: CaptureInfo, changes: list[Change], outcome: Outcome
) -> str:
    return document(
        good=asdict(good),
        bad=asdict(bad),
        differences=[change._asdict() for change in changes],
        **outcome_fields(outcome),
    )
