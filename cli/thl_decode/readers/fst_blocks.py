"""What pywellen leaves out of an FST: its end time, its pauses and its vectors' ranges.

Also the sizes that it trusts: one that cannot be allocated ends the whole process.
"""

import os
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from ..model import limits

_HEADER, _BLACKOUT, _GZIP_HIERARCHY, _LZ4_HIERARCHY, _LZ4_TWICE_HIERARCHY = 0, 2, 4, 6, 7
_HIERARCHIES = (_GZIP_HIERARCHY, _LZ4_HIERARCHY, _LZ4_TWICE_HIERARCHY)
_GEOMETRY, _VALUE_CHANGES = 3, (1, 5, 8)
# Deflate packs by little over a thousand to one.
_MOST_PACKING = 2000
_ATTRIBUTE, _ATTRIBUTE_END, _SCOPE, _SCOPE_END = range(252, 256)
_RANGED = re.compile(r"(.*?) ?(\[-?\d+:-?\d+\])", re.S)


@dataclass
class Extras:
    end: int = 0
    # The times of $dumpoff and $dumpon, each with whether dumping is on from then.
    switches: list[tuple[int, bool]] = field(default_factory=list)
    # Such as "[0:2]", by a vector's full name.
    ranges: dict[str, str] = field(default_factory=dict)


def read_extras(file: IO[bytes]) -> Extras:
    extras, size = Extras(), os.fstat(file.fileno()).st_size
    while len(head := file.read(9)) == 9:
        kind, length = struct.unpack(">BQ", head)
        if length < 8:
            break
        if file.tell() + length - 8 > size:
            raise ValueError("a block runs past its end")
        _check_sizes(file, kind, length - 8, size)
        if kind == _HEADER:
            extras.end = struct.unpack_from(">Q", file.read(length - 8), 8)[0]
        elif kind == _BLACKOUT:
            extras.switches = list(_switches(iter(file.read(length - 8))))
        elif kind in _HIERARCHIES:
            extras.ranges = dict(_ranges(iter(_hierarchy(kind, file.read(length - 8)))))
        else:
            file.seek(length - 8, os.SEEK_CUR)
    return extras


def _check_sizes(file: IO[bytes], kind: int, length: int, file_size: int) -> None:
    start, most = file.tell(), _MOST_PACKING * file_size

    def at(offset: int) -> bytes:
        file.seek(start + offset)
        return file.read(32)

    sizes: tuple[int, ...] = (0,)
    if kind == _HEADER:
        sizes, most = struct.unpack_from(">3Q", at(32)), max(most, limits.VCD_VARIABLES)
    elif kind == _GEOMETRY:
        sizes = struct.unpack_from(">2Q", at(0))
    elif kind in _VALUE_CHANGES:
        # The first levels, the count of signals after them, and last the table of times.
        head = iter(at(24))
        sizes = _number(head), _number(head), _number(head)
        signals = _number(iter(at(24 + 32 - len(list(head)) + min(sizes[1], length))))
        sizes += (signals, *struct.unpack_from(">3Q", at(length - 24)))
    elif kind in _HIERARCHIES:
        sizes, most = struct.unpack_from(">Q", at(0)), limits.VCD_HEADER_BYTES
    file.seek(start)
    if max(sizes) > most:
        raise ValueError("a block states an impossible size")


def _switches(data: Iterator[int]) -> Iterator[tuple[int, bool]]:
    time = 0
    for _ in range(_number(data)):
        is_on = bool(next(data))
        time += _number(data)
        yield time, is_on


def _hierarchy(kind: int, block: bytes) -> bytes:
    size, packed = min(int.from_bytes(block[:8], "big"), limits.VCD_HEADER_BYTES), block[8:]
    if kind == _GZIP_HIERARCHY:
        return zlib.decompressobj(wbits=31).decompress(packed, size)
    from lz4.block import decompress

    if kind == _LZ4_TWICE_HIERARCHY:
        rest = iter(packed)
        once = min(_number(rest), limits.VCD_HEADER_BYTES)
        packed = decompress(bytes(rest), once)
    return bytes(decompress(packed, size))


def _ranges(data: Iterator[int]) -> Iterator[tuple[str, str]]:
    scopes: list[str] = []
    for tag in data:
        if tag == _SCOPE:
            _, name, _ = next(data), _text(data), _text(data)
            scopes.append(name)
        elif tag == _SCOPE_END:
            del scopes[-1:]
        elif tag == _ATTRIBUTE:
            next(data), next(data), _text(data), _number(data)
        elif tag != _ATTRIBUTE_END:
            _, name, _, _ = next(data), _text(data), _number(data), _number(data)
            if ranged := _RANGED.fullmatch(name):
                yield ".".join([*scopes, ranged[1]]), ranged[2]


def _text(data: Iterator[int]) -> str:
    return bytes(iter(data.__next__, 0)).decode(errors="replace")


def _number(data: Iterator[int]) -> int:
    """Seven bits a byte, the lowest first."""
    number = shift = 0
    for byte in data:
        number, shift = number | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            break
    return number
