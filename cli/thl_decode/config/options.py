"""The decode options, checked in one place for the command, expectation files and the API."""

import math
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Real
from typing import Any, Literal, NamedTuple, TypedDict

from thl35xx.chips import Board, parse_device

from ..base import units
from ..base.errors import InputError
from .layout import Layout
from .notation import FrameLine, parse_line

LINKS = ("3-wire", "2-pair")
PROBES = ("input", "output")


class OptionValues(TypedDict, total=False):
    """The options as `decode` takes them."""

    link: Literal["3-wire", "2-pair"]
    clock: str
    data: str
    select: str
    invert: str | Sequence[str]
    chip: str | Sequence[str]
    probe: Literal["input", "output"]
    triggered: bool
    sample_rate: str | float
    exact: bool
    tick: str
    glitch: str
    vdd: str | float
    from_time: str | float
    to_time: str | float
    device: str | int | Sequence[str | int]
    assume: str | Sequence[str]
    strict: bool
    board_file: str | os.PathLike[str]
    no_board: bool


class Option(NamedTuple):
    """`flag` is also the key in an expectation file. One with no `metavar` is a switch."""

    flag: str
    keyword: str
    metavar: str | None
    help: str
    parse: Callable[[str], Any] = str
    repeats: bool = False


def _one_of(choices: Sequence[str]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise InputError(f"{text!r} is not one of {', '.join(choices)}")
        return text.lower()

    return parse


def _chip_entry(text: str) -> str:
    Board([text])
    return text


def _write(text: str) -> FrameLine:
    line = parse_line(text)
    if line.kind != "write":
        raise InputError(f'{text!r} is not a write; give one such as "all R00 7F"')
    return line


# fmt: off
_BUS = (
    Option("link", "link", "|".join(LINKS), "The kind of link.", _one_of(LINKS)),
    Option("clock", "clock", "NAME", "The SCK or SCL signal."),
    Option("data", "data", "NAME", "The SI or SDA signal."),
    Option("select", "select", "NAME", "The CSn signal, on 3-wire."),
    Option("invert", "invert", "NAME", "Invert a signal, as for a probe on an n leg. Repeatable.",
           repeats=True),
)
_BOARD = (
    Option("chip", "chip", "[ADDRESS=]PART",
           "The part at every address (THL3512) or at one (05=THL3501). Repeatable.",
           _chip_entry, repeats=True),
    Option("board", "board_file", "FILE",
           "The board file. Default: thl-decode.toml in the capture's folder or above it."),
    Option("no-board", "no_board", None, "Use no board file."),
    Option("assume", "assume", "WRITE",
           'A write that was made before the capture, such as "all R00 7F". Repeatable.',
           _write, repeats=True),
    Option("vdd", "vdd", "VOLTS", "The chip's supply, for a scope's capture of 3-wire.",
           units.parse_volts),
)
_RECORDING = (
    Option("probe", "probe", "|".join(PROBES),
           "Where 2-pair is probed: at a chip's input (the default) or output.", _one_of(PROBES)),
    Option("triggered", "triggered", None, "The capture starts on a frame's first edge."),
    Option("sample-rate", "sample_rate", "RATE",
           "The sample rate, such as 24M. Default: detected automatically.", units.parse_rate),
    Option("exact", "exact", None, "The times have no sampling error, as in a simulation."),
    Option("tick", "tick", "TIME", "The length of the file's time unit, such as 10ns.",
           units.parse_duration),
    Option("glitch", "glitch", "TIME", "Drop pulses shorter than this, such as 5ns.",
           units.parse_duration),
)
_JUDGED = (
    Option("from", "from_time", "TIME", "Show and judge only from this time, such as 1.5ms.",
           units.parse_time),
    Option("to", "to_time", "TIME", "Leave out what starts after this time.", units.parse_time),
    Option("device", "device", "ADDRESS",
           "Show only this chip (hex) and general calls. Repeatable.",
           parse_device, repeats=True),
    Option("strict", "strict", None, "Also fail on a warning, an unresolved limit or UNSURE."),
)
# fmt: on
# By their headings in --help.
OPTION_GROUPS = {
    "What is shown and judged": _JUDGED,
    "The bus, if it is not detected": _BUS,
    "The board": _BOARD,
    "How it was recorded": _RECORDING,
}
OPTIONS = tuple(option for group in OPTION_GROUPS.values() for option in group)


@dataclass(frozen=True)
class Options:
    """Times are in ns, the rate in Hz and VDD in volts."""

    link: str | None = None
    clock: str | None = None
    data: str | None = None
    select: str | None = None
    invert: Sequence[str] = ()
    chip: Sequence[str] = ()
    probe: str = "input"
    triggered: bool = False
    sample_rate: Fraction | None = None
    exact: bool = False
    tick: Fraction | None = None
    glitch: Fraction | None = None
    vdd: Fraction | None = None
    from_time: Fraction | None = None
    to_time: Fraction | None = None
    device: Sequence[int] = ()
    assume: Sequence[FrameLine] = ()
    strict: bool = False
    board_file: str | None = None
    no_board: bool = False
    # Whether the capture began at power-up, when every register is 0.
    from_reset: bool = False
    # False for a test of one part of a driver, which may leave the start-up to another part.
    has_the_start_up: bool = True
    # Lines that go undriven show a chip's reset, unless --probe says that they are an input.
    may_be_an_output: bool = True
    # These two follow from `chip` and the board file.
    board: Board = field(default_factory=Board)
    layout: Layout = field(default_factory=Layout)


def parse_options(values: Mapping[str, Any], dashes: str = "--") -> Options:
    """Parses values as users write them, by keyword. None is an option that was not given.

    An error puts `dashes` before an option's name. A file's keys have none.
    """
    if unknown := values.keys() - {option.keyword for option in OPTIONS}:
        raise TypeError(f"unknown option {min(unknown)!r}")
    parsed = {
        option.keyword: _parse(option, values[option.keyword], dashes + option.flag)
        for option in OPTIONS
        if values.get(option.keyword) is not None
    }
    options = Options(
        **parsed,
        may_be_an_output=parsed.get("probe") != "input",
        board=Board(parsed.get("chip", ())),
    )
    if options.exact and options.sample_rate:
        raise InputError(
            f"{dashes}exact and {dashes}sample-rate contradict each other; give one of them"
        )
    if options.board_file and options.no_board:
        raise InputError(
            f"{dashes}board and {dashes}no-board contradict each other; give one of them"
        )
    if options.link == "2-pair" and options.select:
        raise InputError(f"2-pair has no chip select; leave out {dashes}select or {dashes}link")
    if None not in (options.from_time, options.to_time) and parsed["from_time"] > parsed["to_time"]:
        raise InputError(f"{dashes}from is later than {dashes}to; swap them")
    return options


def parse_value(keyword: str, value: object, name: str) -> Any:
    """As that option is parsed. An error calls it `name`."""
    return _parse(next(option for option in OPTIONS if option.keyword == keyword), value, name)


def keywords_of(without: Collection[str]) -> dict[str, str]:
    """Maps each key of a file's [options] to its keyword."""
    return {option.flag: option.keyword for option in OPTIONS if option.flag not in without}


def flags_of(values: Mapping[str, Any], without: Collection[str]) -> list[str]:
    """The words of a command line that gives these values."""
    words: list[str] = []
    for option in OPTIONS:
        if (value := values.get(option.keyword)) and option.flag not in without:
            for entry in value if isinstance(value, list | tuple) else [value]:
                words += [f"--{option.flag}", *([str(entry)] if option.metavar else [])]
    return words


def _parse(option: Option, value: Any, name: str) -> Any:
    try:
        if option.metavar is None:
            if not isinstance(value, bool):
                raise InputError(f"{value!r} is not true or false")
            return value
        if option.parse is units.parse_time and _is_number(value):
            return _nanoseconds(float(value), is_start=option.flag == "from")
        if not option.repeats:
            return option.parse(_as_text(option, value))
        several = value if isinstance(value, list | tuple) else [value]
        return tuple(option.parse(_as_text(option, item)) for item in several)
    except (InputError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _nanoseconds(value: float, is_start: bool) -> Fraction:
    """A frame's time was rounded to a float, and must still select that frame."""
    if not math.isfinite(value):
        raise InputError(f"{value!r} is not a time")
    return Fraction(value) + Fraction(math.ulp(value)) * (-1 if is_start else 1)


def _as_text(option: Option, value: Any) -> str:
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{value!r} is not {option.metavar}")
    return f"{value:X}" if option.keyword == "device" and isinstance(value, int) else str(value)
