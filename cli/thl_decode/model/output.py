"""Writing a file so that nothing of the user's is lost: whole or not at all, and never over
something else.
"""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

_SIGNATURE_WITHIN = 400


def check_free(path: Path, *, force: bool, source: str = "-", signature: bytes = b"") -> None:
    """`source` is the capture being read. A file with `signature` is an older result."""
    if not path.exists():
        if not path.absolute().parent.is_dir():
            raise InputError("its folder does not exist; make that first", file=str(path))
        return
    if source != "-" and os.path.exists(source) and path.samefile(source):
        raise InputError("this is the capture being read; choose another name", file=str(path))
    if not path.is_file():
        raise InputError("this is not a plain file; choose another name", file=str(path))
    with path.open("rb") as file:
        head = file.read(_SIGNATURE_WITHIN)
    if head and not force and not (signature and signature in head):
        raise InputError("it exists already; choose another name, or use --force", file=str(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only if all goes well."""
    target = path.resolve()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror or error})", file=str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode(errors="backslashreplace"))
