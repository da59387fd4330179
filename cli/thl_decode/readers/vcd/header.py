"""The declarations of a VCD, up to $enddefinitions or the first values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain

from ...base import limits
from ...base.errors import InputError, quoted
from ...base.units import parse_duration
from ...model.capture import Variable
from ..source import as_text
from ..variables import full_name
from .originals import Originals

# sigrok-cli prints a META line ahead of the VCD when its input is itself a file.
_DECLARATION = re.compile(
    rb"""\s*(?: \$var \s+ (?P<type>\S+) \s+ (?P<size>\S+) \s+ (?P<id>\S+) (?P<name>\s.*?)??\s\$end
              | \$(?P<bare>enddefinitions|end)
              | \$(?!var\s)(?P<keyword>\w+) (?P<text>\s.*?)??\$end
              | META [^\n]* (?=\n)
              | (?!META)(?P<stray>[^\s$]\S*) )(?=\s)""",
    re.S | re.X,
)
# LiteX's simulator goes on to the values with no $enddefinitions.
_FIRST_VALUES = re.compile(rb"\s*(?:\$dumpvars|#\d+)\s")
_NOT_LOGIC = (b"real", b"string", b"event", b"shortreal")
_MAX_DEPTH = 1000


@dataclass
class Header:
    variables: dict[bytes, Variable] = field(default_factory=dict)
    tick_ns: Fraction | None = None
    # $version, $date and $comment: where a writer names itself and its sample rate.
    remarks: str = ""
    originals: Originals = field(default_factory=Originals)
    # Where the body begins.
    size: int = 0
    line: int = 1


def read_header(blocks: Iterator[bytes]) -> Header:
    header = Header()
    try:
        _read_into(header, blocks)
    except InputError as error:
        error.line = error.line or header.line
        raise
    return header


def _read_into(header: Header, blocks: Iterator[bytes]) -> None:
    scopes: list[str] = []
    declared = 0
    for found in _declarations(blocks, header):
        keyword, text = found["keyword"], found["text"] or b""
        if found["id"]:
            declared += 1
            if declared > limits.VCD_VARIABLES:
                raise InputError(
                    f"it declares over {limits.VCD_VARIABLES:,} variables, which is the limit; "
                    "dump only the scope that holds the bus"
                )
            _declare(header, found, scopes)
        elif keyword == b"scope":
            scopes.append(" ".join(as_text(text[:1000]).split()[1:]))
            if len(scopes) > _MAX_DEPTH:
                raise InputError(f"scopes nest over {_MAX_DEPTH} deep, which is the limit")
        elif keyword == b"upscope":
            del scopes[-1:]
        elif keyword == b"timescale":
            header.tick_ns = _timescale(as_text(text))
        elif keyword == b"comment" and header.originals.take(text):
            continue
        elif keyword and len(header.remarks) < 1 << 16:
            header.remarks += as_text(text[:4096]) + "\n"
    for identifier in header.originals.names.keys() & header.variables.keys():
        header.variables[identifier].names = header.originals.names[identifier]


def _declarations(blocks: Iterator[bytes], header: Header) -> Iterator[re.Match[bytes]]:
    """Keeps `header.size` and `header.line` at the end of the declaration in hand."""
    text = b""
    for block in chain(blocks, [b"\n"]):
        text += block
        position = 0
        while True:
            if header.variables and _FIRST_VALUES.match(text, position):
                return
            if not (found := _DECLARATION.match(text, position)):
                break
            header.line += text.count(b"\n", position, found.end())
            header.size += found.end() - position
            position = found.end()
            if found["stray"]:
                raise InputError(
                    f"expected a declaration or $enddefinitions, found {quoted(found['stray'])}"
                )
            if found["bare"] == b"enddefinitions":
                return
            yield found
        text = text[position:]
        if len(text) > limits.TOKEN_BYTES or header.size > limits.VCD_HEADER_BYTES:
            raise InputError(
                f"no $enddefinitions within the limits ({limits.VCD_HEADER_BYTES >> 20} MiB of "
                f"declarations, {limits.TOKEN_BYTES >> 20} MiB each); is an $end missing?"
            )
    raise InputError("the file ends before $enddefinitions, so it was cut off; save it again")


def _declare(header: Header, found: re.Match[bytes], scopes: list[str]) -> None:
    identifier = found["id"]
    if b"$end" in (found["type"], found["size"]) or b"$var" in (found["name"] or b"").split():
        raise InputError("a $var needs a type, a size, an identifier, a name and $end")
    if len(identifier) > limits.VCD_IDENTIFIER_BYTES:
        raise InputError(f"an identifier is over {limits.VCD_IDENTIFIER_BYTES} bytes, the limit")
    if identifier not in header.variables:
        width = int(found["size"]) if found["size"].isdigit() and len(found["size"]) < 10 else 0
        is_logic = not found["type"].startswith(_NOT_LOGIC)
        header.variables[identifier] = Variable(len(header.variables), width, is_logic)
    name = as_text((found["name"] or identifier)[:1000])
    header.variables[identifier].names.append(full_name(scopes, name))


def _timescale(text: str) -> Fraction | None:
    if re.fullmatch(r"([0.]+ ?[a-z]*)?", " ".join(text.split())):
        return None
    try:
        return parse_duration(text)
    except InputError:
        cause = f"the $timescale {quoted(text.strip())} is not a number and a unit, such as 1 ns"
        raise InputError(cause) from None
