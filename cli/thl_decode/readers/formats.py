"""Telling a file's format by its content. A new format is one more case in `_recognise`.

Readers are imported when needed, to keep start-up short.
"""

import io
import os
import re
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import IO

from ..base.errors import InputError
from ..model.capture import Capture
from . import unreadable
from .source import Source, first_bytes
from .vcd.reader import VcdCapture, is_vcd

Input = str | os.PathLike[str] | IO[bytes]

_TEXT_EXAMINED = 4096
_HEAD_BYTES = 40
_CONTROL_BYTES = re.compile(rb"[\0-\x08\x0e-\x19]")


class OpenCapture(ExitStack):
    """A capture and the files behind it. A stream that was passed in is left open."""

    def __init__(self, given: Input) -> None:
        super().__init__()
        if not isinstance(given, str | os.PathLike) and not hasattr(given, "read"):
            hint = "; put a file's content in io.BytesIO" if isinstance(given, bytes) else ""
            raise TypeError(
                f"a capture is a path or an open file, not {type(given).__name__}{hint}"
            )
        self.sources: list[Source] = []
        self.name = name_of(given)
        try:
            self.capture = self._open(given)
        except BaseException:
            self.close()
            raise

    @property
    def live(self) -> bool:
        return self.sources[0].live

    def _open(self, given: Input) -> Capture:
        name = name_of(given)
        try:
            if isinstance(given, io.TextIOBase):
                given = getattr(given, "buffer", None) or io.BytesIO(given.read().encode())
            if not isinstance(given, str | os.PathLike):
                stream = given
            elif os.path.isdir(given):
                from .folder import FolderCapture, channel_files

                return FolderCapture(
                    {path: self._open(path) for path in channel_files(Path(given))}
                )
            else:
                stream = self.enter_context(open(given, "rb"))  # noqa: SIM115
            self.sources.append(Source(stream, name))
            self.callback(self.sources[-1].close)
            return _recognise(self.sources[-1])
        except OSError as error:
            is_pattern = not set("*?").isdisjoint(name) and not os.path.exists(name)
            why = "no file matches it" if is_pattern else error.strerror or error
            cause = f"cannot be read ({why}); check the name and the folder"
            raise InputError(cause, file=name) from None
        except InputError as error:
            error.file = error.file or name
            raise


def name_of(given: Input) -> str:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    name = getattr(given, "name", None)
    if name == "<stdin>":
        return "standard input"
    return name if isinstance(name, str) else "the stream"


def _recognise(source: Source) -> Capture:
    head = first_bytes(source.blocks(), _HEAD_BYTES)[0]
    return _binary_capture(source, head) or _text_capture(source, head)


def _binary_capture(source: Source, head: bytes) -> Capture | None:
    """Each reader is imported only when it is needed, which keeps the start quick."""
    if head.startswith((b":WFMP", b":WFMO")) or b"BYT_N" in head:
        from .isf import IsfCapture

        return IsfCapture(source)
    if head.startswith(b"PK\3\4"):
        return _session(source)
    if head.startswith(b"<SALEAE>"):
        from .logic2.export import ExportCapture

        return ExportCapture(source)
    if head[:1] in (b"\0", b"\xfe"):
        from .fst import FstCapture, is_fst

        if is_fst(head):
            return FstCapture(source)
    if maker := unreadable.scope_that_wrote(source.name, head):
        from .scope import ScopeCapture

        return ScopeCapture(source, maker)
    return None


def _text_capture(source: Source, head: bytes) -> Capture:
    text = _first_text(source)
    if not text:
        raise InputError("the file is empty; did the capture run, and was it saved?")
    if is_vcd(text):
        return VcdCapture(source)
    if unreadable.is_spice_raw(text):
        raise InputError(unreadable.SPICE_RAW)
    if _CONTROL_BYTES.search(text[:_TEXT_EXAMINED]) or unreadable.is_known_binary(head):
        raise InputError(unreadable.directions_for_binary(source.name, text[:_TEXT_EXAMINED]))
    from .table.reader import TableCapture

    try:
        return TableCapture(source)
    except InputError as error:
        directions = unreadable.directions_by_suffix(source.name)
        raise InputError(directions) if directions else error from None


def _first_text(source: Source) -> bytes:
    text = b""
    for block in source.text_blocks():
        text = (text + block).lstrip()
        if len(text) >= _HEAD_BYTES and not re.fullmatch(
            rb"(META .*\n)*(META .*|\s*\$?)", text[:_TEXT_EXAMINED]
        ):
            break
    return text


def _session(source: Source) -> Capture:
    from .archive import Archive
    from .dsview import DsviewCapture
    from .logic2.session import META, SalCapture, export_advised
    from .sigrok import SigrokCapture

    with export_advised() if source.name.lower().endswith(".sal") else nullcontext():
        archive = Archive(source.file())
    if META in archive.sizes:
        return SalCapture(archive)
    if "metadata" in archive.sizes:
        return SigrokCapture(archive)
    if "header" in archive.sizes:
        return DsviewCapture(archive)
    raise InputError(unreadable.directions_for_zip(source.name, archive.sizes))
