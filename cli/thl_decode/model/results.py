"""What decoding gives. Times are in ns on the file's own axis."""

import builtins
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from thl35xx_link.limits import UNRESOLVED
from thl35xx_link.timebase import TimeBase
from thl35xx_link.timing import Result

from ..base.units import NS_PER_SECOND

Severity = Literal["error", "warning", "note"]
Effect = Literal["fault", "blind-spot", "suspicion", "remark"]
Verdict = Literal["pass", "fail"]
TIMES_KEPT = 100


@dataclass(slots=True)
class Finding:
    code: str
    severity: Severity
    time_ns: float
    end_ns: float
    message: str
    effect: Effect


@dataclass(slots=True)
class Frame:
    """`bytes` is every whole byte latched; `written`, the values that reached registers, from
    `register` upward. `uncertain` counts the registers after those that may have changed too.
    With `hides_writes` it may have been other frames than it seems, and written to any chip.
    """

    start_ns: float
    end_ns: float
    kind: Literal["write", "init", "void"]
    bytes: builtins.bytes
    device: int | None
    register: int | None
    written: builtins.bytes
    uncertain: int
    findings: tuple[Finding, ...]
    failed_limits: tuple[str, ...]
    hides_writes: bool


@dataclass(slots=True)
class Cause:
    """Why the traffic is wrong. `meant` is one affected write, as the host probably intended it.

    `count` is how often it happened, and `times_ns` has a time in each of the first 100 frames.
    `evidence` is `seen_in` and `what` as one sentence.
    """

    code: str
    evidence: str = field(init=False)
    seen_in: str
    what: str
    meant: str | None
    fix: str
    count: int
    times_ns: tuple[float, ...]

    def __post_init__(self) -> None:
        self.evidence = f"{self.seen_in}: {self.what}"

    def __str__(self) -> str:
        intended = f'. Probably intended: "{self.meant}"' if self.meant else ""
        return f"{self.evidence}{intended}. Fix: {self.fix}"


@dataclass(slots=True)
class Port:
    """One of the file's buses, the flags that choose it, and what it came to."""

    link: str
    clock: str
    data: str
    select: str | None
    flags: str
    shown: bool
    verdict: Verdict
    summary: str


@dataclass(slots=True)
class LedEvent:
    """Something worth a look. `device` is 0 for a general call, and None for several chips,
    which `devices` lists. `near` is a fault of the bus at about that time, and `cause`
    the code of a cause that was found there. `size` compares events of one kind.
    """

    kind: Literal["flicker", "missed-refresh", "stopped"]
    time_ns: float
    end_ns: float
    device: int | None
    devices: tuple[int, ...]
    outputs: tuple[int, ...]
    message: str = ""
    near: Finding | None = None
    cause: str | None = None
    size: float = 0


@dataclass(slots=True)
class LedPattern:
    """Flashes or gaps too common to be events. `every_ns` is their period, if they keep one."""

    kind: Literal["flicker", "missed-refresh"]
    count: int
    time_ns: float
    message: str
    every_ns: float | None


@dataclass(slots=True)
class ChipRefresh:
    """`jitter_ns` is the standard deviation of the intervals. A chip has no rate if it is
    written too seldom, or only `on_change`.
    """

    refreshes: int
    refresh_hz: float | None
    jitter_ns: float | None
    on_change: bool
    longest_gap_ns: float | None = None


@dataclass(slots=True)
class Timing:
    """One limit and its worst measurement, in `unit` (ns or mV). Where `cycles` is over 1,
    `worst` is the mean over that many. `settled_at_hz` is a sample rate that would resolve it.
    """

    symbol: str
    what: str
    minimum: float | None
    maximum: float | None
    unit: str
    verdict: Literal["pass", "fail", "unresolved", "not-observed"]
    worst: float | None
    margin: float | None
    time_ns: float | None
    end_ns: float | None
    cycles: int
    failures: int
    settled_at_hz: float | None


@dataclass(slots=True)
class CaptureInfo:
    """What was decoded, and how. `resolution_ns` is 0 for exact times. Without a time base it is
    None, and every time counts the file's own units in place of ns.
    """

    file: str
    format: str
    link: str
    clock: str
    data: str
    select: str | None
    inverted: tuple[str, ...]
    probe: str
    resolution_ns: float | None
    resolution_source: str
    # The board file in use.
    board: str | None
    # The supply that an analog capture of 3-wire is judged by, and where that figure is from.
    vdd_v: float | None = None
    vdd_source: str | None = None
    # What the choice of lines rests on: flags, names or shapes.
    found_by: str = "flags"
    # The writes that --assume gives.
    assumed: tuple[str, ...] = ()


class Timescale:
    """Converts ticks to the times that results use."""

    def __init__(self, base: TimeBase, unit: int) -> None:
        self._numerator, self._denominator = (base.tick_ns or Fraction(1, unit)).as_integer_ratio()
        self._is_blurred = base.error > base.sample + base.rounding
        self._sample_ns = base.sample * (base.tick_ns or 0)

    def ns(self, ticks: int) -> float:
        return ticks * self._numerator / self._denominator

    def timing(self, result: Result) -> Timing:
        symbol, what, minimum, maximum, unit = result.limit
        seen = result.worst is not None
        return Timing(
            symbol,
            what,
            minimum,
            maximum,
            unit,
            result.verdict,
            float(result.worst) if seen else None,
            float(result.margin) if seen else None,
            self.ns(result.start) if seen else None,
            self.ns(result.end) if seen else None,
            result.cycles,
            result.failures,
            self._settling_rate(result),
        )

    def _settling_rate(self, result: Result) -> float | None:
        """A round rate with two samples to the margin. No rate can settle a margin of 0."""
        if (
            self._is_blurred
            or result.verdict != UNRESOLVED
            or result.limit.unit != "ns"
            or not result.margin
        ):
            return None
        needed = 2 * NS_PER_SECOND / min(abs(result.margin), self._sample_ns or abs(result.margin))
        decade = 10 ** (len(str(int(needed))) - 1)
        return float(next(step * decade for step in (1, 2, 5, 10) if step * decade >= needed))
