from typing import Any

import click

from ..analysis.leds.changes import only_changes
from ..analysis.leds.question import Question
from ..readers.quiet import while_quiet
from ..session.early_causes import EarlyCauses
from ..views import data
from ..views.conclusion import say_cause, warn_of_the_rest
from ..views.terminal import write
from ..views.text import text_view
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


@click.command("decode", cls=GroupedCommand)
@file_argument
@format_option("text", "json", "jsonl", "csv")
@click.option("--all", "show_all", is_flag=True, help="List every frame, finding and limit.")
@click.option("--changes", is_flag=True, help="List only faults and writes that change a value.")
@click.option(
    "--register",
    multiple=True,
    metavar="REGISTER",
    help="List only the frames that write this register, such as R00. Repeatable.",
)
@click.option(
    "--value",
    multiple=True,
    metavar="HEX",
    help="List only the frames that write this value, such as 00. Repeatable.",
)
@click.option(
    "--led",
    multiple=True,
    metavar="NAME",
    help="List only the frames that set a named LED or an output such as OUT7, or its chip's R00. "
    "Repeatable.",
)
@from_reset_option
@decode_options()
def command(
    file: str,
    output_format: str,
    show_all: bool,
    changes: bool,
    register: tuple[str, ...],
    value: tuple[str, ...],
    led: tuple[str, ...],
    from_reset: bool,
    **values: Any,
) -> int:
    """Show a capture's frames, writes and timing (the default).

    FILE is an analyzer's, oscilloscope's or simulator's file, a folder of one-channel files,
    or - for standard input. The bus and the sample rate are detected unless you give them.

    Exits 0 with no error and no failed limit, 1 with any, and 2 if the input is unusable.
    """
    options = options_of(file, values, from_reset)
    question = Question(register, value, led, options)
    with session_of(file, options) as session:
        batches = (
            question.answers(only_changes(batch) if changes else batch.events())
            for batch in session.batches()
        )
        views = {
            "text": text_view(session, not show_all, changes, question),
            "json": data.json_view(session, batches),
            "jsonl": data.json_lines_view(session, batches),
            "csv": data.csv_view(batches),
        }
        early = EarlyCauses(session)

        def say_new_causes(_: float = 0) -> None:
            for cause in early.new():
                say_cause(cause, on_standard_error=output_format != "text")

        with while_quiet(say_new_causes):
            for text in views[output_format]:
                write(text)
                say_new_causes()
        if output_format == "csv":
            warn_of_the_rest(session)
        return exit_code(session.outcome)
