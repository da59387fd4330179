from dataclasses import replace
from functools import partial
from typing import Any

import click

from thl35xx.chips import CHIPS

from ..analysis.leds.outputs import ChipState, too_much_current
from ..analysis.leds.reasons import Reasoner
from ..analysis.leds.replay import Replay, refuse_reset_with_from
from ..model.errors import InputError
from ..model.units import parse_resistors, parse_time
from ..views.state import state_json, state_text
from ..views.terminal import write
from .shared import (
    decode_options,
    exit_code,
    file_argument,
    format_option,
    from_reset_option,
    options_of,
    parsed,
    session_of,
)


@click.command("state")
@file_argument
@format_option("text", "json")
@click.option("--at", metavar="TIME", help="Show this moment, such as 1.5ms. Default: the end.")
@from_reset_option
@click.option(
    "--rext",
    metavar="OHMS[,OHMS,OHMS]",
    help="A THL3514's REXT, such as 2.4k, or REXT0,REXT1,REXT2. Shows its currents.",
)
@decode_options()
def command(
    file: str, output_format: str, at: str | None, from_reset: bool, rext: str | None, **values: Any
) -> int:
    """Show each output's duty, and why it is dark or dim.

    The writes are replayed into each chip's registers. A register that the capture never wrote
    is unknown. With --device, that chip is shown even if no frame went to it.
    """
    options = options_of(file, values)
    if rext and not options.chip and not options.board.placed:
        part = next(chip.name for chip in CHIPS if chip.current_factor)
        options = options_of(file, values | {"chip": part})
    board, layout = options.board, options.layout
    chips = (board.default, *board.placed.values())
    outputs = max((chip.outputs for chip in chips if chip.current_factor), default=0)
    if rext and not outputs:
        raise InputError(
            "--rext is known only for the THL3514; name it with --chip, or leave it out"
        )
    resistors = parsed("--rext", partial(parse_resistors, outputs=outputs), rext) or ()
    refuse_reset_with_from(options, from_reset)
    at_ns = parsed("--at", parse_time, at)

    replay = Replay(options, from_reset, may_be_an_output=values["probe"] is None)
    # Every address is decoded, as the frames to others can tell why one got none.
    with session_of(file, replace(options, device=())) as session:
        for events in session.batches(until_ns=at_ns):
            for event in events:
                replay.apply(event)
        all_resistors = resistors or [ohms for of_chip in layout.rext.values() for ohms in of_chip]
        session.tally.add(list(too_much_current(all_resistors)))
        reasoner = Reasoner(replay, session.info.link, from_reset)
        states = {
            device: (
                ChipState(
                    board.chip_at(device),
                    replay.registers.of(device),
                    resistors or layout.rext.get(device, ()),
                ),
                reasoner.reasons(device),
            )
            for device in replay.devices()
        }
        view = state_json if output_format == "json" else state_text
        write(view(session, states, session.end_ns))
        return exit_code(session.outcome)
