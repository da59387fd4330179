from collections.abc import Iterator
from typing import Any

import click

from ..analysis.leds.changes import OutputChange, output_changes
from ..analysis.leds.choice import LedChoice
from ..analysis.leds.replay import Snapshot
from ..analysis.leds.timeline import TimelineBuilder
from ..model import words
from ..model.options import flags_of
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
    options_of,
    session_of,
)


@click.command("timeline")
@file_argument
@format_option("text", "json", "csv", "vcd")
@click.option(
    "--led",
    multiple=True,
    metavar="NAME",
    help="List every change of an output such as OUT7, or of a named LED. Repeatable.",
)
@from_reset_option
@decode_options()
def command(
    file: str, output_format: str, led: tuple[str, ...], from_reset: bool, **values: Any
) -> int:
    """Show the LEDs over time, and find flickers and missed refreshes.

    With --device, each output of that chip gets its own row. CSV has a row for each change of an
    output, and VCD a signal for each output's duty.

    Events change the exit code only with --strict.
    """
    options = options_of(file, values)
    chosen = LedChoice(led, options)
    with session_of(file, options) as session:
        if output_format in ("csv", "vcd") or (output_format == "text" and led):
            history = _History(session, from_reset, chosen)
            timeline = history.timeline
            history.show(output_format)
        else:
            timeline = new_timeline(session, from_reset)
            for _ in play(session, timeline):
                pass
            if output_format == "json":
                write(timeline_json(session, timeline, chosen))
            else:
                flags = flags_of(values, without=("from", "to", "device", "strict"))
                write(timeline_text(session, timeline, flags))
        return exit_code(outcome_with_events(session, timeline))


class _History:
    def __init__(self, session: Session, from_reset: bool, chosen: LedChoice) -> None:
        self.timeline: TimelineBuilder = new_timeline(session, from_reset, self._keep)
        self._session, self._chosen = session, chosen
        self._changes: list[OutputChange] = []
        self._lacks_duties = False

    def show(self, output_format: str) -> None:
        session, layout = self._session, self._session.options.layout
        if output_format == "text":
            write(printable(words.describe_capture(session.info)) + "\n\n")
        if output_format == "vcd":
            if shift_ns := write_history_vcd(self._batches(), layout):
                warn(f"note: a VCD has no negative times, so {format_duration(shift_ns)} was added")
        else:
            texts = history_csv(self._batches(), layout)
            if output_format == "text":
                texts = history_text(session.info, self._batches(), layout)
            for text in texts:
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
            self._changes += (c for c in changes if self._chosen.has(device, c.output))
