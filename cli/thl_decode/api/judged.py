"""The verdict, as every result of the API gives it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ..model.results import Verdict
from ..session.session import Session
from ..views.text import explanation


class Judged(ABC):
    @property
    def verdict(self) -> Verdict:
        return self._whole().outcome.verdict

    @property
    def conclusive(self) -> bool:
        """Whether the capture supports the verdict. If not, `doubts` says why."""
        return self._whole().outcome.conclusive

    @property
    def doubts(self) -> Sequence[str]:
        """The codes of the findings that keep the verdict from being conclusive."""
        return self._whole().outcome.doubts

    def assert_ok(self) -> None:
        """Raises AssertionError, with the command's explanation, unless it is a conclusive pass."""
        # pytest then points at the caller's line.
        __tracebackhide__ = True
        session = self._whole()
        if session.outcome.headline != "pass":
            raise AssertionError(explanation(session))

    @abstractmethod
    def _whole(self) -> Session:
        """The session, once it has read everything."""
