"""Saving the bus around each fault, whole or not at all, and never over another file."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from ...base.errors import InputError
from ...base.output import check_free, check_writable, replacing
from ...base.units import NS_PER_SECOND, format_time
from ...engine.batch import Batch
from ...session.session import Session
from ..vcd_file import VcdWriter
from .entry import Entry
from .recent import Recent, Stretch

MOST_FILES = 100
LONGEST_KEEP_NS = 30 * NS_PER_SECOND


class Destination:
    """The paths to save to. They are tried at the start, so that none fails hours later."""

    def __init__(self, path: Path, is_numbered: bool, force: bool, inputs: Sequence[Path]) -> None:
        if path.suffix.lower() != ".vcd":
            raise InputError("--save writes a VCD; give a name that ends in .vcd", file=str(path))
        numbered = (path.with_stem(f"{path.stem}-{n:03}") for n in range(1, MOST_FILES + 1))
        self.paths = list(numbered) if is_numbered else [path]
        self._force, self._inputs = force, inputs
        for each in self.paths:
            self.check(each)
        check_writable(self.paths[0])

    def check(self, path: Path) -> None:
        check_free(path, force=self._force, inputs=self._inputs)


class Saver:
    def __init__(
        self, session: Session, destination: Destination, keep_ns: float, delay_ns: float
    ) -> None:
        """A fault may become known as much as `delay_ns` after it began."""
        # Each file that was written, with the first fault in it.
        self.saved: list[tuple[Path, Entry]] = []
        self._session, self._destination = session, destination
        self._keep_ns, self._delay_ns = keep_ns, delay_ns
        self._recent, self._paths = Recent(session), iter(destination.paths)
        # The faults that wait for the bus after them, each with the stretch that it needs.
        self._waiting: list[tuple[Entry, float, float]] = []
        self._latest = (0.0, -1.0)
        # An analyzer overflows if its pipe is not read, so files are written beside the decode.
        self._writer = ThreadPoolExecutor(1)
        self._writing: list[tuple[Path, Entry, Future[Entry]]] = []
        self._refusals: list[Entry] = []
        self._is_full = False

    @property
    def is_waiting(self) -> bool:
        return bool(self._waiting)

    def add(self, batch: Batch) -> None:
        self._recent.add(batch)

    def want(self, fault: Entry) -> None:
        """A fault that the latest file covers gets no file of its own."""
        if not fault.span_ns or self._is_full:
            return
        start_ns, end_ns = fault.span_ns
        if not self._recent.has(start_ns):
            why = "it became known only after its stretch had gone; a longer --keep would hold it"
            self._refusals.append(Entry("not-saved", fault.name, why, fault.span_ns))
        elif not self._latest[0] <= start_ns <= self._latest[1]:
            self._latest = start_ns - self._keep_ns, end_ns + self._keep_ns
            self._waiting.append((fault, *self._latest))

    def news(self, now_ns: float) -> Iterator[Entry]:
        """Starts the files that are due, and gives the results of those that are done."""
        while self._waiting and self._waiting[0][2] <= now_ns:
            self._start(*self._waiting.pop(0))
        # While no line moves, nothing grows old: a silence is saved with the frames before it.
        moved_ns = self._recent.last_change_ns
        latest_ns = max(min(self._session.open_since_ns, moved_ns), moved_ns - self._keep_ns)
        needed_ns = latest_ns - self._keep_ns - self._delay_ns
        self._recent.forget_before(min([needed_ns, *(start for _, start, _ in self._waiting)]))
        yield from self._results(wait=False)

    def finish(self) -> Iterator[Entry]:
        while self._waiting:
            self._start(*self._waiting.pop(0))
        yield from self._results(wait=True)
        self._writer.shutdown()

    def _start(self, fault: Entry, start_ns: float, end_ns: float) -> None:
        if not (path := next(self._paths, None)):
            if not self._is_full and len(self._destination.paths) > 1:
                why = f"{MOST_FILES} files have been saved, which is the limit"
                self._refusals.append(Entry("not-saved", fault.name, why, fault.span_ns))
            self._is_full = True
            return
        # Only one stretch waits for the disk, so that a slow disk cannot fill the memory.
        for _, _, writing in self._writing[:-1]:
            writing.result()
        # It ends between frames, unless the fault is in the one that is still open.
        open_ns, fault_end_ns = self._session.open_since_ns, end_ns - self._keep_ns
        end_ns = min(end_ns, open_ns if open_ns > fault_end_ns else self._session.end_ns)
        stretch = self._recent.stretch(start_ns, end_ns)
        self._writing.append((path, fault, self._writer.submit(self._write, path, stretch)))

    def _results(self, wait: bool) -> Iterator[Entry]:
        refusals, self._refusals = self._refusals, []
        yield from refusals
        while self._writing and (wait or self._writing[0][2].done()):
            path, fault, writing = self._writing.pop(0)
            if (result := writing.result()).type == "saved":
                self.saved.append((path, fault))
            yield result

    def _write(self, path: Path, stretch: Stretch) -> Entry:
        session = self._session
        try:
            with replacing(path) as draft:
                with draft.open("wb") as file:
                    writer = VcdWriter(file, session, stretch.start)
                    writer.write_header(stretch.registers)
                    for changes in stretch.changes():
                        writer.write(changes)
                    writer.finish(stretch.end)
                self._destination.check(path)
        except InputError as error:
            return Entry("not-saved", str(path), error.cause, severity="error")
        start_ns, end_ns = map(session.bus.timescale.ns, (stretch.start, stretch.end))
        start, end = (format_time(ns, end_ns - start_ns) for ns in (start_ns, end_ns))
        return Entry("saved", str(path), f"the bus from {start} to {end}")
