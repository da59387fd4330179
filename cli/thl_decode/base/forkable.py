"""A quick copy of something that is still being filled."""

from copy import copy
from typing import TypeVar

Own = TypeVar("Own", bound="Forkable")


class Forkable:
    """Its `copy` has lists and dicts of its own, and shares their items, which must not change."""

    def __copy__(self: Own) -> Own:
        fork = object.__new__(type(self))
        for name, value in vars(self).items():
            setattr(fork, name, copy(value) if isinstance(value, list | dict | Forkable) else value)
        return fork
