from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from ..base.errors import InputError
from ..base.text import printable
from ..base.units import NS_PER_SECOND, parse_duration, rough_duration
from ..config.options import Options, flags_of
from ..jobs.check.expectation import Expectation, load
from ..jobs.check.record import blank
from ..jobs.watch.entry import Entry
from ..jobs.watch.saver import LONGEST_KEEP_NS, MOST_FILES, Destination
from ..jobs.watch.silence import LEAST_SILENCE_NS
from ..jobs.watch.watcher import PATIENCE_NS, Plan, Watcher
from ..model import words
from ..readers.quiet import while_quiet
from ..readers.source import Source
from ..session.session import Session
from ..views import watch_log
from ..views.terminal import shows_a_screen, warn, write
from .shared import (
    GroupedCommand,
    decode_options,
    exit_code,
    force_option,
    format_option,
    from_reset_option,
    inputs_of,
    options_of,
    parsed,
    session_of,
)

# The screen goes when the run ends, so this much of the log is printed after it.
_ENTRIES_REPRINTED = 1000
# The options that a saved file needs again. `open` takes them all.
_OF_THE_BOARD = ("chip", "board_file", "no_board", "probe")

Show = Callable[[Sequence[Entry]], None]


@click.command("watch", cls=GroupedCommand)
@click.argument("file", metavar="[FILE]", default="-")
@format_option("text", "jsonl")
@click.option("--expect", metavar="FILE", help="An expectation file, whose rules must hold too.")
@click.option("--save", metavar="FILE", help="Save the bus around the fault, as a VCD.")
@click.option(
    "--keep",
    metavar="TIME",
    default="2s",
    show_default=True,
    help=f"How much to save on each side of the fault, up to {LONGEST_KEEP_NS // NS_PER_SECOND}s.",
)
@click.option("--for", "length", metavar="TIME", help="End after this much of the bus, such as 8h.")
@click.option(
    "--keep-going",
    is_flag=True,
    help=f"Log each fault and go on. Saved files are numbered, up to {MOST_FILES}.",
)
@force_option
@from_reset_option
@decode_options()
def command(
    file: str,
    output_format: str,
    expect: str | None,
    save: str | None,
    keep: str,
    length: str | None,
    keep_going: bool,
    force: bool,
    from_reset: bool,
    **values: Any,
) -> int:
    """Watch a live bus until its first fault, and save the waveform around it.

    It reads standard input, or FILE, which may be a named pipe:

    \b
      sigrok-cli -d fx2lafw --config samplerate=24m --continuous -O vcd | thl-decode watch

    Exits 1 at a fault or a broken rule, if the bus goes silent, or if the input ends before --for.
    """
    expected = _rules_in(Path(expect)) if expect else blank()
    values = expected.options | {key: value for key, value in values.items() if value}
    options = options_of(file, values, from_reset)
    keep_ns = parsed("--keep", parse_duration, keep) or Fraction(0)
    if keep_ns > LONGEST_KEEP_NS:
        raise InputError(f"--keep: {rough_duration(LONGEST_KEEP_NS)} is the limit")
    length_ns = parsed("--for", parse_duration, length)
    inputs = [*inputs_of(file, options), *([Path(expect)] if expect else [])]
    destination = Destination(Path(save), keep_going, force, inputs) if save else None
    plan = Plan(expected, destination, float(keep_ns), length_ns, keep_going)
    with _first_frames(file, options, length_ns) as session:
        watcher = Watcher(session, plan)
        with (
            _log(watcher, output_format) as show,
            while_quiet(lambda seconds: show(watcher.waited(seconds * NS_PER_SECOND))),
        ):
            watcher.run(show)
        if output_format == "jsonl":
            write(watch_log.result_json(watcher))
        else:
            write(watch_log.result_text(watcher, _flags_of_a_saved_file(session, values)))
        return exit_code(watcher.outcome())


def _rules_in(path: Path) -> Expectation:
    expected = load(path)
    if expected.lists_frames or expected.registers is not None:
        cause = "watch holds a bus to rules only; take out transactions, repeat and registers"
        raise InputError(cause, file=str(path))
    return expected


def _first_frames(file: str, options: Options, length_ns: Fraction | None) -> Session:
    """Waits until the input shows a bus, but no longer than --for."""
    has_said_so = False

    def wait(seconds: float) -> None:
        nonlocal has_said_so
        if seconds * NS_PER_SECOND >= LEAST_SILENCE_NS and not has_said_so:
            warn("thl-decode: the input is quiet, and has shown no bus yet; still waiting")
            has_said_so = True
        if length_ns and seconds * NS_PER_SECOND >= length_ns + PATIENCE_NS:
            Source.end_pipes()

    with while_quiet(wait):
        return session_of(file, options)


@contextmanager
def _log(watcher: Watcher, output_format: str) -> Iterator[Show]:
    if output_format == "jsonl":
        write(watch_log.capture_json(watcher))
        yield lambda entries: write("".join(map(watch_log.entry_json, entries)))
        return
    write(printable(words.describe_capture(watcher.session.info)) + "\n\n")
    if not (shows_a_screen() and watcher.session.recording.live):
        yield lambda entries: write("".join(map(watch_log.entry_text, entries)))
        return
    from ..views.watch_screen import Screen

    kept: list[Entry] = []
    count = 0

    def show(entries: Sequence[Entry]) -> None:
        nonlocal count
        count += len(entries)
        kept.extend(entries[: _ENTRIES_REPRINTED - len(kept)])
        screen.show(entries)

    try:
        with Screen(watcher) as screen:
            yield show
    finally:
        write("".join(map(watch_log.entry_text, kept)))
        if count > len(kept):
            write(f"... and {count - len(kept):,} more; send the output to a file to keep all\n")


def _flags_of_a_saved_file(session: Session, values: Mapping[str, Any]) -> list[str]:
    """The lines are named, so that a short stretch cannot be read as another bus."""
    flags = flags_of({key: values.get(key) for key in _OF_THE_BOARD}, without=())
    if session.options.layout.file and not values.get("board_file"):
        flags += ["--board", session.options.layout.file]
    is_plain = session.bus.found_by == "names" and not session.found.others
    return flags if is_plain else [*session.bus.flag_words, *flags]
