"""Counting what went by, in bounded memory, and the outcome that follows from it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..model.frames import BusFrame
from ..model.results import Finding, Timing, Verdict
from .codes import DOUBTS, DOUBTS_OF_A_PASS, is_cause

FINDINGS_KEPT_PER_CODE = 1000


class Outcome(NamedTuple):
    """`doubts` has the codes of the findings that keep the verdict from being conclusive."""

    verdict: Verdict
    doubts: tuple[str, ...]
    # What to do about an analyzer that is too slow.
    sample_faster: str = "sample faster"
    rate_is_estimated: bool = False

    @property
    def conclusive(self) -> bool:
        return not self.doubts

    @property
    def headline(self) -> str:
        return self.verdict if self.conclusive else "unsure"


def outcome_of(failed: bool, is_marginal: bool, codes: Iterable[str], strict: bool) -> Outcome:
    """`is_marginal` says that there is a warning or an unresolved limit."""
    found = list(dict.fromkeys(codes))
    of_a_pass = [*filter(is_cause, found), *DOUBTS_OF_A_PASS]
    doubts = tuple(code for code in (*DOUBTS, *(() if failed else of_a_pass)) if code in found)
    return Outcome("fail" if failed or (strict and (is_marginal or doubts)) else "pass", doubts)


class Tally:
    def __init__(self) -> None:
        self.frames = self.writes = self.registers_written = 0
        # The writes whose frames the capture, or a gap in it, cut off.
        self.cut_writes = 0
        self.addressed: set[int | None] = set()
        self.findings: list[Finding] = []
        self.by_code: Counter[str] = Counter()
        self.by_severity: Counter[str] = Counter()

    def add_frame(self, frame: BusFrame) -> None:
        self.frames += 1
        self.addressed.add(frame.device)
        if frame.written:
            self.writes += 1
            self.registers_written += len(frame.written)
        for finding in frame.findings:
            self.add_finding(finding)
        if frame.findings and frame.written and frame.is_cut:
            self.cut_writes += 1

    def add_finding(self, finding: Finding) -> None:
        self.by_code[finding.code] += 1
        self.by_severity[finding.severity] += 1
        if self.by_code[finding.code] <= FINDINGS_KEPT_PER_CODE:
            self.findings.append(finding)

    def add_many(self, code: str, severity: str, count: int, kept: list[Finding]) -> None:
        """`kept` are the first of them, as many as there is room for."""
        self.by_code[code] += count
        self.by_severity[severity] += count
        self.findings += kept

    def firsts(self) -> dict[str, Finding]:
        """The first finding of each code, in the order in which they came."""
        firsts: dict[str, Finding] = {}
        for finding in self.findings:
            firsts.setdefault(finding.code, finding)
        return firsts

    def outcome(self, timing: Mapping[str, Timing], strict: bool = False) -> Outcome:
        verdicts = {limit.verdict for limit in timing.values()}
        failed = bool(self.by_severity["error"]) or "fail" in verdicts
        is_marginal = bool(self.by_severity["warning"]) or "unresolved" in verdicts
        return outcome_of(failed, is_marginal, self.by_code, strict)
