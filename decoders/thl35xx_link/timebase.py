"""How long a tick is, and how far a measured interval may be from the true one."""

from fractions import Fraction


class TimeBase:
    """`tick_ns` is None where the capture has no time base. `sample` is the sample period in
    ticks, 0 for exact times. `rounding` is the step, in ticks, that the file rounded times to.
    `blur` is how much further, in ticks, slow analog edges leave an interval open.
    """

    def __init__(
        self, tick_ns: "Fraction | None", sample: "Fraction | int", rounding: int = 1, blur: int = 0
    ):
        self.tick_ns = tick_ns
        self.sample = Fraction(sample)
        self.rounding = rounding
        self.blur = blur
        # Rounding this coarse hides which sample an edge fell on, so it adds to the error.
        self._blurred = bool(self.sample % rounding) and self.sample < 2 * rounding
        self.error = self.sample + blur + (rounding if self._blurred else 0)
        # The longest interval that still reads as a single sample period.
        self.one_sample = int(self.sample * 3 / 2)

    def unrounded(self, ticks: int) -> Fraction:
        """The interval as the analyzer measured it, before the file rounded its ends."""
        if self.sample and not self._blurred:
            whole_samples = round(ticks / self.sample) * self.sample
            if abs(whole_samples - ticks) < self.rounding:
                return whole_samples
        return Fraction(ticks)
