"""Seeded faults against surroundings: the wrong bus is never decoded and called sound."""

import os
import random

import pytest

from bugs import BUGS, driver_writes, surrounded, with_bug
from tools import CAPTURES, flat, run, run_json
from waves import Decoded, Wave, pair, spi

SEEDS = range(int(os.environ.get("SEEDS", "60")) // 30)
KINDS = ["named", "unnamed", "dac", "dac-unnamed", "design", "flash", "flash-unnamed"]
CASES = [
    (link, bug, kind)
    for link in BUGS
    for bug in [None, *BUGS[link]]
    for kind in KINDS[: 7 if link == "3-wire" else 5]
]


def lines_of(port):
    return [name for name in (port.clock, port.data, port.select) if name]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("link", "bug", "kind"), CASES)
def test_our_bus_is_decoded_or_the_result_is_unsure(link, bug, kind, seed):
    rng = random.Random(f"{link} {bug} {kind} {seed}")
    writes = driver_writes(rng)
    wave, ours = surrounded(with_bug(link, bug, writes), kind, rng)
    # Channels with no names are an analyzer's. A simulation's would need valid writes.
    decoded = Decoded(wave.sampled(10**9) if "unnamed" in kind else wave)
    if "-unnamed" in kind:
        assert decoded.doubts[:1] == ["bus-guessed"]
        assert ours[:2] in [lines_of(port)[:2] for port in decoded.ports]
    elif bug:
        assert lines_of(decoded.capture) == ours
        assert decoded.verdict == "fail" or not decoded.conclusive
    else:
        assert (lines_of(decoded.capture), decoded.verdict, decoded.doubts) == (ours, "pass", [])
        assert decoded.writes == [write.hex(" ").upper() for write in writes]


def two_chains(*names, second="06 01 22 +101"):
    wave = spi("05 01 11", "06 01 21", second, "05 01 12", rest=3000)
    falls = [time for time, line, level in wave.changes if (line, level) == (2, 0)]
    wave.changes = [
        (time, line + (line == 2 and falls[1] <= time < falls[3]), level)
        for time, line, level in wave.changes
    ]
    return Wave(("SCK", "SI", *names), (0, 0, 1, 1), wave.changes, 0, wave.end)


@pytest.mark.parametrize(
    ("names", "doubt"),
    [(("LED_CS0", "LED_CS1"), "bus-guessed"), (("LED_CS", "CS2"), "other-bus-fault")],
)
def test_a_fault_on_a_second_chain_does_not_hide_behind_a_pass(names, doubt):
    decoded = Decoded(two_chains(*names))
    assert (decoded.capture.select, decoded.doubts[0]) == (names[0], doubt)
    assert [(port.select, port.verdict) for port in decoded.ports] == [
        (names[0], "pass"),
        (names[1], "fail"),
    ]
    assert Decoded(two_chains(*names), strict=True).verdict == "fail"


def test_each_port_is_listed_with_flags_that_choose_it(saved):
    path = saved(two_chains("LED_CS0", "LED_CS1"))
    for command in ("decode", "signals", "state", "timeline"):
        text = flat(run(command, path).stdout)
        assert "--select LED_CS1 2 frames, 2 registers written, 1 error" in text
    assert run(path).stdout.splitlines()[-1].startswith("UNSURE: this may not be the LED bus")
    first, second = (run_json(path, *port["flags"].split()) for port in run_json(path)["ports"])
    assert [(own["verdict"], own["conclusive"]) for own in (first, second)] == [
        ("pass", True),
        ("fail", True),
    ]


def test_a_second_select_does_not_replace_the_first(saved):
    done = run(saved(two_chains("A", "B")), "--select", "A", "--select", "B")
    assert done.returncode == 2 and "--select is given more than once" in done.stderr


def test_a_dead_select_of_ours_is_chosen_over_a_flash():
    wave = spi("03 00 10 40").renamed("SCK", "SI", "FLASH_CS").beside(Wave(("LED_CS",), (1,)))
    assert (Decoded(wave).capture.select, Decoded(wave).faults) == ("LED_CS", ["no-frames"])


def test_the_only_port_is_doubted_if_it_is_named_another_chips():
    wave = spi("03 01 10 40").renamed("flash_sck", "flash_mosi", "flash_cs")
    assert Decoded(wave).doubts == ["bus-guessed"]
    assert Decoded(wave, select="flash_cs").doubts == []


def test_scl_and_sda_are_2_pair_even_if_a_net_brackets_their_frames():
    wave = pair("05 01 11").beside(Wave(("frame",), (1,)).at(1900, 0, 0).at(12_900, 0, 1))
    assert (Decoded(wave).capture.link, Decoded(wave).doubts) == ("2-pair", [])


def test_bursts_that_no_select_frames_are_counted():
    wave = two_chains("CSn", "unused")
    wave.changes = [change for change in wave.changes if change[1] != 3]
    assert "SCK ran 2 times while no select was low" in Decoded(wave).message("unframed-clocks")


def test_a_bus_that_wakes_after_the_choice_makes_it_unsure():
    first, late = spi(*["03 01 55 AA"] * 300), spi("05 01 11 +1")
    late.changes = [(time + first.end, *rest) for time, *rest in late.changes]
    wave = first.beside(late.wait(first.end / 1000)).renamed(*(f"D{n}" for n in range(6)))
    assert "D3" in Decoded(wave).message("bus-guessed")


@pytest.mark.parametrize(
    ("name", "faults"), [("whole-design", []), ("whole-design-no-end", ["missing-end-pulse"] * 3)]
)
def test_a_whole_design_from_icarus_is_one_port(name, faults):
    decoded = Decoded(CAPTURES / f"{name}.vcd")
    assert [lines_of(port) for port in decoded.ports] == [["led_scl_p", "led_sda_p"]]
    assert (decoded.faults, decoded.conclusive) == (faults, True)


@pytest.mark.parametrize(
    ("frames", "options", "doubt"),
    [
        (["05 01 11"], {"from_time": "1s"}, "nothing-selected"),
        (["05 01 11"], {"device": "06"}, "nothing-selected"),
        (["", "FF"], {}, "nothing-written"),
    ],
)
def test_a_run_that_checked_nothing_is_unsure(frames, options, doubt):
    decoded = Decoded(spi(*frames), **options)
    assert (decoded.verdict, decoded.doubts) == ("pass", [doubt])
    assert Decoded(spi(*frames), strict=True, **options).verdict == "fail"
