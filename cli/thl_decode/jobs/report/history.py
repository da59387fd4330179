"""As many of the chips' states as one page can hold."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...analysis.leds.replay import Snapshot

# Over all chips, and for one.
_STATES = 40_000
_STATES_PER_CHIP = 4000


class StateHistory:
    """Each chip's states, with the time at which each began.

    Without `instants_ns` it keeps every state, until it is full. With them, it keeps the states
    that hold at those instants.
    """

    def __init__(self, instants_ns: Iterable[float] = ()) -> None:
        self.chips: dict[int, list[tuple[float, Snapshot]]] = defaultdict(list)
        self.is_full = False
        self._instants_ns = sorted(instants_ns)
        self._count = 0

    def keep(self, time_ns: float, device: int, _: Snapshot | None, state: Snapshot) -> None:
        states, instants = self.chips[device], self._instants_ns
        if not instants:
            self._count += 1
            self.is_full |= self._count > _STATES or len(states) >= _STATES_PER_CHIP
        elif states and bisect_left(instants, states[-1][0]) == bisect_left(instants, time_ns):
            states.pop()
        if not self.is_full:
            states.append((time_ns, state))


def even_instants(start_ns: float, end_ns: float, chips: int) -> list[float]:
    count = min(_STATES // max(chips, 1), _STATES_PER_CHIP)
    instants: list[float] = np.linspace(start_ns, end_ns, count).tolist()
    return instants
