from dataclasses import replace
from typing import Any

import click

from ..base.errors import InputError
from ..config.options import PROBES
from ..jobs.compare.hop import Hop
from ..jobs.compare.profile import Profile
from ..jobs.compare.regression import changes_between, outcome_between
from ..session.finder import find_hop
from ..views.compare import compare_json, compare_text, regression_json, regression_text
from ..views.terminal import write
from .shared import (
    GroupedCommand,
    decode_options,
    exit_code,
    file_argument,
    format_option,
    open_recording,
    options_of,
    session_of,
)


@click.command("compare", cls=GroupedCommand)
@file_argument
@click.argument("later_file", metavar="[LATER_FILE]", required=False)
@click.option(
    "--upstream",
    metavar="CLOCK,DATA[,SELECT]",
    help="The input's signals, such as SCK,SI,CSn or SCL_IN,SDA_IN. Default: found by name.",
)
@click.option(
    "--downstream", metavar="CLOCK,DATA", help="The output's signals. Default: found by name."
)
@click.option(
    "--hops",
    type=click.IntRange(1, 1000),
    metavar="N",
    default=1,
    show_default=True,
    help="How many chips lie between the input and the output. Each may add tPD.",
)
@click.option(
    "--from-reset/--not-from-reset",
    default=None,
    help="Whether both captures began at power-up. Default: inferred from their first frames.",
)
@format_option("text", "json")
@decode_options(without=("probe",))
@click.option(
    "--probe",
    type=click.Choice(PROBES),
    help="Where 2-pair is probed. Default: output with one file, input with two.",
)
def command(
    file: str,
    later_file: str | None,
    upstream: str | None,
    downstream: str | None,
    hops: int,
    from_reset: bool | None,
    output_format: str,
    **values: Any,
) -> int:
    """Compare two captures, or a chip's input and output.

    Give a good capture and then a bad one. It lists what the second does differently:
    chips, writes, values, rates, stalls and faults. Values that move can be compared for
    certain only if both captures begin at power-up.

    With one file that holds both sides of a bridge or repeater, it lists the frames that were
    lost, added or changed, judges the output's timing, and measures the delay tPD.

    Exits 1 on a difference or a failed limit.
    """
    if later_file is None:
        if from_reset is not None:
            raise InputError("--from-reset is for two files; leave it out")
        return _compare_sides(file, upstream, downstream, hops, output_format, values)
    if upstream or downstream or hops != 1:
        raise InputError("--upstream, --downstream and --hops are for one file; leave them out")
    if file == later_file == "-":
        raise InputError("only one of the two captures can come from standard input")
    profiles = []
    for name in (file, later_file):
        with session_of(name, options_of(name, values)) as session:
            profiles.append(Profile(session, from_reset))
    good, bad = profiles
    changes = changes_between(good, bad)
    outcome = outcome_between(good, bad, changes)
    view = regression_json if output_format == "json" else regression_text
    write(view(good, bad, changes, outcome))
    return exit_code(outcome)


def _compare_sides(
    file: str,
    upstream: str | None,
    downstream: str | None,
    hops: int,
    output_format: str,
    values: dict[str, Any],
) -> int:
    for flag in ("link", "clock", "data", "select", "vdd"):
        if values[flag]:
            raise InputError(f"--{flag} is for two files; for one, see --upstream and --downstream")
    inputs, outputs = _names(upstream), _names(downstream)
    if inputs and len(inputs) not in (2, 3):
        raise InputError(
            "--upstream takes clock, data and, on 3-wire, select: SCK,SI,CSn or SCL,SDA"
        )
    if outputs and len(outputs) != 2:
        raise InputError("--downstream takes clock and data, such as SCL,SDA: an output is 2-pair")
    options = replace(options_of(file, values), probe=values["probe"] or "output", vdd=None)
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
