"""Reading on a second thread while the first decodes. numpy and zlib let both run at once."""

import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from ..model.capture import Changes, joined
from .quiet import POLL_SECONDS, tell_listeners
from .source import Source

Item = TypeVar("Item")
_BATCHES_AHEAD = 3
_LARGEST_TEMPORARY = 24 << 20
# Each batch costs about a millisecond to set up, however few changes it holds.
_WORTH_A_BATCH = 50_000
_MOST_JOINED = 64


def in_full_batches(batches: Iterable[Changes]) -> Iterator[Changes]:
    """A capture that is mostly idle comes in many small ones."""
    waiting: list[Changes] = []
    count = 0
    for batch in batches:
        waiting.append(batch)
        count += len(batch.times)
        if count >= _WORTH_A_BATCH or len(waiting) >= _MOST_JOINED:
            yield joined(waiting)
            waiting, count = [], 0
    if waiting:
        yield joined(waiting)


def prefetched(items: Iterator[Item], pipes: Sequence[Source] = ()) -> Iterator[Item]:
    """`pipes` are those that `items` may wait for. They are ended with the read."""
    from concurrent.futures import ThreadPoolExecutor, wait

    # glibc hands freed memory back, to fault it in again for the next array, unless it has seen
    # a block this large freed. The block is never touched, and parsing gets twice as fast.
    bytes(_LARGEST_TEMPORARY)
    reader = ThreadPoolExecutor(1)
    try:
        coming = deque(reader.submit(next, items, None) for _ in range(_BATCHES_AHEAD))
        while True:
            since = time.monotonic()
            while pipes and not wait([coming[0]], POLL_SECONDS).done:
                tell_listeners(time.monotonic() - since)
            if (item := coming.popleft().result()) is None:
                return
            coming.append(reader.submit(next, items, None))
            yield item
    finally:
        for pipe in pipes:
            pipe.end_pipe()
        reader.shutdown(cancel_futures=True)
