from dataclasses import replace
from fractions import Fraction
from typing import Any

import click

from thl35xx.chips import CHIPS

from ..leds.outputs import ChipState, too_much_current
from ..leds.reasons import Reasoner
from ..leds.replay import Replay, refuse_reset_with_from
from ..model.errors import InputError
from ..model.options import parse_options
from ..model.units import parse_ohms, parse_time
from ..views.state import state_json, state_text
from ..views.terminal import write
from .shared import (
    decode_options,
    exit_code,
    file_argument,
    format_option,
    from_reset_option,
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

    The writes are replayed into each chip's registers. One that the capture never wrote is
    unknown. With --device, that chip is shown even if no frame went to it.
    """
    resistors = parsed("--rext", _parse_resistors, rext) or ()
    if resistors and not values["chip"]:
        values["chip"] = [next(chip.name for chip in CHIPS if chip.current_factor)]
    options = parse_options(values)
    board = options.board
    if resistors and not any(
        chip.current_factor for chip in (board.default, *board.placed.values())
    ):
        raise InputError(
            "--rext is known only for the THL3514; name it with --chip, or leave it out"
        )
    refuse_reset_with_from(options, from_reset)
    at_ns = parsed("--at", parse_time, at)

    replay = Replay(options, from_reset, may_be_an_output=values["probe"] is None)
    # Every address is decoded, as the frames to others can tell why one got none.
    with session_of(file, replace(options, device=())) as session:
        for events in session.batches(until_ns=at_ns):
            for event in events:
                replay.apply(event)
        session.tally.add(list(too_much_current(resistors)))
        reasoner = Reasoner(replay, session.info.link, from_reset)
        states = {
            device: (
                ChipState(board.chip_at(device), replay.registers.of(device), resistors),
                reasoner.reasons(device),
            )
            for device in replay.devices()
        }
        view = state_json if output_format == "json" else state_text
        write(view(session, states, session.end_ns))
        return exit_code(session.outcome)


def _parse_resistors(text: str) -> list[Fraction]:
    resistors = [parse_ohms(part) for part in text.split(",")]
    if len(resistors) not in (1, 3):
        raise InputError("give one value, or three for REXT0, REXT1 and REXT2")
    if min(resistors) < 100:
        raise InputError(f"{text} ohms would be no REXT; for kilohms write 2.4k")
    return resistors * (3 // len(resistors))
