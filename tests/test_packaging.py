"""The wheel, installed away from the checkout."""

import subprocess
import sys
import zipfile

from tools import CAPTURES, ROOT, need_module, sigrok


def test_the_wheel_does_the_main_job_and_installs_decoders_that_load(tmp_path):
    def call(*command, **options):
        return subprocess.run(
            command, check=True, capture_output=True, cwd=tmp_path, **options
        ).stdout

    need_module("hatchling")
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    wheel = zipfile.ZipFile(next(tmp_path.glob("*.whl")))
    packages = {name.split("/")[0] for name in wheel.namelist() if "dist-info" not in name}
    assert packages == {"thl_decode", "thl35xx", "thl35xx_link", "tu8fa"}
    assert "thl_decode/py.typed" in wheel.namelist()

    # In the working folder, the wheel's packages come ahead of the checkout's.
    wheel.extractall(tmp_path)
    assert str(tmp_path).encode() in call(
        sys.executable, "-c", "import thl35xx; print(thl35xx.__file__)"
    )
    command = (sys.executable, "-m", "thl_decode")
    assert b"OUT0 99.6%" in call(*command, CAPTURES / "dim.vcd")
    call(*command, "report", CAPTURES / "dim.vcd")
    call(*command, "install", "--to", "installed")
    assert b"thl35xx_link" in sigrok("-L", decoders=tmp_path / "installed")
