"""A good capture against a later one, by `compare` and by an expectation with open values."""

import pytest

from refreshes import Host
from tools import run, run_json


def show(start=0, count=40, setup=("", "00 00 7F"), chips=(5, 6), half=250, period=1e6, **changes):
    """Two outputs move, and the others stay at `steady`."""
    host, steady = Host("3-wire", half), changes.get("steady", [0x80, 0x10])
    host.wave.wait(start * 1000)
    for frame in setup:
        host.send(bytes.fromhex(frame))
    first = host.wave.end / 1000
    for number in range(count):
        host.wave.wait(first + (number + 1) * period - host.wave.end / 1000)
        moving = changes.get("moving", [(start + 5 * number) % 256, 255 * (number // 4 % 2)])
        for chip in chips:
            host.send(bytes([chip, 1, *moving, *steady]))
    for frame in changes.get("last", ()):
        host.send(bytes.fromhex(frame))
    return host.wave


def test_lengths_and_sample_rates_do_not_count_from_power_up(saved):
    later = show(count=95).sampled(24_000_000)
    done = run("compare", saved(show(), "good.vcd"), saved(later, "bad.vcd"))
    assert (done.returncode, done.stdout.splitlines()[-1]) == (
        0,
        "PASS: no difference that matters in the first 40 ms, which both show",
    )


@pytest.mark.parametrize(
    ("change", "kinds", "said"),
    [
        ({"setup": [""]}, ["missing-write"], "R00 of chips 05-06 is no longer written; it was 7F"),
        ({"setup": ["00 00 7F"]}, ["missing-write"], "initialization pattern is gone"),
        ({"setup": ["", "00 00 40"]}, ["value"], "R00 of chips 05-06 was 7F, and is now 40"),
        ({"steady": [0x80, 0x11]}, ["value"], "R04 of chips 05-06 was 10, and is now 11"),
        ({"moving": [0, 0]}, ["value"], "4 outputs of chips 05-06 are dimmer"),
        ({"chips": (5, 7)}, ["chip"] * 2, "no longer writes to chip 06"),
        (
            {"steady": [0x80]},
            ["write-length"],
            "05-06 cover R01-R04 in the good capture, and R01-R03 in the bad one",
        ),
        ({"half": 200}, ["clock-rate"], "the clock was 2 MHz, and is now 2.5 MHz"),
        ({"period": 1.2e6}, ["refresh-rate"], "of chips 05-06 was 1 kHz, and is now 833 Hz"),
        ({"last": ["7A 01 00"]}, ["new-finding"], "error no-such-device"),
    ],
)
def test_each_difference_that_matters_is_listed(change, kinds, said, saved):
    paths = saved(show(), "good.vcd"), saved(show(count=50, **change), "bad.vcd")
    differences = run_json("compare", *paths)["differences"]
    assert [difference["kind"] for difference in differences] == kinds
    assert said in differences[0]["message"] and run("compare", *paths).returncode == 1


def test_a_limit_that_now_fails_is_listed(saved):
    good, bad = show(setup=()), show(setup=(), half=45)
    differences = run_json("compare", saved(good, "good.vcd"), saved(bad, "bad.vcd"))["differences"]
    assert [difference["kind"] for difference in differences] == ["failed-limit", "clock-rate"]
    assert "fSCK is now 90 ns" in differences[0]["message"]


def test_update_leaves_values_open_so_that_a_second_capture_passes(saved):
    path = saved(show())
    done = run("check", path, "--update")
    assert "left open, as they move: 05 R01-R02, 06 R01-R02" in done.stdout
    assert (
        '"05 R01 ??*2 80 10",\n    "06 R01 ??*2 80 10"' in path.with_suffix(".vcd.toml").read_text()
    )
    assert run("check", saved(show(start=33, count=61))).returncode == 0
    for broken in (show(chips=(5,)), show(steady=[0x80, 0x11]), show(setup=["", "00 00 3F"])):
        assert run("check", saved(broken)).returncode == 1


def test_an_expectation_can_leave_only_some_values_open(saved):
    expected = 'format = 1\n[expect]\nrepeat = ["05 R01 ?? ?? 80 10"]\n'
    saved(expected, "capture.vcd.toml")
    assert run("check", saved(show(setup=(), chips=(5,)))).returncode == 0
    done = run("check", saved(show(setup=(), chips=(5,), steady=[0x81, 0x10])))
    assert "\n          R03 is 81, not 80\n" in done.stdout


def test_generate_waits_between_writes_and_writes_only_vcd(tmp_path):
    run("generate", "05 R01 11", "wait 16ms", "05 R01 22", "-o", tmp_path / "made.vcd")
    first, second = run_json("decode", tmp_path / "made.vcd")["frames"]
    assert second["start_ns"] - first["end_ns"] == pytest.approx(16e6, rel=0.001)
    done = run("generate", "05 R01 11", "-o", tmp_path / "made.sr")
    assert done.returncode == 2 and not (tmp_path / "made.sr").exists()
