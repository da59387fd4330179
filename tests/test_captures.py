import subprocess
import sys

from tools import CAPTURES, need
from waves import Decoded


def test_the_real_icarus_and_sigrok_cli_make_the_captures_that_are_kept(tmp_path):
    need("iverilog"), need("sigrok-cli")
    subprocess.run([sys.executable, CAPTURES / "models" / "remake.py", tmp_path], check=True)
    made = [str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*.*")]
    assert made and all((CAPTURES / f"{name}.toml").exists() for name in made)
    for name in made:
        options = {"clock": "SCL_OUT"} if name.startswith("bridge") else {}
        assert (
            Decoded(tmp_path / name, **options).frames == Decoded(CAPTURES / name, **options).frames
        )


def test_remaking_leaves_an_unchanged_capture_alone(tmp_path):
    need("iverilog"), need("sigrok-cli")
    stamps = []
    for _ in range(2):
        subprocess.run([sys.executable, CAPTURES / "models" / "remake.py", tmp_path], check=True)
        stamps.append({path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.*")})
    assert stamps[0] == stamps[1]
