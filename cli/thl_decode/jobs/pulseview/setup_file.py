"""The .pvs file that has PulseView load the stack, with its channels and options."""

import struct
from collections.abc import Mapping, Sequence

Options = Mapping[str, str | int]
_INITIAL_LEVEL_FROM_FIRST_SAMPLE = 2
# Its window opens at least this wide.
_PIXELS = 800
# Left to itself, it opens with the top of the first trace under the ruler.
_PIXELS_ABOVE = 8


def setup_text(
    channels: Sequence[str | None], stack: Mapping[str, Options], view: tuple[float, float] | None
) -> str:
    """`view` is the stretch to show, in seconds. With none, PulseView shows the whole capture."""
    lines = ["[General]", "decode_signals=1"]
    if view:
        start, end = view
        lines += ["views=1", "", "[view0]", f"scale={(end - start) / _PIXELS:.6e}"]
        lines += [f"offset={_timestamp(start)}", f"v_offset={-_PIXELS_ABOVE}"]
    lines += [
        "",
        "[decode_signal0]",
        "name=THL35xx",
        "enabled=true",
    ]
    lines.append(f"decoders={len(stack)}")
    for place, (decoder, options) in enumerate(stack.items()):
        lines += [f"decoder{place}\\id={decoder}", f"decoder{place}\\options={len(options)}"]
        for number, (name, value) in enumerate(options.items()):
            key = f"decoder{place}\\option{number}"
            kind, raw = _variant(value)
            escaped = "".join(f"\\x{byte:x}" for byte in raw)
            lines += [
                f"{key}\\name={name}",
                f"{key}\\type={kind}",
                f"{key}\\value=@ByteArray({escaped})",
            ]
    lines.append(f"channels={len(channels)}")
    for number, signal in enumerate(channels):
        if signal:
            lines.append(f"channel{number}\\assigned_signal_name={signal}")
        lines.append(f"channel{number}\\initial_pin_state={_INITIAL_LEVEL_FROM_FIRST_SAMPLE}")
    return "\n".join(lines) + "\n"


def _timestamp(seconds: float) -> str:
    """PulseView stores a time as Boost's text archive of a decimal number: six groups of eight
    digits, then the exponent, the sign, the kind of number and the count of groups.
    """
    digits = f"{seconds:025.16f}".replace(".", "")
    groups, exponent = [int(digits[place : place + 8]) for place in (0, 8, 16)], 0
    while any(groups) and not groups[0]:
        groups, exponent = [*groups[1:], 0], exponent - 8
    return (
        f"22 serialization::archive 10 0 0 0 0 {' '.join(map(str, groups))} 0 0 0 {exponent} 0 0 6"
    )


def _variant(value: str | int) -> tuple[str, bytes]:
    """PulseView stores an option as a GLib variant's type and bytes."""
    return (
        ("s", value.encode() + b"\0") if isinstance(value, str) else ("x", struct.pack("=q", value))
    )
