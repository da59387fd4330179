"""Letting a command go on while it waits for a pipe."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

POLL_SECONDS = 0.1
_listeners: list[Callable[[float], None]] = []


@contextmanager
def while_quiet(listener: Callable[[float], None]) -> Iterator[None]:
    """Has it called again and again while a pipe gives nothing, with the seconds so far."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def tell_listeners(seconds: float) -> None:
    """They look at the decode, so a thread that reads ahead of it must not call them."""
    if threading.current_thread() is threading.main_thread():
        for listener in _listeners:
            listener(seconds)
