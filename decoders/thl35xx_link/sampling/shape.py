"""Counting how a frame's edges fell among the samples."""


class Shape:
    """A level is brief if it lasts one sample. Between bytes a host may pause, and may do as it
    likes with the data line, so cycles and moves count only inside a byte.
    """

    def __init__(self, one_sample: int):
        self._one_sample = one_sample
        self.brief_highs = self.brief_lows = self.brief_data = 0
        # Moves of the data line with the clock steady, and moves over a sample ahead of the rise.
        self.moves_in_high = self.moves_in_low = self.clear_setups = 0
        self.shortest_cycle, self.longest_cycle = float("inf"), 0
        # When the clock last moved and rose, and when the data moved since that rise.
        self.clocked = self.rose = self._moved = None  # type: int | None

    def data_moves(self, time: int, was_clock: int, clock: int, inside_byte: bool) -> None:
        if self._moved is not None and time - self._moved <= self._one_sample:
            self.brief_data += 1
        self._moved = time
        if inside_byte and clock == was_clock == 1:
            self.moves_in_high += 1
        elif inside_byte and clock == was_clock == 0:
            self.moves_in_low += 1

    def clock_falls(self, time: int) -> None:
        if self.clocked is not None and time - self.clocked <= self._one_sample:
            self.brief_highs += 1
        self.clocked = time

    def clock_rises(self, time: int, inside_byte: bool) -> None:
        if self.clocked is not None and time - self.clocked <= self._one_sample:
            self.brief_lows += 1
        if inside_byte and self.rose is not None:
            self.shortest_cycle = min(self.shortest_cycle, time - self.rose)
            self.longest_cycle = max(self.longest_cycle, time - self.rose)
            if self._moved is not None and time - self._moved > self._one_sample:
                self.clear_setups += 1
        self.clocked = self.rose = time
        self._moved = None
