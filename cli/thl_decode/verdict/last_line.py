"""The words of the last line."""

from collections.abc import Mapping

from ..base.text import some_of
from ..base.units import counted
from ..model.results import Finding, Timing
from .codes import CODES
from .judge import Outcome
from .tally import Tally


def limit_counts(timing: Mapping[str, Timing]) -> list[str]:
    parts = []
    for verdict, word in (("fail", "failed"), ("unresolved", "unresolved")):
        if symbols := [limit.symbol for limit in timing.values() if limit.verdict == verdict]:
            parts.append(f"{counted(len(symbols), 'limit')} {word} ({some_of(symbols)})")
    return parts


def finding_counts(tally: Tally) -> list[str]:
    found = tally.by_severity
    return [counted(found[level], level) for level in ("error", "warning") if found[level]]


def counts(tally: Tally, timing: Mapping[str, Timing]) -> str:
    parts = [
        counted(tally.frames, "frame"),
        f"{counted(tally.registers_written, 'register')} written",
    ]
    return ", ".join(parts + finding_counts(tally) + limit_counts(timing))


def caveats(timing: Mapping[str, Timing], tally: Tally | None = None) -> list[str]:
    """What the last line must say, whatever the verdict."""
    found = []
    if timing and all(limit.verdict == "not-observed" for limit in timing.values()):
        found.append("no timing was judged")
    for code, row in CODES.items():
        if tally and row.caveat and code in tally.by_code:
            return [*found, row.caveat.format(clause=tally.clause(code))]
    return found


def summary(tally: Tally, timing: Mapping[str, Timing]) -> str:
    return "; ".join([counts(tally, timing), *caveats(timing, tally)])


def lone_findings(tally: Tally) -> list[Finding]:
    """The first finding of each code that affects the outcome, for views with no frames.

    Causes are left out, as they are shown in full.
    """
    return [
        finding
        for code, finding in tally.firsts().items()
        if finding.severity != "note" or (finding.effect != "remark" and not CODES[code].is_cause)
    ]


def describe_outcome(outcome: Outcome, tally: Tally, timing: Mapping[str, Timing]) -> str:
    """What follows the headline, where all must go on one line."""
    if outcome.conclusive:
        return summary(tally, timing)
    doubt = first_doubt(outcome)
    others = [caveat for caveat in caveats(timing, tally) if caveat != doubt]
    return f"{doubt}. {'; '.join([counts(tally, timing), *others])}"


def first_doubt(outcome: Outcome) -> str:
    row = CODES[outcome.doubts[0]]
    reason = row.doubt.format(sample_faster=outcome.sample_faster, clause=outcome.clause)
    if outcome.rate_is_estimated and row.is_of_sampling:
        return f"{reason}. The sample rate is an estimate, so give --sample-rate if it is wrong"
    return reason
