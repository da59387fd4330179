"""The board file, and testing a driver against it with no capture."""

import csv
import io

import pytest
import tomlkit
from vcd.reader import TokenKind, tokenize

import thl_decode
from tools import flat, run, run_json
from waves import Decoded, spi

BOARD = """format = 1

[chips]
05 = "THL3512"
0A = { part = "THL3514", rext = "2.4k" }

[leds]
power = "05 OUT3"
start = "05 OUT0-2 GRB"
bar = "05 OUT6-7"
ring = "0A OUT0-23 RGB"
"""
SENT = ["00 00 7F", "05 01 40 80 00 C0", "0A 04 20 00 80"]


@pytest.fixture
def capture(saved):
    def save(wave=None, board=BOARD):
        saved(board, "thl-decode.toml")
        return saved(wave or spi(*SENT), "runs/monday/capture.vcd")

    return save


def test_the_nearest_board_file_is_used_and_named_in_the_first_line(capture, saved):
    path = capture()
    farther = path.parents[2] / "thl-decode.toml"
    assert run(path).stdout.splitlines()[0].endswith(f"board {farther}")
    nearer = saved("format = 1\n", "runs/thl-decode.toml")
    assert Decoded(path).capture.board == str(nearer)
    assert Decoded(path, board_file=path.parents[2] / "thl-decode.toml").capture.board != str(
        nearer
    )
    assert run_json("decode", path, "--no-board")["capture"]["board"] is None


def test_flags_override_an_expectation_which_overrides_the_board(capture, saved):
    path = capture(board='format = 1\n[options]\nsample-rate = "25M"\n')
    assert Decoded(path).capture.resolution_ns == 40
    assert run_json("decode", path, "--sample-rate", "50M")["capture"]["resolution_ns"] == 20
    assert run_json("decode", path, "--exact")["capture"]["resolution_ns"] == 0
    saved('format = 1\n[options]\ndevice = "05"\n', "thl-decode.toml")
    expected = 'format = 1\n[options]\ndevice = "0A"\n[expect]\n'
    expected += 'transactions = ["all R00 7F", "0A R04 20 00 80"]\n'
    saved(expected, "runs/monday/capture.vcd.toml")
    assert run("check", path).returncode == 0


@pytest.mark.parametrize("order", ["RGB", "RBG", "GRB", "GBR", "BRG", "BGR"])
def test_a_colour_order_names_the_outputs_from_the_lowest_up(order, capture):
    values = {"R": "80", "G": "40", "B": "20"}
    wave = spi("00 00 7F", "05 01 " + " ".join(values[colour] for colour in order))
    path = capture(wave, BOARD.replace("GRB", order))
    assert thl_decode.state(path).duty("start") == (0.5, 0.25, 0.125)


def test_output_names_the_leds(capture):
    text = run(capture()).stdout
    assert "ring[1] red 12.5%, ring[1] green off, ring[1] blue 50.0%" in text
    assert "start, power\n" in text


def test_state_gives_each_led_its_duties_and_says_why_one_is_dark(capture):
    path = capture(spi(*SENT, "05 07 80 00", "05 04 00"))
    result = run_json("state", path)
    assert [result["leds"][name] for name in ("start", "power", "bar", "ring[1]", "ring[0]")] == [
        [0.5, 0.25, 0],
        [0],
        [0.25],
        [0.125, 0, 0.5],
        [None, None, None],
    ]
    assert result["devices"]["0A"]["current_ma"][0] == 20
    assert "power 05 OUT3 dark: set to 00" in flat(run("state", path).stdout)


def test_led_takes_several_names_and_outputs(capture):
    flags = ["--led", "START", "--led", "ring[1]", "--led", "OUT3", "--csv"]
    rows = list(csv.DictReader(io.StringIO(run("timeline", capture(), *flags).stdout)))
    assert {row["led"] for row in rows} == {
        *(f"{led} {colour}" for led in ("start", "ring[1]") for colour in ("red", "green", "blue")),
        "power",
    }
    done = run("timeline", capture(), "--led", "stop")
    assert done.returncode == 2 and "the board has power, start, bar, ring" in done.stderr


def test_a_write_to_a_chip_that_is_not_on_the_board_is_an_error(capture):
    decoded = Decoded(capture(spi("05 01 11", "07 01 22")))
    assert (decoded.writes, decoded.faults) == (["05 01 11"], ["not-on-board"])
    assert decoded.message("chip-not-addressed") == "no frame went to 0A"


def test_device_for_a_chip_that_no_frame_addressed_gets_a_note():
    assert Decoded(spi(*SENT), device="06").message("chip-not-addressed") == "no frame went to 06"


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        (["00 00 7F", "0A 01 11 22", "14 01 33"], "suspect-shifted-address"),
        (["00 00 7F", "01 05 11 22", "01 0A 33"], "suspect-register-first"),
    ],
)
def test_with_a_board_a_cause_is_named_though_every_byte_is_legal(frames, cause, capture):
    path = capture(spi(*frames))
    assert [(own.code, own.meant) for own in Decoded(path).causes] == [(cause, "05 R01 11 22")]
    assert Decoded(path, no_board=True).conclusive


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("format = 1", "", "format = 1"),
        ("format = 1", "format = 2", "newer"),
        ("[leds]", "[led]", "'led'; did you mean 'leds'"),
        ('"THL3512"', '"THL9"', "[chips] '05'"),
        ("0A = {", "5 = {", "[chips] '5': the address 05 is given twice"),
        ("0A = {", "7F = {", "[chips] '7F'"),
        ('"2.4k"', '"2.4"', "[chips] '0A'"),
        ("rext", "rex", "[chips] '0A'"),
        ("05 OUT3", "06 OUT3", "[leds] 'power': [chips] has no chip at 06"),
        ("05 OUT3", "05 OUT24", "[leds] 'power': 05 ends at OUT23"),
        ('"05 OUT3"', "3", "[leds] 'power'"),
        ("OUT0-2 GRB", "OUT0-3 GRB", "[leds] 'start'"),
        ("GRB", "GRR", "[leds] 'start'"),
        ("[chips]", '[options]\nglitch = "soon"\n[chips]', "[options] glitch"),
        ("[chips]", '[options]\nselect = "NOPE"\n[chips]', "--no-board"),
        ("[chips]", "[chips", "broken TOML"),
    ],
)
def test_a_bad_file_gets_exit_2_and_the_key_at_fault(old, new, said, capture):
    done = run(capture(board=BOARD.replace(old, new)))
    assert done.returncode == 2 and said in done.stderr and "thl-decode.toml" in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_in_lower_case_reads_the_same(encoding, capture):
    expected = run_json("state", capture())
    board = BOARD.lower().replace("\n", "\r\n").encode(encoding)
    assert run_json("state", capture(board=board)) == expected


def test_an_leds_name_stays_text(capture):
    name = '=HYPERLINK("x"), $end \x1b[31m'
    path = capture(board=BOARD.replace("power", tomlkit.string(name).as_string()))
    for command in (["decode"], ["state"], ["timeline", "--led", name]):
        text = run(*command, path).stdout
        assert "HYPERLINK" in text and "\x1b" not in text
    rows = csv.DictReader(io.StringIO(run("timeline", path, "--csv", "--led", name).stdout))
    assert next(rows)["led"].startswith('\'=HYPERLINK("x"), $end')
    tokens = tokenize(io.BytesIO(run("timeline", path, "--format", "vcd").stdout.encode()))
    names = [token.data.reference for token in tokens if token.kind is TokenKind.VAR]
    assert "OUT3_HYPERLINK_x_end_31m" in names


def test_the_draft_has_the_chips_and_the_wiring_and_can_be_used(saved):
    path = saved(spi(*SENT).renamed("clk", "mosi", 'led"cs'))
    draft = run("board", path).stdout
    assert tomlkit.parse(draft).unwrap() == {
        "format": 1,
        "options": {"link": "3-wire", "clock": "clk", "data": "mosi", "select": 'led"cs'},
        "chips": {"05": "unknown", "0A": "unknown"},
        "leds": {},
    }
    saved(draft.replace("# ring", "ring"), "thl-decode.toml")
    assert (Decoded(path).writes, run(path).returncode) == (SENT, 0)


def test_a_virtual_board_takes_a_drivers_buffers(capture):
    board = thl_decode.VirtualBoard(capture().parents[2] / "thl-decode.toml")
    assert board.send([5, 1, 0x40, 0x80, 0, 0xC0]).written == bytes([0x40, 0x80, 0, 0xC0])
    assert board.duty("power") == 0
    board.send(b"\x00\x00\x40")
    assert (board.duty("power"), board.duty(5, 3), board.duty("start")) == (
        0.75,
        0.75,
        (0.5, 0.25, 0),
    )
    assert board.registers(5)[:6] == (0x40, 0x40, 0x80, 0, 0xC0, 0)
    assert board.send(bytearray([6, 1, 0xFF])).written == b""
    board.send(bytes([5, 0x18, 1, 2]))
    assert [found.code for found in board.findings] == ["not-on-board", "register-out-of-range"]


def test_the_api_gives_the_final_state_and_named_duties(capture):
    state, leds = thl_decode.state(capture()), thl_decode.timeline(capture())
    assert (state.duty("power"), state.registers("0A")[3:5], state.verdict) == (
        0.75,
        (None, 0x20),
        "pass",
    )
    assert leds.duty("start", at="40us") == (0.5, 0.25, 0)


@pytest.mark.parametrize(
    ("call", "error", "said"),
    [
        (lambda board: board.send("05 01 FF"), TypeError, "not str"),
        (lambda board: board.send(5), TypeError, "not int"),
        (lambda board: board.send([5, 1, 256]), ValueError, "0 to 255"),
        (lambda board: board.duty(5), TypeError, "a device and an output"),
        (lambda board: board.duty(5, "3"), TypeError, "an output is a number"),
        (lambda board: board.duty("ring"), thl_decode.InputError, "a row of LEDs"),
        (lambda board: board.duty(7, 0), thl_decode.InputError, "no chip at 07"),
        (lambda _: thl_decode.decode(b"$var"), TypeError, "io.BytesIO"),
        (lambda _: thl_decode.state(None), TypeError, "a path or an open file"),
        (lambda _: thl_decode.VirtualBoard(5), TypeError, "board file"),
    ],
)
def test_a_wrong_argument_gets_a_clear_error(call, error, said, capture):
    with pytest.raises(error, match=said):
        call(thl_decode.VirtualBoard(capture().parents[2]))


def test_the_empty_file_that_a_failed_draft_leaves_is_called_empty(saved):
    saved("", "thl-decode.toml")
    assert "thl-decode.toml: it is empty" in run(saved(spi("05 01 55"))).stderr


def test_a_bridge_at_3f_is_listed_and_nothing_writes_it(capture):
    board = BOARD.replace("[chips]\n", '[chips]\n3F = "THL3502"\n')
    path = capture(board=board)
    assert (Decoded(path).codes, Decoded(path).conclusive) == ([], True)
    assert list(run_json("state", path)["devices"]) == ["05", "0A"]
    assert Decoded(capture(spi(*SENT, "3F 01 FF"), board)).faults == ["no-such-device"]
    assert "only repeats or bridges" in run(capture(board=board + 'x = "3F OUT0"')).stderr
    alone = 'format = 1\n[chips]\n3F = "THL3502"'
    assert "list the chips behind it" in run(capture(board=alone)).stderr
