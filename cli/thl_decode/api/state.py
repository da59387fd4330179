"""What the chips hold at one moment of a capture."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..analysis.leds.outputs import chip_state
from ..config.board_file import options_for
from ..config.options import OptionValues, parse_value
from ..model.results import Finding
from ..readers.formats import Input
from ..session.session import Session, open_session
from .arguments import Duty, address_of, duty_of_led
from .judged import Judged

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Chips(Judged):
    def registers(self, device: int | str) -> Sequence[int | None]:
        """The chip's registers, from R00 upward. None is unknown."""
        session = self._replayed()
        return session.replay.registers(address_of(device, session.options))

    def duty(self, led: int | str, output: int | None = None) -> Duty:
        """The duty of a named LED or of an output, from 0 to 1. A colour LED has three or four."""
        session = self._replayed()
        replay, options = session.replay, session.options
        return duty_of_led(
            options, led, output, lambda device: chip_state(replay, options.layout, device).duties()
        )

    def _replayed(self) -> Session:
        """A session whose replay is up to date."""
        return self._whole()


class State(Chips):
    """The chips at one moment of a capture; `state` makes one."""

    findings: Sequence[Finding]

    def __init__(self, session: Session) -> None:
        self._session, self.findings = session, tuple(session.tally.findings)

    def _whole(self) -> Session:
        return self._session


def state(
    source: Input,
    *,
    from_reset: bool = False,
    at: str | float | None = None,
    **options: "Unpack[OptionValues]",
) -> State:
    """Read a capture, given as to `decode`, and replay its writes.

    `at` is a time such as "1.2s", or ns. Without it, the state is the one at the capture's end.
    """
    at_ns = None if at is None else parse_value("to_time", at, "at")
    with open_session(source, options_for(source, options, from_reset)) as session:
        session.run(until_ns=at_ns)
        return State(session)
