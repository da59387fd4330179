"""Which output frame came from which input frame. Time decides; content breaks ties."""

from collections.abc import Iterator

from ...model.frames import BusFrame
from .side import Side

Pair = tuple[BusFrame | None, BusFrame | None]


class Pairing:
    """All in ticks. An output frame may begin from `early` before its input frame's start to
    `late` after its end. `delay` is the delay to expect until one has been seen.
    """

    def __init__(self, upstream: Side, downstream: Side, early: int, late: int, delay: int) -> None:
        self._up, self._down = upstream, downstream
        self._early, self._late, self.delay = early, late, delay

    def settled(self, now: int, ended: bool = False) -> Iterator[Pair]:
        """The pairs that nothing still to come can change. A missing partner is None."""
        inputs, outputs = self._up.waiting, self._down.waiting
        done = taken = 0
        for output in outputs:
            open_since = self._up.open_since
            if (
                not ended
                and min(now, now if open_since is None else open_since)
                <= output.start + self._early
            ):
                break
            done += 1
            source = self._source_of(output, taken)
            if source is None:
                yield None, output
                continue
            yield from ((lost, None) for lost in inputs[taken:source])
            self.delay = output.start - inputs[source].start
            yield inputs[source], output
            taken = source + 1
        del outputs[:done]

        starts = [output.start for output in outputs]
        starts += [] if self._down.open_since is None else [self._down.open_since]
        rest, inputs[:] = inputs[taken:], []
        for sent in rest:
            may_come = now <= sent.end + self._late or any(self._fits(sent, s) for s in starts)
            if may_come and not ended:
                inputs.append(sent)
            else:
                yield sent, None

    def _fits(self, sent: BusFrame, output_start: int) -> bool:
        return sent.start - self._early <= output_start <= sent.end + self._late

    def _source_of(self, output: BusFrame, first: int) -> int | None:
        inputs, fitting = self._up.waiting, []
        for place in range(first, len(inputs)):
            sent = inputs[place]
            if sent.start - self._early > output.start:
                break
            if self._fits(sent, output.start):
                off_time = abs(output.start - sent.start - self.delay)
                fitting.append((sent.bytes != output.bytes, off_time, place))
        return min(fitting)[2] if fitting else None
