"""What makes a frame worth examining. These checks run on every frame, so they must be cheap.

A frame's finding codes are symptoms too.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...engine.decoder import Decoded
from ...model.arrays import Array
from ...model.steps import CLOCK, DATA, SELECT, is_high, is_low
from .history import Stretch
from .routine import Routine, Shape

BREAKS_A_LIMIT = "breaks a limit"
DEPARTS = "departs from the routine"
LATE_DATA = "SI moves with or after a rise of SCK"
OVERLAPPED = "another select is low during it"
UNFRAMED_CLOCKS = "the clock runs after it, with no select low"


def find_symptoms(
    frames: Sequence[Decoded], shapes: Sequence[Shape], routine: Routine, stretch: Stretch | None
) -> dict[int, set[str]]:
    """By the frame's place among `frames`; -1 is before the first. `stretch` is for 3-wire."""
    symptoms: dict[int, set[str]] = defaultdict(set)
    for place, (frame, findings) in enumerate(frames):
        if findings:
            symptoms[place].update(finding.code for finding in findings)
        if frame.broke:
            symptoms[place].add(BREAKS_A_LIMIT)
    if usual_next := routine.usual_next:
        for place, (previous, shape) in enumerate(pairwise([None, *shapes])):
            if previous is None or usual_next.get(previous) != shape:
                symptoms[place].add(DEPARTS)
    if stretch:
        for symptom, shows in _on_the_lines(stretch).items():
            for place in _frames_at(frames, stretch.times[1:][shows]):
                symptoms[place].add(symptom)
    return symptoms


def _frames_at(frames: Sequence[Decoded], times: Array) -> list[int]:
    """The places of the frames that these times are in or after, each once."""
    if not len(times):
        return []
    starts = [frame.start for frame, _ in frames]
    counts = np.bincount(np.searchsorted(starts, times, "right"))
    places: list[int] = (np.flatnonzero(counts) - 1).tolist()
    return places


def _on_the_lines(stretch: Stretch) -> dict[str, Array]:
    """For each symptom, which of the steps after the first show it."""
    words = stretch.words[1:]
    moved = words ^ stretch.words[:-1]
    is_clock_high = is_high(words, CLOCK)
    is_selected_high = is_clock_high & is_low(words, SELECT)
    rises = is_clock_high & (moved & CLOCK != 0)
    foreign = stretch.foreign[1:]
    return {
        LATE_DATA: is_selected_high & (moved & DATA != 0),
        OVERLAPPED: is_selected_high & foreign,
        UNFRAMED_CLOCKS: rises & is_high(words, SELECT) & ~foreign,
    }
