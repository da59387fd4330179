import click

from ..session.survey import survey
from ..verdict.codes import finding
from ..views.signals import signals_json, signals_text
from ..views.terminal import warn, write
from .shared import file_argument, format_option, open_recording


@click.command("signals")
@file_argument
@format_option("text", "json")
def command(file: str, output_format: str) -> int:
    """Show how a file was understood, and list its signals and ports.

    Every one-bit signal and analog channel is listed, by a name that --clock, --data and
    --select take. A vector's bit is chosen as name[3].
    """
    with open_recording(file) as recording, recording.named_in_errors():
        found = survey(recording)
        if recording.capture.truncated:
            warn(f"warning: {finding('truncated-file', 0).message}")
        write((signals_json if output_format == "json" else signals_text)(recording.capture, found))
    return 0
