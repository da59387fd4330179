"""What a 2-pair transmitter has shown of its timing, to tell a header from data by.

When SDA and SCL fall in one sample, that is a tie: a header with a short hold, or data with a short
hold. A transmitter is taken to keep each of its holds to within a sample.
"""

HEADER = "header"
DATA = "data"
EITHER = "either"


class Habits:
    def __init__(self, one_sample: int):
        self._one_sample = one_sample
        # What a tie is, going by the holds alone. Once it is DATA, it stays so.
        self.tie = EITHER
        self._moves_data_late = self._moves_data_at_once = False
        # The longest high time of SCL inside a frame.
        self.longest_stall = 0

    def saw_header(self, hold: int) -> None:
        if hold > self._one_sample:
            self.tie = DATA

    def saw_data_rises(self, least_hold: int, most_hold: int) -> None:
        """A rise of SDA is never a header, so it shows the data hold for certain."""
        self._moves_data_late = self._moves_data_late or most_hold > self._one_sample
        self._moves_data_at_once = self._moves_data_at_once or not least_hold
        if self.tie != DATA:
            is_always_late = self._moves_data_late and not self._moves_data_at_once
            self.tie = HEADER if is_always_late else EITHER

    def saw_stall(self, high_for: int) -> None:
        self.longest_stall = max(self.longest_stall, high_for)
