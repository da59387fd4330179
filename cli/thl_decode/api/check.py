"""A capture against its expectation, for a test suite."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..jobs.check.expectation import path_beside
from ..jobs.check.run import checked
from ..model.results import Verdict


class Check:
    """The result of `check`. `messages` has the lines that the command would print."""

    def __init__(self, capture: Path, expectation: Path) -> None:
        result, outcome = checked(capture, expectation, strict=False, progress=None)
        self.verdict: Verdict = outcome.verdict
        self.conclusive = outcome.conclusive
        self.doubts: Sequence[str] = outcome.doubts
        self.messages: Sequence[str] = tuple(result.lines())
        self._headline = f"{outcome.headline.upper()}: {capture}"

    def assert_ok(self) -> None:
        """Raises AssertionError, with the command's explanation, unless it is a conclusive pass."""
        # pytest then points at the caller's line.
        __tracebackhide__ = True
        if self.verdict != "pass" or not self.conclusive:
            raise AssertionError("\n".join([self._headline, *self.messages]))


def check(
    capture: str | os.PathLike[str], expectation: str | os.PathLike[str] | None = None
) -> Check:
    """Hold a capture to an expectation file: by default, NAME.vcd.toml beside NAME.vcd.

    A file that is missing or broken raises InputError.
    """
    path = Path(capture)
    return Check(path, path_beside(path) if expectation is None else Path(expectation))
