from typing import Any

import click

from ..analysis.leds.choice import LedChoice
from ..config.options import flags_of
from ..views.history import write_history
from ..views.terminal import write
from ..views.timeline import timeline_json, timeline_text
from .shared import (
    GroupedCommand,
    decode_options,
    exit_code,
    file_argument,
    format_option,
    from_reset_option,
    options_of,
    session_of,
)


@click.command("timeline", cls=GroupedCommand)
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
    options = options_of(file, values, from_reset)
    chosen = LedChoice(led, options)
    with session_of(file, options) as session:
        timeline = session.follow_leds()
        if output_format == "json":
            session.run()
            write(timeline_json(session, timeline, chosen))
        elif output_format == "text" and not led:
            session.run()
            flags = flags_of(values, without=("from", "to", "device", "strict"))
            write(timeline_text(session, timeline, flags))
        else:
            write_history(session, chosen, output_format)
        return exit_code(session.outcome)
