"""The board file: which chips there are, what the LEDs are called, and the usual options."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from thl35xx.chips import BRIDGE_ONLY, LAST_DEVICE, Board, Chip, chip_named
from thl35xx.transactions import is_a_write

from ..base.errors import InputError, quoted
from .layout import Layout, Led, parse_resistors
from .led_notation import chip_address, leds_of_entry
from .options import Options, keywords_of, parse_options

FILE_NAME = "thl-decode.toml"
FORMAT = 1
_MOST_BYTES = 1 << 20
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
    for write in options.assume:
        if not is_a_write(write.data, options.board):
            raise InputError(f"--assume: {quoted(str(write))} reaches no register of this board")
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
        for device, number in led.outputs:
            if number >= (count := board.chip_at(device).outputs):
                cause = f"[leds] {quoted(led.name)}: {device:02X} ends at OUT{count - 1}"
                raise InputError(cause, file=board_file.layout.file)
    return board


def _load(path: Path) -> BoardFile:
    # tomlkit is slow to import, and most runs have no board file.
    from .toml_file import check_format, check_names, read_toml, table_in

    def check(document: Any) -> BoardFile:
        top = document.unwrap()
        check_format(top, FORMAT, ("options", "chips", "leds"))
        keywords = keywords_of(without=("strict", "board", "no-board"))
        check_names(table_in(top, "options"), keywords, "option")
        options = {
            keywords[flag]: _as_on_the_command_line(document["options"][flag])
            for flag in table_in(top, "options")
        }
        try:
            parse_options(options, dashes="")
        except InputError as error:
            raise InputError(f"[options] {error.cause}") from None
        chips, rext = _chips(table_in(top, "chips"))
        return BoardFile(
            options, chips, Layout(str(path), _leds(table_in(top, "leds"), chips), rext)
        )

    return read_toml(path, check, _MOST_BYTES, "a board file")


def _as_on_the_command_line(item: Any) -> Any:
    """A number is taken as it is written: `device = 10` is chip 10h, and `to = 20` has no unit."""
    if isinstance(item, list):
        return list(map(_as_on_the_command_line, item))
    if isinstance(item, int | float) and not isinstance(item, bool):
        written: Any = item
        return written.as_string().replace("_", "")
    return item.unwrap() if hasattr(item, "unwrap") else item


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
            devices = addresses_in(key, BRIDGE_ONLY)
            if twice := chips.keys() & devices:
                raise ValueError(f"the address {min(twice):02X} is given twice")
            fields = entry if isinstance(entry, dict) else {"part": entry}
            if not isinstance(fields.get("part"), str) or fields.keys() - {"part", "rext"}:
                raise ValueError('write it like "THL3512" or { part = "THL3514", rext = "2.4k" }')
            chip = chip_named(fields["part"])
            chips |= dict.fromkeys(devices, chip)
            if "rext" in fields:
                if not chip.current_factor:
                    raise ValueError("rext is known only for the THL3514")
                values = fields["rext"] if isinstance(fields["rext"], list) else [fields["rext"]]
                rext |= dict.fromkeys(
                    devices, parse_resistors(",".join(map(str, values)), chip.outputs)
                )
    if list(chips) == [BRIDGE_ONLY]:
        raise InputError("[chips] has only a bridge, at 3F; list the chips behind it too")
    rext.pop(BRIDGE_ONLY, None)
    return chips, rext


def _leds(table: Mapping[str, Any], chips: Mapping[int, Chip]) -> list[Led]:
    leds: dict[str, Led] = {}
    for name, entry in table.items():
        with _key_at_fault("leds", name):
            for led in leds_of_entry(name, entry):
                if chips and (absent := {device for device, _ in led.outputs} - chips.keys()):
                    raise ValueError(f"[chips] has no chip at {min(absent):02X}")
                if leds.setdefault(led.name, led) is not led:
                    raise ValueError(f"{quoted(led.name)} is named twice")
    return list(leds.values())


def addresses_in(key: str, highest: int = LAST_DEVICE) -> range:
    """One address, or a range such as 05-07."""
    first, is_range, last = key.partition("-")
    start, end = (chip_address(text, highest) for text in (first, last if is_range else first))
    addresses = range(start, end + 1)
    if not addresses:
        raise ValueError("give the lower address first")
    return addresses
