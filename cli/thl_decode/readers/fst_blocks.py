"""What pywellen leaves out of an FST: its end time, its pauses and its variables' names.

Also the sizes that it trusts: one that cannot be allocated ends the whole process.
"""

import gzip
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from ..base import limits
from .source import as_text
from .variables import full_name

_HEADER, _BLACKOUT, _GZIP_HIERARCHY, _LZ4_HIERARCHY, _LZ4_TWICE_HIERARCHY = 0, 2, 4, 6, 7
_HIERARCHIES = (_GZIP_HIERARCHY, _LZ4_HIERARCHY, _LZ4_TWICE_HIERARCHY)
_GEOMETRY, _VALUE_CHANGES = 3, (1, 5, 8)
# A block starts with its kind and its length. The length counts its own bytes.
_BLOCK_HEAD, _LENGTH_BYTES = struct.Struct(">BQ"), 8
# Where the header has its counts of scopes and variables, and a block of changes its first levels.
_COUNTS_AT, _FIRST_LEVELS_AT = 32, 24
_COMMENT, _MOST_REMARKS = (0, 0), 16
_VERSION = slice(65, 65 + 128)
_THREE_SIZES = struct.Struct(">3Q")
_PEEKED_BYTES = 32
# Deflate packs by little over a thousand to one.
_MOST_PACKING = 2000
_GZIP_FRAMING = 16 + zlib.MAX_WBITS
_COPIED_AT_ONCE = 1 << 20
_ATTRIBUTE, _ATTRIBUTE_END, _SCOPE, _SCOPE_END = range(252, 256)


@dataclass
class Declared:
    """One variable, with the names of its aliases too."""

    kind: int
    length: int
    names: list[str]


@dataclass
class Extras:
    end: int = 0
    # Its $version and its comments, where a writer names itself and its sample rate.
    remarks: list[str] = field(default_factory=list)
    # The times of $dumpoff and $dumpon, each with whether dumping is on from then.
    switches: list[tuple[int, bool]] = field(default_factory=list)
    variables: list[Declared] = field(default_factory=list)
    # Where the block that declares them starts and ends.
    hierarchy: tuple[int, int] = (0, 0)


def read_extras(file: IO[bytes]) -> Extras:
    extras, size = Extras(), os.fstat(file.fileno()).st_size
    while len(head := file.read(_BLOCK_HEAD.size)) == _BLOCK_HEAD.size:
        kind, length = _BLOCK_HEAD.unpack(head)
        start, body_length = file.tell(), length - _LENGTH_BYTES
        if body_length < 0:
            break
        if start + body_length > size:
            raise ValueError("a block runs past its end")
        _check_sizes(file, kind, body_length, size)
        if kind == _HEADER:
            header = file.read(body_length)
            _, extras.end = struct.unpack_from(">2Q", header)
            extras.remarks.append(as_text(header[_VERSION].partition(b"\0")[0]))
        elif kind == _BLACKOUT:
            extras.switches = list(_switches(iter(file.read(body_length))))
        elif kind in _HIERARCHIES:
            extras.hierarchy = start - _BLOCK_HEAD.size, start + body_length
            declarations = iter(_hierarchy(kind, file.read(body_length)))
            extras.variables = _variables(declarations, extras.remarks)
        else:
            file.seek(body_length, os.SEEK_CUR)
    return extras


def with_numbers_for_names(file: IO[bytes], extras: Extras) -> Iterator[bytes]:
    """The same file, in which each variable is called v0, v1 and so on.

    pywellen merges variables named like gpio[3] and gpio[2], and loses their numbers.
    """
    plain = b"".join(
        b"%c\0v%d\0%b\0" % (variable.kind, number, _seven_bit_bytes(variable.length))
        for number, variable in enumerate(extras.variables)
    )
    packed = gzip.compress(plain, 1)
    start, end = extras.hierarchy
    file.seek(0)
    while block := file.read(min(start - file.tell(), _COPIED_AT_ONCE)):
        yield block
    body = struct.pack(">Q", len(plain)) + packed
    yield _BLOCK_HEAD.pack(_GZIP_HIERARCHY, _LENGTH_BYTES + len(body)) + body
    file.seek(end)
    while block := file.read(_COPIED_AT_ONCE):
        yield block


def _check_sizes(file: IO[bytes], kind: int, length: int, file_size: int) -> None:
    start, most = file.tell(), _MOST_PACKING * file_size

    def at(offset: int) -> bytes:
        file.seek(start + offset)
        return file.read(_PEEKED_BYTES)

    sizes: tuple[int, ...] = (0,)
    if kind == _HEADER:
        sizes, most = _THREE_SIZES.unpack_from(at(_COUNTS_AT)), max(most, limits.VCD_VARIABLES)
    elif kind == _GEOMETRY:
        sizes = struct.unpack_from(">2Q", at(0))
    elif kind in _VALUE_CHANGES:
        # The first levels, the count of signals after them, and last the table of times.
        head = iter(at(_FIRST_LEVELS_AT))
        sizes = _number(head), _number(head), _number(head)
        packed_at = _FIRST_LEVELS_AT + _PEEKED_BYTES - len(list(head))
        signals = _number(iter(at(packed_at + min(sizes[1], length))))
        sizes += (signals, *_THREE_SIZES.unpack_from(at(length - _THREE_SIZES.size)))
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
        return zlib.decompressobj(wbits=_GZIP_FRAMING).decompress(packed, size)
    from lz4.block import decompress

    if kind == _LZ4_TWICE_HIERARCHY:
        rest = iter(packed)
        once = min(_number(rest), limits.VCD_HEADER_BYTES)
        packed = decompress(bytes(rest), once)
    return bytes(decompress(packed, size))


def _variables(data: Iterator[int], remarks: list[str]) -> list[Declared]:
    """Comments are added to `remarks`."""
    variables: list[Declared] = []
    scopes: list[str] = []
    for tag in data:
        if tag == _SCOPE:
            _, name, _ = next(data), _text(data), _text(data)
            scopes.append(name)
        elif tag == _SCOPE_END:
            del scopes[-1:]
        elif tag == _ATTRIBUTE:
            kind, text, _ = (next(data), next(data)), _text(data), _number(data)
            if kind == _COMMENT and len(remarks) < _MOST_REMARKS:
                remarks.append(text)
        elif tag != _ATTRIBUTE_END:
            _, name, length, alias = next(data), _text(data), _number(data), _number(data)
            if not alias:
                variables.append(Declared(tag, length, []))
            # An alias counts from 1, and 0 gives the one just added.
            variables[alias - 1].names.append(full_name(scopes, name))
    return variables


def _text(data: Iterator[int]) -> str:
    return as_text(bytes(iter(data.__next__, 0)))


def _number(data: Iterator[int]) -> int:
    """Seven bits a byte, the lowest first."""
    number = shift = 0
    for byte in data:
        number, shift = number | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            break
    return number


def _seven_bit_bytes(number: int) -> bytes:
    if number < 0x80:
        return bytes([number])
    return bytes([number & 0x7F | 0x80]) + _seven_bit_bytes(number >> 7)
