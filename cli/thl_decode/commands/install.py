from pathlib import Path

import click

from ..jobs.pulseview.install import DECODERS, default_folder, install, is_dsview_folder, uninstall
from ..views.terminal import write_lines


@click.command("install")
@click.option(
    "--to", "folder", metavar="DIR", type=Path, help="The folder. Default: where sigrok looks."
)
@click.option("--uninstall", "remove", is_flag=True, help="Remove the decoders instead.")
def command(folder: Path | None, remove: bool) -> int:
    """Put the decoders where PulseView and sigrok-cli look.

    It can be run again, as after an upgrade. It never replaces or removes a file that it did not
    put there, or one that you changed.
    """
    target = folder or default_folder()
    if remove:
        removed, left = uninstall(target)
        lines = [
            f"Removed our files from {path}" if path.exists() else f"Removed {path}"
            for path in removed
        ]
        if not removed:
            lines.append(f"Nothing of ours is in {target}")
        lines += [f"Left {path}, which is not as we installed it" for path in left]
    else:
        install(target)
        lines = [f"Installed {', '.join(DECODERS)} in {target}"]
        if target.resolve() == default_folder().resolve():
            lines.append("Restart PulseView, then add the decoder THL35xx.")
        elif is_dsview_folder(target):
            lines.append("Restart DSView, then add the decoder THL35xx.")
        else:
            lines += [
                f"For PulseView and sigrok-cli, set SIGROKDECODE_DIR to {target.resolve()}",
                "DSView ignores that: give --to the decoders folder that holds its own.",
            ]
    write_lines(lines)
    return 0
