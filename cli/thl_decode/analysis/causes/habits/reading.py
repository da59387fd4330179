"""What the frames say once one bug is undone."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ..bits import is_init
from .first_frames import Sent

_HOPELESS_SHARE = 1 / 20
# A capture may begin and end inside a write that is sent byte by byte.
_CUT_OFF_FRAMES = 54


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


def unless_hopeless(
    writes: Iterable[Write], frame_count: int, is_good: Callable[[Write], bool]
) -> list[Write]:
    """All of them, or none as soon as too many frames fail. Most repairs fail at once."""
    kept, failures = [], 0
    for write in writes:
        kept.append(write)
        if not (is_init(write.bits) or is_good(write)):
            failures += len(write.frames)
            if failures > _HOPELESS_SHARE * frame_count + _CUT_OFF_FRAMES:
                return []
    return kept
