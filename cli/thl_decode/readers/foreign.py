"""Calling a library that takes only a path, prints as it likes and fails in its own ways."""

import os
import sys
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from ..base.errors import InputError


@contextmanager
def damage_reported(cause: str) -> Iterator[None]:
    """`cause` holds {} for the library's own words. One written in Rust raises a BaseException."""
    try:
        yield
    except (KeyboardInterrupt, InputError):
        raise
    except BaseException as error:
        detail = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(cause.format(detail)) from None


@contextmanager
def silenced() -> Iterator[None]:
    """Discards the whole process's output meanwhile, so no other thread may be printing."""
    streams = [stream for stream in (sys.stdout, sys.stderr) if stream]
    for stream in streams:
        stream.flush()
    saved = {number: os.dup(number) for number in (1, 2)}
    try:
        with open(os.devnull, "wb") as nowhere:
            for number in saved:
                os.dup2(nowhere.fileno(), number)
            yield
    finally:
        for stream in streams:
            stream.flush()
        for number, copy in saved.items():
            os.dup2(copy, number)
            os.close(copy)


def temporary_copy(owner: object, blocks: Iterable[bytes], suffix: str) -> str:
    """The path of a file that lasts as long as `owner`."""
    with tempfile.NamedTemporaryFile(suffix=suffix, delete=False) as copy:
        weakref.finalize(owner, _remove, copy.name)
        copy.writelines(blocks)
    return copy.name


def _remove(path: str) -> None:
    # A library that failed may still hold the file, and then Windows refuses.
    with suppress(PermissionError):
        os.unlink(path)


def missing_extra(what: str, extra: str, otherwise: str) -> InputError:
    return InputError(
        f'this is {what}, which needs the {extra} extra: run pip install ".[{extra}]" in '
        f"thl-decode's folder, or {otherwise}"
    )
