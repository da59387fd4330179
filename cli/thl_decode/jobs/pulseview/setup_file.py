"""The .pvs file that has PulseView load the stack, with its channels and options."""

import struct
from collections.abc import Mapping, Sequence

Options = Mapping[str, str | int]
_INITIAL_LEVEL_FROM_FIRST_SAMPLE = 2


def setup_text(channels: Sequence[str | None], stack: Mapping[str, Options]) -> str:
    lines = [
        "[General]",
        "decode_signals=1",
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


def _variant(value: str | int) -> tuple[str, bytes]:
    """PulseView stores an option as a GLib variant's type and bytes."""
    return (
        ("s", value.encode() + b"\0") if isinstance(value, str) else ("x", struct.pack("=q", value))
    )
