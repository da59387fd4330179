import pytest

from waves import CLOCK, DATA, Decoded, bridge, pair

MS_24 = 24_000_000


@pytest.mark.parametrize(
    ("tail", "written", "codes"),
    [
        ("1", "05 01 11 23", []),
        ("11", "05 01 11 23", ["extra-clock"]),
        ("", "05 01 11", ["missing-end-pulse"]),
        ("0", "05 01 11 23", ["end-pulse-sda-low"]),
        ("01", "05 01 11 23", ["partial-byte"]),
        ("1101", "05 01 11 23", ["partial-byte"]),
    ],
)
@pytest.mark.parametrize("count", [1, 2])
def test_a_frame_is_judged_by_its_tail(tail, written, codes, count):
    decoded = Decoded(pair(*["05 01 11 23"] * count, tail=tail, rest=5000))
    assert (decoded.writes, decoded.codes) == ([written] * count, codes * count)


def test_an_end_pulse_can_hide_between_samples_over_25_ns_apart():
    wave = pair("05 01 11 23", tail="", rest=5000)
    slow, fast = Decoded(wave.sampled(20_000_000)), Decoded(wave.sampled(40_000_000))
    assert (slow.writes, slow.codes, slow.frames[0].uncertain) == (
        ["05 01 11"],
        ["end-pulse-unseen"],
        1,
    )
    assert fast.codes == ["missing-end-pulse"]


def test_a_pause_never_ends_a_frame():
    wave = pair("05 01 11 80 40")
    after_a_1_bit = (2200 + 400 * 24 + 300) * 1000
    wave.changes = [(t + 5_000_000_000 * (t > after_a_1_bit), *rest) for t, *rest in wave.changes]
    decoded = Decoded(wave.wait(5e6))
    assert (decoded.writes, decoded.codes) == (["05 01 11 80 40"], [])


def test_a_capture_that_ends_soon_after_bit_0_ends_mid_frame():
    decoded = Decoded(pair("05 01 11 23", tail="", rest=1000))
    assert (decoded.writes, decoded.codes) == (["05 01 11"], ["ends-mid-frame"])


@pytest.mark.parametrize(
    ("rise", "codes"),
    [(16, ["sda-rise-while-scl-high"]), (22, ["sda-rise-while-scl-high"]), (23, [])],
)
def test_sda_may_rise_while_scl_is_high_only_on_bit_0(rise, codes):
    assert Decoded(pair("05 01 00").at(2450 + 400 * rise, DATA, 1)).codes == codes


@pytest.mark.parametrize("ending", ["pulse", "merged", "extra"])
def test_a_bridge_passes_on_an_initialization_pulse_as_a_frame_with_no_bytes(ending):
    decoded = Decoded(bridge("", "05 01 10", ending=ending))
    assert (decoded.kinds, decoded.faults, decoded.failed) == (["init", "write"], [], [])


def test_a_frame_under_way_is_decoded_only_if_triggered():
    wave = pair("05 01 11", "06 02 22").cut(2_000_000, 99_000_000)
    assert (Decoded(wave).writes, Decoded(wave).codes) == (["06 02 22"], ["starts-mid-frame"])
    assert Decoded(wave, triggered=True).writes == ["05 01 11", "06 02 22"]


def test_falling_together_is_data_once_a_header_was_seen_held():
    decoded = Decoded(pair("05 01 AA", "06 02 80", hold=0, rest=0).sampled(MS_24))
    assert (decoded.writes, decoded.codes) == (["05 01 AA", "06 02 80"], [])


def test_falling_together_is_a_header_from_a_transmitter_that_moves_data_late():
    frames = ["05 01 AA", "06 02 80", "07 03 01"]
    decoded = Decoded(bridge(*frames, high=500, low=500, header=0, rest=100).sampled(50_000_000))
    assert (decoded.writes, decoded.codes) == (frames, [])


def test_the_one_rise_in_ff_shows_that_data_moves_late():
    decoded = Decoded(bridge("FF", "05 01 AA", high=500, low=500, header=0).sampled(50_000_000))
    assert (decoded.kinds, decoded.faults) == (["init", "write"], [])


def test_sda_forced_high_with_the_end_pulse_does_not_hide_that_data_moves_late():
    frames = ["00 00 FF", "00 00 00", "09 0E 55"]
    wave = bridge(*frames, high=500, low=500, header=0, setup=0, rest=400)
    assert Decoded(wave.sampled(50_000_000)).writes == frames


def test_a_header_that_was_read_as_data_withdraws_what_follows():
    # Zeros show nothing of the data hold, and the rest is as long as any high time.
    frames = ["00 00 00", "09 0E 55", "06 01 11"]
    decoded = Decoded(
        bridge(*frames, high=500, low=500, header=0, setup=0, rest=500).sampled(50_000_000)
    )
    assert (decoded.writes, decoded.faults) == (["00 00 00"], ["unsure-header"])


def test_otherwise_a_rest_tells_and_one_note_says_so():
    decoded = Decoded(pair("05 01 AA", "06 02 80", hold=0, header=0).sampled(MS_24))
    assert (decoded.writes, decoded.codes) == (["05 01 AA", "06 02 80"], ["header-or-data"])


def test_a_first_fall_that_nothing_bears_out_is_no_header():
    wave = pair("01 05 01 40 11 22", "06 02 33", hold=0).cut(5_300_000, 99_000_000)
    decoded = Decoded(wave.sampled(MS_24))
    assert (decoded.writes, decoded.codes[-1]) == (["06 02 33"], "starts-mid-frame")


def test_a_gap_in_the_record_ends_the_frame():
    text = pair("05 01 11 22 33 44").at(13_500, CLOCK, "x").vcd()
    before, after = text.split(b"#13500000\n")
    resumed = after[after.index(b"#16600000") :]
    decoded = Decoded(
        before + b'#13500000\n$dumpoff x! x" $end\n#16590000 $dumpon 1! 1" $end\n' + resumed
    )
    assert decoded.writes == ["05 01 11"]
    assert decoded.codes == ["ends-mid-frame", "capture-gap", "starts-mid-frame"]


def test_with_exact_times_sda_that_falls_with_scl_is_data_with_no_hold():
    decoded = Decoded(pair("05 01 AA", hold=0))
    assert (decoded.writes, decoded.codes, decoded.failed) == (["05 01 AA"], [], ["tDHO"])
