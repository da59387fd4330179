"""No write and no verdict that the samples do not bear out."""

import pytest

import sweep
from tools import run
from waves import CLOCK, DATA, Decoded, bridge, pair, spi

SENT = ["05 01 A5 5A 0F", "21 10 C3 96", "06 02 33 69 D2"]


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_random_captures_say_next_to_nothing_false(first):
    trials = [sweep.trial(seed) for seed in range(3000 + first, 3100 + first)]
    assert len([own for own in trials if own.falsehood]) <= 1
    well_sampled = [own for own in trials if own.half_cycle_ns * own.rate_mhz >= 2000]
    assert all(
        own.keeps_every_write for own in well_sampled if own.sender != "host" and own.rate_mhz >= 50
    )
    assert sum(own.keeps_every_write for own in trials) >= 65


@pytest.mark.parametrize("rate", [8_000_000, 12_000_000, 16_000_000])
@pytest.mark.parametrize("link", [spi, pair])
def test_lost_pulses_are_blamed_on_the_analyzer_once(link, rate):
    timing = {"setup": 30} if link is spi else {"header": 200}
    decoded = Decoded(link(*SENT, high=50, low=57, **timing).sampled(rate))
    assert (decoded.writes, decoded.verdict, decoded.doubts[0]) == ([], "fail", "too-slow")
    assert decoded.codes.count("too-slow") == 1 and decoded.frames[-1].uncertain
    assert f"sample at {50 if link is spi else 80} MS/s" in decoded.message("suspect-sample-rate")
    assert "pass" not in {limit.verdict for limit in decoded.timing.values()}


def test_an_aliased_clock_that_looks_slow_and_clean_is_told_by_its_data():
    # 6 MHz at 8 MS/s reads as 2 MHz with two samples in each phase, and 72 bits as 24.
    wave = spi(*["05 01 A5 5A 0F 33 69 D2 96"] * 3, high=83.333, low=83.334, setup=70)
    decoded = Decoded(wave.sampled(8_000_000))
    assert (decoded.writes, decoded.faults) == ([], ["too-slow"])


def test_whole_and_steady_frames_keep_their_writes_with_one_sample_phases():
    decoded = Decoded(spi(*SENT, high=62, low=62, setup=50).sampled(24_000_000))
    assert (decoded.writes, decoded.faults, decoded.conclusive) == (SENT, ["undersampled"], True)


@pytest.mark.parametrize("link", [spi, pair])
def test_with_two_samples_in_every_phase_a_fault_is_the_buss(link):
    decoded = Decoded(
        link(SENT[0], SENT[1] + "+010", SENT[2], high=250, low=250).sampled(8_000_000)
    )
    assert (decoded.writes, decoded.faults, decoded.conclusive) == (SENT, ["partial-byte"], True)


@pytest.mark.parametrize("phase", range(0, 10_000, 2000))
def test_a_short_rest_keeps_two_frames_with_short_holds_apart(phase):
    wave = pair(*SENT, high=507, low=511, hold=3, header=4, rest=200).sampled(100_000_000, phase)
    assert (Decoded(wave).writes, Decoded(wave).conclusive) == (SENT, True)


def test_with_no_rest_and_no_holds_nothing_is_invented():
    decoded = Decoded(pair(*SENT[:2], hold=0, header=0, rest=0).sampled(100_000_000))
    assert (decoded.writes, decoded.doubts[0]) == ([], "unsure-header")
    assert decoded.frames[0].hides_writes


def test_pauses_between_bytes_are_no_headers():
    wave = pair("05 01 11 80 41 23", hold=0, header=0)
    for byte in range(6, 0, -1):
        pause_at = (2000 + 3200 * byte - 100) * 1000
        wave.changes = [(t + 900_000 * (t > pause_at), *rest) for t, *rest in wave.changes]
    decoded = Decoded(wave.wait(6000).sampled(100_000_000))
    assert (decoded.writes, decoded.faults) == (["05 01 11 80 41 23"], [])


def test_a_frame_in_doubt_may_have_reached_any_device():
    wave = pair("06 01 11", *SENT[:2], hold=0, header=0, rest=0).sampled(100_000_000)
    assert Decoded(wave, device="21").doubts[0] == "unsure-header"


def test_data_that_moves_just_after_the_rise_is_not_latched_early():
    wave = spi(*SENT, high=211, low=203, setup=394, lead=500).sampled(24_000_000)
    decoded = Decoded(wave)
    assert "unsure-data" in decoded.doubts
    assert all(any(sent.startswith(write) for sent in SENT) for write in decoded.writes)


@pytest.mark.parametrize("rate", [400_000_000, 500_000_000])
def test_a_fast_analyzer_that_names_no_writer_fails_no_limit_by_its_sampling(rate):
    wave = pair(*SENT, high=100, low=100, hold=3, header=100).sampled(rate, 500)
    decoded = Decoded(wave.vcd(labelled=False, tick_ps=100))
    assert (decoded.failed, decoded.capture.resolution_ns) == ([], 1e9 / rate)


def test_a_clock_pulse_of_no_width_is_noted():
    text = spi(*SENT).vcd().replace(b"#2100000\n1!\n", b"#2100000\n1!\n0!\n1!\n")
    decoded = Decoded(text)
    assert (decoded.writes, decoded.doubts) == (SENT, ["zero-width-pulse"])


def test_the_last_line_says_what_would_settle_it(saved):
    done = run(saved(bridge(*SENT, high=300, low=300, pulse=25).sampled(8_000_000)))
    assert done.stdout.splitlines()[-1].startswith("UNSURE: an End Pulse may lie between")
    assert done.returncode == 0


def with_one_frame_in_mode_1(frames, odd_one):
    """Its data moves 1 ps after the rise that should have latched it."""
    wave = spi(*frames, high=250, low=250, setup=240, lead=500)
    starts = [time for time, line, level in wave.changes if (line, level) == (2, 0)] + [wave.end]
    wave.changes = [
        (time + 240_001 * (line == DATA and starts[odd_one] < time < starts[odd_one + 1]), line, v)
        for time, line, v in wave.changes
    ]
    return wave.sampled(24_000_000, 777)


def test_one_frame_in_mode_1_is_not_outvoted_by_the_good_ones():
    decoded = Decoded(with_one_frame_in_mode_1(SENT * 30, 46))
    assert decoded.writes == (SENT * 30)[:46] + (SENT * 30)[47:]
    assert decoded.doubts[0] == "unsure-data" and decoded.frames[46].uncertain


def test_a_first_frame_in_mode_1_is_doubted_once_the_hosts_habit_shows():
    decoded = Decoded(with_one_frame_in_mode_1(SENT * 2, 0))
    doubts = [found for found in decoded.findings if found.code == "unsure-data"]
    assert [found.time_ns for found in doubts] == [decoded.frames[0].start_ns]


def test_an_odd_frame_on_a_well_sampled_bus_is_not_blamed_on_the_analyzer():
    wave = pair(*SENT * 5, high=4000, low=5000, hold=1000, header=4000, rest=9000)
    rises = [time for time, line, level in wave.changes if (line, level) == (CLOCK, 1)]
    for rise in rises[100:104]:
        wave.at(rise / 1000 + 1000, DATA, 1).at(rise / 1000 + 2000, DATA, 0)
    decoded = Decoded(wave.sampled(1_000_000))
    assert decoded.verdict == "fail" and "too-slow" not in decoded.codes


@pytest.mark.parametrize("phase", range(0, 40_000, 5000))
def test_nothing_is_invented_in_a_stretch_where_the_clock_outruns_the_analyzer(phase):
    frames = [f"0{n} 01 " + "00 00 5A 00 C3 00 " * 2 for n in range(1, 9)] * 3
    wave = spi(*frames, high=40, low=40, setup=35, rest=1013).sampled(24_000_000, phase)
    assert Decoded(wave).writes == []


def test_writes_are_believed_again_once_the_clock_has_slowed():
    fast, slow = spi(*SENT, high=35, low=35, setup=30), spi(*SENT * 5, high=90, low=90, setup=80)
    fast.changes += [(time + fast.end, line, level) for time, line, level in slow.changes]
    decoded = Decoded(fast.wait(slow.end / 1000).sampled(24_000_000))
    assert decoded.writes == (SENT * 5)[8:]


@pytest.mark.parametrize(
    ("wave", "doubt"),
    [
        (spi("05 01 11 22 33").cut(0, 15_000_000), "no-complete-write"),
        (spi(*["01 05"] * 28, "01 01 01"), "few-valid-frames"),
    ],
)
def test_a_pass_needs_a_complete_write_and_most_frames_valid(wave, doubt):
    decoded = Decoded(wave)
    assert (len(decoded.writes), decoded.verdict, decoded.doubts[-1]) == (1, "pass", doubt)


def test_the_last_line_says_if_no_timing_was_judged(saved):
    text = spi(*SENT).vcd(tick_ps=1000).replace(b"$timescale 1 ns $end", b"")
    assert "1 warning; no timing was judged" in run(saved(text)).stdout.splitlines()[-1]


@pytest.mark.parametrize(
    ("header_ns", "code"), [(900, "end-pulse-unseen"), (1200, "missing-end-pulse")]
)
def test_the_end_pulse_of_a_host_that_is_no_bridge_cannot_hide(header_ns, code):
    wave = pair("05 01 A5", "06 01 5B", tail="", header=header_ns, hold=100, rest=5000)
    decoded = Decoded(wave.sampled(24_000_000))
    assert (decoded.faults, decoded.conclusive) == ([code] * 2, code == "missing-end-pulse")
