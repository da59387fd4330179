"""What the chips hold: at the end of a capture, or as a driver under test sends its buffers."""

import os
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ..analysis.leds.outputs import chip_state, too_much_current
from ..analysis.leds.replay import Replay
from ..engine.decoder import frame_of_bytes
from ..model.board_file import FILE_NAME, options_for
from ..model.options import Options, OptionValues
from ..model.results import Finding, Frame, Verdict
from ..readers.formats import Input
from ..session.session import Session, open_session
from .arguments import Duty, address_of, duty_of_led

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Chips:
    def __init__(self, options: Options, replay: Replay) -> None:
        self._options, self._replay = options, replay

    def registers(self, device: int | str) -> Sequence[int | None]:
        """The chip's registers, from R00 upward. None is unknown."""
        return self._replay.registers(address_of(device, self._options))

    def duty(self, led: int | str, output: int | None = None) -> Duty:
        """The duty of a named LED or of an output, from 0 to 1. A colour LED has three."""
        return duty_of_led(self._options, led, output, self._duties)

    def _duties(self, device: int) -> list[Fraction | None]:
        return chip_state(self._replay, self._options.layout, device).duties()


class State(_Chips):
    """The chips at the end of a capture; `state` makes one."""

    findings: Sequence[Finding]
    verdict: Verdict
    conclusive: bool
    doubts: Sequence[str]

    def __init__(self, session: Session) -> None:
        super().__init__(session.options, session.replay)
        session.run()
        self.findings = tuple(session.tally.findings)
        self.verdict, self.doubts = session.outcome.verdict, session.outcome.doubts
        self.conclusive = session.outcome.conclusive


class VirtualBoard(_Chips):
    """Chips just after power-up, for testing a driver with no capture.

    `path` is a board file or its folder. Without one, `chip` names the parts as --chip does.
    """

    findings: list[Finding]

    def __init__(
        self, path: str | os.PathLike[str] | None = None, *, chip: str | Sequence[str] | None = None
    ) -> None:
        if path is not None and not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must name a board file, not {type(path).__name__}")
        if path is not None and os.path.isdir(path):
            path = os.path.join(path, FILE_NAME)
        options = options_for(None, {"board_file": path, "chip": chip}, from_reset=True)
        super().__init__(options, Replay(options))
        self.findings = list(too_much_current(self._replay, options.layout, 0))
        self._sent = 0

    def send(self, buffer: bytes | bytearray | memoryview | Iterable[int]) -> Frame:
        """Takes the bytes of one frame. In place of a time, the result has the frame's number."""
        if isinstance(buffer, str) or not isinstance(buffer, Iterable):
            raise TypeError(f"send takes bytes or a list of numbers, not {type(buffer).__name__}")
        try:
            data = bytes(list(buffer))
        except (TypeError, ValueError):
            raise ValueError(
                "send takes bytes: each must be a whole number from 0 to 255"
            ) from None
        frame = frame_of_bytes(data, self._sent, self._options.board)
        self._replay.apply(frame)
        self.findings += frame.findings
        self._sent += 1
        return frame.as_result()


def state(source: Input, *, from_reset: bool = False, **options: "Unpack[OptionValues]") -> State:
    """Read a whole capture, given as to `decode`, and replay its writes."""
    with open_session(source, options_for(source, options, from_reset)) as session:
        return State(session)
