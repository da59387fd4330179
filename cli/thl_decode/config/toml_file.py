"""Reading the TOML files that users write: expectation files and board files."""

import difflib
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import tomlkit
from tomlkit.exceptions import TOMLKitError

from ..base.errors import InputError, quoted

Content = TypeVar("Content")


def read_toml(
    path: Path, check: Callable[[tomlkit.TOMLDocument], Content], most_bytes: int, what: str
) -> Content:
    """Every error, also one from `check`, names the file."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
        if len(raw) > most_bytes:
            raise InputError(f"it is over {most_bytes >> 20} MiB, which is too large for {what}")
        is_utf_16 = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        return check(tomlkit.parse(raw.decode("utf-16" if is_utf_16 else "utf-8-sig")))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", file=str(path)) from None
    except UnicodeDecodeError:
        raise InputError("it is not UTF-8 text; save it as that", file=str(path)) from None
    except (TOMLKitError, RecursionError) as error:
        line = getattr(error, "line", None)
        raise InputError(f"broken TOML: {error}", file=str(path), line=line) from None
    except InputError as error:
        error.file = error.file or str(path)
        raise
    except ValueError as error:
        raise InputError(str(error), file=str(path)) from None


def check_format(top: Mapping[str, Any], version: int, tables: Collection[str]) -> None:
    if not top:
        raise InputError(f"it is empty; delete it, or begin it with the line format = {version}")
    stated = top.get("format")
    if type(stated) is int and stated > version:
        raise InputError(f"it has format {stated}, which needs a newer thl-decode")
    check_names(top, ("format", *tables), "key")
    if type(stated) is not int or stated != version:
        raise InputError(f"it needs the line format = {version}, above any [table]")


def check_names(names: Iterable[str], known: Collection[str], what: str) -> None:
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            advice = f"did you mean {near[0]!r}?" if near else f"known: {', '.join(known)}"
            raise InputError(f"unknown {what} {quoted(name)}; {advice}")


def table_in(parent: Mapping[str, Any], key: str) -> dict[str, Any]:
    table = parent.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{quoted(key)} must be a [table]")
    return table


def texts_in(table: Mapping[str, Any], key: str) -> list[str]:
    texts = table.get(key, [])
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise InputError(f'{key} must be a list of strings, such as ["...", "..."]')
    return texts
