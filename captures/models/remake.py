"""Make every capture again: each story runs in Icarus, and sigrok-cli samples some of them.

A file whose samples come out the same is left alone.

usage: remake.py FOLDER
"""

import io
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

MODELS = Path(__file__).resolve().parent
# The sample period in ns, and the format that sigrok-cli saves.
SAMPLED = {
    "spi-too-fast": (5, ".sr"),
    "analyzer-too-slow": (40, ".sr"),
    "clock-aliased": (125, ".sr"),
    "bridge-output": (20, ".vcd"),
}


def run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)


def samples_in(capture: bytes) -> object:
    """A session is a zip archive, whose bytes change with the time at which it was made."""
    if not capture.startswith(b"PK"):
        return capture
    with zipfile.ZipFile(io.BytesIO(capture)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def remake(folder: Path, scratch: Path) -> None:
    simulation = scratch / "board"
    run("iverilog", "-g2012", "-o", simulation, *sorted(MODELS.glob("*.v")))
    for story in re.findall(r'"([\w/-]+)": begin', (MODELS / "stories.v").read_text()):
        made = scratch / f"{story}.vcd"
        made.parent.mkdir(exist_ok=True)
        run("vvp", simulation, f"+story={story}", f"+file={made}")
        if story in SAMPLED:
            period, suffix = SAMPLED[story]
            exact, made = made, scratch / f"{story}.sr"
            run("sigrok-cli", "-I", f"vcd:downsample={period}", "-i", exact, "-o", made)
            if suffix == ".vcd":
                run("sigrok-cli", "-i", made, "-O", "vcd", "-o", exact)
                made = exact
        content = made.read_bytes()
        if made.suffix == ".vcd":
            # Without its date, a capture changes only when its story does.
            content = re.sub(rb"\$date.*?\$end\n", b"", content, count=1, flags=re.S)
        kept = folder / made.relative_to(scratch)
        kept.parent.mkdir(exist_ok=True)
        if not kept.exists() or samples_in(kept.read_bytes()) != samples_in(content):
            kept.write_bytes(content)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        remake(Path(sys.argv[1]), Path(directory))
