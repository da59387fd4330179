import re
import tempfile
from pathlib import Path
from typing import Any

import click

from ..base.errors import InputError
from ..base.output import check_free
from ..jobs.annotate.export import export_vcd
from ..jobs.pulseview.export import export
from ..jobs.pulseview.launch import find_pulseview, run_pulseview
from ..views.terminal import write_lines
from .shared import (
    GroupedCommand,
    decode_options,
    file_argument,
    force_option,
    inputs_of,
    options_of,
    session_of,
)


@click.command("open", cls=GroupedCommand)
@file_argument
@click.option(
    "--save",
    metavar="NAME.sr|NAME.vcd",
    type=Path,
    help="Write a file instead of starting PulseView: a session with NAME.pvs, or a VCD.",
)
@force_option
@decode_options(without=("vdd", "device", "assume", "strict"))
def command(file: str, save: Path | None, force: bool, **values: Any) -> int:
    """Open a capture in PulseView, or save it for another viewer.

    PulseView shows the bus's own signals, with the decoders set up. You need `thl-decode install`
    only for a session that you keep with --save NAME.sr.

    For GTKWave or Surfer, --save NAME.vcd writes the bus with its frames, bytes, findings and
    failed limits as text signals.
    """
    options = options_of(file, values)
    if save and save.suffix.lower() == ".vcd":
        check_free(save, force=force, inputs=inputs_of(file, options))
        with session_of(file, options) as decoding:
            write_lines(export_vcd(decoding, save))
        return 0
    if save and save.suffix != ".sr":
        raise InputError("--save: end the name in .sr for PulseView, or in .vcd for other viewers")
    if save:
        for path in (save, save.with_suffix(".pvs")):
            check_free(path, force=force, inputs=inputs_of(file, options))
    program = None if save else find_pulseview()

    with tempfile.TemporaryDirectory(prefix="thl-decode-") as scratch:
        title = re.sub(r"\W+", "-", Path(file).stem).strip("-")[:60] or "capture"
        session = save or Path(scratch, f"{title}.sr")
        with session_of(file, options) as decoding:
            remarks = export(decoding, session)
        if save:
            remarks.append(f"Saved {save} and {save.with_suffix('.pvs')}")
        write_lines(remarks)
        if program:
            run_pulseview(program, session)
    return 0
