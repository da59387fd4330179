import csv
import io
import json
import os
import re
import select
import signal
import subprocess
import sys

import pytest

from tools import CAPTURES, COMMAND, allow_ctrl_c, flat, need, run, run_json
from waves import Decoded, pair, spi

POSIX_ONLY = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes and terminals")


def many_frames(count):
    return spi(*(f"05 01 {n % 256:02X} {n // 256:02X}" for n in range(count)))


def test_the_text_tells_meaning_findings_timing_and_a_verdict(saved):
    done = run(saved(spi("00 00 40", "05 04 80 +101", high=30)))
    assert done.returncode == 1
    for words in (
        "3-wire on SCK, SI, CSn; simulated",
        "all R00 40 outputs on, normal phase, brightness 1/64 on a THL3502 but full on a THL3512",
        "05 R04 80 OUT3 50.0% error partial-byte: CSn rose 3 bits into the byte for R05",
        "tCH SCK high time >= 40 ns 30 ns 1.300 us fail (51 times)",
    ):
        assert words in flat(done.stdout)
    assert done.stdout.endswith(
        "FAIL: 2 frames, 2 registers written, 1 error, 1 limit failed (tCH)\n"
    )
    assert done.stdout.isascii() and "\x1b" not in done.stdout


def test_a_refresh_does_not_bury_the_one_frame_that_differs(saved):
    refresh = ["05 01 11", "06 01 22", "05 01 11", "07 01 33"] * 50
    path = saved(spi(*refresh, "06 01 99", *refresh))
    assert len(run(path).stdout.splitlines()) < 50 and "06 R01 99" in flat(run(path).stdout)
    assert run(path, "--all").stdout.count("OUT0") == 401


def test_one_violation_everywhere_is_told_a_few_times(saved):
    text = run(saved(spi(*(f"05 01 {n:02X} +1" for n in range(100)), high=30))).stdout
    assert (text.count("this frame breaks tCH"), text.count("CSn rose 1 bit")) == (3, 3)
    assert "error partial-byte: 100 times, first at" in text


def test_json_json_lines_and_csv_agree(saved):
    path = saved(pair("", "05 01 FF 80", "4A 01 02").sampled(25_000_000))
    report = run_json(path)
    assert report["frames"][1] | {"start_ns": 0, "end_ns": 0} == {
        **{"start_ns": 0, "end_ns": 0, "kind": "write", "bytes": [5, 1, 255, 128], "device": 5},
        **{
            "register": 1,
            "written": [255, 128],
            "uncertain": 0,
            "findings": [],
            "failed_limits": [],
            "hides_writes": False,
        },
    }
    assert (report["schema"], report["capture"]["resolution_ns"], report["verdict"]) == (
        1,
        40,
        "fail",
    )
    lines = [json.loads(line) for line in run("--format", "jsonl", path).stdout.splitlines()]
    assert [line.pop("type") for line in lines] == [
        "capture",
        *["frame"] * 3,
        *["finding"] * 2,
        "summary",
    ]
    assert (lines[1:4], lines[4:6], lines[6]["timing"]) == (
        report["frames"],
        report["findings"],
        report["timing"],
    )
    done = run(path, "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [(row["kind"], row["written"], row["findings"]) for row in rows] == [
        ("init", "", ""),
        ("write", "FF 80", ""),
        ("void", "", "no-such-device"),
    ]
    assert "FAIL" in done.stderr


def test_a_name_stays_text(saved):
    path = saved(spi("05 01 55").renamed("\x1b[31m光", "=1+1", "CSn"))
    for arguments in ([], ["signals"], ["state"], ["--clock", "nothing"], ["--format", "csv"]):
        done = run(*arguments, path, env={"PYTHONIOENCODING": "cp437"})
        assert "\x1b" not in done.stdout + done.stderr
        assert ("\\x1b[31m\\u5149" in done.stdout + done.stderr) != ("csv" in arguments)
    assert "=" not in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.vcd"], "missing.vcd: cannot be read"),
        (["dim.vcd", "--sample-rate", "fast"], "--sample-rate: 'fast' is not a rate"),
        (["dim.vcd", "--tick", "5"], "give a number and a unit"),
        (["dim.vcd", "--glitch", "-5ns"], "above zero"),
        (["dim.vcd", "--from", "-1us", "--to", "-2us"], "swap them"),
        (["dim.vcd", "--chip", "05=THL9"], "choose from THL3501"),
        (["dim.vcd", "--device", "40"], "hex 01 to 3E"),
        (["dim.vcd", "--exact", "--sample-rate", "1M"], "contradict"),
        (["dim.vcd", "--from", "2ms", "--to", "1ms"], "swap them"),
        (["dim.vcd", "--clock", "SI", "--data", "SI"], "different signal"),
        (["dim.vcd", "--format", "xml"], "--format"),
        (["."], "thl-decode check"),
        (["stat", "dim.vcd"], "did you mean state?"),
        ([], "Usage"),
    ],
)
def test_an_unusable_call_exits_2_with_its_cause(arguments, message):
    done = run(*arguments, cwd=CAPTURES)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_signals_counts_edges(saved):
    listed = run_json("signals", saved(spi("05 01 55")))["signals"]
    assert [(s["name"], s["rises"], s["falls"]) for s in listed] == [
        ("top.SCK", 24, 24),
        ("top.SI", 7, 6),
        ("top.CSn", 1, 1),
    ]


@POSIX_ONLY
def test_a_closed_pipe_ends_it_quietly(saved):
    process = subprocess.Popen(
        [*COMMAND, saved(many_frames(2500))], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    process.stdout.readline()
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)


def read_until(stream, wanted):
    seen = b""
    while wanted not in seen:
        assert select.select([stream], [], [], 60)[0], seen
        seen += os.read(stream.fileno(), 4096) or pytest.fail(seen.decode())
    return seen


@POSIX_ONLY
@pytest.mark.parametrize("link", [spi, pair])
def test_a_live_pipe_shows_a_frame_before_it_closes_and_ctrl_c_ends_it(link):
    text = link("05 01 80", "06 01 40", "07 01 20").vcd()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    with subprocess.Popen(
        [*COMMAND, "-"],
        env=environment,
        preexec_fn=allow_ctrl_c,
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    ) as process:
        for part, wanted in (
            (text[: len(text) // 2], b"OUT0 50.0%"),
            (text[len(text) // 2 :], b"OUT0 25.0%"),
        ):
            process.stdin.write(part)
            process.stdin.flush()
            read_until(process.stdout, wanted)
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (130, b"")


@POSIX_ONLY
def test_the_real_sigrok_cli_can_be_piped_in():
    analyzer = subprocess.run(
        [need("sigrok-cli"), "-i", CAPTURES / "spi-too-fast.sr", "-O", "vcd"], capture_output=True
    )
    text = run("-", stdin=analyzer.stdout).stdout
    assert "sampled at 200 MS/s, as the file states" in text and "OUT1 50.0%" in text


@POSIX_ONLY
@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_colour_on_a_terminal(no_color, coloured):
    ours, theirs = os.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": no_color}
    with (
        subprocess.Popen([*COMMAND, CAPTURES / "dim.vcd"], stdout=theirs, env=environment),
        open(ours, "rb", 0) as screen,
    ):
        assert (b"\x1b[32mPASS" in read_until(screen, b"registers written")) == coloured
    os.close(theirs)


def test_the_flags_of_other_tools_are_taken(saved):
    path = saved(spi("05 01 55").renamed("a", "b", "c"))
    done = run(path, "--json", "--sck", "a", "--mosi=b", "--cs", "c")
    assert json.loads(done.stdout)["frames"][0]["written"] == [0x55]


class WindowsPipe(io.BufferedReader):
    """It says that it can seek, and a seek does nothing."""

    def seekable(self):
        return True

    def seek(self, *_):
        return 0

    def tell(self):
        return 0


@POSIX_ONLY
def test_a_pipe_that_says_it_can_seek_is_read_as_a_pipe():
    reading, writing = os.pipe()
    with open(writing, "wb") as pipe:
        pipe.write(spi("05 01 55").vcd())
    with WindowsPipe(io.FileIO(reading)) as pipe:
        assert Decoded(pipe).writes == ["05 01 55"]


CLOSED_AS_ON_WINDOWS = """
import errno, io, sys
from thl_decode.commands.main import main

class Closed(io.FileIO):
    def write(self, data):
        if self.name == 1 and not hasattr(self, "failed"):
            self.failed = True
            raise OSError(errno.EINVAL, "Invalid argument")
        return super().write(data)

sys.stdout = io.TextIOWrapper(io.BufferedWriter(Closed(1, "w", closefd=False)))
main()
"""


def test_a_closed_output_that_gives_einval_ends_it_quietly():
    command = [sys.executable, "-c", CLOSED_AS_ON_WINDOWS, CAPTURES / "dim.vcd"]
    done = subprocess.run(command, capture_output=True)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(("part", "is_inferred"), [("THL3501", True), ("THL3502", False)])
def test_an_error_that_rests_on_an_inferred_register_map_says_so(part, is_inferred):
    (finding,) = Decoded(spi("05 18 01 02"), chip=part).findings
    assert (finding.code, "inferred" in finding.message) == ("register-out-of-range", is_inferred)


def test_when_something_is_wrong_the_limits_that_pass_take_one_line():
    text = run(CAPTURES / "select-per-byte.vcd").stdout
    assert (
        "9 limits pass. --all lists every limit.\nThe clock runs at 2 MHz." in text
        and "tCH" not in text
    )
    assert text.count("suspect-select-per-word") == 1
    assert "tCH" in run(CAPTURES / "select-per-byte.vcd", "--all").stdout


def test_the_last_line_says_if_the_outputs_were_left_disabled(saved):
    text = run(saved(spi("05 00 7F 80", "00 00 00"))).stdout
    assert text.endswith("PASS: 2 frames, 3 registers written; the outputs were left disabled\n")


def test_with_no_limit_that_passes_none_is_counted():
    assert "\n9 limits are unresolved." in run(CAPTURES / "clock-aliased.sr").stdout
    stuck = run(CAPTURES / "select-stuck.vcd").stdout
    assert "\nNo limit could be measured." in stuck


@pytest.mark.parametrize(
    ("rate", "advice"), [(20_000_000, "sample at 200 MS/s"), (24_000_000, "too close to tell")]
)
def test_only_a_rate_that_an_analyzer_has_is_advised(rate, advice, saved):
    """One sample is 10 ns or 1.7 ns over tCH. To tell, that margin must hold two samples."""
    wave = spi("00 00 7F", high=1e9 / rate, low=9e9 / rate).sampled(rate, 1000)
    assert re.search(f"tCH .* unresolved: {advice}", run(saved(wave)).stdout)
