"""A simulation's variables, as one-bit signals and as vectors."""

from collections.abc import Iterable

from ..model.capture import Signal, Variable


def full_name(scopes: Iterable[str], declared: str) -> str:
    """The same for a VCD and its FST."""
    name = " ".join(declared.split()).replace(" [", "[")
    return ".".join([*filter(None, scopes), name])


def one_bit_signals(variables: Iterable[Variable]) -> list[Signal]:
    return [
        Signal(tuple(dict.fromkeys(n.removesuffix("[0:0]") for n in v.names)), (v.number, 0))
        for v in variables
        if v.is_logic and v.width == 1
    ]


def vectors(variables: Iterable[Variable]) -> list[Variable]:
    return [variable for variable in variables if variable.is_logic and variable.width > 1]
