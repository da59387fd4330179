"""The arguments and options that subcommands have in common."""

import sys
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from ..base.errors import InputError
from ..config.board_file import options_for
from ..config.options import OPTION_GROUPS, OPTIONS, Options
from ..model.names import ROLES
from ..readers.folder import files_of
from ..readers.formats import Input
from ..session.recording import Recording
from ..session.session import Session, open_session
from ..verdict.judge import Outcome
from ..views.progress import with_progress
from ..views.terminal import write_as_utf_8

Value = TypeVar("Value")
Command = TypeVar("Command", bound=Callable[..., Any])

file_argument = click.argument("file", metavar="FILE")
from_reset_option = click.option(
    "--from-reset", is_flag=True, help="The capture began at power-up: all registers 0."
)
force_option = click.option("--force", is_flag=True, help="Replace a file that is already there.")


class DecodeOption(click.Option):
    """One of `OPTIONS`. A command's own option may have the same flag."""


class GroupedCommand(click.Command):
    """Its help lists its own options first, and then the decode options by group."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        titles = {
            option.keyword: title for title, group in OPTION_GROUPS.items() for option in group
        }
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                is_shared = isinstance(parameter, DecodeOption)
                title = titles[parameter.name or ""] if is_shared else "Options"
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def format_option(*choices: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(choices),
        default=choices[0],
        show_default=True,
        callback=_set_encoding,
        help="How to print the result.",
    )


def _set_encoding(_: click.Context, __: click.Parameter, output_format: str) -> str:
    if output_format != "text":
        write_as_utf_8()
    return output_format


def decode_options(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(OPTIONS):
            if option.flag not in without:
                command = click.option(
                    f"--{option.flag}",
                    option.keyword,
                    cls=DecodeOption,
                    # Not False, which has click take a value such as -4us for an option.
                    is_flag=option.metavar is None or None,
                    multiple=option.repeats or option.flag in ROLES,
                    callback=_one_signal if option.flag in ROLES else None,
                    metavar=option.metavar,
                    help=option.help,
                )(command)
        return command

    return decorate


def options_of(file: str, values: Mapping[str, Any], from_reset: bool = False) -> Options:
    """The flags on top of the board file's options. A switch that is off was not given."""
    given = {key: value for key, value in values.items() if value is not False}
    return options_for(file, given, from_reset)


def inputs_of(file: str, options: Options) -> list[Path]:
    """Every file that the command reads."""
    board = [Path(options.layout.file)] if options.layout.file else []
    return [*files_of(Path(file)), *board]


def open_recording(file: str) -> Recording:
    return Recording(_source(file), with_progress)


def session_of(file: str, options: Options) -> Session:
    return open_session(_source(file), options, with_progress)


def _source(file: str) -> Input:
    if file != "-":
        return file
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped in; try: sigrok-cli ... -O vcd | thl-decode -")
    return sys.stdin.buffer


def exit_code(outcome: Outcome) -> int:
    return 0 if outcome.verdict == "pass" else 1


def _one_signal(_: click.Context, option: click.Parameter, names: tuple[str, ...]) -> str | None:
    if len(set(names)) > 1:
        raise InputError(
            f"--{option.name} is given more than once, and one bus is shown at a time; run the "
            "command once for each. Every run lists the other ports with their results"
        )
    return names[0] if names else None


def parsed(flag: str, parse: Callable[[str], Value], text: str | None) -> Value | None:
    try:
        return None if text is None else parse(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
