"""A new part is one row of the chip table, even with more outputs than any of today's."""

import json
import shutil

import pytest

from animations import animation
from tools import ROOT, flat, run

ROW = '    Chip("THL3536", 36, False, 48, False),\n'


@pytest.fixture
def with_new_part(tmp_path, saved):
    shutil.copytree(ROOT / "decoders", tmp_path / "decoders")
    table = tmp_path / "decoders" / "thl35xx" / "chips.py"
    table.write_text(table.read_text().replace("CHIPS = (\n", "CHIPS = (\n" + ROW))
    writes = {n: ["05 01" + " 40" * 35 + (" FF" if n == 9 else " 80")] for n in range(20)}
    path = saved(animation(None, count=20, chips=(), before=writes))

    def command(name, *flags):
        environment = {"PYTHONPATH": str(tmp_path / "decoders")}
        done = run(name, path, "--chip", "THL3536", *flags, env=environment, cwd=tmp_path)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return command


def test_every_command_reaches_its_last_output(with_new_part):
    state = flat(with_new_part("state", "--rext", "2.4k"))
    assert "OUT32-35 25.0% 25.0% 25.0% 50.0% 20.0 mA" in state
    assert "05 OUT35 FF 99.6%" in flat(with_new_part("timeline", "--led", "OUT35"))
    assert "05 OUT35 went from 80 to FF" in with_new_part("timeline")
    assert len(json.loads(with_new_part("decode", "--json"))["frames"][-1]["written"]) == 36
    assert "PASS" in with_new_part("report")


def test_it_has_a_rext_for_each_eight_outputs(with_new_part):
    state = json.loads(with_new_part("state", "--json", "--rext", "2.4k,2.4k,2.4k,2.4k,4.8k"))
    assert state["devices"]["05"]["current_ma"][31:33] == [20, 10]
