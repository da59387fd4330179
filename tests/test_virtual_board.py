"""A driver's own tests: assert_ok, and a board that is driven by buffers or by pins."""

import array
import ctypes
import shutil
import subprocess
import sys

import pytest

import thl_decode
from tools import CAPTURES, ROOT, need
from waves import pair, spi


def driven(wave, board=None):
    board = board or thl_decode.VirtualBoard(chip="THL3512")
    for time, levels in wave.rows():
        board.set_pins(time / 1000, *levels)
    return board


@pytest.mark.parametrize("read", [thl_decode.decode, thl_decode.state, thl_decode.timeline])
def test_assert_ok_explains_what_is_not_a_conclusive_pass(read, saved):
    read(CAPTURES / "power-up-and-refresh.vcd").assert_ok()
    with pytest.raises(AssertionError, match=r"(?s)tCH +SCK high time.*suspect-clock-glitch.*FAIL"):
        read(CAPTURES / "flicker.vcd").assert_ok()
    with pytest.raises(AssertionError, match="UNSURE: no register was written"):
        read(saved(spi(""))).assert_ok()


def test_state_at_a_time(saved):
    path = saved(spi("05 00 7F 80", "05 01 40"))
    assert [thl_decode.state(path, at=at).registers(5)[1] for at in ("15us", 3e4)] == [0x80, 0x40]


@pytest.mark.parametrize(
    "buffer",
    [
        (ctypes.c_uint8 * 3)(5, 1, 255),
        (ctypes.c_char * 3)(5, 1, 255),
        array.array("H", [5, 1, 255]),
    ],
)
def test_send_takes_any_buffer(buffer):
    assert thl_decode.VirtualBoard().send(buffer).written == b"\xff"


def test_what_is_sent_gets_a_cause():
    board = thl_decode.VirtualBoard()
    for device in (0x25, 0x26):
        board.send([device << 1, 1, 0x80])
    with pytest.raises(AssertionError, match="suspect-shifted-address"):
        board.assert_ok()


@pytest.mark.parametrize("send", [spi, pair])
def test_each_write_shows_at_once_and_asking_changes_nothing(send):
    wave = send(*(f"05 00 7F {value:02X}" for value in range(1, 21)))
    board, seen = thl_decode.VirtualBoard(chip="THL3512"), []
    rows = wave.rows()
    for (time, levels), (next_time, _) in zip(rows, [*rows[1:], (wave.end + 10**6, ())]):
        board.set_pins(time / 1000, *levels)
        if time and next_time - time >= 10**6:
            seen.append(board.registers(5)[1])
    assert seen == list(range(1, 21))
    board.assert_ok()
    assert board.findings == []


def test_pins_are_held_to_the_limits_and_get_a_cause():
    with pytest.raises(AssertionError, match=r"fSCL +SCL period +>= 100 ns +80 ns"):
        driven(pair("05 00 7F 80", high=40, low=40)).assert_ok()
    board = driven(pair("05 00 7F 80", "05 01 40", tail=""))
    assert {finding.code for finding in board.findings} >= {"missing-end-pulse"}
    with pytest.raises(AssertionError, match="suspect-bit-order"):
        driven(spi("A4 80 01", "64 80 01")).assert_ok()


@pytest.mark.parametrize("send", [spi, pair])
def test_a_driver_that_never_ends_its_last_frame_is_not_ok(send):
    board = thl_decode.VirtualBoard()
    for time, levels in send("00 00 7F", "05 01 80 41").rows()[:-3]:
        board.set_pins(time / 1000, *levels)
    assert [finding.code for finding in board.findings] == ["frame-left-open"]
    with pytest.raises(AssertionError, match="the last frame has not ended"):
        board.assert_ok()


def test_what_is_sent_is_held_against_outputs_in_parallel(saved):
    board = thl_decode.VirtualBoard(saved('format = 1\n[leds]\nflood = "07 OUT0-2"', "board.toml"))
    board.send([7, 0, 0x7F, 0x80, 0, 0xFF])
    assert [finding.code for finding in board.findings] == ["parallel-outputs"]


def test_pins_may_be_set_one_by_one_at_one_time():
    board = thl_decode.VirtualBoard()
    for time, levels in pair("05 01 80").rows():
        board.set_pins(time / 1000, levels[0], "x")
        board.registers(5)
        board.set_pins(time / 1000, *levels)
    assert board.registers(5)[1] == 0x80


@pytest.mark.parametrize(
    ("call", "said"),
    [((5, 1, 1), "backwards"), ((20, 2, 1), "a level is"), ((20, 1, 1, 1), "select")],
)
def test_a_call_that_cannot_be_is_refused(call, said):
    board = thl_decode.VirtualBoard()
    board.set_pins(10, 1, 1)
    with pytest.raises(ValueError, match=said):
        board.set_pins(*call)


def test_a_board_that_got_nothing_is_not_ok():
    assert thl_decode.VirtualBoard().registers(5) == (0,) * 25
    with pytest.raises(AssertionError, match="no-frames"):
        thl_decode.VirtualBoard().assert_ok()


RUN_BENCH = """
import sys
from cocotb_tools.runner import get_results, get_runner
runner = get_runner("icarus")
runner.build(sources=["transmitter.v"], hdl_toplevel="transmitter", timescale=("1ns", "1ps"))
results = runner.test(test_module="bench", hdl_toplevel="transmitter", test_dir=".")
sys.exit(get_results(results) != (1, 0))
"""


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="cocotb is not installed for this Python")
@pytest.mark.parametrize("has_end_pulse", [True, False])
def test_the_cocotb_bench_in_the_docs(has_end_pulse, tmp_path, monkeypatch):
    need("iverilog")
    design = (ROOT / "docs/examples/transmitter.v").read_text(encoding="utf-8")
    broken = design.replace("{frame, 1'b1}", "{frame, 1'b0}")
    assert broken != design
    (tmp_path / "transmitter.v").write_text(design if has_end_pulse else broken)
    shutil.copy(ROOT / "docs/examples/bench.py", tmp_path)
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    done = subprocess.run(
        [sys.executable, "-c", RUN_BENCH], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == (0 if has_end_pulse else 1), done.stdout + done.stderr
    assert has_end_pulse or "UNSURE: the last frame has not ended" in done.stdout
