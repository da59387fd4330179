import click

from ..model.findings import finding
from ..model.streams import edge_counts
from ..views.data import document
from ..views.terminal import columns, printable, warn, write
from .shared import file_argument, format_option, open_recording


@click.command("signals")
@file_argument
@format_option("text", "json")
def command(file: str, output_format: str) -> int:
    """List a capture's signals and count their edges.

    Every one-bit signal and analog channel is listed, by a name that --clock, --data and
    --select take. A vector's bit is chosen as name[3].
    """
    with open_recording(file) as recording, recording.named_in_errors():
        found = recording.capture.signals
        recording.begin_last_read()
        batches = recording.read(found)
        counts = edge_counts(batches, len(found)).tolist()
    if recording.capture.truncated:
        warn(f"warning: {finding('truncated-file', 0).message}")
    listed = [
        {"name": signal.name, "rises": rises, "falls": falls, "analog": bool(signal.waveform)}
        for signal, (falls, rises) in zip(found, counts)
    ]
    if output_format == "json":
        write(document(signals=listed))
        return 0
    rows = [("rises", "falls", "name")]
    for signal, (falls, rises) in zip(found, counts):
        levels = signal.waveform and signal.waveform.levels
        about = f"  (analog, {levels.low:.2f} V to {levels.high:.2f} V)" if levels else ""
        about = about or "  (analog, one level)" * bool(signal.waveform)
        rows.append((f"{rises:,}", f"{falls:,}", printable(signal.name) + about))
    write("\n".join(columns(rows)) + "\n")
    return 0
