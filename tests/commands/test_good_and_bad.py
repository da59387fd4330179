"""`compare GOOD BAD` fails only on what the start of a capture cannot explain."""

import pytest

from firmware import Firmware, rainbow
from tools import flat, run, run_json
from waves import spi

SECOND = 1e9
RATE = 24_000_000


@pytest.fixture
def compared(saved):
    """Each side is a firmware, and the start and length of its capture in seconds."""

    def compare(good, bad, *flags):
        paths = [
            saved(firmware.recorded(start * SECOND, length * SECOND, RATE)[0], name)
            for name, (firmware, start, length) in (("good.csv", good), ("bad.csv", bad))
        ]
        result = run_json("compare", *paths, *flags)
        answer = result["verdict"] if result["conclusive"] else " ".join(result["doubts"])
        return answer, [change["message"] for change in result["differences"] if change["certain"]]

    return compare


def changed(change):
    """The rainbow, with each value passed through `change(time, chip, value)`."""
    return Firmware(
        lambda time: {c: [change(time, c, v) for v in row] for c, row in rainbow(time).items()}
    )


SAME = Firmware(rainbow)
DIM = changed(lambda time, chip, value: value if chip == 8 else value // 8)
OTHER_POWER_LED = changed(lambda time, chip, value: 0x40 if (chip, value) == (8, 0xC0) else value)


@pytest.mark.parametrize("init", ["none", "pulse", "pattern"])
def test_one_firmware_passes_from_power_up_whatever_the_lengths(init, compared):
    firmware = Firmware(rainbow, init=init)
    assert compared((firmware, 0, 1), (firmware, 0, 0.3)) == ("pass", [])


@pytest.mark.parametrize(("good", "bad"), [((0, 1), (3.2, 1)), ((0.3, 0.2), (1.1, 0.2))])
def test_one_firmware_at_other_moments_is_never_failed(good, bad, compared):
    assert compared((SAME, *good), (SAME, *bad)) == ("different-moments", [])


def test_outputs_that_keep_their_ranges_pass_at_any_moment(compared):
    blink = Firmware(lambda time: {1: [0xFF * (int(time / 1e8) % 2), 0x20]})
    assert compared((blink, 0.3, 0.5), (blink, 1.17, 0.4)) == ("pass", [])


def test_a_frame_that_comes_with_every_refresh_is_no_sign_of_power_up(compared):
    firmware = Firmware(rainbow, repeats_init=True, enable="each refresh")
    assert compared((firmware, 0.3, 0.2), (firmware, 1.1, 0.2)) == ("different-moments", [])


def test_a_dim_effect_is_one_line_and_is_certain_only_from_power_up(compared):
    line = "6 outputs of chips 01-02 are dimmer: their peak was FE and is now 1F"
    assert compared((SAME, 0, 1), (DIM, 0, 1)) == ("fail", [line])
    assert compared((SAME, 0.3, 1), (DIM, 2, 1)) == ("different-moments", [])
    assert compared((SAME, 0.3, 1), (DIM, 0.3, 1), "--from-reset")[0] == "fail"


def test_an_effect_that_keeps_its_range_and_runs_backwards_fails_from_power_up(compared):
    def chase(steps):
        return Firmware(lambda time: {1: [steps[int(time / 1e8) % 3]]})

    answer, (line,) = compared((chase([9, 5, 7]), 0, 0.5), (chase([9, 7, 5]), 0, 0.5))
    assert (answer, line) == ("fail", "R01 of chip 01 went to 05 there, and now goes to 07")


def test_an_effect_that_freezes_fails_from_power_up(compared):
    frozen = Firmware(lambda time: rainbow(min(time, 0.5 * SECOND)))
    assert compared((SAME, 0, 1), (frozen, 0, 1))[0] == "fail"


def test_a_steady_output_counts_after_two_seconds(compared):
    line = "R01 of chip 08 was C0, and is now 40"
    assert compared((SAME, 0.3, 2.1), (OTHER_POWER_LED, 3, 2.1)) == ("fail", [line])
    assert compared((SAME, 0.3, 2.1), (OTHER_POWER_LED, 3, 1)) == ("different-moments", [])


def test_a_steady_output_counts_at_once_if_nothing_moves(compared):
    good, bad = (Firmware(lambda _, value=value: {5: [value]}) for value in (0x80, 0x81))
    assert compared((good, 1, 0.1), (bad, 2, 0.1))[0] == "fail"
    assert compared((good, 0, 0.1), (good, 2, 0.1)) == ("different-moments", [])


def test_a_new_stall_fails_and_an_old_one_does_not(compared):
    stalling = Firmware(rainbow, skipped=(30, 31, 32))
    answer, (line,) = compared((SAME, 0.3, 0.6), (stalling, 0.3, 0.6))
    assert answer == "fail" and line.startswith("the refresh of chips 01-02, 08 stalls for 80 ms")
    assert compared((stalling, 0.3, 0.6), (stalling, 0.3, 0.6)) == ("pass", [])


def test_a_chip_that_is_refreshed_in_only_one_fails_at_any_moment(compared):
    fewer = Firmware(lambda time: {chip: rainbow(time)[chip] for chip in (1, 8)})
    answer = compared((SAME, 0.3, 0.2), (fewer, 1, 0.2))
    assert answer == ("fail", ["the host no longer writes to chip 02"])


def test_the_registers_count_and_not_the_writes_that_set_them(saved):
    good = saved(spi("", "00 00 7F", "05 01 80 40"), "good.vcd")
    same = saved(spi("", "05 00 7F", "05 01 00 00", "05 02 40", "05 01 80"), "same.vcd")
    assert run("compare", good, same).returncode == 0
    dark = saved(spi("", "05 00 7F", "05 01 80 40", "00 00 00"), "dark.vcd")
    assert "R00 of chip 05 was 7F, and is now 00" in run("compare", good, dark).stdout


def test_the_text_says_what_would_settle_it_and_strict_fails(saved):
    paths = [saved(SAME.recorded(s * SECOND, 2e8, RATE)[0], f"{s}.csv") for s in (1, 2)]
    done = run("compare", *paths)
    assert done.returncode == 0 and run("compare", *paths, "--strict").returncode == 1
    assert flat(done.stdout).endswith("two long captures from power-up would settle it")


def test_an_effect_that_freezes_within_its_range_is_no_pass(compared):
    def blink(until):
        return Firmware(lambda time: {1: [0xFF * (int(min(time, until) / 1e8) % 2)]})

    assert compared((blink(9e9), 0.3, 1), (blink(6e8), 0.3, 1)) == ("different-moments", [])


def test_a_host_that_rests_when_its_effect_does_has_no_stall(compared):
    fade = Firmware(lambda time: {1: [int(time / 2e7)]}, skipped=range(40, 99))
    assert compared((fade, 0, 0.5), (fade, 0, 1.5)) == ("pass", [])
    assert compared((fade, 0.1, 0.5), (fade, 0.3, 1.5)) == ("different-moments", [])


def test_the_inferred_power_up_can_be_denied(compared):
    assert compared((SAME, 0, 0.3), (DIM, 0, 0.3), "--not-from-reset")[0] == "different-moments"


def test_two_captures_with_no_writes_are_no_pass(saved):
    path = saved(spi().wait(1000))
    assert run_json("compare", path, path)["doubts"] == ["nothing-written"]


def test_a_value_that_differs_only_at_the_very_end_is_no_pass(compared):
    def late(value):
        return Firmware(lambda time: {5: [value if time > 0.95 * SECOND else 0x10, 0x20]})

    assert compared((late(0x10), 0, 1), (late(0x10), 0, 1))[0] == "pass"
    assert compared((late(0x10), 0, 1), (late(0x80), 0, 1))[0] != "pass"
    assert compared((late(0x40), 0, 1), (late(0x80), 0, 1))[0] == "fail"


@pytest.mark.parametrize("last", ["05 01 00 00", "00 00 3F"])
def test_a_last_write_that_differs_is_no_pass_though_the_capture_ends_with_it(last, saved):
    sent = ["", "00 00 7F", *["05 01 40 80"] * 20]
    good = saved(spi(*sent, "05 01 40 80", rest=1e6).wait(-0.99e6), "good.vcd")
    bad = saved(spi(*sent, last, rest=1e6).wait(-0.99e6), "bad.vcd")
    assert run("compare", good, good, "--strict").returncode == 0
    assert run("compare", good, bad, "--strict").returncode == 1


def test_writes_to_other_registers_are_not_told_as_one_that_moved(saved):
    good = saved(spi(*["05 06 11"] * 5, rest=1e6), "good.vcd")
    bad = saved(spi(*["05 07 22"] * 5, rest=1e6), "bad.vcd")
    assert [change["message"] for change in run_json("compare", good, bad)["differences"]] == [
        "R06 of chip 05 is no longer written; it was 11",
        "R07 of chip 05 is now written, with 22",
    ]


@pytest.mark.parametrize(("count", "verdict"), [(6, "pass"), (60, "fail")])
def test_a_rate_is_failed_only_on_enough_intervals(count, verdict, saved):
    good, bad = (
        saved(spi(*["05 01 11"] * count, rest=SECOND / hertz), f"{hertz}.vcd")
        for hertz in (2, 2.18)
    )
    result = run_json("compare", good, bad)
    assert (result["verdict"], result["conclusive"]) == (verdict, verdict == "fail")
