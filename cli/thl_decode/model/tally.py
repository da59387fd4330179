"""Counting what went by, in bounded memory, and the verdict that follows from it."""

from collections import Counter
from collections.abc import Iterable, Mapping

from .results import Finding, Frame, Timing, Verdict

FINDINGS_KEPT_PER_CODE = 1000


class Tally:
    def __init__(self) -> None:
        self.frames = 0
        self.registers_written = 0
        self.findings: list[Finding] = []
        self.by_code: Counter[str] = Counter()
        self.by_severity: Counter[str] = Counter()

    def add(self, events: Iterable[Frame | Finding]) -> None:
        for event in events:
            if isinstance(event, Frame):
                self.frames += 1
                self.registers_written += len(event.written)
                for finding in event.findings:
                    self._add_finding(finding)
            else:
                self._add_finding(event)

    def verdict(self, timing: Mapping[str, Timing], strict: bool) -> Verdict:
        verdicts = {limit.verdict for limit in timing.values()}
        doubtful = self.by_severity["warning"] or "unresolved" in verdicts
        failed = self.by_severity["error"] or "fail" in verdicts or (strict and doubtful)
        return "fail" if failed else "pass"

    def _add_finding(self, finding: Finding) -> None:
        self.by_code[finding.code] += 1
        self.by_severity[finding.severity] += 1
        if self.by_code[finding.code] <= FINDINGS_KEPT_PER_CODE:
            self.findings.append(finding)
