"""Generated scope traces whose supply and levels change. They have a sample every 10 ns."""

import numpy as np
import pytest

from exports import scope, volts
from thl_decode.model import waveform
from tools import run
from waves import Decoded, pair, spi

SENT = ["00 00 7F", *(f"05 01 A5 {value:02X}" for value in range(0x51, 0x58))]
PERIOD_NS = 10


class Bench:
    """`traces` can be changed in place. Places are sample numbers."""

    def __init__(self, link=spi, high=3.3, lead_ns=0, **timing):
        wave = link(*SENT, rest=3000, **timing)
        wave.changes = [(time + 1000 * lead_ns, *rest) for time, *rest in wave.changes]
        wave.wait(lead_ns)
        low = -high if link is pair else 0
        self.traces = {
            name: volts(wave, line, low, high, 8, 0, PERIOD_NS)
            for line, name in enumerate(wave.names)
        }
        self.length, self._noise = len(self.traces[wave.names[0]]), 0.004 if low else 0.02
        self.starts = [round(frame.start_ns / PERIOD_NS) for frame in Decoded(wave).frames]

    def frames(self, first, stop):
        """From the rest before one frame to the rest before another."""
        bounds = [0, *(start - 100 for start in self.starts[1:]), self.length]
        return slice(bounds[first], bounds[stop])

    def scale(self, part, factor, names=None):
        for name in names or self.traces:
            self.traces[name][part] *= factor
        return self

    def add(self, name, level):
        self.traces[name] = np.full(self.length, float(level))
        return self

    def table(self):
        rng = np.random.default_rng(1)
        noisy = [trace + rng.normal(0, self._noise, self.length) for trace in self.traces.values()]
        return scope(noisy, f"TIME,{','.join(self.traces)}\n", lambda n: f"{n * 1e-8:.7e}")

    def decoded(self, **options):
        return Decoded(self.table(), **options)


def assert_sound(decoded):
    assert (decoded.writes, decoded.verdict, decoded.doubts) == (SENT, "pass", [])
    assert set(decoded.codes) <= {"starts-mid-frame"}


PARTS = {"start": (0, 3), "middle": (3, 6), "end": (5, 8), "most": (1, 8)}


@pytest.mark.parametrize("high", [0.9, 1.2, 1.5, 2.1])
@pytest.mark.parametrize("part", PARTS)
def test_highs_that_sag_are_decoded_and_then_failed(part, high):
    bench = Bench()
    bench.scale(bench.frames(*PARTS[part]), high / 3.3)
    decoded = bench.decoded(vdd=3.3)
    assert (decoded.writes, decoded.failed) == (SENT, ["VIH"])
    assert bench.decoded().doubts == ["weak-level"]


@pytest.mark.parametrize("part", PARTS)
def test_lines_that_follow_their_supply_pass(part):
    bench = Bench(high=5).add("VDD", 5)
    assert_sound(bench.scale(bench.frames(*PARTS[part]), 3.1 / 5).decoded())


@pytest.mark.parametrize("name", ["SCK", "CSn"])
def test_a_line_that_is_stuck_midway_up_to_the_end_fails(name):
    bench = Bench()
    bench.traces[name][bench.frames(5, 8)] = 1.6
    assert {"VIH", "VIL"} & set(bench.decoded(vdd=3.3).failed)


@pytest.mark.parametrize("names", [None, ["SDA"], ["SCL"]])
@pytest.mark.parametrize(("millivolts", "failed"), [(130, []), (70, ["VID"]), (35, ["VID"])])
@pytest.mark.parametrize("part", PARTS)
def test_a_pair_is_held_to_100_mv_at_all_times(part, millivolts, failed, names):
    bench = Bench(pair, high=0.35, hold=100)
    decoded = bench.scale(bench.frames(*PARTS[part]), millivolts / 350, names).decoded()
    assert decoded.failed == failed
    assert decoded.writes == SENT or millivolts < 50


@pytest.mark.parametrize("level", [1.0, 1.65, 2.2])
@pytest.mark.parametrize("lead_ns", [10_000, 400_000])
def test_lines_may_float_while_the_bus_rests_and_are_still_judged_after(level, lead_ns):
    bench = Bench(lead_ns=lead_ns)
    for trace in bench.traces.values():
        trace[: lead_ns // PERIOD_NS] = level
        trace[bench.starts[4] - 250 : bench.starts[4] - 50] = level
    assert_sound(bench.decoded(vdd=3.3))
    rise = bench.starts[6] + 30
    bench.traces["SCK"][rise + 8 : rise + 12] = 1.5
    assert "SCK falls back to" in bench.decoded(vdd=3.3).message("bad-level")


@pytest.mark.parametrize("name", ["SCK", "SI", "CSn"])
@pytest.mark.parametrize("spike", [-9, 7, 12, 40])
@pytest.mark.parametrize("samples", [1, 4])
def test_one_spike_leaves_the_decode_alone_and_is_beyond_the_maximum(name, spike, samples):
    bench = Bench()
    trace = bench.traces[name]
    is_there = (trace > 3) if spike > 0 else (trace < 0.3)
    first = 2000 + np.flatnonzero(np.convolve(is_there[2000:], np.ones(12), "valid") == 12)[0] + 4
    trace[first : first + samples] = spike
    decoded = bench.decoded()
    assert (decoded.writes, decoded.failed, decoded.codes) == (SENT, [], ["beyond-maximum"])


@pytest.mark.parametrize(
    ("peak", "is_said"), [(5.95, False), (6.2, True), (-0.45, False), (-0.7, True)]
)
def test_an_input_takes_minus_500_mv_to_6_volts(peak, is_said):
    bench = Bench(high=5)
    bench.traces["CSn" if peak > 0 else "SCK"][20] = peak
    assert ("beyond-maximum" in bench.decoded().codes) == is_said


@pytest.mark.parametrize(
    ("vdd", "verdict"),
    [(2.9, "fail"), (3.0, "unresolved"), (3.1, "pass"), (5.4, "pass"), (5.6, "fail")],
)
@pytest.mark.parametrize("link", [spi, pair])
def test_the_supply_lies_from_3_to_5_5_volts(link, vdd, verdict):
    bench = Bench(high=vdd) if link is spi else Bench(pair, high=0.35, hold=100)
    decoded = bench.add("VDD", vdd).decoded()
    assert (decoded.writes, decoded.timing["VDD"].verdict) == (SENT, verdict)


def test_the_supply_is_held_to_its_limit_only_during_frames():
    bench = Bench().add("VDD", 3.3)
    bench.traces["VDD"][bench.starts[3] - 250 : bench.starts[3] - 50] = 2.7
    assert_sound(bench.decoded(vdd=3.3))
    bench.traces["VDD"][bench.starts[3] + 200 : bench.starts[3] + 500] = 2.7
    assert bench.decoded(vdd=3.3).failed == ["VDD"]


@pytest.mark.parametrize("level", [0, 2.0])
@pytest.mark.parametrize("options", [{}, {"vdd": 3.3}])
def test_a_chip_in_reset_takes_no_write_and_has_no_limits(level, options):
    decoded = Bench(high=3.3, low=30, setup=20).add("VDD", level).decoded(**options)
    assert (decoded.writes, decoded.faults, decoded.failed) == ([], ["undervoltage"], [])


@pytest.mark.parametrize("name", ["VDD_LED", "LED VCC", "VCC_CORE", "VLED", "VCC_12V"])
def test_another_rail_is_not_the_chips_supply(name):
    bench = Bench().add(name, 1.2 if "CORE" in name else 12)
    assert_sound(bench.decoded())
    assert bench.add("VDD_IO", 5).add("vcc", 3.3).decoded().capture.vdd_source == "from vcc"


def powered_up(vdd, ramp_ns, idle):
    bench = Bench(high=vdd, lead_ns=ramp_ns + 2000, idle=idle).add("VDD", vdd)
    ramp = np.linspace(0, 1, ramp_ns // PERIOD_NS)
    return bench.scale(slice(100), 0).scale(slice(100, 100 + len(ramp)), ramp)


@pytest.mark.parametrize("vdd", [3.3, 5.0, 5.4])
@pytest.mark.parametrize("ramp_ns", [500, 20_000, 300_000])
@pytest.mark.parametrize("idle", [0, 1])
@pytest.mark.parametrize("is_given", [False, True])
def test_lines_that_rise_with_the_supply_pass(vdd, ramp_ns, idle, is_given):
    decoded = powered_up(vdd, ramp_ns, idle).decoded(**{"vdd": vdd} if is_given else {})
    assert (decoded.writes, decoded.verdict, decoded.doubts) == (SENT, "pass", [])


@pytest.mark.parametrize("fourth", ["flat", "ground", "ramp", "brown-out", "ripple", "pwm"])
@pytest.mark.parametrize("place", [0, 3])
@pytest.mark.parametrize("idle", [0, 1])
def test_three_of_four_unnamed_channels_are_the_bus(fourth, place, idle):
    bench = powered_up(3.3, 20_000, idle) if fourth == "ramp" else Bench(idle=idle).add("VDD", 3.3)
    other, times = bench.traces.pop("VDD"), np.arange(bench.length)
    other[bench.frames(3, 5)] *= 0.3 if fourth == "brown-out" else 1
    other *= {
        "ground": 0,
        "ripple": 1 + 0.1 * np.sin(times / 20),
        "pwm": 3 * (times % 900 > 300),
    }.get(fourth, 1)
    traces = list(bench.traces.values())
    traces.insert(place, other)
    bench.traces = {f"CH{number}": trace for number, trace in enumerate(traces, 1)}
    decoded = bench.decoded()
    assert (decoded.writes, decoded.verdict, decoded.doubts) == (SENT, "pass", [])


def test_no_result_depends_on_where_a_block_ends(monkeypatch):
    bench = Bench().add("VDD", 3.3)
    bench.scale(bench.frames(3, 6), 0.5, ["SCK", "SI", "CSn"])
    whole = bench.decoded()
    monkeypatch.setattr(waveform, "BLOCK_SAMPLES", 371)
    pieces = bench.decoded()
    assert (pieces.frames, pieces.failed) == (whole.frames, whole.failed)


@pytest.mark.parametrize(("level", "limits"), [(2.0, ["2.40 V"]), (2.7, ["3.00 V", "5.50 V"])])
def test_the_report_draws_the_supply_with_its_limit(level, limits, saved, tmp_path):
    bench = Bench().add("VDD", 3.3)
    bench.traces["VDD"][bench.frames(3, 5)] = level
    run("report", saved(bench.table(), "scope.csv"), "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    lanes = [lane.partition("</div>")[0] for lane in page.split(">VDD</span>")[1:]]
    assert any(all(f'px">{limit}</small>' in lane for limit in limits) for lane in lanes)


@pytest.mark.parametrize("frame", [4, 8], ids=["between two frames", "at the end"])
def test_one_weak_rise_of_the_select_is_no_rest(frame):
    bench = Bench()
    first = bench.starts[frame - 1]
    bench.scale(slice(first, [*bench.starts, None][frame]), 1.9 / 3.3, ["CSn"])
    assert bench.decoded(vdd=3.3).failed == ["VIL"]


def test_lines_that_rise_on_their_pull_ups_pass_with_no_supply_in_sight():
    bench = Bench(lead_ns=40_000)
    for trace in bench.traces.values():
        trace[:3500] = np.linspace(0, 5, 3500).clip(max=3.3)
    assert_sound(bench.decoded(vdd=3.3))


@pytest.mark.parametrize("has_legs", [False, True])
def test_pairs_that_ramp_up_before_the_traffic_pass(has_legs):
    bench = Bench(pair, high=0.35, lead_ns=40_000, hold=100)
    if has_legs:
        legs = [1.25 + sign * trace / 2 for trace in bench.traces.values() for sign in (-1, 1)]
        bench.traces = {f"CH{number}": leg for number, leg in enumerate(legs, 1)}
    assert_sound(
        bench.scale(slice(500), 0).scale(slice(500, 3000), np.linspace(0, 1, 2500)).decoded()
    )
