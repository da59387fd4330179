"""What the frames say once one bug is undone."""

from collections.abc import Sequence
from typing import NamedTuple

from .first_frames import Sent


class Write(NamedTuple):
    """`bits` is empty where the bug cannot have made these frames."""

    frames: Sequence[Sent]
    bits: str
    # False where the frames could as well have been meant as something else.
    shows_intent: bool = True

    @property
    def is_changed(self) -> bool:
        return self.bits != self.frames[0].bits


class Reading(NamedTuple):
    """`seen` and `fix` are clauses, with no capital and no full stop."""

    code: str
    seen: str
    fix: str
    writes: list[Write]
