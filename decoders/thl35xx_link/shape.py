"""Counting how a frame's edges fell among the samples."""

# In lengths of a brief level.
LONG_PHASE = 8


class Shape:
    """A level is brief if it lasts one sample. Between bytes a host may pause, and may do as it
    likes with the data line, so cycles and moves count only inside a byte.
    """

    def __init__(self, one_sample: int):
        self._one_sample = one_sample
        # Phases of the clock that last so long that no pulse can have been lost in making them.
        self.long_highs = self.long_lows = 0
        self.brief_highs = self.brief_lows = self.brief_data = 0
        # Moves of the data line with the clock steady, and moves over a sample ahead of the rise.
        self.moves_in_high = self.moves_in_low = self.clear_setups = 0
        self.shortest_cycle, self.longest_cycle = float("inf"), 0
        # When the clock last moved and rose, and when the data moved since that rise.
        self.clocked = self.rose = self._moved = None  # type: int | None

    def add_step(
        self, time: int, was_clock: int, clock: int, data_moves: bool, inside_byte: bool
    ) -> None:
        if data_moves:
            self._add_data_move(time, was_clock, clock, inside_byte)
        if clock == was_clock:
            return
        is_brief = self.clocked is not None and time - self.clocked <= self._one_sample
        is_long = self.clocked is not None and time - self.clocked > LONG_PHASE * self._one_sample
        self.clocked = time
        if clock < was_clock:
            self.brief_highs += is_brief
            self.long_highs += is_long
            return
        self.brief_lows += is_brief
        self.long_lows += is_long
        if inside_byte and self.rose is not None:
            cycle = time - self.rose
            if cycle < self.shortest_cycle:
                self.shortest_cycle = cycle
            if cycle > self.longest_cycle:
                self.longest_cycle = cycle
            if self._moved is not None and time - self._moved > self._one_sample:
                self.clear_setups += 1
        self.rose, self._moved = time, None

    def _add_data_move(self, time: int, was_clock: int, clock: int, inside_byte: bool) -> None:
        if self._moved is not None and time - self._moved <= self._one_sample:
            self.brief_data += 1
        self._moved = time
        if inside_byte and clock == was_clock == 1:
            self.moves_in_high += 1
        elif inside_byte and clock == was_clock == 0:
            self.moves_in_low += 1
