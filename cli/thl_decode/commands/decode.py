from typing import Any

import click

from ..model import words
from ..model.options import parse_options
from ..session.session import Session
from ..views import data
from ..views.terminal import warn, write
from ..views.text import text_view
from .shared import decode_options, exit_code, file_argument, format_option, session_of


@click.command("decode")
@file_argument
@format_option("text", "json", "jsonl", "csv")
@click.option("--all", "show_all", is_flag=True, help="List repeated frames and findings in full.")
@decode_options()
def command(file: str, output_format: str, show_all: bool, **values: Any) -> int:
    """Show a capture's frames, writes and timing (the default).

    FILE is an analyzer's, oscilloscope's or simulator's file, a folder of one-channel files,
    or - for standard input. The bus and the sample rate are found unless you give them.

    Exits 0 with no error and no failed limit, 1 with any, and 2 if the input is unusable.
    """
    with session_of(file, parse_options(values)) as session:
        batches = session.batches()
        views = {
            "text": text_view(session, batches, fold=not show_all),
            "json": data.json_view(session, batches),
            "jsonl": data.json_lines_view(session, batches),
            "csv": data.csv_view(batches),
        }
        for text in views[output_format]:
            write(text)
        if output_format == "csv":
            _tell_what_rows_cannot(session)
        return exit_code(session.outcome)


def _tell_what_rows_cannot(session: Session) -> None:
    for finding in words.lone_findings(session.tally):
        warn(f"{finding.severity} {finding.code}: {finding.message}")
    if session.cause:
        warn(f"likely cause {session.cause.code}: {session.cause}")
    if (outcome := session.outcome).headline != "pass":
        summary = words.summary(session.tally, session.timing)
        warn(f"{outcome.headline.upper()}: {words.describe_outcome(outcome, summary)}")
