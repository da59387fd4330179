"""Finding a capture's lead-in and loop. The frames stay on disk, so that memory stays flat."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, cycle, islice
from typing import NamedTuple

from ...base.spool import Spool
from ...config.notation import FrameLine

# With fewer rounds than this, the writes are a script and no animation.
_LEAST_OPEN_ROUNDS = 6
_FIRST_SEARCH = 4096
_MOST_COMPARISONS = 1_000_000


class Frames:
    """A capture's frames. `cut` is a last one that the capture cut short, and is not counted."""

    def __init__(self) -> None:
        self.count = 0
        self.cut: FrameLine | None = None
        self._spool = Spool[list[FrameLine]]()

    def add(self, lines: list[FrameLine], ends_cut: bool) -> None:
        lines = [self.cut, *lines] if self.cut else [*lines]
        self.cut = lines.pop() if ends_cut else None
        self.count += len(lines)
        self._spool.add(lines)

    def __iter__(self) -> Iterator[FrameLine]:
        return chain.from_iterable(self._spool)

    def with_cut(self) -> Iterator[FrameLine]:
        return chain(self, [self.cut] if self.cut else [])


class Listing(NamedTuple):
    """An expectation's `transactions` and `repeat`."""

    lead: list[FrameLine]
    loop: list[FrameLine]


def in_full(frames: Frames) -> Listing:
    return Listing(list(frames.with_cut()), [])


def find_loop(frames: Frames, expects_animation: bool) -> Listing:
    """Where the writes repeat and their values do not, the values that move are left open."""
    start, period = _loop_of_shapes(frames)
    rounds = (frames.count - start) // period if period else 0
    if not rounds or (rounds < _LEAST_OPEN_ROUNDS and not expects_animation):
        start, period = _split_at_loop(list(frames))
        return _ending_with_cut(frames, start, list(islice(frames, start, start + period)))
    first = list(islice(frames, start, start + period))
    later = _folded(islice(frames, start + period, None), period)
    # A host often clears the outputs before its first picture, and that is part of the lead-in.
    has_lead = start or not any(line.open for line in later)
    if has_lead and not all(map(FrameLine.matches, later, first)):
        return _ending_with_cut(frames, start + period, later)
    return _ending_with_cut(frames, start, list(map(FrameLine.widened, later, first)))


def refit_loop(frames: Frames, old: Listing) -> Listing | None:
    """The old loop with the values that it has now, if the capture still has its shapes."""
    period = len(old.loop)
    offset = _last_place(frames, old.loop) - (frames.count - 1)
    shapes_from = values_from = 0
    for number, line in enumerate(frames):
        entry = old.loop[(number + offset) % period]
        if not entry.matches(line):
            values_from = number + 1
            shapes_from = shapes_from if entry.shape == line.shape else number + 1
    start = shapes_from + _count_shaped_as_loop(old)
    # The lead-in may have grown, but the loop must remain the most of what follows the old one.
    if 2 * (frames.count - values_from) >= frames.count - len(old.lead):
        start = max(start, values_from)
    if start:
        start += -(start + offset) % period
    if frames.count - start < max(period, (frames.count - len(old.lead)) / 2):
        return None
    folded = _folded(islice(frames, start, None), period)
    turn = -(start + offset) % period
    return _ending_with_cut(frames, start, folded, turn)


def _ending_with_cut(frames: Frames, start: int, loop: list[FrameLine], turn: int = 0) -> Listing:
    """`loop` begins at frame `start`, and is to be listed from its entry `turn`."""
    if loop and (cut := frames.cut):
        place = (frames.count - start) % len(loop)
        entry = loop[place]
        if cut.shape[:2] != entry.shape[:2] or len(cut.data) > len(entry.data):
            return in_full(frames)
        loop[place] = entry.widened(cut)
    if not loop:
        return in_full(frames)
    return Listing(list(islice(frames, start)), loop[turn:] + loop[:turn])


def _folded(lines: Iterable[FrameLine], period: int) -> list[FrameLine]:
    """One round that matches every round."""
    rest = iter(lines)
    loop = list(islice(rest, period))
    for place, line in zip(cycle(range(period)), rest):
        loop[place] = loop[place].widened(line)
    return loop


def _last_place(frames: Frames, loop: Sequence[FrameLine]) -> int:
    """The place in the loop at which the capture most likely ends."""
    last = deque(frames, maxlen=max(min(len(loop), _MOST_COMPARISONS // len(loop)), 1))

    def fit(place: int) -> tuple[int, int]:
        pairs = [
            (loop[(place - back) % len(loop)], line) for back, line in enumerate(reversed(last))
        ]
        same_shapes = sum(entry.shape == line.shape for entry, line in pairs)
        return same_shapes, sum(entry.matches(line) for entry, line in pairs)

    return max(range(len(loop)), key=fit)


def _count_shaped_as_loop(listing: Listing) -> int:
    """How many entries at the end of the lead-in look like earlier rounds of the loop."""
    pairs = enumerate(zip(reversed(listing.lead), cycle(reversed(listing.loop))))
    others = (count for count, (entry, usual) in pairs if entry.shape != usual.shape)
    return next(others, len(listing.lead))


def _loop_of_shapes(frames: Frames) -> tuple[int, int]:
    """Searches ever more of the first frames, until their loop holds for all the rest."""
    searched = _FIRST_SEARCH
    while True:
        first = list(map(_shape_and_control, islice(frames, searched)))
        start, period = _split_at_loop(first)
        if searched >= frames.count:
            return start, period
        rest = zip(islice(frames, start, None), cycle(first[start : start + period]))
        if period and all(_shape_and_control(line) == usual for line, usual in rest):
            return start, period
        searched *= 8


def _shape_and_control(line: FrameLine) -> Hashable:
    """R00 is no part of an animation, so it keeps its value."""
    return line.shape, line.data[2:3] if line.data[1:2] == b"\0" else b""


def _split_at_loop(items: Sequence[Hashable]) -> tuple[int, int]:
    """The lengths of the shortest lead-in and loop that give these items. A loop must have come
    round twice, and a loop of one item three times.
    """
    backwards, best = items[::-1], (len(items), 0)
    # For each length, the longest border of that many last items, as in Knuth-Morris-Pratt.
    borders = [0] * (len(items) + 1)
    for length in range(2, len(items) + 1):
        border = borders[length - 1]
        while border and backwards[border] != backwards[length - 1]:
            border = borders[border]
        borders[length] = border + (backwards[border] == backwards[length - 1])
        lead, period = len(items) - length, length - borders[length]
        if length >= max(2 * period, 3) and lead + period < sum(best):
            best = lead, period
    return best
