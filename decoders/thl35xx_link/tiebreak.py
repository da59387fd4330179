"""SDA and SCL fell in one sample: a header with a short hold, or data with a short hold?

The samples cannot show the order, so the transmitter's habits decide. All of this is inferred.
"""

HEADER = "header"
DATA = "data"
TRIAL = "trial"


class Tiebreak:
    def __init__(self, one_sample: int):
        self._one_sample = one_sample
        self.holds_headers = False
        self.usual_high = None  # type: int | None
        self.went_by_pause = False
        # When SDA last rose on bits 5 to 0. A bridge forces it high at will on the other two.
        self._latest_late = None  # type: bool | None
        self._ever_late = self.ever_at_once = False
        # The same for its latest rise anywhere else: weaker evidence, used until there is that.
        self.any_rise_late = False
        # And for the latest on a bit 7 or 6 that proved to be data, which no End Pulse can spoil.
        self.first_bits_late = False

    def is_late(self, hold: float) -> bool:
        return hold > self._one_sample

    def needs_every_rise(self) -> bool:
        return not self.holds_headers and self._latest_late is None

    def never_moves_data_at_once(self) -> bool:
        return self._ever_late and not self.ever_at_once

    def saw_header(self, hold: int) -> None:
        if hold > self._one_sample:
            self.holds_headers = True

    def saw_data_rises(self, latest_hold: float, least_hold: float, most_hold: float) -> None:
        self._latest_late = self.is_late(latest_hold)
        self._ever_late = self._ever_late or self.is_late(most_hold)
        self.ever_at_once = self.ever_at_once or not least_hold

    def read(self, high_for: int, could_end: bool) -> str:
        """`high_for` is how long SCL was high; `could_end`, whether a frame could end here."""
        if self.holds_headers:
            return DATA
        if self._moves_data_late(could_end):
            return HEADER
        if self.usual_high is None:
            return TRIAL
        self.went_by_pause = True
        return HEADER if could_end and self._rested(high_for) else DATA

    def bears_out(self, high_for: int, could_end: bool) -> bool:
        """Whether a frame on trial, opened after SCL was high this long, is now seen to be one."""
        if self._moves_data_late(could_end):
            return True
        if not self._rested(high_for):
            return False
        self.went_by_pause = True
        return True

    def _moves_data_late(self, could_end: bool) -> bool:
        if self._latest_late is None:
            return could_end and (self.any_rise_late or self.first_bits_late)
        # A hold of between one and two samples reads as late only now and then.
        return self._latest_late or (could_end and self.never_moves_data_at_once())

    def _rested(self, high_for: int) -> bool:
        return self.usual_high is not None and high_for > 2 * self.usual_high
