import sys
from pathlib import Path
from typing import IO

import click

from ..base.errors import InputError
from ..base.output import check_free, replacing
from ..base.units import parse_duration, parse_rate
from ..config.notation import parse_line
from ..config.options import LINKS
from ..jobs.generate.generator import Host, Step, write_vcd
from ..readers.source import Source, as_text
from .shared import force_option, parsed

_FASTEST_HZ = 10**10
_LARGEST_SCRIPT_BYTES = 16 << 20


@click.command("generate")
@click.argument("writes", metavar="[WRITE]...", nargs=-1)
@click.option(
    "--file", "listing", type=click.File("rb"), help="Read the writes from this file, one per line."
)
@click.option(
    "-o", "--output", metavar="FILE", type=Path, help="The VCD to write. Default: standard output."
)
@click.option(
    "--link",
    type=click.Choice(LINKS),
    default=LINKS[0],
    show_default=True,
    help="The kind of link.",
)
@click.option(
    "--clock-rate", metavar="RATE", default="1M", show_default=True, help="The rate of SCK or SCL."
)
@click.option(
    "--spi-mode",
    type=click.IntRange(0, 3),
    help="The SPI mode, on 3-wire. The chips work in 0 (the default) and 3.",
)
@click.option(
    "--sample-rate",
    metavar="RATE",
    help="Round the times as an analyzer does. Default: exact times.",
)
@force_option
def command(
    writes: tuple[str, ...],
    listing: IO[bytes] | None,
    output: Path | None,
    link: str,
    clock_rate: str,
    spi_mode: int | None,
    sample_rate: str | None,
    force: bool,
) -> int:
    """Make a VCD from a list of writes.

    A WRITE is a device, a register and values, in hex: "05 R01 FF 80". The device "all" is the
    general call, "init" is an initialization pulse, and "void 7C 01" sends just those bytes.
    "wait 16ms" leaves the bus idle for that much longer.

    \b
        thl-decode generate init "all R00 7F" "05 R01 FF 80" | thl-decode -
    """
    frames = [_step(text) for text in writes] + (_listed(listing) if listing else [])
    if not any(isinstance(frame, bytes) for frame in frames):
        raise InputError('there is nothing to send; give writes such as "05 R01 FF", or --file')
    if spi_mode is not None and link != "3-wire":
        raise InputError("2-pair has no SPI mode; leave out --spi-mode")
    clock_hz = parsed("--clock-rate", parse_rate, clock_rate)
    sample_hz = parsed("--sample-rate", parse_rate, sample_rate)
    assert clock_hz
    if not all(1 <= rate <= _FASTEST_HZ for rate in (clock_hz, sample_hz or 1)):
        raise InputError("--clock-rate and --sample-rate must be from 1 Hz to 10 GHz")
    host = Host(link, clock_hz, spi_mode or 0)
    if output is None or str(output) == "-":
        write_vcd(sys.stdout, host, frames, sample_hz)
        return 0
    if output.suffix.lower() not in (".vcd", ""):
        raise InputError("generate writes only VCD; end the name in .vcd", file=str(output))
    check_free(output, force=force, inputs=[Path(listing.name)] if listing else [])
    with replacing(output) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        write_vcd(file, host, frames, sample_hz)
    return 0


def _step(text: str) -> Step:
    first, *rest = text.split(maxsplit=1) or [""]
    return parse_duration("".join(rest)) if first.lower() == "wait" else parse_line(text).data


def _listed(listing: IO[bytes]) -> list[Step]:
    frames, script = [], bytearray()
    for block in Source(listing, listing.name).text_blocks():
        script += block
        if len(script) > _LARGEST_SCRIPT_BYTES:
            size = f"{_LARGEST_SCRIPT_BYTES >> 20} MiB"
            raise InputError(
                f"it is over {size}, too large for a list of writes", file=listing.name
            )
    for number, line in enumerate(as_text(bytes(script)).splitlines(), 1):
        if wanted := line.partition("#")[0].strip():
            try:
                frames.append(_step(wanted))
            except InputError as error:
                raise InputError(error.cause, file=listing.name, line=number) from None
    return frames
