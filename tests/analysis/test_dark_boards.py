"""Legal traffic that leaves the LEDs dark, or may be lost, or may not be theirs at all."""

import pytest

import thl_decode
from tools import run
from waves import Decoded, pair, spi


@pytest.mark.parametrize(
    ("frames", "doubts"),
    [
        (["05 00 3F", "05 01 80"], ["stays-dark"]),
        (["00 00 01", "05 01 80"], ["stays-dark"]),
        (["05 00 3F 80"], ["stays-dark"]),
        (["05 00 7F", "05 01 80", "00 00 00", "05 01 40"], ["stays-dark"]),
        (["05 00 7F", "05 01 80", "00 00 00", "05 01 00"], []),
        (["05 00 3F", "05 01 80", "00 00 7F"], []),
        (["05 00 3F 80", "05 00 7F 80", "05 00 3F 80"], []),
        (["05 01 80"], []),
    ],
)
def test_values_that_never_show(frames, doubts):
    assert Decoded(spi(*frames)).doubts == doubts


def test_from_power_up_a_board_with_no_write_to_r00_stays_dark(saved):
    path = saved(spi("01 01 80", "02 01 80", "03 01 80"))
    done = run(path, "--from-reset")
    last_line = "UNSURE: the LEDs of chips 01-03 stay dark, as R00 is 00; set its bit 6"
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, last_line)
    assert run(path, "--from-reset", "--strict").returncode == 1


@pytest.mark.parametrize(
    ("controls", "doubts"),
    [("10 20 7F", []), ("10 20 30 7F", ["control-changes"]), ("41 42 43", [])],
)
def test_three_values_of_r00_that_disable_the_outputs(controls, doubts):
    assert Decoded(spi(*(f"05 00 {control} 11" for control in controls.split()))).doubts == doubts


@pytest.mark.parametrize(
    ("wave", "doubts"),
    [
        (pair("00 00 7F", "05 01 80"), ["no-initialization"]),
        (pair("FF", "00 00 7F", "05 01 80"), []),
        (pair("", "00 00 7F", "05 01 80"), []),
        (pair("00 00 7F", "05 01 80", "05 00 7F"), []),
        (pair("05 00 7F 80", "05 00 7F 81"), []),
        (spi("00 00 7F", "05 01 80"), []),
    ],
    ids=["none", "pattern", "bare header", "repeated", "refreshed", "3-wire"],
)
def test_the_first_write_on_two_pair_needs_an_initialization(wave, doubts):
    assert Decoded(wave, from_reset=True).doubts == doubts
    assert Decoded(wave).doubts == []


@pytest.mark.parametrize(("width_ns", "is_said"), [(199, True), (200, False)])
def test_a_pulse_that_is_too_short_initializes_nothing(width_ns, is_said, saved):
    wave = spi("00 00 7F").at(100, 2, 0).at(100 + width_ns, 2, 1)
    assert ("no initialization" in run("state", saved(wave), "--from-reset").stdout) == is_said


def test_a_virtual_board_asks_for_no_start_up_but_minds_an_r00_that_disables():
    board = thl_decode.VirtualBoard()
    board.send(b"\x05\x01\x80")
    assert board.doubts == ()
    board.send(b"\x05\x00\x3f")
    assert board.doubts == ("stays-dark",)


@pytest.mark.parametrize(("pattern", "doubts"), [("FF FF", []), ("FF 12 34", ["few-valid-frames"])])
def test_ff_with_other_values_after_it_is_no_plain_initialization(pattern, doubts):
    assert Decoded(spi("00 00 7F", "05 01 80", *[pattern] * 5)).doubts == doubts


FLASH = ["9F 00 00 00", "AB 00 00 00 00", "C7", "03 01 00"]


@pytest.mark.parametrize(
    ("wave", "options", "is_said"),
    [
        (spi(*FLASH), {}, True),
        (spi(*FLASH), {"chip": "THL3512"}, False),
        (spi(*FLASH).renamed("SCK", "SI", "LED_CS"), {}, False),
        (spi(*FLASH, "03 01 01", "03 01 02"), {}, False),
        (spi("A0 80 FF", "60 C0 33"), {}, False),
        (spi("", "FF", "05 01 11"), {}, False),
    ],
    ids=["flash", "--chip", "named", "half write", "a cause", "initializations"],
)
def test_a_bus_whose_frames_write_nothing_may_be_another_chips(wave, options, is_said):
    codes = [found.code for found in Decoded(wave, **options).findings]
    assert ("maybe-another-chip" in codes) == is_said
