from typing import Any

import click

from ..compare.hop import Hop
from ..model.errors import InputError
from ..model.options import PROBES, parse_options
from ..session.finder import find_hop
from ..views.compare import compare_json, compare_text
from ..views.terminal import write
from .shared import decode_options, exit_code, file_argument, format_option, open_recording


@click.command("compare")
@file_argument
@click.option(
    "--upstream",
    metavar="CLOCK,DATA[,SELECT]",
    help="The input's signals, such as SCK,SI,CSn or SCL_IN,SDA_IN. Default: by their names.",
)
@click.option(
    "--downstream", metavar="CLOCK,DATA", help="The output's signals. Default: by their names."
)
@click.option(
    "--hops",
    type=click.IntRange(1, 1000),
    metavar="N",
    default=1,
    show_default=True,
    help="The chips between the two, each allowed its own tPD.",
)
@format_option("text", "json")
@decode_options(without=("link", "clock", "data", "select", "probe", "vdd"))
@click.option(
    "--probe",
    type=click.Choice(PROBES),
    default="output",
    show_default=True,
    help="Judge --downstream as a chip's output, or as the next one's input.",
)
def command(
    file: str,
    upstream: str | None,
    downstream: str | None,
    hops: int,
    output_format: str,
    **values: Any,
) -> int:
    """Hold a bridge's or repeater's output against its input.

    Both must be in one capture. Frames that were lost, added or changed are listed, the
    output's timing is judged, and the delay tPD is measured.

    Exits 1 on a difference or a failed limit.
    """
    inputs, outputs = _names(upstream), _names(downstream)
    if inputs and len(inputs) not in (2, 3):
        raise InputError(
            "--upstream takes clock, data and, on 3-wire, select: SCK,SI,CSn or SCL,SDA"
        )
    if outputs and len(outputs) != 2:
        raise InputError("--downstream takes clock and data, such as SCL,SDA: an output is 2-pair")
    options = parse_options(values)
    with open_recording(file) as recording:
        if not (inputs and outputs):
            found_inputs, found_outputs = find_hop(recording, options)
            inputs, outputs = inputs or found_inputs, outputs or found_outputs
        hop = Hop(recording, options, inputs, outputs, hops)
        hop.run()
        write(compare_json(hop) if output_format == "json" else compare_text(hop))
        return exit_code(hop.outcome())


def _names(text: str | None) -> list[str]:
    return [] if text is None else [name.strip() for name in text.split(",")]
