"""Reading on a second thread while the first decodes. numpy and zlib let both run at once."""

from collections import deque
from collections.abc import Iterator

from ..model.capture import Changes

_BATCHES_AHEAD = 4
_LARGEST_TEMPORARY = 24 << 20


def prefetched(batches: Iterator[Changes]) -> Iterator[Changes]:
    from concurrent.futures import ThreadPoolExecutor

    # glibc hands freed memory back, to fault it in again for the next array, unless it has seen
    # a block this large freed. The block is never touched, and parsing gets twice as fast.
    bytes(_LARGEST_TEMPORARY)
    reader = ThreadPoolExecutor(1)
    try:
        coming = deque(reader.submit(next, batches, None) for _ in range(_BATCHES_AHEAD))
        while (batch := coming.popleft().result()) is not None:
            coming.append(reader.submit(next, batches, None))
            yield batch
    finally:
        reader.shutdown(cancel_futures=True)
