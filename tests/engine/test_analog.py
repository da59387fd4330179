import numpy as np
import pytest

from exports import scope, volts
from thl_decode.model import waveform
from tools import run_json
from waves import Decoded, bridge, pair, spi

SENT = ["05 01 A5"]


def capture(**traces):
    return scope(traces.values(), f"TIME,{','.join(traces)}\n", lambda n: f"{n * 1e-9:.5e}")


def lvds(
    swing=0.35, common=1.25, edge=5, names=("SCL_p", "SCL_n", "SDA_p", "SDA_n"), order=range(4)
):
    wave, legs = bridge(*SENT, header=12, setup=12), []
    for line in (0, 1):
        for seed, sign in enumerate((1, -1)):
            low, high = common - sign * swing / 2, common + sign * swing / 2
            legs.append(volts(wave, line, low, high, edge, noise=0.002, period=1, seed=seed))
    return capture(**{name: legs[place] for name, place in zip(names, order)})


def cmos(low=0.0, high=3.3, noise=0.05, edge=8):
    wave = spi(*SENT)
    return capture(
        **{name: volts(wave, n, low, high, edge, noise, 1) for n, name in enumerate(wave.names)}
    )


def verdicts(decoded, *symbols):
    return [decoded.timing[symbol].verdict for symbol in symbols]


def test_a_good_output_passes_every_analog_limit():
    decoded = Decoded(lvds(), probe="output")
    assert (decoded.writes, decoded.failed) == (SENT, [])
    assert verdicts(decoded, "VID", "VOD", "VOC", "tr", "tf") == ["pass"] * 5
    assert decoded.timing["VOD"].worst == pytest.approx(350, abs=5)
    assert decoded.timing["VOC"].worst == pytest.approx(1250, abs=5)
    assert decoded.timing["tr"].worst == pytest.approx(0.6 * 5, abs=0.3)


@pytest.mark.parametrize(
    ("fault", "failed"),
    [
        ({"swing": 0.08}, ["VID", "VOD"]),
        ({"swing": 0.2}, ["VOD"]),
        ({"swing": 0.55}, ["VOD"]),
        ({"common": 1.5}, ["VOC"]),
        ({"edge": 22}, ["tr", "tf"]),
    ],
)
def test_a_poor_output_is_decoded_and_then_failed(fault, failed):
    decoded = Decoded(lvds(**fault), probe="output")
    assert (decoded.writes, decoded.failed) == (SENT, failed)


@pytest.mark.parametrize(
    ("common", "verdict"), [(1.08, "fail"), (1.12, "pass"), (1.38, "pass"), (1.42, "fail")]
)
def test_the_common_mode_of_an_output_lies_from_1100_to_1400_mv(common, verdict):
    assert verdicts(Decoded(lvds(common=common), probe="output"), "VOC") == [verdict]


def test_a_margin_within_the_noise_is_unresolved():
    assert verdicts(Decoded(lvds(swing=0.101)), "VID") == ["unresolved"]


def test_legs_are_paired_by_waveform_in_any_order():
    decoded = Decoded(lvds(names=("CH1", "CH2", "CH3", "CH4"), order=(3, 0, 2, 1)))
    assert (decoded.writes, decoded.capture.clock, decoded.capture.data) == (
        SENT,
        "CH2 - CH4",
        "CH3 - CH1",
    )


def test_a_leg_names_its_pair():
    assert (
        verdicts(
            Decoded(lvds(), clock="SCL_p", data="SDA_n", invert="SDA_n", probe="output"),
            "VOC",
            "tDSU",
        )
        == ["pass"] * 2
    )


@pytest.mark.parametrize(
    ("low", "high", "verdict"), [(-0.35, 0.35, "pass"), (1.07, 1.42, "not-observed")]
)
def test_one_trace_shows_the_swing_only_from_a_differential_probe(low, high, verdict):
    traces = [volts(bridge(*SENT), line, low, high, 5, 0.005, 1) for line in (0, 1)]
    decoded = Decoded(capture(SCL=traces[0], SDA=traces[1]), probe="output")
    assert (decoded.writes, verdicts(decoded, "VOD", "VOC")) == (SENT, [verdict, "not-observed"])


@pytest.mark.parametrize(
    ("low", "vdd", "failed"), [(0, 3.3, []), (0, 5, ["VIH"]), (1.2, 3.3, ["VIL"])]
)
def test_cmos_levels_are_judged_against_vdd(low, vdd, failed):
    decoded = Decoded(cmos(low), vdd=vdd)
    assert (decoded.writes, decoded.failed) == (SENT, failed)


@pytest.mark.parametrize(
    ("low", "high", "failed"), [(1.45, 3.55, []), (1.55, 3.55, ["VIL"]), (1.45, 3.45, ["VIH"])]
)
def test_an_input_is_low_up_to_30_percent_of_vdd_and_high_from_70(low, high, failed):
    decoded = Decoded(cmos(low, high, noise=0.003), vdd=5)
    assert (decoded.timing["VIL"].maximum, decoded.timing["VIH"].minimum) == (1500, 3500)
    assert decoded.failed == failed


def test_crossings_are_interpolated():
    wave = spi(*SENT, high=200.4)
    decoded = Decoded(
        capture(**{name: volts(wave, n, noise=0, period=1) for n, name in enumerate(wave.names)})
    )
    assert decoded.timing["tCH"].worst == pytest.approx(200.4, abs=0.02)


def test_a_trace_with_no_noise_and_no_slopes_is_sliced():
    assert Decoded(cmos(noise=0, edge=0.01)).writes == SENT


def test_noise_on_slow_edges_makes_no_edges():
    decoded = Decoded(cmos(noise=0.25, edge=80))
    assert (decoded.writes, decoded.codes) == (SENT, [])


def test_a_channel_of_noise_has_no_edges(saved):
    noise = np.random.default_rng(1).normal(0, 1, 20_000)
    quiet = {
        "small": noise * 0.01,
        "large": noise * 0.2,
        "coarse": 3.3 + np.round(noise * 0.4) * 0.08,
    }
    assert [
        signal["rises"] for signal in run_json("signals", saved(capture(**quiet)))["signals"]
    ] == [0] * 3


def test_no_result_depends_on_where_a_block_ends(monkeypatch):
    whole = Decoded(lvds(edge=22), probe="output")
    monkeypatch.setattr(waveform, "BLOCK_SAMPLES", 37)
    pieces = Decoded(lvds(edge=22), probe="output")
    assert (pieces.frames, pieces.timing) == (whole.frames, whole.timing)


@pytest.mark.parametrize("idle", [0, 1])
@pytest.mark.parametrize("time_constant", [20, 30])
def test_a_clock_too_fast_for_its_probe_fails_no_limit(idle, time_constant):
    wave = spi("05 01 A5 5A", high=50, low=50, setup=45, rest=500, idle=idle)
    response = np.exp(-np.arange(200) / time_constant)
    traces = {
        name: np.convolve(volts(wave, n, edge=1, period=1), response / response.sum(), "valid")
        for n, name in enumerate(wave.names)
    }
    decoded = Decoded(capture(**traces))
    assert (decoded.writes, decoded.failed) == (["05 01 A5 5A"], [])
    assert decoded.timing["tCL"].worst == pytest.approx(50, abs=7)


@pytest.mark.parametrize("offset", [-0.02, 0, 0.02])
def test_a_pair_that_idles_undriven_has_three_levels(offset):
    wave = pair(*SENT, *SENT, rest=9000)
    times = np.arange(0, wave.end / 1000)
    driven = ((times > 1700) & (times < 12_500)) | ((times > 20_900) & (times < 31_700))
    legs = [volts(wave, line, -0.35, 0.35, 5, 0, 1) * driven + offset for line in (0, 1)]
    noise = np.random.default_rng(1).normal(0, 0.005, (2, len(times)))
    decoded = Decoded(capture(SCL=legs[0] + noise[0], SDA=legs[1] + noise[1]))
    assert (decoded.writes, decoded.codes, decoded.failed) == (SENT * 2, [], [])
    assert decoded.timing["tSTAH"].worst == pytest.approx(200, abs=3)
    assert decoded.timing["VID"].worst == pytest.approx(350 - abs(offset) * 1000, abs=6)


@pytest.mark.parametrize(("dip", "is_an_edge"), [(0.35, False), (0.25, True)])
def test_a_line_falls_only_below_30_percent_of_its_swing(dip, is_an_edge):
    wave = spi(*SENT)
    traces = {name: volts(wave, n, 0, 3.3, 8, 0.005, 1) for n, name in enumerate(wave.names)}
    traces["SCK"][1380:1420] = dip * 3.3
    assert ("partial-byte" in Decoded(capture(**traces)).codes) == is_an_edge


@pytest.mark.parametrize(("bump", "is_an_edge"), [(0.65, False), (0.75, True)])
def test_a_line_rises_only_above_70_percent_of_its_swing(bump, is_an_edge):
    wave = spi(*SENT)
    traces = {name: volts(wave, n, 0, 3.3, 8, 0.005, 1) for n, name in enumerate(wave.names)}
    traces["SCK"][1580:1620] = bump * 3.3
    assert ("partial-byte" in Decoded(capture(**traces)).codes) == is_an_edge


@pytest.mark.parametrize(("least", "resets"), [(2.42, False), (2.38, True)])
def test_the_chip_resets_below_2400_mv(least, resets):
    wave = spi(*SENT).wait(2000)
    traces = {name: volts(wave, n, 0, 3.3, 8, 0.005, 1) for n, name in enumerate(wave.names)}
    supply = np.full(len(traces["SCK"]), 3.3)
    supply[-1500:-1000] = least
    assert ("undervoltage" in Decoded(capture(**traces, VDD=supply)).codes) == resets
