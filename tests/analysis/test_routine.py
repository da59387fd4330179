"""One bad frame among many gets its cause and its time. An irregular host gets none."""

import os
import random
import re

import pytest

from refreshes import FAULTS, IRREGULAR, OTHER_SELECT, Host, animation, bits, played
from tools import flat, run, run_json
from waves import Decoded, spi

SEEDS = range(int(os.environ.get("SEEDS", "60")) // 15)
CASES = [(name, link) for name, (_, _, links) in FAULTS.items() for link in links]


def maybe_sampled(rng, wave):
    return rng.choice([wave, wave.sampled(50_000_000, rng.randrange(20_000))])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("name", "link"), CASES)
def test_a_fault_at_any_place_gets_its_cause_and_its_time(name, link, seed):
    rng, (fault, code, _) = random.Random(f"{name} {link} {seed}"), FAULTS[name]
    refreshes = animation(rng, rng.choice([12, 40, 300]))
    while name in ("writes joined", "first byte zero") and len(refreshes[0]) < 2:
        refreshes = animation(rng, len(refreshes))
    # A low address is still legal when it is shifted.
    while name == "address shifted" and min(refreshes[0])[0] < 0x20:
        refreshes = animation(rng, len(refreshes))
    chips = len(refreshes[0])
    # A capture's first or last write may be of another kind by design, so it is never "replaced".
    number = rng.choice(
        [1, rng.randrange(1, len(refreshes) * chips - 1), len(refreshes) * chips - 2]
    )
    number -= name == "writes joined" and number % chips == chips - 1
    wave, [(start, end)] = played(link, rng, refreshes, {number: fault})
    decoded = Decoded(maybe_sampled(rng, wave))
    assert [cause.code for cause in decoded.causes] == [code]
    assert all(start <= time <= end for time in decoded.causes[0].times_ns)
    assert decoded.causes[0].count == len(decoded.causes[0].times_ns)
    write = refreshes[number // chips][number % chips]
    assert decoded.causes[0].meant in (None, f"{write[0]:02X} R{write[1:].hex(' ').upper()}")
    assert decoded.verdict == "fail" or not decoded.conclusive


@pytest.mark.parametrize("seed", range(4 * len(SEEDS)))
@pytest.mark.parametrize("habit", IRREGULAR, ids=lambda habit: habit.__name__)
def test_a_healthy_host_that_is_only_irregular_gets_no_cause(habit, seed):
    rng = random.Random(f"{habit.__name__} {seed}")
    refreshes = habit(rng, animation(rng, rng.choice([16, 60, 200])))
    wave, _ = played(rng.choice(["3-wire", "2-pair"]), rng, refreshes)
    decoded = Decoded(maybe_sampled(rng, wave))
    assert (decoded.causes, decoded.verdict, decoded.doubts) == ((), "pass", [])


def two_chips(refreshes):
    return [
        [bytes([chip, 1, *range(n % 200, n % 200 + 12)]) for chip in (2, 5)]
        for n in range(refreshes)
    ]


def split_after_four_bytes(host, rng, write, _):
    host.send(write[:4])
    host.send(write[4:])


def test_one_capture_can_have_several_causes_and_the_most_frequent_comes_first(saved):
    faults = {11: FAULTS["buffer zeroed"][0]} | dict.fromkeys((20, 40, 60), split_after_four_bytes)
    wave, spans = played("3-wire", random.Random(1), two_chips(45), faults)
    result = run_json("decode", saved(wave))
    first, second = result["causes"]
    assert (result["cause"], second["code"], second["count"]) == (
        first,
        "suspect-replaced-write",
        1,
    )
    assert (first["count"], first["meant"]) == (3, "02 R01 0A 0B 0C 0D 0E 0F ...")
    assert first["times_ns"] == pytest.approx([start + 1 for start, _ in spans[1:]])
    assert re.fullmatch(
        r"3 of 94 frames, first at 11\.\d+ ms: a 14-byte write to 02 was split into 4 \+ 10 by "
        r"LED_CS high for 5.000 us",
        first["evidence"],
    )


def test_a_cause_is_found_in_frames_that_device_leaves_out():
    wave, _ = played("3-wire", random.Random(1), two_chips(20), {20: split_after_four_bytes})
    assert Decoded(wave, device="02").cause == "suspect-split-write"


def test_only_the_first_100_times_are_kept():
    (cause,) = Decoded(spi(*["A0 80 FF 01"] * 150)).causes
    assert (cause.count, len(cause.times_ns)) == (150, 100)


def test_a_habit_is_proved_on_the_first_3000_frames():
    (cause,) = Decoded(spi(*["A0 80 FF"] * 4000)).causes
    assert (cause.count, cause.seen_in[:29]) == (3000, "all of the first 3,000 frames")


def test_the_listing_folds_an_animation_and_shows_the_bad_frame_beside_the_usual_one(saved):
    wave, _ = played("3-wire", random.Random(1), two_chips(400), {501: FAULTS["bits reversed"][0]})
    path = saved(wave)
    text = run(path).stdout
    assert len(text.splitlines()) < 70
    assert re.search(r"no-such-device: [^:]* usually here: 05 R01 31 32 33", flat(text))
    assert len(run(path, "--all").stdout.splitlines()) > 1600


def test_a_change_of_the_clock_rate_is_noted():
    host = Host("3-wire")
    for half in [250] * 5 + [125] * 3 + [250] * 5:
        host.half = half
        host.send(b"\x05\x01\x11\x22")
    decoded = Decoded(host.wave)
    assert "from 2 MHz to 4 MHz here; its rate changes 2 times" in decoded.message(
        "clock-rate-changes"
    )
    assert (decoded.findings[-1].time_ns, decoded.doubts) == (decoded.frames[5].start_ns, [])


def test_an_initialization_pulse_of_milliseconds_says_how_long_it_is(saved):
    assert "initialization pulse, 3.000 ms long" in run(saved(spi("", lead=3e6))).stdout


def test_a_rise_of_the_select_at_boot_does_not_hide_that_it_is_stuck():
    wave = spi("05 01 11", "06 02 22", rest=3000)
    wave.changes = [change for change in wave.changes if change[1] != 2]
    assert Decoded(wave.at(100, 2, 0).at(500, 2, 1)).cause == "suspect-stuck-select"


@pytest.mark.parametrize(
    ("wave", "meant"),
    [
        (spi(*["05", "01", "11", "06", "01", "22"]), None),
        (spi(*["05", "01", "FF"]), "05 R01 FF"),
        (spi("+000001000000001111111", "+0000010000000111111111000000"), None),
    ],
    ids=["no pause between two writes", "one write", "seven bits"],
)
def test_meant_is_null_where_the_bits_do_not_determine_it(wave, meant):
    assert [cause.meant for cause in Decoded(wave).causes] == [meant]


def test_byte_order_is_not_named_for_frames_of_odd_length():
    assert Decoded(spi("01 25 80", "01 26 80 FF 11", "02 27 80 FF", "02 28 80 FF")).cause is None


def test_one_frame_that_would_fit_with_its_bytes_swapped_shows_no_byte_order():
    assert Decoded(spi("01 25 80 FF")).cause is None
    assert Decoded(spi("01 25 80 FF", "01 26 80 FF")).cause == "suspect-byte-order"


@pytest.mark.parametrize("number", range(250, 260))
def test_a_fault_at_the_end_of_a_block_of_frames_is_explained_once(number):
    # Frames are examined 256 at a time. Here the two pieces of one write lie either side of that.
    def split_by_a_spike(host, _, write, __):
        FAULTS["select spike"][0](host, random.Random(3), write, None)

    wave, _ = played("3-wire", random.Random(1), two_chips(300), {number: split_by_a_spike})
    assert [(cause.code, cause.count) for cause in Decoded(wave).causes] == [
        ("suspect-split-write", 1)
    ]


def test_two_selects_that_are_low_for_a_whole_frame_are_no_overlap():
    def to_both_chains(host, _, write, __):
        host.wave.put(OTHER_SELECT, 0)
        host.send(write)
        host.send(bytes([0, 0, 0x7F]))
        host.wave.put(OTHER_SELECT, 1, after=-20 * host.half)

    wave, _ = played("3-wire", random.Random(1), two_chips(20), {9: to_both_chains})
    decoded = Decoded(wave)
    assert (decoded.causes, decoded.verdict, decoded.doubts) == ((), "pass", [])


@pytest.mark.parametrize("odd", ["07 01 11 12 13 14", "05 02 11 12 13 14", "0A 01 11 12 13 14"])
def test_a_legal_frame_that_is_only_unusual_gets_no_cause_and_no_remark(odd, saved):
    usual = ["02 01 11 12 13 14", "05 01 11 12 13 14"] * 20
    done = run(saved(spi("00 00 7F", *usual, usual[0], odd, *usual)))
    assert done.stdout.splitlines()[-1].startswith("PASS") and "usually" not in done.stdout


def test_switching_off_in_the_place_of_a_usual_write_is_no_cause():
    usual = ["02 00 7F", "05 00 7F"] * 20
    assert Decoded(spi(*usual, usual[0], "00 00 00", *usual)).cause is None


def test_another_chips_bytes_after_a_whole_frame_are_no_interrupted_write():
    host = Host("3-wire")
    for _ in range(10):
        host.send(bytes.fromhex("05 01 11 22 03 04 05"))
        host.wave.wait(5000)
        host.clock_out(bits(bytes.fromhex("A1 A2 A3")))
        host.close()
    assert Decoded(host.wave).cause is None
