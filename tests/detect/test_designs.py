"""The pins are found in a whole design's dump, whatever its naming habits."""

import random
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from tools import need, run, run_json
from waves import CLOCK, DATA, SELECT, Decoded, Wave, bridge, pair, spi

SENT = ["00 00 7F", "05 01 FF 80 10", "06 18 5A"]


def lines_of(port):
    return [name for name in (port.clock, port.data, port.select) if name]


def delayed(wave, ns):
    changes = [(time + ns * 1000, line, level) for time, line, level in wave.changes]
    return replace(wave, changes=changes, end=wave.end + ns * 1000)


def only(wave, line, name):
    changes = [(time, 0, level) for time, moved, level in wave.changes if moved == line]
    return Wave((name,), (wave.initial[line],), changes, 0, wave.end)


def still(name, level=1):
    return Wave((name,), (level,))


def simulated(folder, chosen_selects):
    source = Path(__file__).with_name("design.v")
    compile_it = [need("iverilog"), f"-Pbench.CHOSEN={chosen_selects}", "-o", "design", source]
    subprocess.run(compile_it, cwd=folder, check=True)
    subprocess.run(["vvp", "design"], cwd=folder, check=True, capture_output=True)
    return folder / "design.vcd"


def test_a_vector_select_is_found_among_registers_synchronizers_and_a_status_led(tmp_path):
    decoded = Decoded(simulated(tmp_path, 0b0100))
    assert [[name.split(".")[-1] for name in lines_of(port)] for port in decoded.ports] == [
        ["sck", "mosi", "ss[2]"]
    ]
    assert (decoded.writes, decoded.verdict, decoded.codes) == (SENT, "pass", [])


def test_a_pin_that_never_moves_is_not_replaced_by_the_net_behind_it(tmp_path):
    decoded = Decoded(simulated(tmp_path, 0b0000))
    assert decoded.capture.select.startswith("ss[")
    assert (decoded.writes, decoded.verdict) == ([], "fail")
    assert decoded.cause == "suspect-stuck-select"


@pytest.mark.parametrize(
    "names",
    [
        ("w_SPI_Clk", "w_SPI_MOSI", "w_SPI_CS_n"),
        ("pads_clk", "pads_mosi", "pads_cs_n"),
        ("clockPin", "dataPin", "latchPin"),
        ("sclk_pad_o", "mosi_pad_o", "ss_pad_o"),
        ("spi_clk_o", "spi_dat_o", "spi_csn_o"),
        ("oSCLK", "oMOSI", "oCSn"),
        ("SPICLK", "SPIMOSI", "SPICS0"),
        ("spi_sck", "spi_sdo0", "spi_csb"),
        ("sck", "io0", "cs_n"),
        ("sck", "mosi", "gpio4"),
    ],
    ids=lambda names: names[0] + " " + names[1],
)
def test_pins_beat_the_working_port_inside(names):
    pins = delayed(spi(*SENT), 20).renamed(*names)
    inside = spi("09 01 11", "09 02 22").renamed("dut.sck", "dut.mosi", "dut.cs_n")
    decoded = Decoded(pins.beside(inside).beside(still("spi_sdi1")).beside(still("miso")))
    assert [lines_of(port)[:2] for port in decoded.ports] == [
        [("top." if name in ("sck", "mosi") else "") + name for name in names[:2]]
    ]
    assert (decoded.writes, decoded.doubts) == (SENT, [])


@pytest.mark.parametrize("suffix", ["_q", "_sync", "_s2", "_late"])
def test_a_delayed_copy_in_the_same_scope_is_no_rival(suffix):
    pins = spi(*SENT).renamed("sck", "mosi", "cs_n")
    copy = delayed(pins, 250).renamed(*(name + suffix for name in pins.names))
    decoded = Decoded(copy.beside(pins))
    assert ([lines_of(port) for port in decoded.ports], decoded.doubts) == ([list(pins.names)], [])


def test_a_blinking_led_is_not_the_select():
    per_byte = spi(*" ".join(SENT).split()).renamed("clockPin", "dataPin", "latchPin")
    blink = still("ledPin").at(900, 0, 0).at(per_byte.end / 1000 - 500, 0, 1)
    decoded = Decoded(per_byte.beside(blink))
    assert (decoded.capture.select, decoded.verdict) == ("latchPin", "fail")


def test_the_search_goes_deeper_past_another_chips_port():
    flash = spi("9F 00 00 00", "AB 00").renamed("flash_sck", "flash_mosi", "flash_cs")
    decoded = Decoded(flash.beside(spi(*SENT).renamed("u1.sck", "u1.mosi", "u1.cs")))
    assert (decoded.writes, decoded.doubts) == (SENT, [])
    assert decoded.ports[1].summary == "another chip's port, with 2 frames"


def test_an_idle_port_is_not_mentioned():
    wave = spi(*SENT).renamed("sck", "mosi", "cs0").beside(still("cs1"))
    decoded = Decoded(wave.beside(still("scl")).beside(still("sda")))
    assert (len(decoded.ports), decoded.codes, decoded.writes) == (1, [], SENT)


def test_a_select_that_wakes_late_makes_the_result_unsure():
    first = spi(*["03 01 55 AA"] * 300).renamed("sck", "mosi", "cs0")
    late = delayed(spi("05 01 11 +1"), first.end // 1000)
    first.changes += [change for change in late.changes if change[1] != SELECT]
    decoded = Decoded(first.beside(only(late, SELECT, "cs1")))
    assert "cs1 began to frame sck" in decoded.message("port-not-examined")


def test_legs_that_software_moves_one_after_the_other_are_one_port():
    positive = pair(*SENT, high=9000, low=9000, hold=4000, header=9000).renamed("SCL_P", "SDA_P")
    negative = delayed(positive, 1500).inverted(CLOCK).inverted(DATA).renamed("SCL_N", "SDA_N")
    decoded = Decoded(positive.beside(negative))
    assert (len(decoded.ports), decoded.writes, decoded.doubts) == (1, SENT, [])


def gpio_dump(head, other_vectors=0):
    """The bus on bits 5, 3 and 2 of a port."""
    declared = "".join(f"$var reg 32 v{n} word{n} [31:0] $end\n" for n in range(other_vectors))
    body = "".join(
        f"#{time // 10_000}\nb00{clock}0{data}{select}00 !\n"
        + (f"b{n:b} v{n % other_vectors}\n" if other_vectors else "")
        for n, (time, (clock, data, select)) in enumerate(spi(*SENT).rows())
    )
    return f"{head}\n{declared}$var wire 8 ! PORTB $end\n$enddefinitions $end\n{body}".encode()


def test_the_bits_of_a_port_are_searched_among_thousands_of_other_vectors():
    decoded = Decoded(gpio_dump("$timescale 10ns $end", other_vectors=3000))
    assert lines_of(decoded.capture) == ["PORTB[5]", "PORTB[3]", "PORTB[2]"]
    assert (decoded.writes, decoded.doubts) == (SENT, [])


def test_a_select_is_found_among_many_nets_that_seem_to_frame_the_bursts():
    wave = spi(*SENT * 4, rest=3000).renamed("n0", "n1", "n2")
    starts = [time / 1000 for time, line, level in wave.changes if line == SELECT and not level]
    noise = Wave(tuple(f"x{number}" for number in range(40)), (1,) * 40)
    rng = random.Random(1)
    for line in range(40):
        # Each is low for the first bits of every frame.
        for start in starts:
            noise.at(start - rng.uniform(100, 900), line, 0)
            noise.at(start + rng.uniform(3600, 6000), line, 1)
    decoded = Decoded(noise.beside(wave))
    assert (lines_of(decoded.capture), decoded.writes) == (["n0", "n1", "n2"], SENT * 4)


def test_simavr_is_known_by_its_scope_and_timescale():
    decoded = Decoded(gpio_dump("$timescale 10ns $end $scope module logic $end"))
    assert "simavr" in decoded.capture.resolution_source
    assert (decoded.capture.resolution_ns, decoded.writes) == (0, SENT)


@pytest.mark.parametrize("starting_values", ["", "$dumpvars\n0%\n$end\n"])
def test_litex_writes_no_timescale_and_no_enddefinitions(starting_values):
    text = gpio_dump("$var wire 1 % sys_clk $end").decode()
    decoded = Decoded(text.replace("$enddefinitions $end\n", starting_values).encode(), tick="10ns")
    assert "LiteX" in decoded.capture.resolution_source
    assert (decoded.writes, decoded.verdict) == (SENT, "pass")


@pytest.mark.parametrize(
    ("upstream", "downstream"),
    [
        (spi(*SENT), ("SCL", "SDA")),
        (bridge(*SENT).renamed("SCL_IN", "SDA_IN"), ("SCL_OUT", "SDA_OUT")),
        (bridge(*SENT).renamed("scl", "sda"), ("scl_out", "sda_out")),
    ],
    ids=["bridge", "repeater", "only one named"],
)
def test_compare_finds_both_sides_by_their_names(upstream, downstream, saved):
    output = delayed(bridge(*SENT), 20).renamed(*downstream)
    result = run_json("compare", saved(output.beside(upstream)))
    sides = [result[side]["clock"] for side in ("upstream", "downstream")]
    assert sides == [upstream.names[0], downstream[0]]


def test_compare_lists_the_ports_if_the_names_do_not_tell_the_sides(saved):
    wave = pair(*SENT).renamed("a_scl", "a_sda").beside(bridge(*SENT).renamed("b_scl", "b_sda"))
    done = run("compare", saved(wave))
    assert done.returncode == 2
    assert set(done.stderr.split()[-2:]) == {"a_scl,a_sda", "b_scl,b_sda"}


@pytest.mark.parametrize("pin", ["cs_n", "ss[1]", "o_SEN"])
@pytest.mark.parametrize("chooser", ["slave_sel", "chip_select"])
def test_the_input_that_chooses_a_chip_is_not_taken_for_its_select(pin, chooser):
    wave = spi(*SENT)
    choice = still(chooser).at(500, 0, 0).at(wave.end / 1000 - 500, 0, 1)
    decoded = Decoded(choice.beside(wave.renamed("sclk", "mosi", pin)))
    assert [lines_of(port) for port in decoded.ports] == [["sclk", "mosi", pin]]
    assert (decoded.writes, decoded.codes) == (SENT, [])


def test_a_line_named_miso_is_not_the_data():
    wave = spi(*SENT)
    reply = only(spi("00 00 11", "07 02 33 44 55", "08 03 66"), DATA, "MISO")
    decoded = Decoded(reply.beside(wave.renamed("SCK", "D3", "CS")))
    assert (decoded.capture.data, decoded.writes) == ("D3", SENT)


def test_a_select_that_moves_beats_one_of_its_vector_that_never_does():
    decoded = Decoded(still("cs_n[0]").beside(spi(*SENT).renamed("sck", "mosi", "cs_n[1]")))
    assert (decoded.capture.select, decoded.writes) == ("cs_n[1]", SENT)


@pytest.mark.parametrize("size", [4096, 1 << 20])
def test_a_select_that_first_moves_late_is_not_passed_over(size, block_size):
    block_size(size)
    flash = ["02 00 10 20 30 41", "03 00 11 21 31 42"] * 400
    wave, leds_start = spi(*flash, *SENT), spi(*flash).end
    wave.changes = [
        (time, 3 if line == SELECT and time >= leds_start else line, level)
        for time, line, level in wave.changes
    ]
    decoded = Decoded(replace(wave, names=("D0", "D1", "D2", "D3"), initial=(0, 0, 1, 1)))
    assert decoded.doubts[0] in ("port-not-examined", "bus-guessed")
