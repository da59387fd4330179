"""Recording what was seen into an expectation file, around the user's options and comments."""

import difflib
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import tomlkit

from thl35xx.chips import device_name, parse_device

from ...model.notation import FrameLine, parse_byte, parse_line
from .expectation import FORMAT, Expectation, spelled
from .observe import Seen
from .script import split_at_loop

_VALUES_PER_KEY = 8
# With fewer rounds than this, the writes are a script and no animation.
_LEAST_OPEN_ROUNDS = 6
# Matching up lines is quadratic at worst, and nobody comments a list this long.
_MATCHED_UP_TO = 2000


def blank() -> Expectation:
    text = (
        f"# What `thl-decode check` expects of the capture beside this file.\nformat = {FORMAT}\n"
    )
    return Expectation(tomlkit.parse(text))


def is_blank(expectation: Expectation) -> bool:
    return not expectation.lists_frames and not any((expectation.registers or {}).values())


def records_transactions(expectation: Expectation) -> bool:
    return expectation.lists_frames or expectation.registers is None


def listed_frames(expectation: Expectation, seen: Seen) -> tuple[list[FrameLine], list[FrameLine]]:
    """`transactions` and `repeat`. A file that lists every frame goes on doing so."""
    if expectation.lists_frames and not seen.first_difference:
        return expectation.transactions or [], expectation.repeat or []
    if expectation.lists_frames and expectation.repeat is None:
        return seen.transactions, []
    whole = seen.transactions[: len(seen.transactions) - seen.ends_cut]
    lead, loop = _routine_of(whole)
    fits = loop and loop[(len(whole) - len(lead)) % len(loop)].begins_as(seen.transactions[-1])
    return (lead, loop) if loop and (fits or not seen.ends_cut) else (seen.transactions, [])


def _routine_of(lines: list[FrameLine]) -> tuple[list[FrameLine], list[FrameLine]]:
    """The lead-in and the loop. If the writes repeat and their values do not, values are open."""
    lead, loop = split_at_loop(lines)
    open_lead, open_loop = split_at_loop([line.opened() for line in lines])
    rounds = (len(lines) - len(open_lead)) // max(len(open_loop), 1)
    values_repeat = len(loop) == len(open_loop) and len(lead) <= len(open_lead) + len(loop)
    if not open_loop or rounds < _LEAST_OPEN_ROUNDS or values_repeat:
        return lead, loop
    return lines[: len(open_lead)], open_loop


def unpinned_wiring(expectation: Expectation, seen: Seen) -> dict[str, str]:
    """Where the file holds other ports, a later recording must not be read on one of those."""
    info, options = seen.session.info, seen.session.options
    if not seen.session.found.others:
        return {}
    wiring = {"clock": info.clock, "data": info.data, "select": info.select}
    wiring |= {} if info.select else {"link": info.link}
    return {key: name for key, name in wiring.items() if name and not getattr(options, key)}


def recorded(expectation: Expectation, seen: Seen) -> str:
    document = expectation.document
    if wiring := unpinned_wiring(expectation, seen):
        document.setdefault("options", tomlkit.table()).update(wiring)
    expect: Any = document.setdefault("expect", tomlkit.table())
    if records_transactions(expectation):
        for key, lines in zip(("transactions", "repeat"), listed_frames(expectation, seen)):
            if lines or key in expect or (key == "transactions" and not seen.count):
                _set_list(
                    expect,
                    key,
                    list(map(str, lines)),
                    lambda text: str(parse_line(text, may_be_open=True)),
                )
    # A limit that this recording cannot settle keeps the place that it had.
    failed = seen.failed_limits.keys() | (expectation.failed_limits & seen.unresolved)
    for key, old, new in (
        ("findings", expectation.findings, seen.findings.keys()),
        ("failed-limits", expectation.failed_limits, failed),
    ):
        if key not in expect or old != set(new):
            kept = [name for name in expect.get(key, []) if name in new]
            _set_list(expect, key, kept + sorted(set(new) - set(kept)), str)
    if expectation.registers is not None:
        _set_registers(expect["registers"], seen, fill=not any(expectation.registers.values()))
    return tomlkit.dumps(document)


def _set_list(table: Any, key: str, items: Sequence[str], normal: Callable[[str], str]) -> None:
    """Only the items that changed are touched, so comments stay beside theirs."""
    old = [normal(item) for item in table.get(key, [])]
    if key in table and old == list(items):
        return
    commented = key in table and "#" in table[key].as_string()
    if not commented:
        one_per_line = key in ("transactions", "repeat") and items
        body = "".join(f'\n    "{item}",' for item in items) + "\n" if one_per_line else ""
        table[key] = tomlkit.array(f"[{body}]") if one_per_line else list(items)
        return
    array = table[key]
    long = max(len(old), len(items)) > _MATCHED_UP_TO
    edits = difflib.SequenceMatcher(None, old, items, autojunk=long).get_opcodes()
    for action, start, end, new_start, new_end in reversed(edits):
        if action != "equal":
            _replace(array, start, end, items[new_start:new_end])


def _replace(array: Any, start: int, end: int, items: Sequence[str]) -> None:
    for place, item in enumerate(items, start):
        if place < end:
            array[place] = item
        else:
            array.insert(place, item)
    for place in reversed(range(start + len(items), end)):
        _remove_but_keep_comment(array, place)


def _remove_but_keep_comment(array: Any, place: int) -> None:
    before = array.as_string()
    del array[place]
    after = array.as_string()
    for line in before.splitlines():
        comment = line.partition("#")[2].strip()
        if comment and before.count(comment) > after.count(comment):
            array.add_line(comment=comment)
            after = array.as_string()


def _set_registers(devices: Any, seen: Seen, fill: bool) -> None:
    """The registers that the user listed; if none yet, every one whose value is known."""
    if fill:
        listed = {parse_device(name): name for name in devices}
        for device in listed or sorted(seen.registers):
            table = devices.setdefault(listed.get(device, device_name(device)), tomlkit.table())
            known = [(n, value) for n, value in seen.registers[device].items() if value is not None]
            for _, run in groupby(enumerate(known), _key_group):
                registers, values = zip(*(pair for _, pair in run))
                table[f"R{registers[0]:02X}"] = bytes(values).hex(" ").upper()
        return
    for name, table in devices.items():
        actual = seen.registers[parse_device(name)]
        for first, text in list(table.items()):
            values = tuple(actual.get(parse_byte(first[1:]) + n) for n in range(len(text.split())))
            new = " ".join(map(spelled, values))
            if new.split() != text.upper().split():
                table[first] = new


def _key_group(numbered: tuple[int, tuple[int, int]]) -> tuple[int, int]:
    """R00 alone, then neighbouring registers by eights."""
    place, (register, _) = numbered
    return register - place, (register - 1) // _VALUES_PER_KEY
