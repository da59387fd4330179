"""The board file: which chips there are, what the LEDs are called, and the usual options."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from thl35xx.chips import GENERAL_CALL, Board, Chip, chip_named, parse_device

from .errors import InputError, quoted
from .layout import Layout, Led
from .options import Options, keywords_of, parse_options
from .units import parse_resistors

FILE_NAME = "thl-decode.toml"
FORMAT = 1
_LED = re.compile(r"(\S+)\s+out\s*(\d{1,3})(?:\s*-\s*(?:out)?(\d{1,3}))?(?:\s+(\w+))?", re.I | re.A)
_LED_EXAMPLES = 'write it like "05 OUT3" or "05 OUT0-2 GRB"'
# A flag overrides its own option in the board file, and these that contradict it.
_CONTRADICTS = {"exact": "sample_rate", "sample_rate": "exact", "select": "link"}


@dataclass
class BoardFile:
    # By keyword, as the user wrote them.
    options: dict[str, Any]
    chips: dict[int, Chip]
    layout: Layout


def options_for(source: object, values: Mapping[str, Any], from_reset: bool = False) -> Options:
    """The options for one capture: `values` on top of its board file's. None is not given."""
    options = replace(_with_board_file(source, values), from_reset=from_reset)
    if from_reset and options.from_time is not None:
        raise InputError("--from leaves writes out, so --from-reset cannot hold; give one of them")
    return options


def _with_board_file(source: object, values: Mapping[str, Any]) -> Options:
    options = parse_options(values)
    path = Path(options.board_file) if options.board_file else None
    if not path and not options.no_board and isinstance(source, str | os.PathLike):
        path = _find(Path(source))
    if not path:
        return options
    board_file = _load(path)
    given = {key: value for key, value in values.items() if value is not None and value != ()}
    overridden = {_CONTRADICTS[key] for key in given if key in _CONTRADICTS and given[key]}
    overridden |= {"select"} if options.link == "2-pair" else set()
    kept = {key: value for key, value in board_file.options.items() if key not in overridden}
    options = parse_options(kept | given)
    return replace(options, board=_board(board_file, options), layout=board_file.layout)


def _find(capture: Path) -> Path | None:
    """The board file in the capture's folder or the nearest parent. "-" starts from here."""
    start = Path(os.path.abspath(capture))
    paths = (folder / FILE_NAME for folder in (start, *start.parents))
    found = next(filter(os.path.isfile, paths), None)
    is_below = found and found.is_relative_to(Path.cwd())
    return found.relative_to(Path.cwd()) if found and is_below else found


def _board(board_file: BoardFile, options: Options) -> Board:
    """A part given for every address replaces the file's parts, but not its addresses."""
    for_all = [entry for entry in options.chip if "=" not in entry]
    parts = {
        device: for_all[-1] if for_all else chip.name for device, chip in board_file.chips.items()
    }
    entries = [f"{device:02X}={part}" for device, part in parts.items()]
    board = Board([*entries, *options.chip], is_complete=bool(parts))
    for led in board_file.layout.leds:
        if max(led.outputs) >= (chip := board.chip_at(led.device)).outputs:
            cause = f"[leds] {quoted(led.name)}: {led.device:02X} ends at OUT{chip.outputs - 1}"
            raise InputError(cause, file=board_file.layout.file)
    return board


def _load(path: Path) -> BoardFile:
    # tomlkit is slow to import, and most runs have no board file.
    from .toml_file import check_format, check_names, read_toml, table_in

    def check(top: Mapping[str, Any]) -> BoardFile:
        check_format(top, FORMAT, ("options", "chips", "leds"))
        keywords = keywords_of(without=("strict", "board", "no-board"))
        check_names(table_in(top, "options"), keywords, "option")
        options = {keywords[flag]: value for flag, value in table_in(top, "options").items()}
        try:
            parse_options(options)
        except InputError as error:
            raise InputError(f"[options] {error.cause.replace('--', '')}") from None
        chips, rext = _chips(table_in(top, "chips"))
        return BoardFile(
            options, chips, Layout(str(path), _leds(table_in(top, "leds"), chips), rext)
        )

    return read_toml(path, lambda document: check(document.unwrap()))


@contextmanager
def _key_at_fault(table: str, key: str) -> Iterator[None]:
    try:
        yield
    except (InputError, ValueError) as error:
        raise InputError(f"[{table}] {quoted(key)}: {error}") from None


def _chips(table: Mapping[str, Any]) -> tuple[dict[int, Chip], dict[int, list[Fraction]]]:
    chips: dict[int, Chip] = {}
    rext: dict[int, list[Fraction]] = {}
    for key, entry in table.items():
        with _key_at_fault("chips", key):
            device = _address(key)
            if device in chips:
                raise ValueError("this address is given twice")
            fields = entry if isinstance(entry, dict) else {"part": entry}
            if not isinstance(fields.get("part"), str) or fields.keys() - {"part", "rext"}:
                raise ValueError('write it like "THL3512" or { part = "THL3514", rext = "2.4k" }')
            chips[device] = chip_named(fields["part"])
            if "rext" in fields:
                if not chips[device].current_factor:
                    raise ValueError("rext is known only for the THL3514")
                values = fields["rext"] if isinstance(fields["rext"], list) else [fields["rext"]]
                rext[device] = parse_resistors(",".join(map(str, values)), chips[device].outputs)
    return chips, rext


def _leds(table: Mapping[str, Any], chips: Mapping[int, Chip]) -> list[Led]:
    leds: dict[str, Led] = {}
    for name, text in table.items():
        with _key_at_fault("leds", name):
            for led in _row_of_leds(name, text):
                if chips and led.device not in chips:
                    raise ValueError(f"[chips] has no chip at {led.device:02X}")
                if leds.setdefault(led.name, led) is not led:
                    raise ValueError(f"{quoted(led.name)} is named twice")
    return list(leds.values())


def _row_of_leds(name: str, text: object) -> list[Led]:
    parts = _LED.fullmatch(text.strip()) if isinstance(text, str) else None
    if not parts or not name.strip():
        raise ValueError(_LED_EXAMPLES)
    device, order = _address(parts[1]), (parts[4] or "").upper()
    outputs = range(int(parts[2]), int(parts[3] or parts[2]) + 1)
    if not outputs:
        raise ValueError("give the lower output first")
    if not order:
        return [Led(name, device, tuple(outputs), has_colours=False)]
    if sorted(order) != sorted("RGB"):
        raise ValueError(f"{quoted(order)} is not an order of R, G and B; {_LED_EXAMPLES}")
    if len(outputs) % 3:
        raise ValueError(f"each colour LED takes 3 outputs, and this has {len(outputs)}")
    firsts = outputs[::3]
    return [
        Led(
            f"{name}[{number}]" if len(firsts) > 1 else name,
            device,
            tuple(first + order.index(colour) for colour in "RGB"),
            has_colours=True,
        )
        for number, first in enumerate(firsts)
    ]


def _address(text: str) -> int:
    if (device := parse_device(text)) == GENERAL_CALL:
        raise ValueError("00 is the general call; a chip's address is 01 to 3E")
    return device
