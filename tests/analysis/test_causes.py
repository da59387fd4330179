"""Each planted bug gets its own cause and no other, and legal traffic gets none."""

import os
import random

import pytest

from bugs import BUGS, driver_writes, with_bug
from tools import CAPTURES, flat, run, run_json
from traffic import any_legal_timing, random_writes, steady_and_sampled
from waves import CLOCK, DATA, Decoded, pair, spi

SEEDS = range(int(os.environ.get("SEEDS", "60")))


def suspected(decoded):
    return [code for code in decoded.codes if code.startswith("suspect-")]


@pytest.mark.parametrize("seed", SEEDS[::10])
@pytest.mark.parametrize(("link", "bug"), [(link, bug) for link in BUGS for bug in BUGS[link]])
def test_a_planted_bug_gets_its_own_cause_and_no_other(link, bug, seed):
    rng = random.Random(f"{link} {bug} {seed}")
    wave, cause = with_bug(link, bug, driver_writes(rng)), BUGS[link][bug][0]
    decoded = Decoded(wave.sampled(100_000_000) if seed % 20 else wave)
    assert suspected(decoded) == [cause] * bool(cause)
    assert decoded.verdict == "fail" or decoded.doubts[0] == cause


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("timing", [any_legal_timing, steady_and_sampled])
@pytest.mark.parametrize("link", BUGS)
def test_random_legal_traffic_gets_no_cause(link, timing, seed):
    rng = random.Random(-seed)
    assert suspected(Decoded(timing(rng, link, random_writes(rng)))) == []


@pytest.mark.parametrize(
    "frames",
    [
        ["00 00 40"],
        ["00 00 40 00 55 00 66 00"],
        ["02 01 20", "04 01 20", "06 01 20"],
        ["18 18 81", "24 00 42"],
        ["05 01 09 08 07 06 05"] * 3,
    ],
)
@pytest.mark.parametrize("link", [spi, pair])
def test_sound_traffic_that_looks_odd_gets_no_cause(link, frames):
    decoded = Decoded(link(*frames))
    assert (decoded.codes, decoded.conclusive) == ([], True)


def test_a_host_that_shifts_on_the_rise_after_setting_up_its_first_bit_is_legal():
    wave = spi("05 01 FF 81", "06 01 A5", "07 02 5B", setup=380, lead=500)
    wave.changes = [
        (t + 200_000 * (t in (1_120_000, 15_320_000, 26_320_000)), *c) for t, *c in wave.changes
    ]
    assert (Decoded(wave).cause, len(Decoded(wave).writes)) == (None, 3)


def test_one_odd_frame_among_sound_ones_is_no_bug_of_the_hosts():
    assert Decoded(spi("05 01 11", "4A 01 FF", "07 01 11")).cause is None


@pytest.mark.parametrize(
    "wave",
    [
        spi("05 01 A5 5A", "21 10 C3").renamed("SI", "SCK", "CSn"),
        pair("05 01 A5 5A", "21 10 C3").renamed("SDA", "SCL"),
        pair("05 01 A5 5A", "21 10 C3").inverted(CLOCK),
        pair("05 01 A5 5A", "21 10 C3").inverted(DATA).renamed("D0", "D1"),
        pair("05 01 A5 5A", "21 10 C3").renamed("SDA", "SCL").sampled(24_000_000),
    ],
    ids=range(5),
)
def test_wrong_wiring_is_named_with_no_flag_that_would_pass_it(wave):
    decoded = Decoded(wave)
    assert (decoded.cause, decoded.verdict) == ("suspect-wiring", "fail")
    assert "--invert" not in " ".join(finding.message for finding in decoded.findings)


@pytest.mark.parametrize("seed", range(3))
def test_swapped_lines_are_not_taken_for_the_faults_that_their_frames_show_by_chance(seed):
    rng = random.Random(seed)
    writes = [bytes([chip, 0, 0x7F, *rng.randbytes(24)]).hex() for chip in range(1, 0x3F)]
    wave = spi(*writes * 3, high=50, low=50, setup=40).renamed("SI", "SCK", "CSn")
    assert suspected(Decoded(wave)) == ["suspect-wiring"]


def test_the_cause_stands_by_the_verdict_and_its_errors_are_folded(saved):
    text = run(saved(spi(*["05", "01", "FF", "80"] * 20))).stdout
    cause = "CSn rises after every byte [suspect-select-per-word] Seen in: all 80 frames, first at"
    assert cause in flat("\n".join(text.splitlines()[-6:]))
    assert "more frames have faults like those above" in text and len(text.splitlines()) < 50


def test_a_slow_analyzer_is_a_cause_in_words_and_its_aliased_clock_is_not_quoted():
    text = flat(run(CAPTURES / "clock-aliased.sr").stdout)
    assert "Likely cause: pulses of SCK fall between the analyzer's samples at 8 MS/s" in text
    assert "Seen in: 1 frame, at 9.000 us" in text and "The clock runs at" not in text


def test_a_bounce_of_the_clock_brings_no_advice_to_sample_faster(saved):
    wave = spi(*["05 01 55 AA"] * 3, high=250, low=250)
    rise = [time / 1000 for time, line, level in wave.changes if line == CLOCK and level][52]
    wave = wave.at(rise + 45, CLOCK, 0).at(rise + 87, CLOCK, 1).sampled(24_000_000)
    text = run(saved(wave)).stdout
    assert "[suspect-clock-glitch]" in text
    assert "sample at" not in text and "sample faster" not in text


def test_an_unsure_last_line_says_what_happened_to_the_leds():
    assert run(CAPTURES / "buffer-zeroed.vcd").stdout.splitlines()[-1] == (
        "UNSURE: the LEDs may be wrong, as the usual write to 05 is missing, and the frame in its "
        "place is all zeros. The LEDs of chips 05-06 stay dark, as R00 is 00; set its bit 6"
    )


def test_every_command_shows_the_cause(tmp_path):
    path = CAPTURES / "select-per-byte.vcd"
    for arguments in (["state"], ["timeline"], ["check"], ["report", "-o", tmp_path / "r.html"]):
        assert "hold CSn low for the whole write" in flat(run(*arguments, path).stdout)
    assert "hold CSn low" in (tmp_path / "r.html").read_text()
    for command in ("decode", "state"):
        assert run_json(command, path)["cause"]["meant"] == "05 R01 FF 80"


@pytest.mark.parametrize(
    ("frames", "is_said"),
    [
        (["05 00 3F", "05 01 80"], True),
        (["00 00 00", "05 01 80"], True),
        (["05 00 3F", "05 01 80", "00 00 7F"], False),
        (["05 01 80"], False),
        (["05 00 00 00 00"], False),
    ],
)
def test_values_with_the_outputs_left_disabled_are_noted(frames, is_said):
    assert ("outputs-disabled" in Decoded(spi(*frames)).codes) == is_said


def test_a_faulty_frame_that_the_capture_cuts_one_bit_into_a_byte_has_no_stray_clock():
    # The ninth rise is at 4.5 us.
    decoded = Decoded(spi("7A 01 FF").cut(0, 4_600_000))
    assert (decoded.faults, decoded.cause) == (["no-such-device"], None)


def test_a_capture_that_ends_past_64_bits_of_time_is_still_diagnosed():
    text = (CAPTURES / "select-stuck.vcd").read_bytes() + b"#%d\n" % 10**20
    assert Decoded(text).cause == "suspect-stuck-select"
