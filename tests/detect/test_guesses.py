"""What the file leaves unsaid is checked, or said to be a guess. All captures are generated."""

import random

import pytest

import thl_decode
from exports import by_change
from firmware import INITS, Firmware, rainbow
from tools import run
from waves import CLOCK, DATA, SELECT, Decoded, Wave, pair, spi

SENT = ["05 00 7F A5", "06 01 5A C3 0F"]


@pytest.mark.parametrize("seed", range(40))
def test_firmware_with_any_legal_habits_passes_from_any_start(seed):
    rng = random.Random(seed)
    link, rate = (
        rng.choice(["mode 0", "mode 3", "2-pair"]),
        rng.choice([16, 24, 25, 50, 100]) * 10**6,
    )
    fastest = rate / (10 if link == "2-pair" else 6)
    hertz = rng.choice([hertz for hertz in (1e6, 2e6, 4e6, 5e6, 8e6) if hertz <= fastest])
    firmware = Firmware(
        rainbow,
        link,
        cycle=1e9 / hertz * rng.uniform(0.9999, 1.0001),
        byte_gap=rng.choice([0, 0.5, 3]),
        init=rng.choice(list(INITS)),
        repeats_init=rng.random() < 0.3,
        enable=rng.choice(["general call", "each chip", "each refresh"]),
    )
    start = rng.choice([0, rng.uniform(0, 1e8), 22e6 + rng.uniform(0, 2e5)])
    capture, writes = firmware.recorded(start, rng.uniform(1e8, 3e8), rate, rng.random() < 0.5)
    decoded = Decoded(capture)
    assert (decoded.verdict, decoded.doubts) == ("pass", [])
    assert " ".join(writes) in " ".join(decoded.writes)


def test_a_rate_is_refined_by_an_edge_far_into_the_file():
    # For 300 frames every edge lies on every third sample, and then one frame is a sample late.
    wave = spi(*SENT * 150, high=125, low=125, setup=125, lead=250, lag=250, rest=1000)
    late = spi(*SENT, high=125, low=125, setup=125, lead=250, lag=250, rest=1000)
    wave.changes += [(time + wave.end + 41_000, *rest) for time, *rest in late.changes]
    wave = wave.wait(100_000).sampled(24_000_000).renamed("Channel_0", "Channel_1", "Channel_2")
    decoded = Decoded(wave.vcd(labelled=False))
    assert decoded.capture.resolution_ns == pytest.approx(1e3 / 24)
    assert (decoded.writes, decoded.doubts) == (SENT * 151, [])


@pytest.mark.parametrize("cycle_ns", [125, 250, 500, 1000])
@pytest.mark.parametrize("ppm", [20, 37, 80])
def test_a_hosts_own_grid_is_not_taken_for_a_slower_analyzers(cycle_ns, ppm):
    phase = cycle_ns / 2
    wave = pair(*SENT * 30, high=phase, low=phase, hold=phase / 2, header=phase, rest=16e6, tail="")
    stretch = 1 + ppm / 1e6
    wave.changes = [(round(time * stretch), *rest) for time, *rest in wave.changes]
    decoded = Decoded(by_change(wave.wait(1e6).sampled(100_000_000), "Time [s],{}\n"))
    assert (decoded.capture.resolution_ns, decoded.verdict) == (10, "fail")


def test_a_doubt_that_rests_on_an_estimated_rate_says_so(saved):
    wave = pair(*SENT, high=500, low=500, hold=250, header=500, tail="").sampled(4_000_000)
    path = saved(by_change(wave, "Time [s],{}\n"), "capture.csv")
    assert "give --sample-rate" in run(path).stdout.splitlines()[-1]
    given = run(path, "--sample-rate", "4M").stdout.splitlines()[-1]
    assert given.startswith("UNSURE") and "--sample-rate" not in given


def inside(wave, scope="core"):
    return wave.renamed(*(f"{scope}.{name}" for name in wave.names))


def counter(*names):
    wave = Wave(names, (0,) * len(names))
    for count in range(1, 200):
        for bit in range(len(names)):
            wave.at(200 * count + 4000 * (count // 24), bit, count >> bit & 1)
    return wave.wait(80_000)


def refusal(wave):
    with pytest.raises(thl_decode.InputError) as error:
        Decoded(wave)
    return str(error.value)


def test_a_simulation_with_no_valid_write_is_refused_and_names_its_pins():
    assert "The pins that move are a, b, c. Name the lines with --clock" in refusal(counter(*"abc"))


def test_unnamed_nets_inside_a_design_are_never_the_bus():
    wave = counter("tick").beside(inside(spi(*SENT).renamed("a", "b", "c")))
    assert "The pins that move are tick." in refusal(wave)
    assert Decoded(wave, clock="a", data="b", select="c").writes == SENT


def test_unnamed_pins_are_the_bus_if_a_repair_makes_their_writes_valid(saved):
    backwards = [bytes(int(f"{b:08b}"[::-1], 2) for b in bytes.fromhex(w)).hex() for w in SENT]
    path = saved(spi(*backwards).renamed("a", "b", "c"))
    assert Decoded(path).cause == "suspect-bit-order"
    assert run(path).stdout.startswith("3-wire on a, b, c, found by their shapes;")


@pytest.mark.parametrize(("reaches", "doubts"), [(True, []), (False, ["no-pin"])])
def test_a_port_inside_a_design_must_reach_the_pins(reaches, doubts):
    pins = spi(*SENT).renamed("p0", "p1", "p2")
    pins.changes = [(t + 5000, line, v) for t, line, v in pins.changes if reaches or line != SELECT]
    decoded = Decoded(pins.beside(inside(spi(*SENT))))
    assert (decoded.writes, decoded.doubts) == (SENT, doubts)
    assert reaches or decoded.message("no-pin").endswith("no pin follows CSn")


@pytest.mark.parametrize("half_ns", [200, 400, 800])
def test_a_counter_at_the_top_of_a_bench_is_no_pin_of_the_port(half_ns):
    port = inside(spi(*SENT, rest=300))
    beat = Wave(("beat",), (0,))
    for edge in range(1, port.end // 1000 // half_ns + 1):
        beat.at(edge * half_ns, 0, edge % 2)
    assert Decoded(beat.beside(port)).doubts == []


@pytest.mark.parametrize("line", [CLOCK, DATA, SELECT])
def test_a_line_that_is_inverted_on_its_way_does_not_reach_its_pin(line):
    pins = spi(*SENT).inverted(line).renamed("p0", "p1", "p2")
    assert Decoded(pins.beside(inside(spi(*SENT)))).doubts == ["no-pin"]


@pytest.mark.parametrize("names", [("led_c", "led_d", "led_s"), ("led_sck", "led_out", "led_stb")])
def test_pins_that_are_named_for_the_leds_can_be_the_bus(names):
    decoded = Decoded(spi(*SENT).renamed(*names))
    assert (decoded.writes, decoded.doubts) == (SENT, [])


@pytest.mark.parametrize(("is_dead", "doubts"), [(False, []), (True, ["bus-guessed"])])
def test_two_views_of_one_bus_are_in_doubt_only_if_they_differ(is_dead, doubts):
    pins = spi("", *SENT).renamed("pad_a_sck", "pad_a_mosi", "pad_a_cs")
    inner = spi("", *SENT).renamed("x_sck", "x_mosi", "x_cs")
    # The first pulse is at the pins alone, so neither port is a plain copy of the other.
    del inner.changes[:3]
    pins.changes = [change for change in pins.changes if not (is_dead and change[1] == DATA)]
    decoded = Decoded(pins.beside(inner))
    assert (decoded.writes, decoded.doubts) == (SENT, doubts)


def test_a_select_that_is_named_active_low_beats_its_request():
    wave = spi(*SENT).renamed("o_sclk", "o_mosi", "o_cs_n")
    request = Wave(
        ("i_cs",), (0,), [(t, 0, 1 - v) for t, line, v in wave.changes if line == SELECT]
    )
    decoded = Decoded(wave.beside(request))
    assert (decoded.capture.select, decoded.doubts) == ("o_cs_n", [])


def test_the_name_of_a_whole_dump_says_nothing():
    capture = spi(*SENT).renamed("sck", "mosi", "cs").vcd().replace(b" top ", b" tb_qspi ")
    assert Decoded(capture).doubts == []


def test_an_ila_whose_only_probe_is_a_vector_named_led_is_decoded():
    rows = spi(*SENT).rows()
    words = [
        next(c + 2 * d + 4 * s for time, (c, d, s) in reversed(rows) if time <= 50_000 * sample)
        for sample in range(rows[-1][0] // 50_000 + 9)
    ]
    text = "Sample in Buffer,Sample in Window,TRIGGER,led[3:0]\n"
    text += "Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX\n"
    text += "".join(f"{n},{n},0,{word:x}\n" for n, word in enumerate(words))
    assert Decoded(text.encode()).writes == SENT


@pytest.mark.parametrize("send", [spi, pair])
@pytest.mark.parametrize("init", ["", "FF"])
def test_an_initialization_pattern_is_never_part_of_a_repair(send, init):
    assert Decoded(send(init, *["05 00 7F 40 20"] * 8)).doubts == []


def test_sda_and_scl_that_fall_together_on_an_idle_bus_are_a_header_with_no_hold():
    decoded = Decoded(pair(*SENT * 3, header=0))
    assert (decoded.writes, decoded.failed, decoded.codes) == (SENT * 3, ["tSTAH"], [])
    assert decoded.timing["tSTAH"].failures == 6


def test_sda_that_is_x_until_its_first_header_is_not_reset():
    wave = pair(*SENT)
    wave.initial = (wave.initial[CLOCK], "x")
    decoded = Decoded(wave)
    assert (decoded.writes, decoded.doubts) == (SENT[1:], ["sda-not-reset"])


@pytest.mark.parametrize(("size", "unit"), [(2, "each 16-bit word"), (6, "all of it")])
def test_a_core_that_reverses_whole_words_has_the_wrong_bit_order(size, unit):
    def reversed_words(write):
        bits = "".join(f"{byte:08b}" for byte in bytes.fromhex(write))
        return "+" + "".join(bits[n : n + 8 * size][::-1] for n in range(0, len(bits), 8 * size))

    (cause,) = Decoded(spi(*map(reversed_words, ["25 01 7F A5 33 C1", "26 03 5A C3 0F 77"]))).causes
    assert (cause.code, cause.meant) == ("suspect-bit-order", "25 R01 7F A5 33 C1")
    assert cause.evidence.endswith(f"valid with {unit} read backwards")


def beside_a_heartbeat(wave, moves):
    """Unnamed and sampled. The last line toggles so often, at even times between two frames."""
    heartbeat = Wave(("",), (1,))
    for number in range(1, moves + 1):
        heartbeat.at(number * wave.end / moves / 1000 - 100_000, 0, (number + 1) % 2)
    wave = wave.beside(heartbeat)
    return Decoded(wave.renamed(*(f"D{n}" for n in range(len(wave.names)))).sampled(24_000_000))


@pytest.mark.parametrize("moves", [8, 16, 32, 64])
def test_two_pair_with_no_end_pulses_stays_two_pair_beside_a_heartbeat(moves):
    wave = pair(*["05 01 A5 5B", "06 01 C3 3D"] * 8, tail="", header=2000, hold=100, rest=1e6)
    capture = beside_a_heartbeat(wave, moves).capture
    assert (capture.link, capture.clock, capture.data) == ("2-pair", "D0", "D1")


@pytest.mark.parametrize("moves", [4, 8, 16])
def test_a_heartbeat_is_no_rival_of_the_select(moves):
    decoded = beside_a_heartbeat(spi(*["05 01 A5 5B", "06 01 C3 3D"] * 8, rest=1e6), moves)
    assert (decoded.capture.select, decoded.doubts) == ("D2", [])


def test_an_initialization_pattern_does_not_count_against_a_port():
    wave = spi("FF", "00 00 7F", "05 01 FF 80", "06 01 11", "03 00 10 00", "02 01 50 AA")
    falls = [time for time, line, level in wave.changes if line == SELECT and not level]
    changes = [(t, line + (line == SELECT and t >= falls[4]), v) for t, line, v in wave.changes]
    shared = Wave(("D0", "D1", "D2", "D3"), (0, 0, 1, 1), changes, end=wave.end)
    assert Decoded(shared.sampled(100_000_000)).capture.select == "D2"
