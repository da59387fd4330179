"""The words of the last line."""

from collections.abc import Mapping

from ..base.text import some_of
from ..base.units import counted
from ..model.results import Finding, Timing
from .codes import DOUBTS, DOUBTS_OF_A_PASS, DOUBTS_OF_SAMPLING, LEVELS, reason_for_doubt
from .tally import Outcome, Tally


def limit_counts(timing: Mapping[str, Timing]) -> list[str]:
    parts = []
    for verdict, word in (("fail", "failed"), ("unresolved", "unresolved")):
        if symbols := [limit.symbol for limit in timing.values() if limit.verdict == verdict]:
            parts.append(f"{counted(len(symbols), 'limit')} {word} ({some_of(symbols)})")
    return parts


def counts(tally: Tally, timing: Mapping[str, Timing]) -> str:
    parts = [
        counted(tally.frames, "frame"),
        f"{counted(tally.registers_written, 'register')} written",
    ]
    for severity in ("error", "warning"):
        if tally.by_severity[severity]:
            parts.append(counted(tally.by_severity[severity], severity))
    return ", ".join(parts + limit_counts(timing))


def caveats(timing: Mapping[str, Timing], tally: Tally | None = None) -> list[str]:
    """What the last line must say, whatever the verdict."""
    found = []
    if timing and all(limit.verdict == "not-observed" for limit in timing.values()):
        found.append("no timing was judged")
    if tally and tally.by_code["outputs-disabled"]:
        found.append("the outputs were left disabled")
    if tally and tally.by_code["enable-not-seen"]:
        found.append("no write to R00 was seen, so the outputs may be disabled")
    return found


def summary(tally: Tally, timing: Mapping[str, Timing]) -> str:
    return "; ".join([counts(tally, timing), *caveats(timing, tally)])


def lone_findings(tally: Tally) -> list[Finding]:
    """The first finding of each code that affects the outcome, for views with no frames."""
    return [
        finding
        for code, finding in tally.firsts().items()
        if finding.severity != "note" or code in (*DOUBTS, *DOUBTS_OF_A_PASS, *LEVELS)
    ]


def describe_outcome(outcome: Outcome, summary: str) -> str:
    """What follows the headline."""
    if outcome.conclusive:
        return summary
    return f"{first_doubt(outcome)}. {summary}"


def first_doubt(outcome: Outcome) -> str:
    code = outcome.doubts[0]
    reason = reason_for_doubt(code).format(sample_faster=outcome.sample_faster)
    if outcome.rate_is_estimated and code in DOUBTS_OF_SAMPLING:
        return f"{reason}. The sample rate is an estimate, so give --sample-rate if it is wrong"
    return reason
