from collections.abc import Iterator
from typing import Any

import click

from thl35xx.chips import UNKNOWN_CHIP

from ..leds.changes import OutputChange, output_changes
from ..leds.replay import Snapshot
from ..leds.timeline import Timeline
from ..model import words
from ..model.errors import InputError
from ..model.options import flags_of, parse_options
from ..model.units import format_duration
from ..model.words import printable
from ..session.playback import new_timeline, outcome_with_events, play
from ..session.session import Session
from ..views.conclusion import conclusion, warn_of_the_rest
from ..views.history import history_csv, history_text, write_history_vcd
from ..views.terminal import warn, write
from ..views.timeline import timeline_json, timeline_text
from .shared import (
    decode_options,
    exit_code,
    file_argument,
    format_option,
    from_reset_option,
    parsed,
    session_of,
)

_MOST_OUTPUTS = UNKNOWN_CHIP.outputs


@click.command("timeline")
@file_argument
@format_option("text", "json", "csv", "vcd")
@click.option("--led", metavar="OUTPUT", help="List every change of this output, such as OUT7.")
@from_reset_option
@decode_options()
def command(file: str, output_format: str, led: str | None, from_reset: bool, **values: Any) -> int:
    """Show the LEDs over time, and find flickers and missed refreshes.

    With --device, each output of that chip gets its own row. CSV has a row for each change of an
    output, and VCD a signal for each output's duty.

    Events change the exit code only with --strict.
    """
    output = parsed("--led", _parse_output, led)
    with session_of(file, parse_options(values)) as session:
        if output_format in ("csv", "vcd") or (output_format == "text" and output is not None):
            history = _History(session, from_reset, output)
            timeline = history.timeline
            history.show(output_format)
        else:
            timeline = new_timeline(session, from_reset)
            for _ in play(session, timeline):
                pass
            if output_format == "json":
                write(timeline_json(session, timeline, output))
            else:
                flags = flags_of(values, without=("from", "to", "device", "strict"))
                write(timeline_text(session, timeline, flags))
        return exit_code(outcome_with_events(session, timeline))


class _History:
    def __init__(self, session: Session, from_reset: bool, output: int | None) -> None:
        self.timeline: Timeline = new_timeline(session, from_reset, self._keep)
        self._session, self._output = session, output
        self._changes: list[OutputChange] = []
        self._lacks_duties = False

    def show(self, output_format: str) -> None:
        session = self._session
        if output_format == "text":
            write(printable(words.describe_capture(session.info)) + "\n\n")
        if output_format == "vcd":
            if shift_ns := write_history_vcd(self._batches()):
                warn(f"note: a VCD has no negative times, so {format_duration(shift_ns)} was added")
        else:
            is_text = output_format == "text"
            batches = self._batches()
            for text in history_text(session.info, batches) if is_text else history_csv(batches):
                write(text)
        if self._lacks_duties:
            warn("note: a duty is unknown until R00 is written, and may need --chip")
        outcome = outcome_with_events(session, self.timeline)
        if output_format == "text":
            write("\n" + conclusion(session, outcome))
        else:
            warn_of_the_rest(session, outcome)

    def _batches(self) -> Iterator[list[OutputChange]]:
        for _ in play(self._session, self.timeline):
            changes, self._changes = self._changes, []
            self._lacks_duties |= any(c.duty is None and c.value is not None for c in changes)
            yield changes

    def _keep(self, time_ns: float, device: int, before: Snapshot | None, after: Snapshot) -> None:
        wanted = self._session.options.device
        if not wanted or device in wanted:
            changes = output_changes(self.timeline.replay, time_ns, device, before, after)
            self._changes += (c for c in changes if self._output in (None, c.output))


def _parse_output(text: str) -> int:
    digits = text.strip().lower().removeprefix("out")
    if (
        not (digits.isascii() and digits.isdecimal() and len(digits) < 3)
        or int(digits) >= _MOST_OUTPUTS
    ):
        raise InputError(f"{text!r} is not an output; use OUT0 to OUT{_MOST_OUTPUTS - 1}")
    return int(digits)
