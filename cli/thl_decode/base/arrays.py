"""The one name for a numpy array of any kind, and small helpers for arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def true_stretches(flags: Array) -> Array:
    """A row for each unbroken stretch of True: its first place, and the place after its last."""
    return np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)


def median_of(values: Array) -> float:
    """As `np.median`, whose first call imports a module that would slow every start."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def is_near(times: Array, others: Array, tolerance: float) -> Array:
    """For each of the times, whether one of `others`, which are in order, is that close to it."""
    first = others.searchsorted(times - tolerance)
    found: Array = first < others.searchsorted(times + tolerance, "right")
    return found
