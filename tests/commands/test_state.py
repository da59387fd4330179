"""Expected duties and currents are the datasheets' formulas, written out."""

import pytest

from tools import flat, run, run_json
from waves import pair, spi


@pytest.fixture
def state(saved):
    return lambda wave, *flags: run_json("state", saved(wave), *flags)["devices"]


def reasons(chip):
    return {reason["code"]: reason for reason in chip["reasons"]}


@pytest.mark.parametrize(
    ("chip", "duties"),
    [
        ("THL3502", [128 / 256 * 32 / 64, 255 / 256 * 32 / 64, 0, None]),
        ("THL3512", [128 / 256, 255 / 256, 0, None]),
        ("THL3514", [128 / 256, 255 / 256, 0, None]),
        ("unknown", [None, None, 0, None]),
    ],
)
def test_duty_follows_the_part(state, chip, duties):
    found = state(spi("05 00 5F 80 FF 00"), "--chip", chip)["05"]
    assert (found["duty"][:4], len(found["duty"])) == (duties, 24)
    assert found["registers"] == [0x5F, 0x80, 0xFF, 0, *[None] * 21]


def test_with_no_part_both_readings_are_given(state):
    readings = state(spi("05 00 40 80"))["05"]["duty_by_chip"]
    assert (readings["THL3502"][0], readings["THL3512"][0]) == (128 / 256 / 64, 128 / 256)


def test_a_thl3514s_current_is_48_over_rext_by_groups_of_eight(state):
    currents = state(spi("05 00 40"), "--rext", "2.4k,4800,1.2k")["05"]["current_ma"]
    assert currents == [48 / 2.4] * 8 + [48 / 4.8] * 8 + [48 / 1.2] * 8


def test_a_general_call_reaches_chips_heard_of_before_and_after(state):
    devices = state(spi("05 01 11 22", "00 00 7F 33", "06 10 44"), "--chip", "06=THL3501")
    assert [devices[name]["registers"][:3] for name in ("05", "06", "all")] == [
        [0x7F, 0x33, 0x22],
        [0x7F, 0x33, None],
        [0x7F, 0x33, None],
    ]
    assert len(devices["06"]["duty"]) == 16
    assert reasons(devices["05"])["general-call"]["outputs"] == [0]


@pytest.mark.parametrize(
    ("at", "registers"),
    [("0", [0, 0]), ("10.85us", [0, 0]), ("10.9us", [0x11, 0]), ("14us", [0x11, 0x22])],
)
def test_at_shows_a_value_once_it_is_written(state, at, registers):
    assert (
        state(spi("05 01 11 22"), "--at", at, "--from-reset", "--device", "05")["05"]["registers"][
            1:3
        ]
        == registers
    )


def test_an_unseen_end_pulse_makes_its_register_unknown(state):
    wave = pair("05 01 11 22", "05 01 33 45", tail="", rest=5000).sampled(20_000_000)
    assert state(wave, "--from-reset")["05"]["registers"][:4] == [0, 0x33, None, 0]


@pytest.mark.parametrize(
    ("frames", "flags", "code", "time_ns"),
    [
        (["05 01 80"], ["--from-reset"], "never-enabled", None),
        (["05 00 3F 80"], [], "never-enabled", 1000),
        (["05 00 7F", "00 00 3F"], [], "disabled", 11_800),
        (["05 00 40 80"], ["--chip", "THL3502"], "global-brightness", 1000),
        (["05 00 7F", "05 01 +1111"], [], "frame-cut", 11_800),
        (["05 01 80", "00 01 00"], [], "general-call", 11_800),
        (["06 01 80"], [], "never-addressed", None),
        (["06 01 80", "0A 01 80"], [], "never-addressed", 11_800),
    ],
)
def test_it_says_why_an_output_is_dark_and_when(state, frames, flags, code, time_ns):
    reason = reasons(state(spi(*frames), "--device", "05", *flags)["05"])[code]
    assert (reason["time_ns"], 0 in reason["outputs"]) == (time_ns, True)


def test_a_cut_frame_is_no_reason_once_the_value_is_written(state):
    assert "frame-cut" not in reasons(state(spi("05 01 +1111", "05 01 F0"))["05"])


def test_the_text_is_a_grid_with_reasons(saved):
    text = flat(run("state", saved(spi("05 00 C0 80 00")), "--rext", "2.4k").stdout)
    assert (
        "(THL3514): R00 = C0, outputs on, group phase OUT0-7 50.0% off ? ? ? ? ? ? 20.0 mA" in text
    )


@pytest.mark.parametrize("link", [spi, pair])
def test_from_reset_a_first_write_needs_an_initialization_pattern_before_it(state, link):
    assert "not-initialized" in reasons(state(link("05 01 80"), "--from-reset")["05"])
    assert "not-initialized" not in reasons(state(link("FF", "05 01 80"), "--from-reset")["05"])


@pytest.mark.parametrize(
    ("flags", "value"), [([], None), (["--probe", "output"], None), (["--probe", "input"], 0x80)]
)
def test_an_output_that_goes_hi_z_may_have_been_reset(state, flags, value):
    chip = state(pair("05 01 80").put(0, "z").put(1, "z").wait(1000), *flags)["05"]
    assert (chip["registers"][1], "undervoltage" in reasons(chip)) == (value, value is None)


@pytest.mark.parametrize(("rext", "code"), [("1.2k", 0), ("600", 1), ("2.4k,1k,2.4k", 1)])
def test_a_thl3514_sinks_40_ma_at_most(saved, rext, code):
    done = run("state", saved(spi("05 00 40")), "--rext", rext)
    assert (done.returncode, "current-too-high" in done.stdout) == (code, bool(code))


def test_a_frame_whose_device_is_in_doubt_is_not_filtered_out(state):
    wave = pair("05 01 11", hold=0, header=0)
    merged = pair("06 01 A5 5A", "05 01 23", hold=0, header=0, rest=0)
    wave.changes += [(time + wave.end, *rest) for time, *rest in merged.changes]
    chip = state(wave.wait(merged.end / 1000).sampled(100_000_000), "--device", "05")["05"]
    assert (chip["registers"][1], "unseen" in reasons(chip)) == (None, True)
