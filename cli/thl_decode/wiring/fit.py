"""How much like THL35xx traffic a wiring makes the look-ahead look, by the real decoders."""

from typing import NamedTuple

from thl35xx.chips import Board
from thl35xx.transactions import Transaction, interpret
from thl35xx_link.events import Frame

from ..engine.feed import feed
from ..sampling.resolution import Resolver
from .lookahead import Lookahead
from .wiring import Wiring

_FRAMES_WEIGHED = 64
# Any slow signal, read against any fast one, gives a few zeros and then ones: a valid write.
_DOUBT_OF_SLOW_DATA = 0.6
_ANY_CHIP = Board()


class Fit(NamedTuple):
    # From 0 for no bytes at all to 1 for nothing but clean writes.
    quality: float
    frames: int
    writes: int
    # Whether most frames end inside a byte.
    broken: bool


class Fitter:
    def __init__(self, ahead: Lookahead, resolver: Resolver, triggered: bool) -> None:
        self._ahead, self._resolver, self._triggered = ahead, resolver, triggered
        self._known: dict[Wiring, Fit] = {}

    def __call__(self, wiring: Wiring) -> Fit:
        if wiring not in self._known:
            self._known[wiring] = self._fit(wiring)
        return self._known[wiring]

    def _fit(self, wiring: Wiring) -> Fit:
        steps = self._ahead.steps(wiring)
        link = wiring.machine(self._resolver.provisional(wiring), triggered=self._triggered)
        feed(link, steps)
        link.finish(steps.end)
        frames = [event for event in link.drain() if isinstance(event, Frame)][:_FRAMES_WEIGHED]
        telling = [frame for frame in frames if frame.data or _has_errors(frame)]
        # A frame that the look-ahead cuts short tells less than a whole one.
        whole = [f for f in telling if all(found.code != "ends-mid-frame" for found in f.findings)]
        points = [_points(frame) for frame in whole or telling]
        quality = sum(points) / (4 * len(points)) if points else 0
        if not any(_is_varied(frame.data) for frame in telling):
            quality *= _DOUBT_OF_SLOW_DATA
        cut = sum(found.code == "partial-byte" for frame in whole for found in frame.findings)
        return Fit(quality, len(frames), points.count(4), 2 * cut > len(whole))


def _has_errors(frame: Frame | Transaction) -> bool:
    return any(found.severity == "error" for found in frame.findings)


def _is_varied(data: bytes) -> bool:
    bits = int.from_bytes(data[:64], "big")
    return (bits ^ bits >> 1).bit_count() > 2


def _points(frame: Frame) -> int:
    if not frame.data:
        return 0
    # A line that is dead, or none of ours, reads as a valid general call of zeros.
    if not any(frame.data) or set(frame.data[1:]) == {frame.data[0]} == {0xFF}:
        return 1
    transaction = interpret(frame, _ANY_CHIP)
    faultless = not _has_errors(transaction)
    return (
        1 + bool(frame.clean) + bool(transaction.written or transaction.kind == "init") + faultless
    )
