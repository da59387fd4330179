"""Checking the devices, outputs and LED names that callers pass."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from ..base.errors import InputError
from ..config.options import Options, parse_value

# From 0 to 1, and None where the capture does not tell. A colour LED has red, green and
# blue, and white if it has that.
Duty = float | tuple[float | None, ...] | None


def address_of(device: object, options: Options) -> int:
    if isinstance(device, bool) or not isinstance(device, int | str):
        raise TypeError(f"a device is a number or hex digits, not {type(device).__name__}")
    (address,) = parse_value("device", device, "device")
    if not options.board.has(address):
        raise InputError(f"the board has no chip at {address:02X}")
    return int(address)


def duty_of_led(
    options: Options,
    led: int | str,
    output: int | None,
    duties_of: Callable[[int], Sequence[Fraction | None]],
) -> Duty:
    """`led` is a name, or with `output` a device. `duties_of` gives all of one chip's."""
    if output is None:
        if not isinstance(led, str):
            raise TypeError(
                'give an LED\'s name, or a device and an output: duty("power"), duty(5, 3)'
            )
        named, *others = options.layout.leds_named(led)
        if others:
            raise InputError(f"{led!r} is a row of LEDs; ask for one, such as {named.name!r}")
        duties = [_as_float(duty) for duty in named.duties(duties_of)]
        return tuple(duties) if len(duties) > 1 else duties[0]
    if isinstance(output, bool) or not hasattr(output, "__index__"):
        raise TypeError(f"an output is a number, as 3 is for OUT3, not {type(output).__name__}")
    address = address_of(led, options)
    count = options.board.chip_at(address).outputs
    if not 0 <= output < count:
        raise InputError(f"there is no OUT{output}; the chip has OUT0 to OUT{count - 1}")
    return _as_float(duties_of(address)[output])


def _as_float(duty: Fraction | None) -> float | None:
    return None if duty is None else float(duty)
