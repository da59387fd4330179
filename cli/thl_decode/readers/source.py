"""The bytes of a file or a pipe, readable from the start more than once.

Finding the bus needs a look ahead before the real read. A pipe cannot go back, so what it
gives is recorded until the last read begins.
"""

import codecs
import os
import stat
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, ClassVar

from ..base import limits
from ..base.errors import InputError
from ..base.system import has_data, widen
from .quiet import POLL_SECONDS, tell_listeners

# Larger blocks are hardly faster, and take a 2-pair capture past 100 MB.
BLOCK_BYTES = 1792 << 10
# A pipe may be read for a whole night, and smaller blocks leave less memory in pieces.
_PIPE_BLOCK_BYTES = BLOCK_BYTES // 2
GZIP_MAGIC = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Source:
    # The pipes that are being read, for Ctrl-C to end.
    open_pipes: ClassVar[set["Source"]] = set()

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.name = name
        self.live = not _can_seek(stream)
        self.position = 0
        self.size: int | None = None
        self.cut_off = False
        self._given = self._stream = self._record = stream
        self._start = 0
        self._recording = self.live
        self._is_ending = self._has_ended = False
        if self.live:
            self.open_pipes.add(self)
            widen(stream)
            self._record = tempfile.SpooledTemporaryFile(8 * limits.MIB)  # noqa: SIM115
        else:
            self._start = stream.tell()
            self.size = stream.seek(0, os.SEEK_END) - self._start

    def close(self) -> None:
        self.open_pipes.discard(self)
        if self._record is not self._given:
            self._record.close()

    @classmethod
    def end_pipes(cls) -> None:
        for source in cls.open_pipes:
            source.end_pipe()

    def end_pipe(self) -> None:
        """What has already arrived is still read."""
        self._is_ending = True

    def begin_last_read(self) -> None:
        self._recording = False

    def stalled(self, patience: float) -> bool:
        """Whether a pipe has nothing to give for this many seconds. False where none can tell."""
        return self.live and self._is_ready(patience) is False

    @property
    def is_packed(self) -> bool:
        return self.head(2) == GZIP_MAGIC

    def head(self, size: int) -> bytes:
        return first_bytes(self.raw_blocks(), size)[0]

    def file(self) -> IO[bytes]:
        """The whole input, unpacked, for formats that are not read from front to back."""
        if self.live or self._start or self.is_packed:
            whole = tempfile.TemporaryFile()  # noqa: SIM115
            whole.writelines(self.blocks())
            self.close()
            self._stream = self._record = whole
            self.size, self._start, self.live = whole.tell(), 0, False
        self._stream.seek(0)
        return self._stream

    def raw_blocks(self) -> Iterator[bytes]:
        position = 0
        while True:
            self._record.seek(self._start + position)
            block = self._record.read(BLOCK_BYTES)
            if not block and self.live:
                block = self._read_pipe()
            if not block:
                return
            self.position = position = position + len(block)
            yield block

    def blocks(self) -> Iterator[bytes]:
        head, blocks = first_bytes(self.raw_blocks(), 2)
        return self.unpacked(blocks) if head == GZIP_MAGIC else blocks

    def text_blocks(self) -> Iterator[bytes]:
        """The text without a byte-order mark, and with ASCII as one byte per character."""
        head, blocks = first_bytes(self.blocks(), 8)
        encoding = _wide_encoding(head)
        if encoding:
            return (text.encode() for text in codecs.iterdecode(blocks, encoding, "replace"))
        return after(blocks, len(codecs.BOM_UTF8)) if head.startswith(codecs.BOM_UTF8) else blocks

    def _read_pipe(self) -> bytes:
        """What has arrived, without waiting for a whole block."""
        since = time.monotonic()
        while not self._is_ending and self._is_ready(POLL_SECONDS) is False:
            tell_listeners(time.monotonic() - since)
        if self._has_ended or (self._is_ending and not self._is_ready(0)):
            self._has_ended = True
            return b""
        self._has_ended = self._is_ending
        read = getattr(self._stream, "read1", self._stream.read)
        block = bytearray(read(BLOCK_BYTES))
        while block and len(block) < _PIPE_BLOCK_BYTES and self._is_ready(0.001):
            more = read(BLOCK_BYTES)
            if not more:
                break
            block += more
        if self._recording:
            self._record.seek(0, os.SEEK_END)
            self._record.write(block)
        return bytes(block)

    def _is_ready(self, patience: float) -> bool | None:
        try:
            return has_data(self._stream, patience)
        except (OSError, ValueError, TypeError, AttributeError):
            return None

    def unpacked(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        inflater = zlib.decompressobj(wbits=31)
        packed = unpacked = 0
        for block in blocks:
            while block:
                if inflater.eof:
                    if not block.strip(b"\0"):
                        break
                    inflater = zlib.decompressobj(wbits=31)
                try:
                    text = inflater.decompress(block, BLOCK_BYTES)
                except zlib.error as error:
                    raise InputError(f"the gzip data is damaged ({error}); copy it again") from None
                rest = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
                packed, unpacked, block = (
                    packed + len(block) - len(rest),
                    unpacked + len(text),
                    rest,
                )
                if unpacked > max(limits.GZIP_RATIO_APPLIES_FROM, limits.GZIP_RATIO * packed):
                    raise InputError(
                        f"it unpacks to over {limits.GZIP_RATIO} times its size, which is past "
                        "the limit for gzip; if it really is a capture, unpack it first"
                    )
                if text:
                    yield text
        self.cut_off = not inflater.eof


def _can_seek(stream: IO[bytes]) -> bool:
    """On Windows a pipe says that it can, and then stays where it is."""
    try:
        if stat.S_ISFIFO(mode := os.fstat(stream.fileno()).st_mode) or stat.S_ISCHR(mode):
            return False
    except (OSError, AttributeError, ValueError):
        pass  # It is in memory.
    return stream.seekable()


def first_bytes(blocks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes of a stream, and the stream with nothing taken from it."""
    taken, length = [], 0
    for block in blocks:
        taken.append(block)
        length += len(block)
        if length >= size:
            break
    return b"".join(taken)[:size], chain(taken, blocks)


def after(blocks: Iterable[bytes], skip: int) -> Iterator[bytes]:
    for block in blocks:
        if skip < len(block):
            yield block[skip:]
        skip = max(skip - len(block), 0)


def as_text(raw: bytes) -> str:
    """Names and units only. A code page cannot be told, and the commonest spells "µs" right."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) == 8 and all(head[::2]) and not any(head[1::2]):
        return "utf-16-le"
    if len(head) == 8 and all(head[1::2]) and not any(head[::2]):
        return "utf-16-be"
    return None
