"""The one rule that tells an event from a pattern: it has few others anywhere near its size."""

from collections.abc import Mapping, Sequence

import numpy as np

_MOST_OTHERS = 4
_LEAST_REGULAR = 4
# This share of the intervals must be the same, give or take the next figure.
_REGULAR_SHARE = 0.75
SAME_PERIOD = 0.1


def usual_size(counts: Mapping[float, int]) -> float:
    """Anything larger than this is rare: it has at most four others of even half its size.

    `counts` says how often each size was seen.
    """
    seen = 0
    for size in sorted(counts, reverse=True):
        seen += counts[size]
        if seen > _MOST_OTHERS + 1:
            return 2 * size
    return 0


def period_of(times_ns: Sequence[float]) -> float | None:
    """The interval between these times, if they keep one."""
    if len(times_ns) < _LEAST_REGULAR:
        return None
    intervals = np.diff(sorted(times_ns))
    usual = np.median(intervals)
    alike = intervals[np.abs(intervals - usual) <= SAME_PERIOD * usual]
    return float(alike.mean()) if len(alike) >= _REGULAR_SHARE * len(intervals) else None
