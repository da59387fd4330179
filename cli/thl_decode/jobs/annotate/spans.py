"""Texts that each last for a time, given in any order, as the changes of text signals."""

import heapq
import sqlite3
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from ..vcd_file import TextChange


class Span(NamedTuple):
    """Times are ticks."""

    start: int
    end: int
    signal: int
    text: str


class Spans:
    """They are kept and sorted in a temporary file, as a long capture has millions."""

    def __init__(self, signal_count: int) -> None:
        self._signal_count = signal_count
        self._store = sqlite3.connect("")
        self._store.execute("CREATE TABLE spans (start, stop, signal, text)")

    def close(self) -> None:
        self._store.close()

    def add(self, spans: Iterable[Span]) -> None:
        self._store.executemany("INSERT INTO spans VALUES (?, ?, ?, ?)", spans)

    def changes(self, first: int, last: int) -> Iterator[TextChange]:
        """Texts that overlap in one signal are shown side by side."""
        holding: list[list[str]] = [[] for _ in range(self._signal_count)]
        shown: list[str | None] = [None] * self._signal_count
        for time, bounds in groupby(self._bounds(first, last), itemgetter(0)):
            touched = set()
            for _, begins, signal, text in bounds:
                if begins:
                    holding[signal].append(text)
                else:
                    holding[signal].remove(text)
                touched.add(signal)
            for signal in touched:
                text = "; ".join(filter(None, dict.fromkeys(holding[signal])))
                if text != shown[signal]:
                    shown[signal] = text
                    yield TextChange(time, signal, text)

    def _bounds(self, first: int, last: int) -> Iterator[tuple[int, bool, int, str]]:
        """Each span's start and end, in order of time. Every signal starts out empty."""
        yield from ((first, True, signal, "") for signal in range(self._signal_count))
        ends: list[tuple[int, bool, int, str]] = []
        for start, end, signal, text in self._store.execute(
            "SELECT * FROM spans ORDER BY start, rowid"
        ):
            # What starts at the very end would have no width.
            start = max(min(start, last - 1), first)
            while ends and ends[0][0] <= start:
                yield heapq.heappop(ends)
            yield start, True, signal, text
            heapq.heappush(ends, (max(end, start + 1), False, signal, text))
        yield from (bound for bound in sorted(ends) if bound[0] < last)
