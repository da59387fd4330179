"""What a register's value does to the outputs."""

from fractions import Fraction

from .chips import Chip

GROUP_PHASE = 0x80
OUTPUT_ENABLE = 0x40
BRIGHTNESS = 0x3F


def global_factors(chip: Chip, control: int) -> "list[Fraction]":
    """What R00[5:0] multiplies every duty by: one value, or two where the part decides."""
    dimmed = Fraction((control & BRIGHTNESS) + 1, 64)
    if chip.global_brightness is None and dimmed != 1:
        return [dimmed, Fraction(1)]
    return [dimmed if chip.global_brightness else Fraction(1)]


def duty(chip: Chip, control: "int | None", value: "int | None") -> "Fraction | None":
    """An output's on-time from R00 and its own register, or None where they do not tell."""
    if value == 0 or (control is not None and not control & OUTPUT_ENABLE):
        return Fraction(0)
    if control is None or value is None:
        return None
    factors = global_factors(chip, control)
    return Fraction(value, 256) * factors[0] if len(factors) == 1 else None


def percent(share: Fraction) -> str:
    if not share:
        return "off"
    if share < Fraction(1, 1000):
        return "{:.3f}%".format(float(share * 100))
    return "{:.1f}%".format(int(share * 1000 + Fraction(1, 2)) / 10)


PERCENT_OF_VALUE = tuple(percent(Fraction(value, 256)) for value in range(256))


def describe_control(chip: Chip, control: int) -> "list[str]":
    """R00 in words, most telling first."""
    words = [
        "outputs on" if control & OUTPUT_ENABLE else "outputs off",
        "group phase" if control & GROUP_PHASE else "normal phase",
    ]
    brightness = "brightness {}/64".format((control & BRIGHTNESS) + 1)
    if chip.global_brightness:
        words.append(brightness)
    elif control & OUTPUT_ENABLE and len(global_factors(chip, control)) > 1:
        words.append(brightness + " on a THL3502 but full on a THL3512/14")
    return words


def describe_output(register: int, value: int) -> str:
    return "OUT{} {}".format(register - 1, PERCENT_OF_VALUE[value])


def register_range(first: int, count: int) -> str:
    if count <= 1:
        return "R{:02X}".format(first)
    return "R{:02X}-R{:02X}".format(first, first + count - 1)
