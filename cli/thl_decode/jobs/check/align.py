"""Pairing a list's old entries with the new frames, so that those which still match are kept.

difflib cannot match an open value, and is quadratic on a long list. This looks a window ahead.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice

from ...config.notation import FrameLine

# The places in the old and in the new list. One is None for an entry that went or came.
Pair = tuple[int | None, int | None]

_WINDOW = 64
# One entry that still matches counts for more than a window of entries that only keep their target.
_MATCH, _SAME_TARGET = 2 * _WINDOW, 1


def covers(entry: FrameLine, line: FrameLine) -> bool:
    """Whether the entry matches every frame that the line does."""
    return line.open <= entry.open and entry.matches(line)


def aligned(old: Sequence[FrameLine], new: Sequence[FrameLine]) -> list[Pair]:
    """In the new list's order. An entry whose frame has moved goes with it."""
    pairs = list(_in_order(old, new))
    gone: dict[Hashable, deque[int]] = defaultdict(deque)
    for old_place, new_place in pairs:
        if old_place is not None and new_place is None:
            gone[old[old_place].shape].append(old_place)
    moved: dict[int | None, int] = {}
    for old_place, new_place in pairs:
        if old_place is None and new_place is not None:
            places = gone[new[new_place].shape]
            near = (
                place for place in islice(places, _WINDOW) if covers(old[place], new[new_place])
            )
            if (place := next(near, None)) is not None:
                places.remove(place)
                moved[new_place] = place
    taken = set(moved.values())
    return [
        (moved.get(new_place, old_place), new_place)
        for old_place, new_place in pairs
        if old_place not in taken
    ]


def _in_order(old: Sequence[FrameLine], new: Sequence[FrameLine]) -> Iterator[Pair]:
    old_end, new_end = len(old), len(new)
    old_at = new_at = 0
    while old_at < old_end and new_at < new_end and covers(old[old_at], new[new_at]):
        yield old_at, new_at
        old_at, new_at = old_at + 1, new_at + 1
    while old_at < old_end and new_at < new_end and covers(old[old_end - 1], new[new_end - 1]):
        old_end, new_end = old_end - 1, new_end - 1
    while old_at < old_end or new_at < new_end:
        olds = old[old_at : min(old_at + _WINDOW, old_end)]
        news = new[new_at : min(new_at + _WINDOW, new_end)]
        for takes_old, takes_new in _next_steps(olds, news, old_end - old_at, new_end - new_at):
            yield old_at if takes_old else None, new_at if takes_new else None
            old_at, new_at = old_at + takes_old, new_at + takes_new
    yield from zip(range(old_end, len(old)), range(new_end, len(new)))


def _next_steps(
    olds: Sequence[FrameLine], news: Sequence[FrameLine], old_left: int, new_left: int
) -> list[tuple[bool, bool]]:
    """Whether each step takes an old entry, and a new one."""
    is_last = max(old_left, new_left) <= _WINDOW
    if not is_last and olds and news and covers(olds[0], news[0]):
        return [(True, True)]
    worth = [[_worth(entry, line) for line in news] for entry in olds]
    if not is_last and old_left != new_left and not any(_MATCH in row for row in worth):
        # Nothing near matches, so this may be a long stretch that only the longer list has.
        surplus = old_left - new_left
        return [(surplus > 0, surplus < 0)] * min(abs(surplus), _WINDOW // 2)
    steps = list(_best_steps(worth, len(olds), len(news)))
    # The far half of a window may pair up better with what lies beyond it.
    return steps if is_last else steps[: _WINDOW // 2]


def _worth(entry: FrameLine, line: FrameLine) -> int:
    if entry.data[:2] != line.data[:2] or entry.kind != line.kind:
        return 0
    return _MATCH if covers(entry, line) else _SAME_TARGET


def _best_steps(worth: list[list[int]], rows: int, columns: int) -> Iterator[tuple[bool, bool]]:
    """A longest common subsequence, with weights."""
    best = [[0] * (columns + 1) for _ in range(rows + 1)]
    for row in reversed(range(rows)):
        own, below = best[row], best[row + 1]
        for column in reversed(range(columns)):
            paired = worth[row][column] + below[column + 1]
            own[column] = max(paired, below[column], own[column + 1])
    row = column = 0
    while row < rows or column < columns:
        here = best[row][column]
        gain = worth[row][column] if row < rows and column < columns else 0
        if gain and here == gain + best[row + 1][column + 1]:
            step = True, True
        else:
            drops_old = row < rows and here == best[row + 1][column]
            step = drops_old, not drops_old
        yield step
        row, column = row + step[0], column + step[1]
