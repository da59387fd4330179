"""The thl-decode command: choosing the subcommand, and turning every way out into an exit code."""

import errno
import gc
import importlib
import io
import os
import signal
import sys
from typing import NoReturn

import click

from ..base.errors import INTERRUPTED, UNUSABLE, InputError
from ..base.shell import expanded
from ..base.version import VERSION
from ..readers.source import Source
from ..views.terminal import warn

# Each is the `command` of the module of that name, imported when it is used.
SUBCOMMANDS = (
    "decode",
    "signals",
    "state",
    "timeline",
    "compare",
    "report",
    "check",
    "watch",
    "board",
    "generate",
    "open",
    "install",
)
_HABITS = {
    "--json": "--format=json",
    "--csv": "--format=csv",
    **dict.fromkeys(("--cs", "--csn"), "--select"),
    **dict.fromkeys(("--sck", "--scl", "--clk"), "--clock"),
    **dict.fromkeys(("--mosi", "--si", "--sda"), "--data"),
}
_PIPE_CLOSED = 141


class _Subcommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUBCOMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        module = importlib.import_module(f".{cmd_name}", __package__)
        command: click.Command = module.command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] in ("help", "/?") and not os.path.exists(args[0]):
            args = [*args[1:], "--help"]
        if args and args[0] not in (*SUBCOMMANDS, "-h", "--help", "--version"):
            _refuse_misspelt_command(args[0])
            args = ["decode", *args]
        return super().parse_args(ctx, _in_our_words(args))

    def invoke(self, ctx: click.Context) -> object:
        # click would make exit 1 of these, which here means that the bus has a fault.
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            return INTERRUPTED
        except OSError as error:
            if not _is_closed_pipe(error):
                raise
            _discard_output()
            return _PIPE_CLOSED


def _in_our_words(args: list[str]) -> list[str]:
    """The flags that other tools have taught people."""
    end = args.index("--") if "--" in args else len(args)
    split = (word.partition("=") for word in args[:end])
    return [_HABITS.get(flag, flag) + equals + value for flag, equals, value in split] + args[end:]


def _refuse_misspelt_command(word: str) -> None:
    if word.isalpha() and not os.path.exists(word):
        from difflib import get_close_matches

        if meant := get_close_matches(word, SUBCOMMANDS, 1, cutoff=0.75):
            raise InputError(f"{word!r} is no file and no command; did you mean {meant[0]}?")


@click.group(
    cls=_Subcommands,
    subcommand_metavar="FILE | COMMAND [ARGS]...",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="thl-decode", message="%(prog)s %(version)s")
@click.pass_obj
def cli(interruption: "_Interruption | None") -> None:
    """Decode and check the bus of THine's THL35xx LED drivers.

    Start with `thl-decode capture.vcd`; `thl-decode decode --help` lists its options, such as
    --format, --clock, --chip and --sample-rate.

    Every command exits 0 if all is well, 1 if the capture shows a fault, and 2 if the input or
    the call is unusable.
    """
    # The subcommand has been imported, and is about to run.
    if interruption:
        interruption.listen()


class _Interruption:
    """Ctrl-C ends a live pipe, and the command finishes with what it has. A second one stops it."""

    def __init__(self) -> None:
        self.has_come = False

    def listen(self) -> None:
        if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
            signal.signal(signal.SIGINT, self._handle)

    def _handle(self, *_: object) -> None:
        if self.has_come or not Source.open_pipes:
            raise KeyboardInterrupt
        self.has_come = True
        Source.end_pipes()


def main() -> NoReturn:
    _prepare_process()
    interruption = _Interruption()
    try:
        code = cli.main(
            expanded(sys.argv[1:]), "thl-decode", standalone_mode=False, obj=interruption
        )
    except click.ClickException as error:
        usage = getattr(error, "ctx", None)
        hint = f"\nTry: {usage.command_path} --help" if usage and sys.argv[1:] else ""
        warn(
            f"thl-decode: {error.format_message()}{hint}"
            if sys.argv[1:]
            else error.format_message()
        )
        code = UNUSABLE
    except InputError as error:
        warn(f"thl-decode: {error}")
        code = UNUSABLE
    except OSError as error:
        warn(f"thl-decode: {error.filename or 'input or output failed'}: {error.strerror or error}")
        _discard_output()
        code = UNUSABLE
    except MemoryError:
        warn("thl-decode: out of memory; try a shorter capture, or one with fewer signals")
        code = UNUSABLE
    except (KeyboardInterrupt, click.Abort):
        code = INTERRUPTED
    sys.exit(INTERRUPTED if interruption.has_come else code)


def _prepare_process() -> None:
    # A stream that was closed is None. The exit code still gives the verdict.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # No matrix is ever multiplied, and starting those threads slows every run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The reading thread needs the interpreter only for moments, and must not queue for it.
    sys.setswitchinterval(1e-4)
    # Frames hold no cycles, so collecting after every few hundred objects is wasted work.
    gc.set_threshold(100_000)


def _is_closed_pipe(error: OSError) -> bool:
    """On Windows, a write to a closed pipe can give EINVAL with no file name."""
    return error.errno == errno.EPIPE or (error.errno == errno.EINVAL and not error.filename)


def _discard_output() -> None:
    """Drops unwritten output, so that Python does not try it again at exit and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
