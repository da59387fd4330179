"""Every port in a file: named pins at the top of the hierarchy first, and shapes last."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ...model.names import ROLES, Owner, depth_of
from .by_name import Named, ports_by_name
from .by_shape import ports_by_shape
from .lines import Line
from .ports import Given, Pins


def find_ports(lines: Sequence[Line], flags: Given) -> list[Pins]:
    """Every port in the file. If the flags fit none, the port that they make is put first."""
    ports: list[Pins] = []
    for found in _outermost_first(lines):
        ports = _without_copies([*ports, *found])
        if any(port.owner != Owner.ANOTHER_CHIP for port in ports):
            break
    if not any(flags) or any(map(flags.allows, ports)):
        return ports

    named = (list(filter(flags.allows, found)) for found in _named_ports(lines))
    forced = next(filter(None, named), None) or ports_by_shape(lines, flags, insist=True)
    others = [port for port in ports if not any(_is_reread(port, chosen) for chosen in forced)]
    return _without_copies([*forced, *others])


def _outermost_first(lines: Sequence[Line]) -> Iterator[list[Pins]]:
    yield from _named_ports(lines)
    yield ports_by_shape(lines, Given(), insist=True)


def _named_ports(lines: Sequence[Line]) -> Iterator[list[Pins]]:
    """The ports at each depth of the hierarchy. The top comes first."""
    scopes: dict[str, list[Named]] = defaultdict(list)
    for line in lines:
        for scope, name in line.names:
            if name.role in ROLES and not line.is_reply:
                scopes[scope].append(Named(line, name))
    for depth in sorted(set(map(depth_of, scopes))):
        yield _ports_in([scopes[scope] for scope in scopes if depth_of(scope) == depth], lines)


def _ports_in(scopes: list[list[Named]], lines: Sequence[Line]) -> list[Pins]:
    named = dict.fromkeys(given for members in scopes for given in ports_by_name(members))
    whole_first = sorted(named, key=lambda given: not given.is_whole)
    ports = [port for given in whole_first for port in ports_by_shape(lines, given)]
    return sorted(ports, key=_pin_rank)


def _pin_rank(port: Pins) -> tuple[int, ...]:
    """A sort key for copies of one port: ours first, then the outermost and shortest names.

    A select that never falls looks like a copy of a dead one, so one that moves goes first.
    """
    names = [line.outer_name for line in port.lines]
    return (
        -port.owner,
        sum(line.depth for line in port.lines),
        sum(line.is_dead for line in port.lines),
        sum(name.is_inner for name in names),
        sum(len(name.family + name.direction) for name in names),
    )


def _without_copies(ports: Iterable[Pins]) -> list[Pins]:
    originals: list[Pins] = []
    for port in ports:
        if not any(map(port.is_copy_of, originals)):
            originals.append(port)
    return originals


def _is_reread(port: Pins, forced: Pins) -> bool:
    """Whether it is only the forced port's clock and data, read another way."""
    if port.select and forced.select and port[:2] == forced[:2]:
        return False
    return {port.clock, port.data} == {forced.clock, forced.data}
