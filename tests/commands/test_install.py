import hashlib
import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from thl_decode.jobs.pulseview import install as installing
from thl_decode.jobs.pulseview.install import default_folder
from tools import need, run, sigrok


def test_it_can_be_run_twice_and_undone(tmp_path):
    assert [run("install", "--to", tmp_path).returncode for _ in range(2)] == [0, 0]
    assert all(
        f"  {name} ".encode() in sigrok("-L", decoders=tmp_path)
        for name in ("thl35xx", "thl35xx_link", "tu8fa")
    )
    assert [run("install", "--to", tmp_path, "--uninstall").returncode for _ in range(2)] == [0, 0]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform != "linux", reason="sets the Linux home folder")
@pytest.mark.parametrize("data_home", ["", "elsewhere"])
def test_by_default_it_goes_where_sigrok_looks(tmp_path, data_home):
    home = {"HOME": str(tmp_path), "XDG_DATA_HOME": data_home and str(tmp_path / data_home)}
    assert str(tmp_path) in run("install", env=home).stdout
    environment = {**os.environ, **home, "SIGROKDECODE_DIR": ""}
    del environment["SIGROKDECODE_DIR"]
    assert (
        b"thl35xx_link"
        in subprocess.run([need("sigrok-cli"), "-L"], env=environment, capture_output=True).stdout
    )


def test_another_decoder_of_the_same_name_is_left_alone(tmp_path, saved):
    theirs = saved("theirs", "tu8fa/pd.py")
    assert run("install", "--to", tmp_path).returncode == 2
    run("install", "--to", tmp_path, "--uninstall")
    assert ([path.name for path in tmp_path.iterdir()], theirs.read_text()) == (["tu8fa"], "theirs")


def test_the_users_edits_and_additions_survive(tmp_path, saved):
    run("install", "--to", tmp_path)
    edited, added = saved("edited", "thl35xx/chips.py"), saved("added", "thl35xx/mine.py")
    assert "chips.py: it was changed" in run("install", "--to", tmp_path).stderr
    assert "Left" in run("install", "--to", tmp_path, "--uninstall").stdout
    assert sorted(path for path in tmp_path.rglob("*") if path.is_file()) == [edited, added]


def test_a_folder_that_stays_is_not_said_to_be_removed(tmp_path, saved):
    run("install", "--to", tmp_path)
    saved("added", "thl35xx/mine.py")
    lines = run("install", "--to", tmp_path, "--uninstall").stdout.splitlines()
    assert f"Removed our files from {tmp_path / 'thl35xx'}" in lines
    assert f"Removed {tmp_path / 'tu8fa'}" in lines


def test_an_upgrade_clears_away_the_subfolder_that_older_versions_had(tmp_path, saved):
    saved("old", "thl35xx_link/sampling/link.py")
    saved("compiled", "thl35xx_link/sampling/__pycache__/link.cpython-34.pyc")
    manifest = {"sampling/link.py": hashlib.sha256(b"old").hexdigest()}
    saved(json.dumps(manifest), "thl35xx_link/installed-by-thl-decode.json")
    assert run("install", "--to", tmp_path).returncode == 0
    assert [path for path in tmp_path.glob("*/*") if path.is_dir()] == []


def test_windows_follows_xdg_data_home_too(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert default_folder() == tmp_path / "libsigrokdecode" / "decoders"


class Killed(BaseException):
    pass


@pytest.mark.parametrize("files_written", [0, 1, 2, 9, 25])
def test_an_interrupted_install_does_not_block_the_next(files_written, tmp_path, monkeypatch):
    """It is an upgrade to some other version, and the process dies with a draft left behind."""
    sources, replace, count = installing._sources, os.replace, itertools.count()

    def replace_or_die(draft, target):
        if next(count) == files_written:
            monkeypatch.setattr(Path, "unlink", lambda *_, **__: None)
            raise Killed
        replace(draft, target)

    monkeypatch.setattr(
        installing, "_sources", lambda name: {n: text + b"#" for n, text in sources(name).items()}
    )
    monkeypatch.setattr(os, "replace", replace_or_die)
    with pytest.raises(Killed):
        installing.install(tmp_path)
    monkeypatch.undo()
    assert run("install", "--to", tmp_path).returncode == 0
    run("install", "--to", tmp_path, "--uninstall")
    assert list(tmp_path.iterdir()) == []


def test_dsview_is_not_told_to_set_a_variable_that_it_ignores(tmp_path):
    (tmp_path / "1-spi").mkdir()
    said = run("install", "--to", tmp_path).stdout
    assert "Restart DSView" in said and "SIGROKDECODE_DIR" not in said
