"""Holding measured intervals against limits.

A Gauge keeps only the extremes of one kind of interval and a count of failures. Ties go to the
earliest, so the result does not depend on the order in which measurements arrive.
"""

from collections import namedtuple
from fractions import Fraction

from .events import Measurement
from .limits import BEST_TO_WORST, FAIL, NOT_OBSERVED, PASS, Limit, margin_of, verdict_of
from .timebase import TimeBase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # noqa: F401

NEVER = float("inf")
ALL_TIME = (-NEVER, NEVER)

# `worst` and `margin` are per cycle, in the limit's unit. `start` and `end` are in ticks.
Result = namedtuple("Result", "limit verdict worst margin start end cycles failures")


def worst_of(results: "list[Result]") -> Result:
    """The worst by verdict, then by margin. Of equals, the earliest."""
    return min(results, key=lambda r: (-BEST_TO_WORST.index(r.verdict), r.margin, r.start))


def not_observed(limit: Limit) -> Result:
    return Result(limit, NOT_OBSERVED, None, None, None, None, 1, 0)


class Gauge:
    def __init__(self, watch: "Stopwatch", limit: Limit, flag: int, cycles: int = 1):
        self.limit = limit
        self.flag = flag
        self.cycles = cycles
        self.failures = 0
        self.shortest = None  # type: tuple[int, int] | None
        self.longest = None  # type: tuple[int, int] | None
        self._watch = watch
        self.too_short = self._nearest_failure(limit.minimum, -1)
        self.too_long = self._nearest_failure(limit.maximum, +1)
        # Intervals in this range neither fail nor set a record: the usual case, kept cheap.
        self._dull_from, self._dull_to = NEVER, NEVER

    def measure(self, start: int, end: int) -> None:
        if not self._dull_from <= end - start <= self._dull_to:
            self._record(start, end)

    def judge(self, ticks: int) -> str:
        base = self._watch.base
        if base.tick_ns is None:
            return NOT_OBSERVED
        margin = margin_of(self.limit, base.unrounded(ticks) * base.tick_ns, self.cycles)
        return verdict_of(margin, base.error * base.tick_ns)

    def offer(self, ticks: int, start: int) -> bool:
        """Keep an interval if it is a new extreme, and say whether it was."""
        record = False
        if self.limit.minimum is not None and (not self.shortest or (ticks, start) < self.shortest):
            self.shortest, record = (ticks, start), True
            self._dull_from = max(ticks, self.too_short + 1)
        if self.limit.maximum is not None and (
            not self.longest or (ticks, self.longest[1]) > (self.longest[0], start)
        ):
            self.longest, record = (ticks, start), True
            self._dull_to = min(ticks, self.too_long - 1)
        return record

    def results(self) -> "list[Result]":
        return [self._result(*kept) for kept in (self.shortest, self.longest) if kept]

    def _result(self, ticks: int, start: int) -> Result:
        base = self._watch.base
        if base.tick_ns is None:
            return not_observed(self.limit)
        worst = base.unrounded(ticks) * base.tick_ns / self.cycles
        margin = margin_of(self.limit, worst)
        verdict = self.judge(ticks)
        end = start + ticks
        return Result(self.limit, verdict, worst, margin, start, end, self.cycles, self.failures)

    def _record(self, start: int, end: int) -> None:
        watch = self._watch
        if watch.recorder:
            watch.recorder((self, start, end))
            return
        if not watch.window[0] <= start <= watch.window[1] or self.limit.symbol in watch.unseen:
            return
        ticks = end - start
        record = self.offer(ticks, start)
        if ticks <= self.too_short or ticks >= self.too_long:
            self.failures += 1
            watch.broke |= self.flag
            verdict = FAIL
        elif record and self.cycles == 1:
            verdict = self.judge(ticks)
        else:
            return
        if watch.log is not None and verdict not in (PASS, NOT_OBSERVED):
            watch.log(Measurement(self.limit, verdict, start, end, self.cycles))

    def _nearest_failure(self, bound_ns: "int | None", direction: int) -> float:
        """The tick count nearest to a bound that fails it, found once so that edges cost little."""
        base = self._watch.base
        if bound_ns is None or base.tick_ns is None:
            return direction * NEVER
        bound = Fraction(bound_ns * self.cycles) / base.tick_ns
        inside = int(bound) - direction * (base.rounding + 1)
        outside = int(bound + direction * base.error) + direction * (base.rounding + 1)
        while abs(outside - inside) > 1:
            middle = (inside + outside) // 2
            margin = direction * (bound - base.unrounded(middle))
            if verdict_of(margin, base.error) == FAIL:
                outside = middle
            else:
                inside = middle
        return outside


class Stopwatch:
    """The gauges of one link. Only intervals that start inside `window` count."""

    def __init__(
        self, limits: "tuple[Limit, ...]", base: TimeBase, window: "tuple[float, float]" = ALL_TIME
    ):
        self.limits = limits
        self.base = base
        self.window = window
        self.log = None  # type: Callable[[Measurement], None] | None
        # The symbols of the limits that the capture cannot show.
        self.unseen = ()  # type: tuple[str, ...]
        # If set, it is given every interval, and none is judged.
        self.recorder = None  # type: Callable[[tuple[Gauge, int, int]], None] | None
        # One bit per limit that failed since the owner last cleared it.
        self.broke = 0
        self.gauges = []  # type: list[Gauge]
        self._symbols = {}  # type: dict[int, tuple[str, ...]]

    def gauge(self, symbol: str, cycles: int = 1, has_maximum: bool = True) -> Gauge:
        position = [limit.symbol for limit in self.limits].index(symbol)
        limit = self.limits[position]
        if not has_maximum:
            limit = limit._replace(maximum=None)
        self.gauges.append(Gauge(self, limit, 1 << position, cycles))
        return self.gauges[-1]

    def symbols_of(self, flags: int) -> "tuple[str, ...]":
        if flags not in self._symbols:
            self._symbols[flags] = tuple(
                limit.symbol for bit, limit in enumerate(self.limits) if flags >> bit & 1
            )
        return self._symbols[flags]

    def broken_symbols(self) -> "tuple[str, ...]":
        return self.symbols_of(self.broke) if self.broke else ()

    def results(self) -> "list[Result]":
        return [self._worst(limit) for limit in self.limits]

    def _worst(self, limit: Limit) -> Result:
        gauges = [gauge for gauge in self.gauges if gauge.limit.symbol == limit.symbol]
        # A span of cycles can prove a clock too fast, but never that each cycle was long enough.
        seen = [
            result
            for gauge in gauges
            for result in gauge.results()
            if result.margin is not None and (result.cycles == 1 or result.verdict == FAIL)
        ]
        if not seen:
            return not_observed(limit)
        worst = worst_of(seen)
        failures = sum(gauge.failures for gauge in gauges if gauge.cycles == worst.cycles)
        return worst._replace(limit=limit, failures=failures)
