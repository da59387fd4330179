"""Finding the bus and the sample rate, and help when a capture looks wrong."""

import itertools
import re

import pytest

from thl_decode import InputError
from waves import CLOCK, DATA, SELECT, Decoded, Wave, bridge, pair, spi

SENT = ["05 01 A5 5A", "00 00 7F", "21 10 C3"]


def ticking(name, period, until=60_000):
    wave = Wave((name,), (0,))
    for n in range(1, int(until / period)):
        wave.at(n * period, 0, n % 2)
    return wave


@pytest.mark.parametrize(
    "names",
    [
        ("spi1_sclk", "spi1_mosi", "spi1_nss"),
        ("SCL_INp", "SDA_INp", "SCL_INn"),
        ("CLK", "DIN", "CS#"),
        ("D3", "D0", "D1"),
        ("SCK", "SI", "D7"),
        ("SCL", "SDA", "nCS"),
    ],
)
def test_3_wire_is_found_among_other_signals(names):
    decoded = Decoded(
        spi(*SENT).renamed(*names).beside(ticking("sys_clk", 20)).beside(ticking("pwm", 3700))
    )
    assert (decoded.capture.clock, decoded.capture.data, decoded.capture.select) == names
    assert decoded.writes == SENT


@pytest.mark.parametrize(
    "names",
    [
        ("SCL_p", "SDA_p", "SCL_n", "SDA_n"),
        ("SCL_INp", "SDA_INp", "SCL_INn", "SDA_INn"),
        ("D2", "D0", "D1", "D3"),
    ],
)
def test_2_pair_is_found_on_its_p_legs(names):
    decoded = Decoded(
        pair(*SENT).beside(pair(*SENT).inverted(0).inverted(1).renamed("a", "b")).renamed(*names)
    )
    assert (decoded.capture.clock, decoded.capture.data, decoded.writes) == (*names[:2], SENT)


def test_a_dead_line_is_not_taken_for_the_data():
    assert (
        Decoded(Wave(("D0",), (0,)).beside(spi(*SENT).renamed("D1", "D2", "D3"))).capture.data
        == "D2"
    )


def test_a_bus_that_wakes_late_is_waited_for():
    wave = spi(*SENT)
    wave.changes = [(time + 10**9, *rest) for time, *rest in wave.changes]
    assert Decoded(wave.wait(1e6).beside(ticking("clk", 10, 1e6))).writes == SENT


def test_copies_of_one_net_are_one_bus():
    assert (
        Decoded(spi(*SENT).beside(spi(*SENT).renamed("sclk_i", "mosi_i", "cs_n_i"))).writes == SENT
    )


def test_of_two_named_buses_that_both_carry_writes_neither_is_guessed():
    wave = (
        spi(*SENT)
        .renamed("a_SCK", "a_SI", "a_CSn")
        .beside(spi("06 02 33").renamed("b_SCK", "b_SI", "b_CSn"))
    )
    with pytest.raises(InputError, match=r"(?s)--clock a_SCK.*3 frames.*--clock b_SCK.*1 frame"):
        Decoded(wave)
    assert Decoded(wave, clock="TOP.A_sck").writes == SENT


def test_an_unknown_name_lists_the_signals():
    with pytest.raises(InputError, match=r"'CLOCK'.*SCK, SI, CSn"):
        Decoded(spi(*SENT), clock="CLOCK")


@pytest.mark.parametrize(
    ("wave", "advice"),
    [
        (spi(*SENT).inverted(SELECT), "make CSn active low"),
        (spi(*SENT, setup=190).inverted(CLOCK), "SPI mode 1 or 2"),
        (spi("00 00 00"), "SI never changes"),
        (spi("").at(1100, DATA, 1), "SCK never changes"),
        (Wave(("SCK", "SI", "CSn"), (0, 0, 1), end=10**6), "no frame.*never change"),
    ],
    ids=itertools.count(),
)
def test_a_capture_that_looks_wrong_gets_its_likely_cause(wave, advice):

    assert re.search(advice, " ".join(finding.message for finding in Decoded(wave).findings))


def test_a_capture_with_no_frames_never_passes():
    decoded = Decoded(ticking("SCL", 100).beside(Wave(("SDA",), (1,))))
    assert (decoded.verdict, decoded.faults) == ("fail", ["no-frames"])


def test_invert_mends_a_probe_on_the_n_leg():
    wave = pair(*SENT).inverted(DATA).renamed("A", "B")
    assert Decoded(wave).writes == []
    assert Decoded(wave, invert="B").writes == SENT


@pytest.mark.parametrize(
    ("wave", "resolution"),
    [
        (spi(*SENT), 0),
        (spi(*SENT, high=39, low=61, setup=17), 0),
        (spi(*SENT).renamed("Channel_0", "Channel_1", "Channel_2"), 100),
        (spi(*SENT, high=137, low=141).sampled(24_000_000), 1000 / 24),
        (spi(*SENT, high=50, low=50, setup=30).sampled(125_000_000), 8),
        (spi(*SENT, high=50, low=50, setup=30).sampled(96_000_000), 1000 / 96),
        (bridge(*SENT, high=500, low=500, header=20).sampled(50_000_000), 20),
    ],
    ids=[
        "script",
        "odd script",
        "analyzer's names",
        "rounded",
        "dither",
        "rounded dither",
        "moving at once",
    ],
)
def test_an_unlabelled_file_is_exact_unless_it_shows_sampling(wave, resolution):
    decoded = Decoded(wave.vcd(labelled=False, tick_ps=1000))
    assert (decoded.writes, decoded.capture.resolution_ns) == (SENT, pytest.approx(resolution))


def test_flags_overrule_the_file():
    wave = spi(*SENT).sampled(50_000_000)
    assert [
        Decoded(wave, **flags).capture.resolution_ns
        for flags in ({}, {"exact": True}, {"sample_rate": "25M"})
    ] == [20, 0, 40]


@pytest.mark.parametrize(
    "timescale", [b"", b"$timescale 0 ns $end", b"$timescale 1 s $end", b"$timescale 1 ps $end"]
)
def test_with_no_time_base_frames_are_decoded_and_timing_is_not_judged(timescale):
    text = (
        spi(*SENT).vcd(labelled=False, tick_ps=10_000).replace(b"$timescale 10 ns $end", timescale)
    )
    decoded = Decoded(text)
    assert (decoded.writes, decoded.faults) == (SENT, ["no-time-base"])
    assert decoded.doubts == (["unlikely-time-base"] if b"ps" in timescale else [])
    assert {limit.verdict for limit in decoded.timing.values()} == {"not-observed"}
    assert Decoded(text, tick="10ns").timing["tCH"].worst == 200


def test_a_glitch_is_pointed_out_and_then_dropped_and_counted():
    wave = (
        spi(*SENT).at(5000, SELECT, 1).at(5004, SELECT, 0).at(20_010, DATA, "x").at(20_012, DATA, 0)
    )
    assert "by a spike of 4 ns on CSn" in Decoded(wave).message("suspect-split-write")
    filtered = Decoded(wave, glitch="6ns")
    assert (filtered.writes, filtered.faults) == (SENT, [])
    assert filtered.message("glitches-dropped").endswith("2 pulses shorter than 6 ns")
    assert Decoded(wave, glitch="4ns").faults


def test_from_to_and_device_choose_frames_and_timing():
    wave = spi("05 01 11 +1", *SENT).at(1330, CLOCK, 0)
    assert (Decoded(wave).failed, Decoded(wave).verdict) == (["tCH"], "fail")
    later = Decoded(wave, from_time="12us", to_time="30us")
    assert (later.writes, later.verdict) == (SENT[:2], "pass")
    assert Decoded(wave, device="21").writes == SENT[1:]
