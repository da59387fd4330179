import re
import tempfile
from pathlib import Path
from typing import Any

import click

from ..base.errors import InputError
from ..base.output import check_free
from ..base.text import printable
from ..jobs.pulseview.export import export
from ..jobs.pulseview.launch import find_pulseview, run_pulseview
from ..views.terminal import write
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
    metavar="NAME.sr",
    type=Path,
    help="Write this file and NAME.pvs, instead of starting PulseView.",
)
@force_option
@decode_options(without=("vdd", "device", "assume", "strict"))
def command(file: str, save: Path | None, force: bool, **values: Any) -> int:
    """Open a capture in PulseView, with the decoders set up.

    Only the bus's own signals are shown. You need `thl-decode install` only for a session
    that you keep with --save.
    """
    options = options_of(file, values)
    if save and save.suffix != ".sr":
        raise InputError("--save: the name must end in .sr, or PulseView will not find its setup")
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
        write("".join(f"{printable(remark)}\n" for remark in remarks))
        if program:
            run_pulseview(program, session)
    return 0
