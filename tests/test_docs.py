"""The docs' examples, run as they are written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import thl_decode
from thl_decode.verdict.codes import CODES
from tools import CAPTURES, ROOT, need, run, run_json
from waves import Decoded, pair, spi

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.fixture
def shell(tmp_path):
    shutil.copytree(CAPTURES, tmp_path / "captures")
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONIOENCODING": "utf-8",
    }

    def run_line(line):
        # cmd.exe takes no NAME=value ahead of a command.
        setting = re.match(r"([A-Z_]+)=(\S+) ", line)
        return subprocess.run(
            line[setting.end() :] if setting else line,
            shell=True,
            cwd=tmp_path,
            env={**environment, setting[1]: setting[2]} if setting else environment,
            capture_output=True,
            encoding="utf-8",
        )

    return run_line


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_commands_print_what_the_page_shows(page, shell):
    for command, shown in re.findall(
        r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console"))
    ):
        if "sigrok-cli" in command:
            need("sigrok-cli")
        done = shell(command)
        assert done.returncode in (0, 1) and not done.stderr, command
        printed, position = done.stdout.replace(os.sep, "/"), 0
        for part in re.split(r"(?m)^\.\.\.\n", shown):
            position = printed.find(part, position)
            assert position >= 0, f"{command}\n{done.stdout}"


def test_the_pytest_example(shell, tmp_path):
    (tmp_path / "test_example.py").write_text(blocks(ROOT / "docs/guard.md", "python")[0])
    assert "3 passed" in shell("python -m pytest -p no:cacheprovider test_example.py").stdout


def test_the_board_example_is_the_stored_board(saved):
    example = saved(blocks(ROOT / "docs/board.md", "toml")[0], "example.toml")
    capture = CAPTURES / "arcade" / "rainbow.vcd"
    assert (
        run_json("state", capture, "--board", example)["leds"] == run_json("state", capture)["leds"]
    )


def test_the_github_job(shell, tmp_path):
    (command,) = re.findall(r"run: (thl-decode .*)", blocks(ROOT / "docs/guard.md", "yaml")[0])
    assert shell(command).returncode == 0 and (tmp_path / "out.xml").exists()


def test_the_rules_example(saved):
    rules = saved(blocks(ROOT / "docs/guard.md", "toml")[0], "rules.toml")
    thl_decode.check(CAPTURES / "kiosk" / "running.vcd", rules).assert_ok()


def test_the_expectation_example(saved):
    saved(blocks(ROOT / "docs/guard.md", "toml")[1], "capture.vcd.toml")
    assert run("check", saved((CAPTURES / "csn-raised-early.vcd").read_bytes())).returncode == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_captures_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [page.parent / target for target in re.findall(r"\]\(([^)#]+)", text)]
    captures = [ROOT / name for name in re.findall(r"captures/[\w-]+\.\w+", text)]
    assert [path for path in links + captures if not path.exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / name if name else page).read_text(encoding="utf-8").lower()
        headings = re.findall(r"(?m)^#+ (.+)", text)
        assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_each_cause_has_an_example_that_shows_it():
    text = (ROOT / "docs/troubleshooting.md").read_text(encoding="utf-8")
    examples = dict(re.findall(r"(?m)^\| `(suspect-[a-z-]+)` .* \| `?([^`|]+)[^|]* \|$", text))
    assert set(examples) == {code for code, row in CODES.items() if row.is_cause}
    board = {"board_file": CAPTURES / "arcade" / "thl-decode.toml"}
    for cause, example in examples.items():
        if example.startswith("captures/"):
            decoded = Decoded(ROOT / example)
        elif example == "SDA for SCL":
            decoded = Decoded(pair("05 01 FF", "06 01 80"), clock="SDA", data="SCL")
        else:
            decoded = Decoded(spi(example, example), **board if "register" in cause else {})
        assert decoded.cause == cause
