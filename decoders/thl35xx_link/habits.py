"""What a 2-pair transmitter has shown of itself, to tell a header from data by.

When SDA and SCL fall in one sample, a tie, it is a header with a short hold or data with a short
hold. A transmitter is taken to keep each hold to within a sample (inferred).
"""

HEADER = "header"
DATA = "data"
EITHER = "either"


class Habits:
    def __init__(self, one_sample: int):
        self._one_sample = one_sample
        # What a tie is, going by the holds alone.
        self.tie = EITHER
        self._moves_data_late = self._moves_data_at_once = False
        # How long SCL was high in the last two cycles.
        self.highs = ()  # type: tuple[int, ...]
        self._longest_stall = 0
        self._shortest_rest = None  # type: int | None

    def saw_header(self, hold: int) -> None:
        if hold > self._one_sample:
            self.tie = DATA

    def saw_data_rises(self, least_hold: int, most_hold: int) -> None:
        """A rise is never a header, so it shows the data hold for certain."""
        self._moves_data_late = self._moves_data_late or most_hold > self._one_sample
        self._moves_data_at_once = self._moves_data_at_once or not least_hold
        if self.tie != DATA:
            is_always_late = self._moves_data_late and not self._moves_data_at_once
            self.tie = HEADER if is_always_late else EITHER

    def saw_highs(self, latest: "tuple[int, ...]", longest_untied: int) -> None:
        self.highs = (self.highs + latest)[-2:]
        self._longest_stall = max(self._longest_stall, longest_untied)

    def saw_rest(self, high_for: int) -> None:
        """SCL's high time between a frame and the next header."""
        if self._shortest_rest is None or high_for < self._shortest_rest:
            self._shortest_rest = high_for

    def is_pause(self, high_for: int) -> bool:
        return bool(self.highs) and high_for > min(self.highs) + self._one_sample

    def is_off_pace(self, high_for: int) -> bool:
        """A bridge can rest for less than its clock's high time."""
        return not self.highs or abs(high_for - min(self.highs)) > self._one_sample

    def stalls_for(self, high_for: int) -> bool:
        """Whether it has held SCL high this long inside a frame."""
        stall = self._longest_stall
        return self.is_pause(stall) and high_for <= stall + self._one_sample

    def always_rests(self) -> bool:
        """By so much that no rest could be sampled as a usual high time."""
        rest = self._shortest_rest
        return rest is not None and self.is_pause(rest - self._one_sample)
