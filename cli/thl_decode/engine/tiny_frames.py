"""A long row of tiny frames. They are counted at once, and built only if needed."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Array
from ..model.frames import BusFrame
from ..model.results import Finding
from ..verdict.codes import worded_finding
from ..verdict.tally import FINDINGS_KEPT_PER_CODE, Tally
from .repeats import Repeated
from .selection import Selection


@dataclass
class TinyFrames:
    """`shapes` are frames whose times are step numbers. `members` says which frames are meant."""

    repeated: Repeated
    shapes: list[BusFrame]
    members: Array
    ns: Callable[[int], float]
    symbols_of: Callable[[int], tuple[str, ...]]

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[BusFrame]:
        return self._frames(self.members)

    @property
    def last(self) -> BusFrame:
        return next(self._frames(self.members[-1:]))

    def counts(self) -> list[tuple[BusFrame, int]]:
        """Each shape that it has, and how often."""
        counts = np.bincount(self._shape_of).tolist()
        return [(shape, count) for shape, count in zip(self.shapes, counts) if count]

    @cached_property
    def firsts_and_lasts(self) -> list[BusFrame]:
        """Of each shape, in order. As none writes, they leave the chips as the whole row does."""
        firsts = np.unique(self._shape_of, return_index=True)[1]
        lasts = len(self) - 1 - np.unique(self._shape_of[::-1], return_index=True)[1]
        return list(self._frames(self.members[sorted({*firsts.tolist(), *lasts.tolist()})]))

    def between(self, start: float, end: float) -> "TinyFrames":
        starts = self.repeated.times.take(self.repeated.first_steps.take(self.members))
        is_inside = (starts >= start) & (starts <= end)
        return self if is_inside.all() else replace(self, members=self.members[is_inside])

    def selected_by(self, selection: Selection) -> "TinyFrames":
        reaches = np.array(list(map(selection.reaches, self.shapes))).take(self._shape_of)
        return replace(self, members=self.members[reaches]).between(*selection.window)

    def count_into(self, tally: Tally) -> None:
        counts = Counter[str]()
        for shape, count in self.counts():
            tally.addressed.add(shape.device)
            tally.count_unwritten(shape, count)
            for finding in shape.findings:
                counts[finding.code] += count
        tally.frames += len(self)
        for code, count in counts.items():
            room = FINDINGS_KEPT_PER_CODE - tally.by_code[code]
            tally.add_many(code, count, self._first_findings(code, room))
        for frame in self.firsts_and_lasts:
            tally.locate_faults(frame)

    @property
    def _shape_of(self) -> Array:
        return self.repeated.shape_of.take(self.members)

    def _first_findings(self, code: str, count: int) -> list[Finding]:
        if count <= 0:
            return []
        has_it = np.array([any(f.code == code for f in shape.findings) for shape in self.shapes])
        frames = self._frames(self.members[has_it.take(self._shape_of)][:count])
        return [found for frame in frames for found in frame.findings if found.code == code]

    def _frames(self, which: Array) -> Iterator[BusFrame]:
        repeated = self.repeated
        columns = (repeated.shape_of, repeated.first_steps, repeated.broke)
        for number, first_step, broke in zip(*(column.take(which).tolist() for column in columns)):
            yield self._frame(self.shapes[number], first_step, broke)

    def _frame(self, shape: BusFrame, first_step: int, broke: int) -> BusFrame:
        def tick_of(step: float) -> int:
            return int(self.repeated.times.item(first_step + int(step)))

        ns, start, end = self.ns, tick_of(0), tick_of(shape.end)
        findings = tuple(
            worded_finding(f.code, ns(tick_of(f.time_ns)), ns(tick_of(f.end_ns)), f.message)
            for f in shape.findings
        )
        return replace(
            shape,
            start=start,
            end=end,
            start_ns=ns(start),
            end_ns=ns(end),
            findings=findings,
            failed_limits=self.symbols_of(broke),
        )
