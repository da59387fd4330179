"""The text of a TOML list of strings, as rows that keep the user's spelling and comments.

tomlkit's own edits of a list are quadratic, and break layouts such as leading commas.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import tomlkit

_INDENT = "    "
_TOKEN = re.compile(
    r"""(?P<comment>[ \t]*\#[^\r\n]*) | (?P<newline>\n) | (?P<comma>,) | (?P<item>
        "{3}(?:\\.|[^\\])*?"{3} | '{3}.*?'{3} | "(?:\\.|[^"\\])*" | '[^']*')""",
    re.DOTALL | re.VERBOSE,
)


@dataclass
class Row:
    """An item with its quotes, the comment after it, and the comments and blank lines above it."""

    item: str = ""
    comment: str = ""
    above: list[str] = field(default_factory=list)


class ListText:
    def __init__(self, text: str) -> None:
        # The line of the opening bracket has a row with no item, and so has the list's end.
        rows, loose = [Row()], list[str]()
        is_new_line = is_blank = False
        for token in _TOKEN.finditer(text):
            if token["item"]:
                rows.append(Row(token["item"], above=loose))
                loose, is_new_line = [], False
            elif token["comment"] and not is_new_line:
                rows[-1].comment = token["comment"]
            elif token["comment"] or (token["newline"] and is_blank):
                loose.append(token[0].strip())
            is_blank = bool(token["newline"])
            is_new_line = is_new_line or is_blank
        self._opening, self._rows, self._closing = rows[0], rows[1:], Row(above=loose)
        indent = re.search(r"\n([ \t]+)[\"']", text)
        self._indent = indent[1] if indent else _INDENT

    def edited(self, edits: Iterable[tuple[int | None, str | None]]) -> str:
        """The list with an item on each line. An edit has an old item's place, or None to add
        one, and the new item: None keeps the old one, and "" removes it.
        """
        lines = []
        for place, new in edits:
            row = Row() if place is None else self._rows[place]
            item = row.item if new is None else new and f'"{new}"'
            lines += row.above
            if item or row.comment:
                lines.append(f"{item},{row.comment}" if item else row.comment.lstrip())
        lines += self._closing.above
        body = "".join(f"{self._indent}{line}\n" if line else "\n" for line in lines)
        return f"[{self._opening.comment}\n{body}]" if body or self._opening.comment else "[]"


def edit_list(table: Any, key: str, edits: Iterable[tuple[int | None, str | None]]) -> None:
    """The edits are those of `ListText.edited`."""
    text = table[key].as_string() if key in table else "[]"
    table[key] = tomlkit.array(ListText(text).edited(edits))
