"""The differences across a hop, or between two captures, as text or JSON."""

import textwrap
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ..base.text import printable
from ..base.units import counted, rough_duration
from ..jobs.compare.changes import Change
from ..jobs.compare.differences import Difference
from ..jobs.compare.hop import Hop
from ..jobs.compare.profile import Profile, are_from_power_up
from ..model import words
from ..model.results import Finding, Frame, Timing
from ..verdict import last_line
from ..verdict.judge import Outcome
from ..verdict.tally import Tally
from .conclusion import finding_lines, verdict_line
from .data import document, finding_fields, outcome_fields, timing_fields
from .terminal import WIDTH, Palette, wrapped
from .text import short_timing_table, timing_table

_LISTED = 40
_MUCH_LONGER = 1.2


def compare_text(hop: Hop) -> str:
    paint, when = Palette(), words.time_format(hop.infos[1])
    lines = [
        printable(f"upstream:   {words.describe_bus(hop.infos[0])}"),
        printable(f"downstream: {words.describe_capture(hop.infos[1])}"),
        "",
    ]
    for difference in hop.differences[:_LISTED]:
        lead = f"{when(difference.time_ns):>13}  {difference.kind:<9}"
        text = textwrap.fill(
            difference.message, WIDTH, initial_indent=lead, subsequent_indent=" " * 24
        )
        lines.append(text.replace(difference.kind, paint(difference.kind, "fail"), 1))
    kinds = ("changed", "lost", "added")
    if (more := sum(hop.counts[kind] for kind in kinds) - _LISTED) > 0:
        lines.append(f"{'':15}... and {more:,} more; --format json lists them")
    for side, finding in _findings(hop):
        lines.append(
            finding_lines(finding, f"{when(finding.time_ns):>13}  {side}: ", paint).rstrip()
        )
    if lines[-1]:
        lines.append("")

    timing = hop.timing()
    if hop.outcome().headline == "pass":
        lines += timing_table(timing, when, paint)
    else:
        lines += short_timing_table(timing, ("fail", "unresolved"), when, paint)
    broken = {s: t for s, t in hop.upstream.timing.items() if t.verdict == "fail"}
    if broken:
        lines += ["", "The input itself breaks:", *timing_table(broken, when, paint)]
    parts = [f"{counted(hop.counts['same'], 'frame')} passed on unchanged"]
    parts += [f"{hop.counts[kind]:,} {kind}" for kind in kinds if hop.counts[kind]]
    if hop.counts["not_compared"]:
        parts.append(f"{hop.counts['not_compared']} cut off or in doubt, and not compared")
    parts += last_line.limit_counts(timing) + [
        f"upstream {part}" for part in last_line.limit_counts(broken)
    ]
    parts += last_line.finding_counts(hop.downstream.tally)
    caveats = last_line.caveats(timing)
    if hop.outcome().verdict == "pass" and hop.downstream.tally.by_severity["error"]:
        caveats.append("the errors are the host's, and the chip only passed them on")
    verdict = verdict_line(hop.outcome(), ", ".join(parts), caveats)
    return "\n".join([*lines, "", verdict])


def compare_json(hop: Hop) -> str:
    return document(
        upstream=asdict(hop.infos[0]),
        downstream=asdict(hop.infos[1]),
        counts=dict(hop.counts),
        differences=[_difference_fields(difference) for difference in hop.differences],
        findings=[{"side": side, **finding_fields(finding)} for side, finding in _findings(hop)],
        timing=timing_fields(hop.timing()),
        upstream_timing=timing_fields(hop.upstream.timing),
        **outcome_fields(hop.outcome()),
    )


def _findings(hop: Hop) -> list[tuple[str, Finding]]:
    sides = (("upstream", hop.upstream), ("downstream", hop.downstream))
    lone = [(name, found) for name, side in sides for found in last_line.lone_findings(side.tally)]
    return lone + [("both", found) for found in hop.findings]


def _difference_fields(difference: Difference) -> dict[str, Any]:
    def frame_fields(frame: Frame | None) -> dict[str, Any] | None:
        if frame is None:
            return None
        return {
            "start_ns": frame.start_ns,
            "bytes": list(frame.bytes),
            "written": list(frame.written),
        }

    return {
        "kind": difference.kind,
        "time_ns": difference.time_ns,
        "message": difference.message,
        "upstream": frame_fields(difference.upstream),
        "downstream": frame_fields(difference.downstream),
        "bits": [{"byte": byte, "bit": bit} for byte, bit in difference.bits],
    }


def regression_text(good: Profile, bad: Profile, changes: list[Change], outcome: Outcome) -> str:
    lines = []
    for title, profile in (("good:", good), ("bad:", bad)):
        info = profile.session.info
        start = "; taken to begin at power-up" if profile.from_power_up else ""
        lines.append(printable(f"{title:<6}{info.file}: {words.describe_capture(info)}{start}"))
    certain = [change for change in changes if change.certain]
    doubtful = [change for change in changes if not change.certain]
    when = words.time_format(bad.session.info)
    of_a_moment = [change for change in doubtful if change.may_be_another_moment]
    suspected = [change for change in doubtful if not change.may_be_another_moment]
    for heading, group in (
        ([], certain),
        (["Only the bad capture raises these suspicions:"], suspected),
        (["These may come from another moment:"], of_a_moment),
    ):
        lines += ["", *heading] if group else []
        for change in group:
            at = "" if change.time_ns is None else f"at {when(change.time_ns)}, "
            lines.append(wrapped(at + change.message, "- ", 0))
    counts = [counted(len(certain), "difference")] if certain else []
    counts += [counted(len(doubtful), "possible difference")] if doubtful else []
    summary = ", ".join(counts) or "no difference that matters"
    if not changes and are_from_power_up(good, bad):
        shorter_ns, longer_ns = sorted((good.length_ns, bad.length_ns))
        if longer_ns > _MUCH_LONGER * shorter_ns and bad.session.info.resolution_ns is not None:
            summary += f" in the first {rough_duration(shorter_ns)}, which both show"
    if outcome.verdict == "fail" and not certain:
        summary += _refused_by_strict(bad.session.tally, bad.session.timing)
    return "\n".join([*lines, "", verdict_line(outcome, summary)])


def _refused_by_strict(tally: Tally, timing: Mapping[str, Timing]) -> str:
    refused = last_line.finding_counts(tally) + last_line.limit_counts(timing)
    return f"; --strict fails on the bad capture's {', '.join(refused)}" if refused else ""


def regression_json(good: Profile, bad: Profile, changes: list[Change], outcome: Outcome) -> str:
    return document(
        good=asdict(good.session.info),
        bad=asdict(bad.session.info),
        from_power_up={"good": good.from_power_up, "bad": bad.from_power_up},
        differences=[change._asdict() for change in changes],
        **outcome_fields(outcome),
    )
