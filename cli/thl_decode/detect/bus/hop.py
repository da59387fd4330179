"""The two sides of a bridge or repeater, where the names tell them."""

from collections.abc import Sequence

from ...model.names import Owner
from .ports import Pins


def sides_of_hop(ports: Sequence[Pins]) -> tuple[Pins, Pins] | None:
    """The input is 3-wire or is named "in". The output is 2-pair, and may be named "out"."""
    ports = [port for port in ports if port.owner != Owner.ANOTHER_CHIP]
    inputs = [port for port in ports if _is_named(port, "in", "i")]
    inputs = inputs or [port for port in ports if port.select]
    pairs = [port for port in ports if not port.select and port not in inputs]
    outputs = [port for port in pairs if _is_named(port, "out", "o")] or pairs
    inputs = inputs or [port for port in pairs if port not in outputs]
    return (inputs[0], outputs[0]) if len(inputs) == len(outputs) == 1 else None


def _is_named(port: Pins, *directions: str) -> bool:
    return port.clock.outer_name.direction in directions
