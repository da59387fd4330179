"""The text of a TOML list of strings, as rows that keep the user's spelling and comments.

tomlkit's own edits of a list are quadratic, and break layouts such as leading commas.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

_INDENT = "    "
_TOKEN = re.compile(
    r"""(?P<comment>[ \t]*\#[^\r\n]*) | (?P<newline>\n) | (?P<comma>,) | (?P<item>
        "{3}(?:\\.|[^\\])*?"{3} | '{3}.*?'{3} | "(?:\\.|[^"\\])*" | '[^']*')""",
    re.DOTALL | re.VERBOSE,
)


@dataclass
class Row:
    """An item with its quotes, and the comment after it. A blank line has neither."""

    item: str = ""
    comment: str = ""


class ListText:
    def __init__(self, text: str) -> None:
        # The first row is the line of the opening bracket, and holds at most a comment.
        self._rows = [Row()]
        is_new_line, is_blank = False, False
        for token in _TOKEN.finditer(text):
            if token["item"] or (token["comment"] and is_new_line):
                self._rows.append(Row(token["item"] or ""))
                is_new_line = False
            if token["comment"]:
                self._rows[-1].comment = token["comment"]
            if token["newline"]:
                self._rows += [Row()] if is_blank else []
                is_new_line = True
            is_blank = bool(token["newline"])
        indent = re.search(r"\n([ \t]+)[\"']", text)
        self._indent = indent[1] if indent else _INDENT

    def edited(self, edits: Iterable[tuple[int | None, str | None]]) -> str:
        """The list with an item on each line. An edit has an old item's place, or None to add
        one, and the new item: None keeps the old one, and "" removes it.
        """
        lines = []
        for row in self._edited_rows(edits):
            text = f"{row.item},{row.comment}" if row.item else row.comment.lstrip()
            lines.append(f"{self._indent}{text}\n" if text else "\n")
        head = self._rows[0].comment
        return f"[{head}\n{''.join(lines)}]" if lines or head else "[]"

    def _edited_rows(self, edits: Iterable[tuple[int | None, str | None]]) -> Iterator[Row]:
        rows = iter(self._rows[1:])
        for place, new in edits:
            row = Row()
            if place is not None:
                # The comments above an item stay above it.
                while not (row := next(rows)).item:
                    yield row
            if new is not None:
                row = Row(new and f'"{new}"', row.comment)
            if row.item or row.comment:
                yield row
        yield from rows
