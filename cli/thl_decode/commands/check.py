from collections import Counter
from pathlib import Path

import click

from ..base.errors import UNUSABLE
from ..base.output import check_free, write_text
from ..base.text import printable
from ..jobs.check.junit import SIGNATURE, junit_xml
from ..jobs.check.run import Status, outcomes
from ..views.progress import with_progress
from ..views.terminal import Palette, write, write_lines
from .shared import force_option


@click.command("check")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=Path)
@click.option("--update", is_flag=True, help="Record what is seen as the new expectation.")
@click.option("--junit", metavar="FILE", type=Path, help="Also write the results as JUnit XML.")
@click.option("--strict", is_flag=True, help="Also fail a capture that matches but is unsure.")
@force_option
def command(
    paths: tuple[Path, ...], update: bool, junit: Path | None, strict: bool, force: bool
) -> int:
    """Check captures against their expected results, for CI.

    Each PATH is a capture or a folder of them. The expected results for NAME.vcd, and its decode
    options, are in NAME.vcd.toml beside it. --update writes that file.

    Exits 1 if a capture differs or has no expectation, and 2 if a file is unusable.
    """
    if junit:
        check_free(junit, force=force, inputs=paths, signature=SIGNATURE)
    paint, results = Palette(), []
    for outcome in outcomes(list(paths), update, strict, with_progress):
        results.append(outcome)
        label = paint(
            f"{outcome.status.upper():<7}",
            "unsure" if outcome.status == "matches" else outcome.status,
        )
        board = f"  (board {outcome.board_file})" if outcome.board_file else ""
        write(f"{label} {printable(f'{outcome.capture}{board}')}\n")
        write_lines(f"        {line}" for line in outcome.lines())
    if junit:
        # Only now is it known which files were read.
        inputs = [path for outcome in results for path in outcome.inputs()]
        check_free(junit, force=force, inputs=inputs, signature=SIGNATURE)
        write_text(junit, junit_xml(results))
    count = Counter(outcome.status for outcome in results)
    write(_totals(count, update) + "\n")
    return UNUSABLE if count["error"] else int(count["fail"] > 0)


def _totals(count: Counter[Status], update: bool) -> str:
    parts = [f"{count['pass']} passed"]
    if count["matches"]:
        parts.append(f"{count['matches']} with expected faults")
    if count["unsure"]:
        parts.append(f"{count['unsure']} unsure")
    parts.append(f"{count['fail'] + count['error']} failed")
    if update:
        parts.append(f"{count['updated']} updated")
    return ", ".join(parts)
