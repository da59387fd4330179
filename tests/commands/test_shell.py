"""The command in this system's own shell, which on Windows is cmd.exe."""

import json
import os
import shutil
import subprocess
import sys
import threading

import pytest

from thl_decode.base.shell import command_line, words_of
from tools import CAPTURES, COMMAND, run, run_json
from waves import spi

AWKWARD = [
    "Channel 0",
    "gpio[2]",
    "a&b|c>d",
    "%PATH%",
    "$HOME`x`!y!",
    'say "hi" & bye',
    "it's",
    "C:\\my files\\",
    "a,b;c=d",
    "",
]
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows behaves so")


def test_a_suggested_command_reaches_its_program_word_for_word():
    line = command_line([sys.executable, "-c", "import sys; print(ascii(sys.argv[1:]))", *AWKWARD])
    assert subprocess.check_output(line, shell=True, text=True).strip() == ascii(AWKWARD)
    assert words_of(command_line(AWKWARD)) == AWKWARD


def test_flags_are_in_double_quotes_which_every_shell_takes(saved):
    path = saved(spi("05 01 55").renamed("pin[0]", "pin[1]", "CS"))
    flags = run_json("decode", path)["ports"][0]["flags"]
    assert flags == '--clock "pin[0]" --data "pin[1]" --select CS'


def test_csv_has_no_empty_lines():
    printed = subprocess.check_output([*COMMAND, CAPTURES / "dim.vcd", "--format", "csv"])
    assert len(printed.splitlines()) > 1 and all(printed.splitlines())


def test_what_programs_read_is_utf_8_whatever_the_code_page(saved, tmp_path):
    capture, western = saved(spi("05 00 7F 80"), "Müller/a.vcd"), {"PYTHONIOENCODING": "cp1252"}
    draft = run("board", capture, env=western).stdout
    assert "Müller" in draft
    saved(draft + '"grün" = "05 OUT0"\n', "thl-decode.toml")
    assert "grün" in run("timeline", capture, "--csv", env=western).stdout
    assert "grün" in json.loads(run("state", capture, "--json", env=western).stdout)["leds"]


def test_brackets_in_a_name_are_no_pattern(saved, tmp_path):
    saved(spi("05 01 11"), "run1.vcd")
    assert run("run[1].vcd", cwd=tmp_path).returncode == 2
    saved(spi("05 01 22"), "run[1].vcd")
    assert run_json("run[1].vcd", cwd=tmp_path)["frames"][0]["written"] == [0x22]


@on_windows
def test_a_star_is_a_pattern(tmp_path):
    (tmp_path / "week[1]").mkdir()
    for name in ("dim.vcd", "dim.vcd.toml", "never-enabled.vcd", "never-enabled.vcd.toml"):
        shutil.copy(CAPTURES / name, tmp_path / "week[1]")
    assert "2 passed" in run("check", "week[1]\\*.vcd", cwd=tmp_path).stdout


def test_a_pipe_shows_its_frames_while_it_is_open():
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "-"], env=os.environ, **pipes) as process:
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        process.stdin.write(spi("00 00 7F", "05 01 80", "06 01 40").vcd())
        process.stdin.flush()
        is_shown = any(b"50.0%" in line for line in process.stdout)
        watchdog.cancel()
        process.communicate()
    assert is_shown and process.returncode == 0


def test_help_lists_a_commands_own_options_first():
    text = run("compare", "--help").stdout
    marks = ["Options:", "--upstream", "--probe", "The bus", "--clock", "The board:", "--chip"]
    assert sorted(marks, key=text.index) == marks


@on_windows
def test_a_quoted_folder_may_end_in_a_backslash(tmp_path):
    (tmp_path / "my runs").mkdir()
    for name in ("dim.vcd", "dim.vcd.toml"):
        shutil.copy(CAPTURES / name, tmp_path / "my runs")
    line = command_line([*COMMAND, "check"]) + ' "my runs\\"'
    assert subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True).returncode == 0


@on_windows
def test_an_impossible_name_is_refused_as_it_was_given(tmp_path):
    done = run("report", CAPTURES / "dim.vcd", "-o", "a?.html", cwd=tmp_path)
    assert done.stderr.startswith("thl-decode: a?.html: cannot be written")


def test_a_pattern_with_no_match_says_so(tmp_path):
    assert "no file matches" in run("*.xyz", cwd=tmp_path).stderr


@pytest.mark.parametrize("word", ["help", "/?"])
def test_other_ways_to_ask_for_help(word, tmp_path):
    assert run(word, cwd=tmp_path).stdout == run("--help").stdout
    assert run(word, "state", cwd=tmp_path).stdout.startswith("Usage: thl-decode state")
