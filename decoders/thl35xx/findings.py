"""Every finding of the transaction layer: its code, severity and wording."""

from collections import namedtuple

CATALOGUE = {
    "no-such-device": ("error", "no chip answers to {device:02X}h, so nothing was written; {hint}"),
    "not-on-board": ("error", "the board has no chip at {device:02X}h, so nothing was written"),
    "register-out-of-range": (
        "error",
        "{lost} went past R{last:02X}, the last register, and {verb} not counted as written"
        "{inferred}",
    ),
    "short-frame": ("warning", "the frame ended after {byte}, with no value; nothing was written"),
}

Finding = namedtuple("Finding", "code severity start end message")


def finding(code: str, start: int, end: int, **facts: object) -> Finding:
    severity, wording = CATALOGUE[code]
    return Finding(code, severity, start, end, wording.format(**facts))
