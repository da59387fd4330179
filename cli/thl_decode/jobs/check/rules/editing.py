"""Writing rules into an expectation file, around all that the user wrote there."""

from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import InlineTable, Table

from ....config.rules import Rule
from ..list_text import edit_list


def add_rules(expect: Any, rules: Mapping[str, Any]) -> None:
    for key, value in rules.items():
        if isinstance(value, list):
            edit_list(expect, key, [(None, entry) for entry in value])
        else:
            expect[key] = value


def loosen(expect: Any, rule: Rule, value: Any) -> str:
    """A rule with no value left is turned into a comment. Says what was done."""
    *parents, key = rule.keys
    table = expect
    for parent in parents:
        table = table[parent]
    if isinstance(value, list):
        added = value[len(rule.written) :]
        kept = [(place, None) for place in range(len(rule.written))]
        edit_list(table, key, [*kept, *((None, entry) for entry in added)])
        return f"loosened {key}, which now also has: {', '.join(added)}"
    if value is not None:
        table[key] = value
        return f'loosened {rule}: it is now "{value}"'
    item: Any = (
        table.item(key) if isinstance(table, Table | InlineTable) else tomlkit.item(table[key])
    )
    lines = (
        f"{tomlkit.key(key).as_string()} = {item.as_string()} {item.trivia.comment}".splitlines()
    )
    del table[key]
    for line in lines if isinstance(table, Table) else ():
        table.add(tomlkit.comment(line.rstrip()))
    return f"dropped {rule}, as no useful value of it would hold"
