"""A real SIGINT, sent to each command while it waits on a live pipe."""

import array
import os
import signal
import subprocess
import sys
import time

import pytest

from tools import CAPTURES, COMMAND, allow_ctrl_c, run
from waves import spi

fcntl, termios = pytest.importorskip("fcntl"), pytest.importorskip("termios")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="looks into a Linux pipe")
TEXT = spi("00 00 7F", "05 01 80", "06 01 40").vcd()


def waiting(arguments, text, folder):
    """The command, once it has taken everything from its pipe."""
    process = subprocess.Popen(
        [*COMMAND, *arguments],
        cwd=folder,
        preexec_fn=allow_ctrl_c,
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    )
    process.stdin.write(text)
    process.stdin.flush()
    unread = array.array("i", [1])
    while unread[0] and process.poll() is None:
        time.sleep(0.02)
        fcntl.ioctl(process.stdin, termios.FIONREAD, unread)
    return process


@pytest.mark.parametrize(
    ("arguments", "text", "shown"),
    [
        (["decode", "-"], TEXT, "PASS: 3 frames"),
        (["decode", "-", "--json"], TEXT, '"verdict"'),
        (["signals", "-"], TEXT, "CSn"),
        (["state", "-"], TEXT, "50.0%"),
        (["timeline", "-"], TEXT, "0 flickers"),
        (["report", "-"], TEXT, "Wrote report.html"),
        (["board", "-"], TEXT, '06 = "unknown"'),
        (["open", "-", "--save", "kept.sr"], TEXT, "kept.sr"),
        (["compare", "-"], (CAPTURES / "bridge-corrupts.vcd").read_bytes(), "changed"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_ctrl_c_keeps_the_result(arguments, text, shown, tmp_path):
    with waiting(arguments, text, tmp_path) as process:
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert shown in process.stdout.read().decode()


def test_a_second_ctrl_c_stops_a_command_that_cannot_finish(tmp_path):
    # Nobody reads its output, which is more than a pipe holds.
    text = spi(*(f"{n % 62 + 1:02X} 01 55" for n in range(62))).vcd()
    with waiting(["state", "-", "--json", "--from-reset"], text, tmp_path) as process:
        fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, 4096)
        process.send_signal(signal.SIGINT)
        process.stdout.read1(1)
        process.send_signal(signal.SIGINT)
        assert b'"verdict"' not in process.stdout.read()
        assert process.wait(60) == 130


CTRL_C_AT_AN_IMPORT = """
import os, runpy, signal, sys

def interrupt(event, arguments):
    if event == "import" and arguments[0] == module:
        os.kill(os.getpid(), signal.SIGINT)

module = sys.argv.pop(1)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(interrupt)
runpy.run_module("thl_decode", run_name="__main__")
"""


@pytest.mark.parametrize("module", ["click", "numpy", "numpy._core.multiarray"])
def test_ctrl_c_during_start_up_prints_nothing(module):
    command = [sys.executable, "-c", CTRL_C_AT_AN_IMPORT, module, CAPTURES / "dim.vcd"]
    done = subprocess.run(command, capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


@pytest.mark.parametrize("command", ["decode", "state", "timeline", "board"])
def test_a_closed_standard_output_leaves_the_exit_code(command):
    done = run(command, CAPTURES / "csn-raised-early.vcd", preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr) == (int(command != "board"), "")
