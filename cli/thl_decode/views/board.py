"""A first draft of a board file."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from thl35xx.chips import CHIPS

from ..base.text import printable
from ..base.units import counted
from ..config.board_file import FILE_NAME, FORMAT
from ..config.options import OPTIONS
from ..session.session import Session


def board_draft(session: Session, values: Mapping[str, Any]) -> str:
    """`values` are the options that the user gave, by keyword."""
    writes, last_register = Counter[int](), Counter[int]()
    for batch in session.batches():
        for frame in batch.frames():
            if frame.written and frame.device:
                writes[frame.device] += 1
                last = (frame.register or 0) + len(frame.written) - 1
                last_register[frame.device] = max(last_register[frame.device], last)

    info = session.info
    options = {"link": info.link, "clock": info.clock, "data": info.data, "select": info.select}
    options |= {o.flag: values[o.keyword] for o in OPTIONS if values.get(o.keyword)}
    lines = [
        f"# A draft from {printable(info.file)}. Save it as {FILE_NAME} beside your captures.",
        f"format = {FORMAT}",
        "",
        "# Any decode flag, without its dashes. Remove the names if they differ between captures.",
        "[options]",
        *(f"{key} = {_toml(value)}" for key, value in options.items() if value and key != "chip"),
        "",
        "# Every address on the board. A write to any other is an error, so check these against",
        "# the schematic. The bus does not tell the part. It is one of:",
        f"# {', '.join(chip.name for chip in CHIPS)}.",
        '# For its currents, write a THL3514 as { part = "THL3514", rext = "2.4k" }.',
        "[chips]",
    ]
    if session.outcome.headline != "pass":
        lines.append("# This capture does not pass, so some of these may come from broken frames.")
    for device in sorted(writes):
        part = session.options.board.chip_at(device).name
        seen = f"{counted(writes[device], 'write')}, up to R{last_register[device]:02X}"
        lines.append(f'{device:02X} = "{part}"  # {seen}')
    example = f"{min(writes, default=5):02X}"
    lines += [
        "",
        "[leds]",
        f'# power = "{example} OUT3"',
        f'# start = "{example} OUT0-2 GRB"  # one colour LED',
        f'# ring = "{example} OUT0-23 RGB"  # eight: ring[0] to ring[7]',
    ]
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    """JSON's strings, lists and booleans are TOML's too. Control characters must be escaped."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08X}" for char in text)
