"""Recording what was seen into an expectation file, around all that the user wrote there."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import InlineTable

from thl35xx.chips import device_name, parse_device
from thl35xx.meaning import register_range

from ...base.text import neighbouring
from ...config.notation import FrameLine, parse_byte
from .align import aligned, covers
from .expectation import FORMAT, Expectation, decimal_devices, parse_register_value, spelled
from .list_text import edit_list
from .loop import Listing, find_loop, in_full, refit_loop
from .observe import Seen, register_matches

_VALUES_PER_KEY = 8


class Entry(NamedTuple):
    """One step from an old list to the new. `line` is None for an entry that goes."""

    old_place: int | None
    line: FrameLine | None
    is_kept: bool = False


def blank() -> Expectation:
    text = (
        f"# What `thl-decode check` expects of the capture beside this file.\nformat = {FORMAT}\n"
    )
    return Expectation(tomlkit.parse(text))


def is_blank(expectation: Expectation) -> bool:
    """Whether it asks for nothing. An empty [expect.registers] is waiting to be filled in."""
    if expectation.lists_frames or expectation.rules:
        return False
    if expectation.registers is not None:
        return not any(expectation.registers.values())
    return not expectation.lists_faults


def records_transactions(expectation: Expectation) -> bool:
    return expectation.lists_frames or (is_blank(expectation) and expectation.registers is None)


def new_entries(expectation: Expectation, seen: Seen) -> dict[str, list[Entry]]:
    """By key, for the lists of frames. It is empty if they are to stay as they are."""
    still_match = expectation.lists_frames and not seen.first_difference
    if still_match or not records_transactions(expectation):
        return {}
    old = Listing(expectation.transactions or [], expectation.repeat or [])
    if expectation.lists_frames and expectation.repeat is None:
        # A file that lists every frame goes on doing so.
        new = in_full(seen.frames)
    else:
        refitted = refit_loop(seen.frames, old) if old.loop else None
        new = refitted or _turned_like(
            old, find_loop(seen.frames, any(entry.open for entry in old.loop))
        )
    return {
        "transactions": list(_entries(old.lead, new.lead)),
        "repeat": list(_entries(old.loop, new.loop)),
    }


def newly_open(expectation: Expectation, entries: Sequence[Entry]) -> list[str]:
    """The loop's values that were not open before, such as "05 R01-R03"."""
    names = []
    for old_place, line, _ in entries:
        if line:
            before = () if old_place is None else (expectation.repeat or [])[old_place].open
            registers = (line.data[1] + place - 2 for place in line.open.difference(before))
            names += [
                f"{device_name(line.data[0])} {register_range(run[0], len(run))}"
                for run in neighbouring(registers)
            ]
    return names


def unpinned_wiring(expectation: Expectation, seen: Seen) -> dict[str, str]:
    """Where the file holds other ports, a later recording must not be read on one of those."""
    info, options = seen.session.info, seen.session.options
    if not seen.session.found.others:
        return {}
    wiring = {"clock": info.clock, "data": info.data, "select": info.select}
    wiring |= {} if info.select else {"link": info.link}
    return {key: name for key, name in wiring.items() if name and not getattr(options, key)}


def recorded(expectation: Expectation, seen: Seen, lists: dict[str, list[Entry]]) -> str:
    document = expectation.document
    newline = "\r\n" if "\r\n" in document.as_string() else "\n"
    if wiring := unpinned_wiring(expectation, seen):
        document.setdefault("options", tomlkit.table()).update(wiring)
    if decimal_devices(document):
        _spell_devices(document["options"])
    is_new = "expect" not in document
    expect: Any = document.setdefault("expect", tomlkit.table())
    for key, entries in lists.items():
        has_no_frames = key == "transactions" and not seen.count
        if has_no_frames or not all(entry.is_kept for entry in entries):
            edit_list(expect, key, list(map(_as_edit, entries)))
    # A limit that this recording cannot settle keeps the place that it had.
    failed = seen.failed_limits.keys() | (expectation.failed_limits & seen.unresolved)
    for key, old, new in (
        ("findings", expectation.findings, set(seen.findings)),
        ("failed-limits", expectation.failed_limits, failed),
    ):
        if is_new or old != new:
            listed = enumerate(expect.get(key, []))
            edits = [(place, "" if name in old - new else None) for place, name in listed]
            edit_list(expect, key, [*edits, *((None, name) for name in sorted(new - old))])
    if expectation.registers is not None:
        has_values = any(expectation.registers.values())
        (_set_registers if has_values else _fill_registers)(expect["registers"], seen)
    return re.sub(r"\r?\n", newline, tomlkit.dumps(document))


def _spell_devices(options: Any) -> None:
    """As strings, which are hexadecimal as the flag is."""
    given = options["device"]
    if not isinstance(given, list):
        options["device"] = f"{given:02X}"
        return
    for index, item in enumerate(given):
        if isinstance(item, int):
            given[index] = f"{item:02X}"


def _turned_like(old: Listing, new: Listing) -> Listing:
    """With no lead-in a loop may begin anywhere, so it begins where the old one did."""
    shapes = [line.shape for line in new.loop]
    first = next((entry.shape for entry in old.loop if entry.shape in shapes), None)
    turn = shapes.index(first) if first and not new.lead else 0
    return Listing(new.lead, new.loop[turn:] + new.loop[:turn])


def _entries(old: Sequence[FrameLine], new: Sequence[FrameLine]) -> Iterator[Entry]:
    for old_place, new_place in aligned(old, new):
        if old_place is None or new_place is None:
            yield Entry(old_place, None if new_place is None else new[new_place])
        else:
            # What the user left open stays open, also in an entry that changes.
            entry, line = old[old_place], new[new_place]
            yield Entry(old_place, line.opened(entry.open), covers(entry, line))


def _as_edit(entry: Entry) -> tuple[int | None, str | None]:
    return entry.old_place, None if entry.is_kept else str(entry.line or "")


def _fill_registers(devices: Any, seen: Seen) -> None:
    """Every register whose value is known, of the listed chips or else of all."""
    listed = {parse_device(name): name for name in devices}
    new_table = tomlkit.inline_table if isinstance(devices, InlineTable) else tomlkit.table
    for device in listed or sorted(seen.registers):
        table = devices.setdefault(listed.get(device, device_name(device)), new_table())
        known = [(n, value) for n, value in seen.registers[device].items() if value is not None]
        for _, run in groupby(enumerate(known), _key_group):
            registers, values = zip(*(pair for _, pair in run))
            table[f"R{registers[0]:02X}"] = bytes(values).hex(" ").upper()


def _set_registers(devices: Any, seen: Seen) -> None:
    """Only the values that no longer match."""
    for name, table in devices.items():
        device = parse_device(name)
        for first, text in list(table.items()):
            words = [
                word
                if register_matches(seen, device, register, parse_register_value(word))
                else spelled(seen.registers[device].get(register))
                for register, word in enumerate(text.split(), parse_byte(first[1:]))
            ]
            if words != text.split():
                table[first] = " ".join(words)


def _key_group(numbered: tuple[int, tuple[int, int]]) -> tuple[int, int]:
    """R00 alone, then neighbouring registers by eights."""
    place, (register, _) = numbered
    return register - place, (register - 1) // _VALUES_PER_KEY
