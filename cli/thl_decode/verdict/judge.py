"""The one function that turns findings and limits into an outcome, for every command and the API.

    Effect      What it does
    fault       An error or a failed limit makes a FAIL. A warning does so only under --strict
    blind-spot  No PASS. No FAIL either, if it could have made every fault
    suspicion   PASS becomes UNSURE. It never makes a FAIL
    remark      Nothing

`verdict` is the exit code, which goes by severity. `doubts` says whether the samples support it.
"""

from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from ..model.results import Timing, Verdict
from .codes import CODES
from .tally import Tally

# How a capture differs from what it is compared with. A blind spot may have made a difference,
# unless that is known to lie in clear frames.
Mismatch = Literal["none", "somewhere", "in clear frames"]


class Outcome(NamedTuple):
    """`doubts` has the codes of the findings that keep the verdict from being conclusive."""

    verdict: Verdict
    doubts: tuple[str, ...]
    # What happened, by the first doubt's finding.
    clause: str = ""
    # What to do about an analyzer that is too slow.
    sample_faster: str = "sample faster"
    rate_is_estimated: bool = False

    @property
    def conclusive(self) -> bool:
        return not self.doubts

    @property
    def headline(self) -> str:
        return self.verdict if self.conclusive else "unsure"


class Evidence(NamedTuple):
    """What one bus showed."""

    tally: Tally
    timing: Mapping[str, Timing]
    # The codes and symbols that are no news to this job, as when an expectation lists them.
    # They fail nothing and raise no suspicion. A blind spot still hides what it hides.
    excused: Collection[str] = ()

    def codes(self, severity: str) -> list[str]:
        found = (code for code in self.tally.by_code if CODES[code].severity == severity)
        return [code for code in found if code not in self.excused]

    def limits(self, verdict: str) -> list[str]:
        found = (symbol for symbol, limit in self.timing.items() if limit.verdict == verdict)
        return [symbol for symbol in found if symbol not in self.excused]

    @property
    def has_failed(self) -> bool:
        return bool(self.codes("error") or self.limits("fail"))


def judge(
    *buses: Evidence, strict: bool = False, mismatch: Mismatch = "none", must_fail: bool = False
) -> Outcome:
    """`must_fail` is a job's own reason to exit 1. It is no fault, so it settles no doubt."""
    has_failed = mismatch != "none" or any(bus.has_failed for bus in buses)
    doubts = _doubts(buses, has_failed)
    if _has_a_sure_fault(buses, mismatch):
        doubts = ()
    is_marginal = any(bus.codes("warning") or bus.limits("unresolved") for bus in buses)
    fails = has_failed or must_fail or (strict and (is_marginal or bool(doubts)))
    clauses = (bus.tally.clause(code) for code in doubts[:1] for bus in reversed(buses))
    return Outcome("fail" if fails else "pass", doubts, next(filter(None, clauses), ""))


def _doubts(buses: Collection[Evidence], has_failed: bool) -> tuple[str, ...]:
    """Once something has failed, only what could have made that failure is a doubt."""
    doubts = set()
    for bus in buses:
        for code in bus.tally.by_code:
            row = CODES[code]
            if row.effect == "blind-spot" and (row.reach != "none" or not has_failed):
                doubts.add(code)
            if row.effect == "suspicion" and not has_failed and code not in bus.excused:
                doubts.add(code)
    return tuple(code for code in CODES if code in doubts)


def _has_a_sure_fault(buses: Collection[Evidence], mismatch: Mismatch) -> bool:
    errors = [(bus, code) for bus in buses for code in bus.codes("error")]
    if any(CODES[code].is_off_the_bus for _, code in errors):
        return True
    if any(CODES[code].reach == "capture" for bus in buses for code in bus.tally.by_code):
        return False
    faults = errors + [(bus, symbol) for bus in buses for symbol in bus.limits("fail")]
    return mismatch == "in clear frames" or any(bus.tally.is_clear(name) for bus, name in faults)
