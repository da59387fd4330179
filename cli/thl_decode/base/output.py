"""Writing a file so that nothing of the user's is lost: whole or not at all, and never over
something else.
"""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

_SIGNATURE_WITHIN = 400
_STANDARD_INPUT = 0
# What `replacing` leaves behind if the process is killed.
DRAFT_NAMES = f".*.{'[0-9a-f]' * 8}.tmp"


def check_free(path: Path, *, force: bool, inputs: Iterable[Path], signature: bytes = b"") -> None:
    """Not even `force` frees one of `inputs`. A file with `signature` is an older result."""
    if not path.exists():
        if not path.absolute().parent.is_dir():
            raise InputError("its folder does not exist; make that first", file=str(path))
        return
    if _is_standard_input(path) or any(os.path.exists(i) and path.samefile(i) for i in inputs):
        raise InputError("this file is being read; choose another name", file=str(path))
    if not path.is_file():
        raise InputError("this is not a plain file; choose another name", file=str(path))
    with path.open("rb") as file:
        head = file.read(_SIGNATURE_WITHIN)
    if head and not force and not (signature and signature in head):
        raise InputError("it exists already; choose another name, or use --force", file=str(path))


def check_writable(path: Path) -> None:
    """Tries that name in a folder beside it, which is gone again at once."""
    target = path.resolve()
    try:
        trial = _draft_of(target)
        trial.mkdir()
        try:
            (trial / target.name).touch()
        finally:
            shutil.rmtree(trial, ignore_errors=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot be written ({error.strerror or error})", file=str(path))


def _is_standard_input(path: Path) -> bool:
    try:
        return path.is_file() and os.path.samestat(path.stat(), os.fstat(_STANDARD_INPUT))
    except OSError:
        return False


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only if all goes well."""
    target = path.resolve()
    draft = _draft_of(target)
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        # The draft may be gone. On Windows, its name may also be one that no file can have.
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode(errors="backslashreplace"))
