"""One digital channel of a .sal, in versions 1 to 3. Saleae does not document this format.

After a header come chunks. Each has a span of samples, a starting level, and the lengths of the
runs between its edges. Version 1 has a chunk for every few milliseconds, and the later versions
may have very long ones, so runs are decoded in blocks of their own size.
"""

import struct
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ...base.errors import InputError, quoted
from ...base.units import PS_PER_SECOND
from ..archive import Archive
from .export import MAGIC
from .runs import LAST_SAMPLE, Block, Chunk, Runs

_VERSIONS, _DIGITAL = (1, 2, 3), 100
_READ_BYTES = 1 << 16
_BLOCK_BYTES = 1 << 15
_INDEX_ENTRY = "QQI"


class Channel:
    """It is read through once when it is opened, so that damage shows before any write does."""

    def __init__(self, archive: Archive, member: str) -> None:
        self._archive, self._member = archive, member
        stream = self._open()
        self._chunks_at = self._read_header(stream)
        self._starting_levels = bytearray()
        start = end = None
        for chunk in self._chunks(stream):
            stream.skip(chunk.size)
            if self._version == 1:
                self._starting_levels.append(self._level_in_index(stream))
            if end not in (None, chunk.start):
                raise self._damage("has a gap between two chunks")
            start, end = chunk.start if start is None else start, chunk.end
        if not stream.is_at_its_end():
            raise self._damage("goes on after its last chunk")
        # The first and last sample that the user kept.
        self.first = max(start or 0, self._trim[0] or 0)
        self.last = min((end or 0) - 1, LAST_SAMPLE if self._trim[1] is None else self._trim[1])
        if self.last < self.first:
            raise self._damage("holds no samples")

    def runs(self) -> Iterator[Runs]:
        stream = self._open()
        stream.skip(self._chunks_at)
        block = Block()
        for number, chunk in enumerate(self._chunks(stream)):
            if self._version == 1:
                chunk = chunk._replace(level=self._starting_levels[number])
            block.begin(chunk)
            for done in range(0, chunk.size, _BLOCK_BYTES):
                if len(block.data) >= _BLOCK_BYTES:
                    yield self._decoded(block, is_whole=False)
                block.data += stream.read(min(_BLOCK_BYTES, chunk.size - done))
            if self._version == 1:
                self._level_in_index(stream)
        yield self._decoded(block, is_whole=True)

    def _open(self) -> "_Stream":
        if self._member not in self._archive.sizes:
            raise self._damage("is missing")
        blocks = self._archive.blocks([self._member], _READ_BYTES)
        return _Stream(blocks, self._damage("ends too soon"))

    def _read_header(self, stream: "_Stream") -> int:
        """Returns its length."""
        if stream.read(len(MAGIC)) != MAGIC:
            raise self._damage("is no channel")
        self._version, kind = stream.unpack("II")
        if self._version not in _VERSIONS or kind != _DIGITAL:
            raise InputError(
                f"its channels have version {self._version} and type {kind}, and only versions "
                f"1 to 3 of type {_DIGITAL} are known"
            )
        constant, rate, _, _ = stream.unpack("BdQd")
        self._expect(constant == 1 and 1 <= rate <= PS_PER_SECOND)
        self.rate = Fraction(rate)
        self._trim = [self._optional_sample(stream), self._optional_sample(stream)]
        (self._chunk_count,) = stream.unpack("Q")
        return stream.position

    def _optional_sample(self, stream: "_Stream") -> int | None:
        (is_there,) = stream.unpack("B")
        self._expect(is_there <= 1)
        return int(stream.unpack("Q")[0]) if is_there else None

    def _chunks(self, stream: "_Stream") -> Iterator[Chunk]:
        """The caller reads what follows each head. Version 1 has its level only after the runs."""
        for _ in range(self._chunk_count):
            if self._version == 1:
                start, end, span, _, constant, size = stream.unpack("6Q")
                self._expect(span == end - start and constant == 1)
                level = 0
            else:
                start, end, level, size = stream.unpack("QQHQ")
            self._expect(level <= 1 and start < end < LAST_SAMPLE and size > 0)
            yield Chunk(start, end, level, size)

    def _level_in_index(self, stream: "_Stream") -> int:
        count, _, _, level = stream.unpack("Q" + _INDEX_ENTRY)
        self._expect(count > 0 and level <= 1)
        stream.skip((count - 1) * struct.calcsize("<" + _INDEX_ENTRY))
        return int(level)

    def _decoded(self, block: Block, is_whole: bool) -> Runs:
        runs = block.take_runs(is_whole)
        if runs is None:
            raise self._damage("has runs that do not fit their chunk")
        return runs

    def _expect(self, is_as_known: bool) -> None:
        if not is_as_known:
            raise self._damage("has a field that cannot be right")

    def _damage(self, what: str) -> InputError:
        return InputError(f"it is damaged, as {quoted(self._member)} {what}; save it again")


class _Stream:
    """A member's bytes, from the front."""

    def __init__(self, blocks: Iterator[bytes], if_short: InputError) -> None:
        self._blocks, self._if_short = blocks, if_short
        self._held, self._used = b"", 0
        self.position = 0

    def read(self, size: int) -> bytes:
        while len(self._held) - self._used < size:
            if not (more := next(self._blocks, b"")):
                raise self._if_short
            self._held, self._used = self._held[self._used :] + more, 0
        self._used += size
        self.position += size
        return self._held[self._used - size : self._used]

    def skip(self, size: int) -> None:
        for done in range(0, size, _READ_BYTES):
            self.read(min(_READ_BYTES, size - done))

    def unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack("<" + layout, self.read(struct.calcsize("<" + layout)))

    def is_at_its_end(self) -> bool:
        return self._used == len(self._held) and not next(self._blocks, b"")
