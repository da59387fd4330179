"""Finding the captures under a path."""

from pathlib import Path

from ...base.errors import InputError
from ...readers.folder import channel_files
from ...readers.formats import OpenCapture
from .expectation import SUFFIX, path_beside

_CAPTURE_SUFFIXES = (
    ".vcd",
    ".gz",
    ".sr",
    ".dsl",
    ".sal",
    ".csv",
    ".tsv",
    ".fst",
    ".bin",
    ".wfm",
    ".isf",
    ".trc",
)
_UNREADABLE_SUFFIXES = (".logicdata", ".kvdat")


def captures_in(path: Path) -> list[Path]:
    if path.suffix == SUFFIX and path.is_file():
        return [path.with_suffix("")]
    path = path.resolve() if path.name in ("", "..") else path
    if not path.is_dir() or (path.name and path_beside(path).exists()):
        return [path]
    found = set()
    for entry in path.iterdir():
        if entry.name.startswith("."):
            continue
        if entry.is_dir():
            if not entry.is_symlink() or path_beside(entry).exists():
                found.update(captures_in(entry))
        elif entry.suffix == SUFFIX:
            # An expectation whose capture is gone must not pass unnoticed.
            if _is_expectation(entry):
                found.add(entry.with_suffix(""))
        elif _is_capture(entry):
            found.add(entry)
    return [path] if _is_one_capture(path, found) else sorted(found)


def _is_one_capture(folder: Path, captures: set[Path]) -> bool:
    """Whether these files are its channels, as `decode` would read them."""
    if len(captures) < 2 or any(path_beside(capture).exists() for capture in captures):
        return False
    try:
        with OpenCapture(folder):
            return captures <= set(channel_files(folder))
    except InputError:
        return False


def _is_expectation(path: Path) -> bool:
    capture = path.with_suffix("")
    return bool(capture.suffix) or capture.exists() or b"[expect" in path.read_bytes()


def _is_capture(path: Path) -> bool:
    """A text file may be notes or a capture, so it goes by its content."""
    if path.suffix.lower() != ".txt":
        return path.suffix.lower() in _CAPTURE_SUFFIXES + _UNREADABLE_SUFFIXES
    try:
        with OpenCapture(path):
            return True
    except InputError:
        return False
