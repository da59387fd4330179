"""What makes a frame worth examining. These checks run on every frame, so they must be cheap.

A frame's finding codes are symptoms too.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Array
from ...engine.unframed import is_unframed
from ...model.frames import BusFrame
from ...model.steps import CLOCK, OTHER_SELECTED, SELECT, Steps, is_high, is_low
from .routine import Routine

Symptoms = frozenset[str]

BREAKS_A_LIMIT = "breaks a limit"
DEPARTS = "departs from the routine"
LATE_DATA = "SI moves with or after a rise of SCK"
OVERLAPPED = "another select is low during it"
UNFRAMED_CLOCKS = "the clock runs after it, with no select low"


def find_symptoms(
    frames: Sequence[BusFrame], routine: Routine, three_wire_steps: Sequence[Steps]
) -> dict[int, Symptoms]:
    """By the frame's place among `frames`; -1 is before the first."""
    symptoms: dict[int, set[str]] = defaultdict(set)
    usual_next, expected = routine.usual_next, None
    for place, frame in enumerate(frames):
        if frame.findings:
            symptoms[place].update(finding.code for finding in frame.findings)
        if frame.failed_limits:
            symptoms[place].add(BREAKS_A_LIMIT)
        if usual_next:
            shape = frame.shape
            if shape != expected:
                symptoms[place].add(DEPARTS)
            expected = usual_next.get(shape)
    for steps in three_wire_steps:
        for symptom, times in _on_the_lines(steps).items():
            for place in _frames_at(frames, times):
                symptoms[place].add(symptom)
    return {place: frozenset(names) for place, names in symptoms.items()}


def _frames_at(frames: Sequence[BusFrame], times: Array) -> list[int]:
    """The places of the frames that these times are in or after, each once."""
    if not len(times):
        return []
    counts = np.bincount(np.searchsorted([frame.start for frame in frames], times, "right"))
    places: list[int] = (np.flatnonzero(counts) - 1).tolist()
    return places


def _on_the_lines(steps: Steps) -> dict[str, Array]:
    """For each symptom, the times that show it."""
    rises, moves = steps.rises, steps.data_edges
    at_rises, at_moves = steps.words.take(rises.places), steps.words.take(moves.places)
    return {
        LATE_DATA: moves.times[is_high(at_moves, CLOCK) & is_low(at_moves, SELECT)],
        OVERLAPPED: rises.times[is_low(at_rises, SELECT) & (at_rises & OTHER_SELECTED != 0)],
        UNFRAMED_CLOCKS: rises.times[is_unframed(at_rises)],
    }
