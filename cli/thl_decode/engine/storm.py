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
        _, shape_of, times, first_steps, broke = self._repeated
        columns = (column.take(which).tolist() for column in (shape_of, first_steps, broke))
        for number, first, flags in zip(*columns):
            shape = self._shapes[number]

            def at(step: float, first: int = first) -> float:
                return self._ns(times.item(first + int(step)))

            yield replace(
                shape,
                start_ns=at(0),
                end_ns=at(shape.end_ns),
                findings=tuple(
                    Finding(
                        fault.code,
                        fault.severity,
                        at(fault.time_ns),
                        at(fault.end_ns),
                        fault.message,
                    )
                    for fault in shape.findings
                ),
                failed_limits=self._symbols(flags),
            )


def expanded(results: Iterable[Event | Storm]) -> list[Event]:
    events: list[Event] = []
    for result in results:
        if isinstance(result, Storm):
            events.extend(result)
        else:
            events.append(result)
    return events
