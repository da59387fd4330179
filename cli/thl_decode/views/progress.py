"""A progress bar on standard error, for long work on a terminal only."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from ..readers.source import Source

Item = TypeVar("Item")
_QUIET_SECONDS = 0.5


def with_progress(items: Iterable[Item], sources: Sequence[Source]) -> Iterator[Item]:
    """The bar is off the screen while the caller has an item, so the two never mix."""
    if not sys.stderr.isatty() or sources[0].live:
        yield from items
        return
    items, started = iter(items), time.monotonic()
    for item in items:
        yield item
        if time.monotonic() - started > _QUIET_SECONDS:
            break
    else:
        return
    from tqdm import tqdm

    total = sum(source.size or 0 for source in sources)
    done = min(sum(source.position for source in sources), total)
    with tqdm(total=total, initial=done, unit="B", unit_scale=True, leave=False) as bar:
        for item in items:
            if sys.stdout.isatty():
                bar.clear()
            yield item
            bar.update(min(sum(source.position for source in sources), total) - bar.n)
            if sys.stdout.isatty():
                bar.refresh()
