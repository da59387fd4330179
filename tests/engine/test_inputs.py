"""A scope's traces, as the chip's inputs would take them. All traces here are generated."""

import io
import random
import re
from itertools import pairwise

import numpy as np
import pytest

import thl_decode
from exports import scope, volts
from thl_decode.model import waveform
from tools import run, run_json, sigrok
from waves import CLOCK, DATA, SELECT, Decoded, bridge, spi

SENT = ["05 00 7F A5", "06 01 5A C3"]
PERIOD_NS = 2


def table(traces):
    head = f"TIME,{','.join(traces)}\n"
    return scope(traces.values(), head, lambda n: f"{n * PERIOD_NS * 1e-9:.6e}")


def logic(wave, high=3.3, noise=0.02, edge=8, seed=0):
    return {
        name: volts(wave, line, 0, high, edge, noise, PERIOD_NS, seed)
        for line, name in enumerate(wave.names)
    }


def legs(wave, swing=0.35, names=("SCL_p", "SCL_n", "SDA_p", "SDA_n"), seed=0):
    ends = [(1.25 - sign * swing / 2, 1.25 + sign * swing / 2) for sign in (1, -1)]
    traces = [
        volts(wave, line, *ends[leg], 5, 0.004, PERIOD_NS, 2 * seed + leg)
        for line in (0, 1)
        for leg in (0, 1)
    ]
    return dict(zip(names, traces))


def pulled(trace, time_ns, to_volts, width_ns=14):
    """The trace goes to these volts for a moment, and back."""
    distance = np.abs(np.arange(len(trace)) * PERIOD_NS - time_ns)
    share = np.clip(1.5 - 3 * distance / width_ns, 0, 1)
    return trace + share * (to_volts - np.median(trace[distance < width_ns]))


def edges_ns(wave, line, level):
    rows = wave.rows()
    return [
        time / 1000
        for (_, before), (time, after) in pairwise(rows)
        if before[line] != after[line] == level
    ]


def quiet_time(rng, wave, line):
    """A time at least 30 ns from the line's edges, and the line's level then."""
    edges = edges_ns(wave, line, 0) + edges_ns(wave, line, 1)
    while True:
        time = rng.uniform(30, wave.end / 1000 - 30)
        if all(abs(time - edge) > 30 for edge in edges):
            return time, wave.initial[line] ^ sum(edge < time for edge in edges) % 2


@pytest.mark.parametrize("seed", range(60))
def test_one_excursion_is_found_if_it_passes_the_threshold_and_only_then(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(waveform, "BLOCK_SAMPLES", rng.choice([1000, 1 << 18]))
    wave, vdd = spi(*SENT, idle=rng.randrange(2)), rng.choice([3.0, 3.3, 5.0])
    traces, line = logic(wave, vdd, seed=seed), rng.choice([CLOCK, DATA, SELECT])
    time, level = quiet_time(rng, wave, line)
    if line == DATA:
        time = rng.choice(edges_ns(wave, CLOCK, 1)) + rng.uniform(-5, 5)
        level = int(traces["SI"][round(time / PERIOD_NS)] > vdd / 2)
    # An input holds its level for 0.3 VDD and then its hysteresis of 0.05 VDD.
    passes = rng.random() < 0.5
    depth = rng.uniform(0.39, 0.62) if passes else rng.uniform(0.05, 0.31)
    name = wave.names[line]
    traces[name] = pulled(traces[name], time, vdd * (1 - depth if level else depth))

    given, assumed = Decoded(table(traces), vdd=vdd), Decoded(table(traces))
    assert given.writes == assumed.writes == SENT
    assert given.failed == (["VIH" if level else "VIL"] if passes else [])
    assert (assumed.failed, assumed.doubts) == ([], ["weak-level"] if passes else [])
    if passes:
        (found,) = given.findings
        assert found.time_ns - 15 < time < found.end_ns + 15
        assert found.message.startswith(name) and "(1 time)" in found.message
        said = float(re.search(r"to (\S+) V", found.message)[1])
        assert said == pytest.approx(vdd * (1 - depth if level else depth), abs=0.1)


@pytest.mark.parametrize("seed", range(30))
def test_one_excursion_of_a_pair_is_found_if_it_comes_within_100_mv(seed):
    rng = random.Random(seed)
    wave, line = bridge(*SENT, high=100, low=100), rng.choice([CLOCK, DATA])
    traces, (time, level) = legs(wave, seed=seed), quiet_time(rng, wave, line)
    passes = rng.random() < 0.5
    left = rng.uniform(-0.05, 0.06) if passes else rng.uniform(0.13, 0.3)
    for leg, sign in (("p", 1), ("n", -1)):
        name = f"{wave.names[line]}_{leg}"
        traces[name] = pulled(traces[name], time, 1.25 + sign * (1 if level else -1) * left / 2)
    decoded = Decoded(table(traces))
    assert (decoded.writes, decoded.failed) == (SENT, ["VID"] if passes else [])


@pytest.mark.parametrize("seed", range(40))
def test_a_clean_bus_passes_on_any_scope(seed):
    rng = random.Random(seed)
    half, vdd = rng.choice([60, 100, 250]), rng.choice([3.0, 3.3, 5.0])
    wave = spi(*SENT, high=half, low=half, setup=half * 0.8, idle=rng.randrange(2))
    traces = logic(wave, vdd, rng.choice([0, 0.02, 0.08]), rng.choice([2, 8, 25]), seed)
    ringing = np.cos(np.arange(40) * rng.uniform(0.6, 1.2)) * np.exp(-np.arange(40) / 4)
    ringing *= rng.choice([0, 0.3])
    for name, trace in traces.items():
        rung = trace + np.convolve(np.diff(trace, prepend=trace[0]), ringing)[: len(trace)]
        traces[name] = np.round(rung * 32) / 32
    rings_too_far = any(trace.min() < -0.5 or trace.max() > 6 for trace in traces.values())
    for options in ({}, {"vdd": vdd}):
        decoded = Decoded(table(traces), **options)
        assert (decoded.writes, decoded.failed) == (SENT, [])
        assert set(decoded.codes) <= ({"beyond-maximum"} if rings_too_far else set())


def test_si_may_do_as_it_likes_between_the_rises():
    wave = spi(*SENT)
    traces = logic(wave)
    traces["SI"] = pulled(traces["SI"], edges_ns(wave, CLOCK, 1)[0] + 100, 1.8)
    assert Decoded(table(traces), vdd=3.3).failed == []


@pytest.mark.parametrize("name", ["SCK", "SI", "CSn"])
def test_a_line_that_never_reaches_vih_is_named_with_its_volts(name):
    traces = logic(spi(*SENT))
    traces[name] *= 1.2 / 3.3
    assumed = Decoded(table(traces))
    assert (assumed.writes, assumed.verdict, assumed.doubts) == (SENT, "pass", ["weak-level"])
    assert re.match(
        rf"{name} reaches only 1\.[12]\d V, and the chip needs 2.31 V, on an assumed VDD of 3.3 V",
        assumed.message("weak-level"),
    )
    assert Decoded(table(traces), vdd=3.3).failed == ["VIH"]


def test_spikes_that_come_with_another_lines_edges_are_crosstalk():
    traces = logic(spi(*SENT))
    coupled = np.convolve(
        np.diff(logic(spi(*SENT), noise=0)["SCK"], prepend=0), 0.8 ** np.arange(30)
    )
    traces["CSn"] += 0.75 * coupled[: len(traces["CSn"])]
    decoded = Decoded(table(traces), vdd=3.3)
    assert (decoded.writes, decoded.failed) == (SENT, ["VIL"])
    assert "(64 times). It comes with the edges of SCK, so it is crosstalk" in decoded.message(
        "bad-level"
    )


def test_the_thresholds_follow_a_supply_channel():
    traces = logic(spi(*SENT))
    traces["VDD"] = np.full(len(traces["SCK"]), 5.0)
    decoded = Decoded(table(traces))
    assert (decoded.failed, decoded.timing["VIH"].minimum) == (["VIH"], 3500)
    assert (decoded.capture.vdd_v, decoded.capture.vdd_source) == (5, "from VDD")


@pytest.mark.parametrize(("least", "resets"), [(2.0, True), (2.6, False)])
def test_a_supply_below_2_4_v_resets_the_chip(least, resets):
    wave = spi(*SENT, "05 02 11")
    traces, starts = logic(wave), edges_ns(wave, SELECT, 0)
    traces["VCC"] = np.full(len(traces["SCK"]), 3.3)
    traces["VCC"][int(starts[1] - 300) // PERIOD_NS : int(starts[2] - 300) // PERIOD_NS] = least
    decoded, state = Decoded(table(traces)), thl_decode.state(io.BytesIO(table(traces)))
    assert decoded.faults == ["undervoltage"] * resets
    assert decoded.writes == ([SENT[0], "05 02 11"] if resets else [*SENT, "05 02 11"])
    assert state.registers(5)[:3] == ((0, 0, 0x11) if resets else (0x7F, 0xA5, 0x11))


def test_a_supply_that_rises_ahead_of_the_traffic_is_no_fault():
    traces = logic(spi(*SENT))
    traces["VDD"] = np.minimum(np.arange(len(traces["SCK"])) / 100, 3.3)
    assert (Decoded(table(traces)).codes, Decoded(table(traces)).writes) == ([], SENT)


@pytest.mark.parametrize(
    "names", [("SCL_p", "SCL_n", "SDA_p", "SDA_n"), ("CH1", "CH2", "CH3", "CH4")]
)
@pytest.mark.parametrize("ground", [0.08, 0.6])
def test_a_pair_does_not_mind_a_moving_ground(names, ground):
    traces = legs(bridge(*SENT), names=names)
    for trace in traces.values():
        trace += ground * np.sin(np.arange(len(trace)) / 500)
    decoded = Decoded(table(traces))
    assert (decoded.writes, decoded.failed, decoded.doubts) == (SENT, [], [])


def test_an_open_leg_leaves_the_chip_no_difference():
    traces = legs(bridge(*SENT))
    traces["SDA_n"] = legs(bridge(*SENT), seed=1)["SDA_p"]
    decoded = Decoded(table(traces))
    assert (decoded.writes, decoded.failed) == ([], ["VID"])
    assert decoded.message("bad-level").startswith("SDA_p - SDA_n reaches only 0 mV")


@pytest.mark.parametrize("hum", [1.0, 2.5])
def test_hum_leaves_the_bytes_readable_and_the_levels_in_doubt(hum):
    traces = logic(spi(*SENT), edge=3)
    for trace in traces.values():
        trace += hum * np.sin(np.arange(len(trace)) / 1500)
    decoded = Decoded(table(traces), vdd=3.3)
    assert (decoded.writes, decoded.failed, decoded.doubts) == (SENT, [], ["drifting-level"])


def without_select(wave, names):
    wave.changes = [change for change in wave.changes if change[1] != SELECT]
    wave.initial = wave.initial[:2]
    return wave.renamed(*names)


@pytest.mark.parametrize("idle", [0, 1])
@pytest.mark.parametrize("names", [("SCK", "MOSI"), ("CH1", "CH2")])
@pytest.mark.parametrize("size", [97, 1 << 20])
def test_with_no_probe_on_csn_the_pauses_mark_the_frames(idle, names, size, block_size):
    block_size(size)
    wave = without_select(spi(*SENT, *SENT, idle=idle, rest=3000), names)
    wave.changes = [(time + 5_000_000, *rest) for time, *rest in wave.changes]
    wave.wait(5000)
    for capture in (wave, table(logic(wave))):
        decoded = Decoded(capture)
        assert (decoded.writes, decoded.codes, decoded.doubts) == (SENT * 2, *[["no-select"]] * 2)
        assert (decoded.capture.link, decoded.capture.select) == ("3-wire", None)
        assert decoded.timing["tSHSL"].verdict == "not-observed"


def test_a_burst_that_may_have_begun_before_the_capture_is_no_write():
    wave = without_select(spi("21 05 01 A5", "06 01 5A", rest=3000), ("SCK", "MOSI"))
    assert Decoded(wave.cut(4_400_000, wave.end)).writes == ["06 01 5A"]


def test_link_3_wire_asks_for_the_same_and_open_gives_pulseview_a_select(saved, tmp_path):
    path = saved(without_select(spi("", *SENT, rest=3000), ("SCL", "SDA")))
    assert run_json("decode", path, "--link", "3-wire")["doubts"] == ["no-select"]
    assert (
        "CSn was not captured"
        in run("open", path, "--link=3-wire", "--save", tmp_path / "a.sr").stdout
    )
    stack = "thl35xx_link:clk=SCL:data=SDA:csn=CSn,thl35xx"
    written = sigrok("-i", tmp_path / "a.sr", "-P", stack, "-B", "thl35xx=writes")
    assert written.hex(" ") == "05 00 7f 05 01 a5 06 01 5a 06 02 c3"


def test_an_analyzer_that_chatters_is_not_called_too_slow():
    wave = spi(*SENT, high=500, low=500, setup=400)
    for rise in edges_ns(wave, CLOCK, 1)[::3]:
        wave.at(rise + 4, CLOCK, 0).at(rise + 8, CLOCK, 1)
    wave = wave.sampled(250_000_000)
    decoded = Decoded(wave)
    assert (decoded.writes, decoded.doubts, decoded.cause) == ([], ["chatter"], None)
    width = re.search(r"--glitch (\w+)", decoded.message("chatter"))[1]
    assert Decoded(wave, glitch=width).writes == SENT


def test_the_report_has_a_volts_axis_and_each_lines_edges(saved, tmp_path):
    run("report", saved(table(logic(spi(*SENT))), "a.csv"), "--vdd", "5", "-o", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert re.findall(r"<strong>(\w+)</strong> (\d+) edges", page)[::2] == [
        ("SCK", "128"),
        ("CSn", "4"),
    ]
    assert set(re.findall(r'class="threshold"[^>]*>([^<]*)', page)) == {"1.50 V", "3.50 V"}


def test_a_lone_leg_beside_a_pair_and_a_flat_channel_is_in_doubt():
    traces = legs(bridge(*SENT), names=("CH1", "CH2", "CH3", "CH4"))
    traces["CH2"] *= 0
    assert Decoded(table(traces)).doubts == ["lone-leg"]


def test_a_probe_that_is_set_to_ten_times_too_much_gives_no_pass():
    assert Decoded(table(logic(spi(*SENT), 33)), vdd=3.3).doubts == ["drifting-level"]


def test_spikes_at_every_clock_edge_are_not_the_levels_of_si():
    traces = logic(spi(*SENT))
    slope = np.diff(logic(spi(*SENT), noise=0)["SCK"], prepend=0)
    traces["SI"] += 0.65 * np.convolve(slope, 0.8 ** np.arange(30))[: len(slope)]
    decoded = Decoded(table(traces), vdd=3.3)
    assert (decoded.writes, decoded.failed, decoded.doubts) == (SENT, ["VIL"], [])
