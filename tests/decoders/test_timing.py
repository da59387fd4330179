import pytest

from waves import CLOCK, Decoded, bridge, pair, spi

TWO = ("05 01 55", "05 01 55")


def foreign_rise(ns_after_csn_rise):
    return spi(*TWO).at(10_800 + ns_after_csn_rise, CLOCK, 1).at(11_801, CLOCK, 0)


AT_AN_INPUT = [
    ("fSCK", 100, lambda ns: spi(*TWO, high=50, low=ns - 50, setup=20)),
    ("tCH", 40, lambda ns: spi(*TWO, high=ns)),
    ("tCL", 40, lambda ns: spi(*TWO, low=ns, setup=20)),
    ("tDVCH", 10, lambda ns: spi(*TWO, setup=ns)),
    ("tCHDX", 10, lambda ns: spi(*TWO, setup=400 - ns)),
    ("tCHSL", 40, lambda ns: foreign_rise(1000 - ns)),
    ("tSLCH", 40, lambda ns: spi(*TWO, lead=ns)),
    ("tCHSH", 40, lambda ns: spi(*TWO, lag=ns)),
    ("tSHCH", 40, foreign_rise),
    ("tSHSL", 200, lambda ns: spi(*TWO, rest=ns)),
    ("fSCL", 100, lambda ns: pair(*TWO, high=50, low=ns - 50)),
    ("tDAH", 25, lambda ns: pair(*TWO, high=ns)),
    ("tDAL", 25, lambda ns: pair(*TWO, low=ns)),
    ("tDAL", 25, lambda ns: pair(*TWO, end_low=ns)),
    ("tSTAH", 4, lambda ns: pair(*TWO, header=ns)),
    ("tDSU", 4, lambda ns: bridge(*TWO, setup=ns)),
    ("tDHO", 3, lambda ns: pair(*TWO, hold=ns)),
]
AT_AN_OUTPUT = [
    ("tSTAH", 6, -0.1, lambda ns: bridge(*TWO, header=ns)),
    ("tSTAH", 20, +0.1, lambda ns: bridge(*TWO, header=ns)),
    ("tDSU", 6, -0.1, lambda ns: bridge(*TWO, setup=ns)),
    ("tDSU", 20, +0.1, lambda ns: bridge(*TWO, setup=ns)),
    ("tDHO", 5, -0.1, lambda ns: bridge(*TWO, high=80, low=25, setup=25 - ns)),
    ("tPWE", 25, -0.1, lambda ns: bridge(*TWO, pulse=ns)),
    ("tPWE", 70, +0.1, lambda ns: bridge(*TWO, pulse=ns)),
]


@pytest.mark.parametrize(("symbol", "least", "wave"), AT_AN_INPUT)
def test_a_limit_passes_at_its_value_and_fails_alone_just_past_it(symbol, least, wave):
    at, past = Decoded(wave(least)), Decoded(wave(least - 0.1))
    assert (at.timing[symbol].verdict, at.timing[symbol].worst, at.failed) == ("pass", least, [])
    assert (past.failed, past.verdict, past.writes) == ([symbol], "fail", list(TWO))
    assert past.timing[symbol].worst == pytest.approx(least - 0.1)


@pytest.mark.parametrize(("symbol", "bound", "step", "wave"), AT_AN_OUTPUT)
def test_an_output_has_limits_of_its_own(symbol, bound, step, wave):
    assert Decoded(wave(bound), probe="output").timing[symbol].verdict == "pass"
    assert symbol in Decoded(wave(bound + step), probe="output").failed
    assert symbol not in Decoded(wave(bound + step)).failed


@pytest.mark.parametrize(("ns_after_the_rise", "verdict"), [(30, "not-observed"), (70, "fail")])
def test_tpwe_is_judged_only_once_the_pulse_can_no_longer_be_a_1_bit(ns_after_the_rise, verdict):
    # SCL is high for 50 ns in each cycle, so until then it may still fall for another bit.
    wave = bridge("05 01 55", high=50, pulse=90, rest=ns_after_the_rise)
    assert Decoded(wave, probe="output").timing["tPWE"].verdict == verdict


def test_in_a_clean_tail_only_the_low_time_is_judged():
    assert Decoded(bridge(*TWO, pulse=25, ending="extra"), probe="output").failed == []


@pytest.mark.parametrize(("high", "verdict"), [(50, "pass"), (40, "unresolved"), (30, "fail")])
def test_a_verdict_needs_a_margin_of_one_sample(high, verdict):
    assert Decoded(spi(*TWO, high=high).sampled(100_000_000)).timing["tCH"].verdict == verdict


def test_an_unresolved_limit_names_a_rate_that_settles_it():
    wave = spi(*TWO, high=62.5, low=62.5, setup=30)
    limit = Decoded(wave.sampled(20_000_000)).timing["tCH"]
    assert limit.verdict == "unresolved"
    assert Decoded(wave.sampled(int(limit.settled_at_hz))).timing["tCH"].verdict == "pass"


def test_seven_cycles_prove_what_no_single_one_does():
    limit = Decoded(spi(*TWO, high=45, low=45, setup=20).sampled(24_000_000)).timing["fSCK"]
    assert (limit.verdict, limit.cycles) == ("fail", 7)
    assert limit.worst == pytest.approx(90, abs=42 / 7)


def test_rounded_times_count_as_whole_samples():
    wave = spi(*TWO, high=62.5, low=62.5, setup=30).sampled(24_000_000)
    assert Decoded(wave.vcd(tick_ps=1000)).timing["tCH"].worst == pytest.approx(1000 / 24)


def test_a_limit_that_was_never_measured_is_not_observed():
    limit = Decoded(spi("05 01 55")).timing["tSHSL"]
    assert (limit.verdict, limit.worst) == ("not-observed", None)


def test_every_failure_is_counted_and_the_frame_is_marked():
    decoded = Decoded(spi(*TWO * 2, high=30))
    assert decoded.timing["tCH"].failures == 4 * 24
    assert decoded.frames[0].failed_limits == ("tCH",)
