"""A command's words: quoted for the user's shell, and as that shell hands them over."""

import glob
import os
import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w+:./-][\w@+=:./-]*")
_PLAIN_ON_WINDOWS = re.compile(r"[\w+:./\\-]+")
# In one shell or another, these keep a meaning between double quotes.
_LIVE_IN_QUOTES = re.compile(r'[$`!%"\\]')
_STARTS_A_VARIABLE = re.compile(r"([$`!%])")
_WINDOWS_QUOTES = re.compile(r'"((?:[^"]|"")*)"')
_BACKSLASHES_BEFORE_QUOTE = re.compile(r'(\\+)(?="|$)')


def command_line(words: Iterable[str]) -> str:
    """Double quotes serve cmd.exe, PowerShell and sh alike, so they are the first choice."""
    return " ".join(map(_quoted_for_windows if _is_windows() else _quoted_for_sh, words))


def words_of(line: str) -> list[str]:
    """Undoes `command_line`."""
    if not _is_windows():
        return shlex.split(line)

    def unquoted(quoted: re.Match[str]) -> str:
        text = quoted[1].replace('""', '"')
        return _BACKSLASHES_BEFORE_QUOTE.sub(lambda run: run[1][::2], text)

    words = re.findall(r'(?:"[^"]*"|[^\s"])+', line)
    return [_WINDOWS_QUOTES.sub(unquoted, word) for word in words]


def expanded(words: Iterable[str]) -> list[str]:
    """Windows leaves *, ? and ~ to the program. Brackets are no pattern: names hold them."""
    if not _is_windows():
        return list(words)
    arguments = []
    for word in words:
        path = os.path.expanduser(word) if word[:2] in ("~", "~/", "~\\") else word
        # The backslash that ends "my folder\" escapes the closing quote, which stays behind.
        if path.endswith('"') and os.path.isdir(path[:-1]):
            path = path[:-1]
        is_pattern = "*" in path or "?" in path
        matches = glob.glob(path.replace("[", "[[]"), recursive=True) if is_pattern else []
        arguments += sorted(matches) or [path]
    return arguments


def _is_windows() -> bool:
    return sys.platform == "win32"


def _quoted_for_sh(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    return shlex.quote(word) if _LIVE_IN_QUOTES.search(word) else f'"{word}"'


def _quoted_for_windows(word: str) -> str:
    """A sign such as % stands outside the quotes, which then spoil the variable's name."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    pieces = []
    for piece in filter(None, _STARTS_A_VARIABLE.split(word)):
        escaped = _BACKSLASHES_BEFORE_QUOTE.sub(r"\1\1", piece).replace('"', '""')
        pieces.append(piece if _STARTS_A_VARIABLE.fullmatch(piece) else f'"{escaped}"')
    return "".join(pieces) or '""'
