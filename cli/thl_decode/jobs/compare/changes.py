"""A difference between two captures, and saying it once for all the chips that have it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...model.words import chip_names


class Change(NamedTuple):
    """`time_ns` is in the bad capture, where there is a place to point to. A change is not
    `certain` if it is only a suspicion, or if captures of different moments could explain it.
    """

    kind: str
    message: str
    time_ns: float | None = None
    certain: bool = True

    @property
    def may_be_another_moment(self) -> bool:
        return not self.certain and self.kind != "new-finding"


class ChipChange(NamedTuple):
    """The chips' names go between `before` and `after`."""

    device: int
    kind: str
    before: str
    after: str
    certain: bool
    time_ns: float | None = None


def merged(changes: Iterable[ChipChange]) -> Iterator[Change]:
    alike: dict[tuple[str, str, str, bool], list[ChipChange]] = {}
    for change in changes:
        key = change.kind, change.before, change.after, change.certain
        alike.setdefault(key, []).append(change)
    for (kind, before, after, certain), group in alike.items():
        chips = chip_names(change.device for change in group)
        yield Change(kind, f"{before}{chips}{after}", group[0].time_ns, certain)
