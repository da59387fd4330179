"""A storm is a long run of tiny frames. They are counted at once, and built only if needed."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..model.arrays import Array
from ..model.results import Event, Finding, Frame
from ..model.tally import FINDINGS_KEPT_PER_CODE, Tally
from .repeats import Repeated


class Storm:
    """`shapes` are frames whose times are step numbers, and `chosen` are those to be shown."""

    def __init__(
        self,
        repeated: Repeated,
        shapes: list[Frame],
        chosen: Array,
        ns: Callable[[int], float],
        symbols: Callable[[int], tuple[str, ...]],
    ) -> None:
        self._repeated, self._shapes, self._chosen = repeated, shapes, chosen
        self._ns, self._symbols = ns, symbols

    def __len__(self) -> int:
        return len(self._chosen)

    def __iter__(self) -> Iterator[Frame]:
        return self._frames(self._chosen)

    @property
    def last(self) -> Frame:
        return next(self._frames(self._chosen[-1:]))

    def counts_by_codes(self) -> Counter[frozenset[str]]:
        """How many of its frames have each set of findings."""
        counts = Counter[frozenset[str]]()
        per_shape = np.bincount(self._repeated.shape_of.take(self._chosen)).tolist()
        for shape, count in zip(self._shapes, per_shape):
            counts[frozenset(finding.code for finding in shape.findings)] += count
        return counts

    def count_into(self, tally: Tally) -> None:
        shape_of = self._repeated.shape_of.take(self._chosen)
        counts, shapes_with = Counter[tuple[str, str]](), dict[str, list[int]]()
        for number, count in enumerate(np.bincount(shape_of).tolist()):
            if not count:
                continue
            tally.addressed.add(self._shapes[number].device)
            for finding in self._shapes[number].findings:
                counts[finding.code, finding.severity] += count
                shapes_with.setdefault(finding.code, []).append(number)
        tally.frames += len(self)
        for (code, severity), count in counts.items():
            kept: list[Finding] = []
            if (room := FINDINGS_KEPT_PER_CODE - tally.by_code[code]) > 0:
                frames = self._frames(self._chosen[np.isin(shape_of, shapes_with[code])][:room])
                kept = [found for frame in frames for found in frame.findings if found.code == code]
            tally.add_many(code, severity, count, kept)

    def _frames(self, which: Array) -> Iterator[Frame]:
        repeated = self._repeated
        columns = (repeated.shape_of, repeated.first_steps, repeated.broke)
        for number, first_step, broke in zip(*(column.take(which).tolist() for column in columns)):
            yield self._frame(self._shapes[number], first_step, broke)

    def _frame(self, shape: Frame, first_step: int, broke: int) -> Frame:
        def time_of(step: float) -> float:
            return self._ns(self._repeated.times.item(first_step + int(step)))

        findings = tuple(
            Finding(f.code, f.severity, time_of(f.time_ns), time_of(f.end_ns), f.message)
            for f in shape.findings
        )
        return replace(
            shape,
            start_ns=time_of(0),
            end_ns=time_of(shape.end_ns),
            findings=findings,
            failed_limits=self._symbols(broke),
        )


def expanded(results: Iterable[Event | Storm]) -> list[Event]:
    events: list[Event] = []
    for result in results:
        if isinstance(result, Storm):
            events.extend(result)
        else:
            events.append(result)
    return events
