from collections import Counter
from pathlib import Path

import click

from ..model.errors import UNUSABLE
from ..model.output import check_free, write_text
from ..replay.run import outcomes
from ..views.junit import SIGNATURE, junit_xml
from ..views.terminal import Palette, printable, write
from .shared import force_option


@click.command("check")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=Path)
@click.option("--update", is_flag=True, help="Record what is seen as the new expectation.")
@click.option("--junit", metavar="FILE", type=Path, help="Also write the results as JUnit XML.")
@force_option
def command(paths: tuple[Path, ...], update: bool, junit: Path | None, force: bool) -> int:
    """Hold captures against their expectation files, for CI.

    Each PATH is a capture or a folder of them. What is expected of NAME.vcd stands in
    NAME.vcd.toml beside it, with its decode options; --update writes that file.

    Exits 1 if a capture differs or has no expectation, and 2 if a file is unusable.
    """
    if junit:
        check_free(junit, force=force, signature=SIGNATURE)
    paint, results = Palette(), []
    for outcome in outcomes(list(paths), update):
        results.append(outcome)
        label = paint(f"{outcome.status.upper():<7}", outcome.status)
        details = [line for text in outcome.messages for line in text.split("\n")]
        write(f"{label} {printable(str(outcome.capture))}\n")
        write("".join(f"        {printable(line)}\n" for line in details))
    if junit:
        write_text(junit, junit_xml(results))
    count = Counter(outcome.status for outcome in results)
    updated = f", {count['updated']} updated" * update
    write(f"{count['pass']} passed, {count['fail'] + count['error']} failed{updated}\n")
    return UNUSABLE if count["error"] else int(count["fail"] > 0)
