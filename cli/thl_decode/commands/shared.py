"""The arguments and options that subcommands have in common."""

import sys
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import click

from ..model.errors import InputError
from ..model.options import OPTIONS
from ..session.session import Recording

Value = TypeVar("Value")
Command = TypeVar("Command", bound=Callable[..., Any])

file_argument = click.argument("file", metavar="FILE")
from_reset_option = click.option(
    "--from-reset", is_flag=True, help="The capture began at power-up: all registers 0."
)
force_option = click.option("--force", is_flag=True, help="Replace a file that is already there.")


def format_option(*choices: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(choices),
        default=choices[0],
        show_default=True,
        help="How to print the result.",
    )


def decode_options(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(OPTIONS):
            if option.flag not in without:
                command = click.option(
                    f"--{option.flag}",
                    option.keyword,
                    # Not False, which has click take a value such as -4us for an option.
                    is_flag=option.metavar is None or None,
                    multiple=option.repeats,
                    metavar=option.metavar,
                    help=option.help,
                )(command)
        return command

    return decorate


def open_recording(file: str) -> Recording:
    if file != "-":
        return Recording(file)
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped in; try: sigrok-cli ... -O vcd | thl-decode -")
    return Recording(sys.stdin.buffer)


def exit_code(verdict: str) -> int:
    return 0 if verdict == "pass" else 1


def parsed(flag: str, parse: Callable[[str], Value], text: str | None) -> Value | None:
    try:
        return None if text is None else parse(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
