"""Counting what went by, in bounded memory."""

import math
from collections import Counter
from collections.abc import Iterable

from ..model.frames import BusFrame
from ..model.results import Finding
from .codes import CODES

FINDINGS_KEPT_PER_CODE = 1000


class Tally:
    def __init__(self, findings: Iterable[Finding] = ()) -> None:
        self.frames = self.writes = self.registers_written = 0
        # The writes whose frames the capture, or a gap in it, cut off.
        self.cut_writes = 0
        # By device, first register and count of values: how many writes there were.
        self.extents: Counter[tuple[int, int, int]] = Counter()
        # The frames that surely wrote nothing, and are no plain initialization.
        self.useless = 0
        # By the code of a cause: what was seen, in one clause.
        self.clauses: dict[str, str] = {}
        self.addressed: set[int | None] = set()
        self.findings: list[Finding] = []
        self.by_code: Counter[str] = Counter()
        self.by_severity: Counter[str] = Counter()
        # By code or symbol: the first and the last frame with it that has no blind spot.
        self._clear_frames: dict[str, tuple[BusFrame, BusFrame]] = {}
        self._in_blind_frames: set[str] = set()
        # From the first to the last blind spot that was found apart from its frame.
        self._blind_from_ns, self._blind_to_ns = math.inf, -math.inf
        for finding in findings:
            self.add_finding(finding)

    def add_frame(self, frame: BusFrame) -> None:
        self.frames += 1
        self.addressed.add(frame.device)
        if frame.written:
            self.writes += 1
            self.registers_written += len(frame.written)
            self.extents[frame.bytes[0], frame.bytes[1], len(frame.written)] += 1
        else:
            self.count_unwritten(frame, 1)
        if frame.findings or frame.failed_limits:
            self.locate_faults(frame)
            for finding in frame.findings:
                self._count(finding)
            if frame.written and frame.is_cut:
                self.cut_writes += 1

    def count_unwritten(self, frame: BusFrame, count: int) -> None:
        is_plain_init = frame.kind == "init" and not frame.faults and set(frame.bytes) <= {0xFF}
        if not (is_plain_init or frame.is_cut or frame.has_blind_spot):
            self.useless += count

    def add_finding(self, finding: Finding) -> None:
        """For one that no frame carries."""
        self._count(finding)
        if CODES[finding.code].reach == "frame":
            self.add_blind_time(finding.time_ns, finding.end_ns)

    def add_blind_time(self, from_ns: float, to_ns: float) -> None:
        self._blind_from_ns = min(self._blind_from_ns, from_ns)
        self._blind_to_ns = max(self._blind_to_ns, to_ns)

    def locate_faults(self, frame: BusFrame) -> None:
        names = [*(finding.code for finding in frame.findings), *frame.failed_limits]
        # An aliased clock makes frames with no whole byte, and only some show that they are unsure.
        if frame.has_blind_spot or not frame.bytes:
            self._in_blind_frames.update(names)
            return
        for name in names:
            first, _ = self._clear_frames.get(name, (frame, frame))
            self._clear_frames[name] = first, frame

    def is_clear(self, name: str) -> bool:
        """Whether this code or failed limit was seen outside every frame that has a blind spot."""
        if name not in self._clear_frames:
            return name not in self._in_blind_frames
        return any(
            frame.end_ns < self._blind_from_ns or frame.start_ns > self._blind_to_ns
            for frame in self._clear_frames[name]
        )

    def _count(self, finding: Finding) -> None:
        self.by_code[finding.code] += 1
        self.by_severity[finding.severity] += 1
        if self.by_code[finding.code] <= FINDINGS_KEPT_PER_CODE:
            self.findings.append(finding)

    def add_many(self, code: str, count: int, kept: list[Finding]) -> None:
        """`kept` are the first of them, as many as there is room for."""
        self.by_code[code] += count
        self.by_severity[CODES[code].severity] += count
        self.findings += kept

    def clause(self, code: str) -> str:
        """What happened, for the last line."""
        first = self.firsts().get(code)
        return self.clauses.get(code) or (first.message if first else "")

    def firsts(self) -> dict[str, Finding]:
        """The first finding of each code, in the order in which they came."""
        firsts: dict[str, Finding] = {}
        for finding in self.findings:
            firsts.setdefault(finding.code, finding)
        return firsts
