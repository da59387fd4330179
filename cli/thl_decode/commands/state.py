from dataclasses import replace
from functools import partial
from typing import Any

import click

from thl35xx.chips import CHIPS, GENERAL_CALL

from ..analysis.leds.choice import LedChoice
from ..base.errors import InputError
from ..base.units import parse_time
from ..config.layout import parse_resistors
from ..config.options import Options
from ..views.state import StateView
from ..views.terminal import write
from .shared import (
    GroupedCommand,
    decode_options,
    exit_code,
    file_argument,
    format_option,
    from_reset_option,
    options_of,
    parsed,
    session_of,
)


@click.command("state", cls=GroupedCommand)
@file_argument
@format_option("text", "json")
@click.option("--at", metavar="TIME", help="Show this moment, such as 1.5ms. Default: the end.")
@click.option(
    "--led",
    multiple=True,
    metavar="NAME",
    help="Show only this named LED, or an output such as OUT7. Repeatable.",
)
@from_reset_option
@click.option(
    "--rext",
    metavar="OHMS[,OHMS,OHMS]",
    help="A THL3514's REXT, such as 2.4k, or REXT0,REXT1,REXT2. Shows its currents.",
)
@decode_options()
def command(
    file: str,
    output_format: str,
    at: str | None,
    led: tuple[str, ...],
    from_reset: bool,
    rext: str | None,
    **values: Any,
) -> int:
    """Show each output's duty, and why it is dark or dim.

    The writes are replayed into each chip's registers. A register that the capture never wrote
    is unknown. With --device, that chip is shown even if no frame went to it.
    """
    options = options_of(file, values, from_reset)
    if rext and not options.chip and not options.board.placed:
        part = next(chip.name for chip in CHIPS if chip.current_factor)
        options = options_of(file, values | {"chip": part}, from_reset)
    if rext:
        options = _with_rext(options, rext)
    chosen = LedChoice(led, options)
    at_ns = parsed("--at", parse_time, at)
    with session_of(file, options) as session:
        session.run(until_ns=at_ns)
        view = StateView(session, chosen)
        write(view.json() if output_format == "json" else view.text())
        return exit_code(session.outcome)


def _with_rext(options: Options, text: str) -> Options:
    chips = (options.board.default, *options.board.placed.values())
    outputs = max((chip.outputs for chip in chips if chip.current_factor), default=0)
    if not outputs:
        raise InputError(
            "--rext is known only for the THL3514; name it with --chip, or leave it out"
        )
    resistors = parsed("--rext", partial(parse_resistors, outputs=outputs), text) or ()
    return replace(options, layout=replace(options.layout, rext={GENERAL_CALL: resistors}))
