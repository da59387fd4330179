"""A capture that misses the power-up, on a board with real layouts."""

import pytest

import thl_decode
from tools import flat, run, run_json
from waves import Decoded, spi

CHIPS = 'format = 1\n[chips]\n05-07 = "THL3512"\n'


@pytest.fixture
def capture(saved):
    def make(*writes, leds="", options=""):
        saved(f"{CHIPS}[leds]\n{leds}\n[options]\n{options}\n", "thl-decode.toml")
        return saved(spi(*writes))

    return make


def test_values_with_no_r00_pass_and_the_last_line_says_so(capture):
    done = run(capture("05 01 FF"))
    assert done.returncode == 0 and "got no write to R00" in done.stdout.splitlines()[-1]
    assert "enable-not-seen" not in Decoded(capture("00 00 7F", "05 01 FF")).codes


def test_state_shows_what_the_values_would_give_and_says_so_once(capture):
    path = capture("05 01 C0 00 40", "06 01 80", leds='start = "05 OUT0-2 RGB"')
    text = flat(run("state", path).stdout)
    assert "start 05 OUT0-2 red 75.0%, green off, blue 25.0% device" in text
    assert "OUT0-7 50.0% ?" in text and text.count("if the outputs are enabled") == 1
    assert run_json("state", path)["leds"]["start"] == [None, 0, None]


def test_an_assumed_write_comes_before_the_capture(capture):
    path = capture("05 01 80", "06 00 00", options='assume = ["all R00 40", "06 R01 FF"]')
    state = thl_decode.state(path)
    assert (state.duty(5, 0), state.registers(6)[:2]) == (0.5, (0, 0xFF))
    assert thl_decode.timeline(path).duty(6, 0, at=0) == 255 / 256
    assert "; assuming all R00 40, 06 R01 FF" in run("state", path).stdout.splitlines()[0]
    assert thl_decode.state(path, assume="05 R00 3F").duty(5, 0) == 0


@pytest.mark.parametrize("write", ["init", "09 R00 7F", "05 R30 01", "R00"])
def test_only_a_write_that_reaches_a_register_can_be_assumed(write, capture):
    done = run(capture("05 01 80"), "--assume", write)
    assert done.returncode == 2 and "--assume" in done.stderr


def test_writes_before_from_set_the_registers_and_are_not_judged(capture):
    path = capture("00 00 7F", "06 01 40", "7A 01 00", "05 01 80")
    state, timeline = (
        read(path, from_time="33us") for read in (thl_decode.state, thl_decode.timeline)
    )
    assert (state.duty(5, 0), state.duty(6, 0), state.verdict) == (0.5, 0.25, "pass")
    assert (timeline.duty(6, 0, at="33us"), timeline.duty(5, 0, at="33us")) == (0.25, None)
    assert thl_decode.state(path, from_time="33us", from_reset=True).duty(7, 0) == 0


def test_an_expectation_may_list_a_register_from_before_from_as_unknown(capture, saved):
    path = capture("05 00 7F", "05 01 80")
    saved(
        'format = 1\n[options]\nfrom = "10us"\n[expect.registers.05]\nR00 = "?? 80"',
        "capture.vcd.toml",
    )
    assert run("check", path).returncode == 0


@pytest.mark.parametrize(
    ("entry", "name", "duty"),
    [
        ('"05 OUT3,0,2 BRG"', "led", (1 / 16, 3 / 16, 4 / 16)),
        ('"05 OUT0-3 WRGB"', "led", (2 / 16, 3 / 16, 4 / 16, 1 / 16)),
        ('{ red = "05 OUT0-1", blue = "06 OUT1,0" }', "led[1]", (2 / 16, 0, 8 / 16)),
        ('{ white = "06 OUT0", green = "05 OUT2" }', "led", (0, 3 / 16, 0, 8 / 16)),
        ('{ green = "06 OUT1" }', "led", 9 / 16),
    ],
)
def test_a_layout_gives_each_colour_its_output(entry, name, duty, capture):
    path = capture("00 00 7F", "05 01 10 20 30 40", "06 01 80 90", leds=f"led = {entry}")
    assert thl_decode.state(path).duty(name) == duty
    assert thl_decode.timeline(path).duty(name, at="46us") == duty


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ('"05 OUT0,0,1 RGB"', "given twice"),
        ('"05 OUT0-2 RGBW"', "takes 4 outputs"),
        ('{ amber = "05 OUT0" }', "not one of red"),
        ('{ red = "05 OUT0-1", blue = "06 OUT0" }', "the same number"),
        ('{ red = "09 OUT0" }', "no chip at 09"),
    ],
)
def test_a_layout_that_cannot_be_is_refused(entry, said, capture):
    done = run(capture("05 01 80", leds=f"led = {entry}"))
    assert done.returncode == 2 and said in done.stderr


def test_state_gives_a_shared_reason_once_and_takes_led(capture):
    path = capture("05 00 3F" + " 80" * 7, leds='ring = "05 OUT0-5 RGB"\npower = "05 OUT6"')
    assert run("state", path).stdout.count("never enabled") == 1
    assert list(run_json("state", path, "--led", "ring")["leds"]) == ["ring[0]", "ring[1]"]


@pytest.mark.parametrize(
    ("outputs", "writes", "fault"),
    [
        ("0-2", ["05 00 C0 80 80 80"], None),
        ("0-2", ["05 00 C0", "05 01 80", "05 02 80", "05 03 80"], None),
        ("0-2", ["05 00 40 00 00 00"], None),
        ("0-2", ["05 00 40 80 80 80"], "does not set group mode"),
        ("2-3", ["05 00 C0 80 80 80 80"], "not in one group"),
        ("0-2", ["05 00 C0 80 81 80"], "different values"),
    ],
)
def test_outputs_in_parallel_must_switch_together(outputs, writes, fault, capture):
    decoded = Decoded(capture(*writes, leds=f'flood = "05 OUT{outputs}"'))
    assert decoded.faults == (["parallel-outputs"] if fault else [])
    assert not fault or fault in decoded.message("parallel-outputs")


def test_a_number_in_a_board_file_is_read_as_the_flag_would_be(saved):
    path = saved(spi("0A 01 11", "10 01 22"))
    for number in ("10", "0x10", "[10]"):
        saved(f"format = 1\n[options]\ndevice = {number}", "thl-decode.toml")
        assert Decoded(path).writes == ["10 01 22"]
    saved("format = 1\n[options]\nto = 20", "thl-decode.toml")
    assert "give a number and a unit" in run(path).stderr


def test_a_capture_is_too_large_for_a_board_file_or_a_script(saved):
    large = saved(b"#1 1!\n" * (3 << 20), "large.vcd")
    assert "too large for a board file" in run(saved(spi("05 01 11")), "--board", large).stderr
    assert "too large for a list of writes" in run("generate", "--file", large).stderr


def test_the_other_bus_is_not_held_against_this_boards_chips(saved):
    left, right = spi("05 00 7F 80", "05 01 40"), spi("11 00 7F 80", "11 01 40")
    both = left.renamed("A_SCK", "A_SI", "A_CS").beside(right.renamed("B_SCK", "B_SI", "B_CS"))
    saved(f'{CHIPS}[options]\nclock = "A_SCK"\ndata = "A_SI"\nselect = "A_CS"', "thl-decode.toml")
    assert [port["verdict"] for port in run_json(saved(both))["ports"]] == ["pass", "pass"]


def test_a_moment_before_from_is_refused(capture):
    done = run("state", capture("05 01 80"), "--from", "2us", "--at", "1us")
    assert done.returncode == 2 and "--at is earlier than --from" in done.stderr
