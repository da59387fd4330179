from pathlib import Path
from typing import Any

import click

from ..base.output import check_free, write_text
from ..base.text import printable
from ..jobs.report.page import SIGNATURE, render
from ..views.conclusion import conclusion, warn_of_the_rest
from ..views.terminal import write, write_as_utf_8
from .shared import (
    GroupedCommand,
    decode_options,
    exit_code,
    file_argument,
    force_option,
    from_reset_option,
    inputs_of,
    options_of,
    session_of,
)


@click.command("report", cls=GroupedCommand)
@file_argument
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    default="report.html",
    show_default=True,
    help="The page to write, or - for standard output. An earlier report there is replaced.",
)
@from_reset_option
@force_option
@decode_options()
def command(file: str, output: str, from_reset: bool, force: bool, **values: Any) -> int:
    """Write one HTML page that shows what went wrong, and when.

    It has the causes and events, the LEDs over time, waveforms, the timing and the transactions.
    It loads nothing from the network.
    """
    options = options_of(file, values, from_reset)
    if output != "-":
        check_free(Path(output), force=force, inputs=inputs_of(file, options), signature=SIGNATURE)
    with session_of(file, options) as session:
        page = render(session)
        if output == "-":
            write_as_utf_8()
            write(page)
            warn_of_the_rest(session)
        else:
            write_text(Path(output), page)
            write(f"Wrote {printable(str(Path(output)))}\n")
            write(conclusion(session))
        return exit_code(session.outcome)
