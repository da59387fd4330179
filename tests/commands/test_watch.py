"""`watch` on generated buses, from files and from pipes that stay open."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from datetime import datetime

import pytest

import thl_decode
from refreshes import Host
from tools import CAPTURES, COMMAND, allow_ctrl_c, flat, need, need_module, run, run_json

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs signals or a terminal")
STRAY = "4A 01 FF"
PERIOD_NS = 20e6


def bus(count=100, extra=None, missing=(), chips=(1, 2), link="3-wire"):
    """50 Hz. Refresh n is at (n + 1) periods. Chip 08 is written only at the start."""
    host = Host(link)
    for write in ("FF", "00 00 7F", "08 01 C0"):
        host.send(bytes.fromhex(write))
    for n in range(count):
        host.wave.wait((n + 1) * PERIOD_NS - host.wave.end / 1000)
        for chip in () if n in missing else chips:
            host.send(bytes([chip, 1, n % 250 // 2, 0x40, 0]))
        if n in (extra or {}):
            host.send(bytes.fromhex(extra[n]))
    return host.wave.wait(20_000)


def log_of(*arguments, **options):
    done = run("watch", *arguments, "--format", "jsonl", **options)
    _, *entries, summary = map(json.loads, done.stdout.splitlines())
    return done.returncode, entries, summary


@pytest.fixture
def piped(tmp_path):
    """Starts a command on a pipe that stays open. `said(text)` waits until it has printed that."""
    started = []

    def start(data, *arguments, stdout=None, **options):
        log = tmp_path / "said.txt"
        with log.open("wb") as file:
            child = subprocess.Popen(
                [*COMMAND, *map(str, arguments)],
                stdin=subprocess.PIPE,
                stdout=stdout or file,
                stderr=file,
                bufsize=0,
                cwd=tmp_path,
                **options,
            )
        started.append(child)

        def said(text=""):
            deadline = time.monotonic() + 60
            while text not in (printed := flat(log.read_text(errors="replace"))):
                assert time.monotonic() < deadline, printed
                time.sleep(0.05)
            return printed

        child.said = said
        child.stdin.write(data.vcd() if hasattr(data, "vcd") else data)
        return child

    yield start
    for child in started:
        child.kill()
        child.wait()


def test_decode_names_a_cause_while_the_pipe_is_open(piped):
    child = piped((CAPTURES / "select-per-byte.vcd").read_bytes(), "-")
    assert "FAIL" not in child.said("suspect-select-per-word") and child.poll() is None


@pytest.mark.parametrize("link", ["3-wire", "2-pair"])
def test_the_saved_file_has_the_frames_around_the_fault_and_the_registers_before(
    link, saved, tmp_path
):
    whole, part = (
        saved(bus(extra={50: STRAY}, link=link).sampled(24_000_000)),
        tmp_path / "fault.vcd",
    )
    code, entries, summary = log_of(whole, "--save", part, "--keep", "200ms")
    assert (code, [entry["code"] for entry in entries]) == (1, ["no-such-device", str(part)])
    assert summary["saved"] == [str(part)] and datetime.fromisoformat(entries[0]["time_of_day"])
    before, after = run_json(whole), run_json(part)
    sent = [f for f in before["frames"] if 820.1e6 < f["start_ns"] < 1220e6]
    assert len(sent) == 39 and all(frame in after["frames"] for frame in sent)
    assert len(after["frames"]) <= len(sent) + 5
    assert after["capture"]["resolution_ns"] == pytest.approx(1e9 / 24e6)
    assert thl_decode.state(part, chip="THL3512").duty(8, 0) == 0.75


def test_a_stretch_that_would_begin_in_a_frame_begins_before_it(saved, tmp_path):
    whole, part = saved(bus(extra={50: STRAY})), tmp_path / "fault.vcd"
    run("watch", whole, "--save", part, "--keep", "200.02ms")
    assert "starts-mid-frame" not in {found["code"] for found in run_json(part)["findings"]}
    assert thl_decode.state(part, at="820ms").registers(2)[1] == 39 // 2


def test_the_commands_at_the_end_show_the_fault(saved, tmp_path):
    whole = saved(bus(extra={50: STRAY}).renamed("D0", "D1", "D2", "D3"))
    said = run("watch", whole, "--save", "fault.vcd", cwd=tmp_path).stdout
    decode, timeline, viewer = (line.split() for line in re.findall("  thl-decode (.*)", said))
    assert "no-such-device" in run(*decode, cwd=tmp_path).stdout
    assert "no-such-device" in run(*timeline, cwd=tmp_path).stdout
    assert run(*viewer, "--save", "fault.sr", cwd=tmp_path).returncode == 0


def test_it_ends_at_a_fault_while_the_pipe_is_open(piped, tmp_path):
    child = piped(bus(60, extra={55: STRAY}), "watch", "--save", "fault.vcd", "--keep", "1s")
    assert child.wait(60) == 1 and "FAIL" in child.said()
    assert run(tmp_path / "fault.vcd").returncode == 1


def test_a_stall_breaks_its_rule_and_rules_of_the_whole_run_wait(saved):
    rules = '[expect.chips.01]\nlongest-gap = "50ms"\n[expect.leds]\n"08 OUT0" = "moves"'
    rules = saved(f"format = 1\n{rules}", "rules.toml")
    code, (entry,), _ = log_of(saved(bus(missing=(40, 41))), "--expect", rules)
    assert (code, entry["time_ns"]) == (1, pytest.approx(40 * PERIOD_NS, abs=1e3))
    assert "longest-gap" in entry["code"]
    code, (_, entry), _ = log_of(saved(bus(missing=[40])), "--expect", rules)
    assert (code, entry["message"]) == (1, "08 OUT0 never changes")


def test_what_an_expectation_lists_is_no_fault_and_its_frames_are_refused(saved):
    capture = saved(bus(extra={50: STRAY}))
    listed = saved('format = 1\n[expect]\nfindings = ["no-such-device"]', "a.toml")
    assert log_of(capture, "--expect", listed)[:2] == (0, [])
    frames = saved('format = 1\n[expect]\ntransactions = ["init"]', "b.toml")
    assert "rules only" in run("watch", capture, "--expect", frames).stderr


def test_a_flicker_is_logged_and_under_strict_is_saved(saved, tmp_path):
    capture, part = saved(bus(700, extra={100: "01 02 FF"})), tmp_path / "fault.vcd"
    code, (entry,), _ = log_of(capture)
    assert (code, entry["code"], entry["is_fault"]) == (0, "flicker", False)
    feed = capture.read_bytes()
    assert log_of("--strict", "--save", part, "--keep", "1s", stdin=feed)[0] == 1
    (flicker,) = thl_decode.timeline(part).flickers
    assert flicker.time_ns == entry["time_ns"]


def test_a_flicker_ends_a_strict_run_while_the_pipe_is_open(piped):
    child = piped(bus(400, extra={20: "01 02 FF"}), "watch", "--strict")
    assert child.wait(60) == 1 and "01 OUT1 went from 40 to FF" in child.said()


def test_keep_going_logs_each_fault_and_numbers_the_files(saved, tmp_path):
    capture = saved(bus(extra=dict.fromkeys((20, 22, 70), STRAY)))
    arguments = "--keep-going", "--save", tmp_path / "f.vcd", "--keep", "100ms"
    code, entries, summary = log_of(capture, *arguments)
    assert (code, summary["faults"], sum(entry["is_fault"] for entry in entries)) == (1, 3, 3)
    assert sorted(path.name for path in tmp_path.glob("f-*")) == ["f-001.vcd", "f-002.vcd"]
    assert run_json(tmp_path / "f-002.vcd")["findings"][0]["time_ns"] > 71 * PERIOD_NS


def test_for_passes_a_healthy_bus_that_is_joined_inside_a_frame(saved, tmp_path):
    capture = saved(bus().cut(20_007_000_000, 2 * 10**12))
    code, entries, summary = log_of(
        capture, "--for", "1s", "--strict", "--save", tmp_path / "f.vcd"
    )
    assert (code, entries, summary["conclusive"], summary["saved"]) == (0, [], True, [])
    assert summary["end_ns"] - summary["start_ns"] == pytest.approx(1e9)


@pytest.mark.parametrize(
    "idle_ns, arguments, doubt", [(0, ["--for", "1min"], "input-ended"), (3e9, [], "bus-silent")]
)
def test_silence_is_no_pass(idle_ns, arguments, doubt, saved):
    capture = saved(bus(20).wait(idle_ns))
    code, _, summary = log_of(capture, *arguments)
    assert (code, summary["doubts"]) == (1, [doubt])
    assert run("watch", capture, *arguments).stdout.splitlines()[-1].startswith("UNSURE")


def test_a_quiet_pipe_is_reported_and_does_not_outlast_for(piped):
    child = piped(bus(20), "watch", "--for", "1s")
    assert child.wait(60) == 1 and "PASS" not in child.said("the analyzer may have stopped")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["--save", "old.vcd"], "exists already"),
        (["--save", "more.vcd", "--keep-going"], "exists already"),
        (["--save", "capture.vcd", "--force"], "being read"),
        (["--save", "none/f.vcd"], "folder does not exist"),
        (["--save", "f.sr"], ".vcd"),
        (["--keep", "31s"], "30 s is the limit"),
        (["--for", "5"], "--for"),
    ],
)
def test_a_bad_call_is_refused_at_the_start(arguments, cause, saved, tmp_path):
    files = [saved("mine", name) for name in ("old.vcd", "more-007.vcd")]
    done = run("watch", saved(bus(3)), *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr
    assert all(path.read_text() == "mine" for path in files)


def test_a_file_that_appears_during_the_run_is_not_replaced(piped, saved):
    text = bus(extra={80: STRAY}).vcd()
    half = text.index(b"\n#", len(text) // 2)
    child = piped(text[:half], "watch", "--save", "fault.vcd")
    child.said("3-wire")
    mine = saved("mine", "fault.vcd")
    child.stdin.write(text[half:])
    child.stdin.close()
    assert child.wait(60) == 1 and "not saved" in child.said() and mine.read_text() == "mine"


@on_posix
def test_a_full_disk_leaves_no_file_and_the_finding_is_printed(saved, tmp_path):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    capture = saved(bus(extra={50: STRAY}))
    done = run("watch", capture, "--save", tmp_path / "f.vcd", preexec_fn=small_disk)
    assert done.returncode == 1 and "no-such-device" in done.stdout and "not saved" in done.stdout
    assert list(tmp_path.iterdir()) == [capture]


@on_posix
def test_ctrl_c_saves_what_there_is(piped, tmp_path):
    child = piped(
        bus(60, extra={55: STRAY}),
        *("watch", "--save", "fault.vcd", "--keep", "30s"),
        preexec_fn=allow_ctrl_c,
    )
    child.said("no-such-device")
    child.send_signal(signal.SIGINT)
    assert child.wait(60) == 130 and "FAIL" in child.said()
    assert run(tmp_path / "fault.vcd").returncode == 1


def test_the_real_sigrok_cli_pipes_a_stored_capture(tmp_path):
    replay = [need("sigrok-cli"), "-i", CAPTURES / "spi-too-fast.sr", "-O", "vcd"]
    with subprocess.Popen(replay, stdout=subprocess.PIPE) as sigrok:
        code, entries, _ = log_of("--save", tmp_path / "f.vcd", stdin=sigrok.stdout)
    assert code == 1 and "fSCK" in entries[0]["code"]
    assert run_json(tmp_path / "f.vcd")["timing"]["fSCK"]["verdict"] == "fail"


def test_a_tick_that_is_no_power_of_ten_keeps_its_times_and_rate(saved, tmp_path):
    capture = saved(bus(20, extra={10: STRAY}).vcd(tick_ps=1000))
    run("watch", capture, "--tick", "1.25ns", "--sample-rate", "800M", "--save", tmp_path / "f.vcd")
    before, after = run_json(capture, "--tick", "1.25ns"), run_json(tmp_path / "f.vcd")
    assert (after["frames"], after["capture"]["resolution_ns"]) == (before["frames"], 1.25)


@on_posix
@pytest.mark.parametrize("columns, chips", [(80, 3), (200, 3), (80, 62), (200, 62)])
def test_the_screen_shows_every_chip_and_the_findings(columns, chips, piped):
    import pty
    import select

    pyte = need_module("pyte")
    screen = pyte.Screen(columns, 24)
    stream, (terminal, end) = pyte.ByteStream(screen), pty.openpty()
    size = {"COLUMNS": str(columns), "LINES": "24", "TERM": "xterm", "PYTHONIOENCODING": "utf-8"}
    wave = bus(4, extra={2: STRAY}, chips=range(1, chips + 1))
    child = piped(b"", "watch", "--keep-going", stdout=end, env={**os.environ, **size})
    os.set_blocking(child.stdin.fileno(), False)
    feed = wave.vcd()

    def shown(text):
        nonlocal feed
        deadline = time.monotonic() + 60
        while text not in (now := "\n".join(screen.display)):
            assert time.monotonic() < deadline, now
            feed = feed and feed[child.stdin.write(feed) or 0 :]
            while select.select([terminal], [], [], 0.02)[0]:
                stream.feed(os.read(terminal, 1 << 16))
        return now

    now = shown("no frame has come")
    assert "error no-such-device" in now
    assert {f"{chip:02X}" for chip in range(1, chips + 1)} <= set(re.findall(r"(\w\w) +- on", now))
    child.stdin.close()
    shown("FAIL")
    os.close(terminal), os.close(end)


@pytest.mark.parametrize("link", ["3-wire", "2-pair"])
def test_a_pipe_that_closes_in_a_silence_is_no_pass_and_its_last_frames_are_saved(link, piped):
    child = piped(bus(20, link=link), "watch", "--save", "fault.vcd")
    child.said("may have stopped")
    child.stdin.close()
    assert child.wait(60) == 1 and "saved fault.vcd" in child.said("UNSURE")
    assert "resumed" not in child.said()


def test_a_long_silence_is_saved_with_the_frames_before_it(saved, tmp_path):
    run("watch", saved(bus(20).wait(60e9)), "--save", tmp_path / "f.vcd")
    assert len(run_json(tmp_path / "f.vcd")["frames"]) == 43


def test_a_healthy_2_pair_bus_may_be_cut_after_any_bit(saved):
    rules = 'format = 1\n[expect]\nonly = ["init", "all *", "08 *", "05 R01 C0 C0 C0"]'
    rules, host = saved(rules, "rules.toml"), Host("2-pair")
    for write in ("FF", "00 00 7F", "05 01 C0 C0 C0"):
        host.send(bytes.fromhex(write))
    start = host.wave.end
    host.send(bytes.fromhex("05 01 C0 C0 C0"))
    for end in range(start, start + 21_000_000, 250_000):
        capture = saved(host.wave.cut(0, end + 100_000))
        assert thl_decode.check(capture, rules).verdict == "pass", end - start


def test_a_pipe_that_is_cut_inside_a_line_is_no_fault():
    text = bus(20).vcd()
    assert log_of("--strict", stdin=text[: text.rindex(b"\n#", 0, -30) + 4])[0] == 0
