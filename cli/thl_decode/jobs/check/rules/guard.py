"""What every rule's guard has in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ....config.rules import Rule
from ....model.frames import BusFrame, Update
from ....session.session import Session

_BREACHES_KEPT = 100


class News(NamedTuple):
    """One batch, sorted by chip. A chip with no frame of its own yet has had the general calls."""

    frames: Sequence[BusFrame]
    updates: Mapping[int, Sequence[Update]]
    beats: Mapping[int, Sequence[Update]]


@dataclass
class Breach:
    """One place where a rule is broken. `span_ns` is None if the capture never shows the thing.

    `view` has the subcommand that shows it, and that command's own flags.
    """

    rule: Rule
    span_ns: tuple[float, float] | None
    seen: str
    view: Sequence[str] = ("decode",)


class Guard(ABC):
    def __init__(self, rule: Rule, session: Session) -> None:
        self.rule, self.session = rule, session
        # The chips whose updates it needs.
        self.devices: Sequence[int] = ()
        # The first of those that nobody has taken yet, and how many there were in all.
        self.breaches: list[Breach] = []
        self.count = 0

    @abstractmethod
    def watch(self, news: News) -> None: ...

    @abstractmethod
    def finish(self) -> None:
        """Judges what needs the whole run."""

    @abstractmethod
    def loosened(self) -> Any:
        """A value for the rule that this run would keep, or None if there is none."""

    def remarks(self) -> Iterable[str]:
        """What the rule let by, and its reader may not expect it to."""
        return ()

    def _broken(self, span_ns: tuple[float, float] | None, seen: str, *view: str) -> Breach:
        breach = Breach(self.rule, span_ns, seen, view or ("decode",))
        self.count += 1
        if len(self.breaches) < _BREACHES_KEPT:
            self.breaches.append(breach)
        return breach
