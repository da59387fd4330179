from typing import Any

import click

from ..config.options import parse_options
from ..views.board import board_draft
from ..views.terminal import write, write_as_utf_8
from .shared import GroupedCommand, decode_options, file_argument, session_of


@click.command("board", cls=GroupedCommand)
@file_argument
@decode_options(without=("board", "no-board", "from", "to", "device", "strict"))
def command(file: str, **values: Any) -> int:
    """Print a first draft of a board file.

    It has the chips and the wiring of this capture. Save it as thl-decode.toml beside your
    captures, then fill in the parts and name the LEDs.
    """
    with session_of(file, parse_options(values)) as session:
        write_as_utf_8()
        write(board_draft(session, values))
    return 0
