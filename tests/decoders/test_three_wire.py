import pytest

from waves import CLOCK, DATA, SELECT, Decoded, spi


@pytest.mark.parametrize("idle", [0, 1])
def test_si_is_latched_on_the_rise_in_spi_modes_0_and_3(idle):
    decoded = Decoded(spi("05 01 A5", idle=idle))
    assert (decoded.writes, decoded.codes) == (["05 01 A5"], [])
    assert decoded.frames[0].start_ns == 1000


def test_csn_rising_inside_a_byte_drops_that_byte_only():
    decoded = Decoded(spi("05 01 11 22 +101", "06 02 33"))
    assert (decoded.writes, decoded.codes) == (["05 01 11 22", "06 02 33"], ["partial-byte"])
    assert "3 bits into the byte for R03" in decoded.message("partial-byte")


def test_the_last_byte_is_not_written_until_csn_rises():
    wave = spi("05 01 11 22")
    decoded = Decoded(wave.cut(0, wave.end - 1_100_000))
    assert decoded.frames[0].bytes == bytes.fromhex("05 01 11 22")
    assert (decoded.writes, decoded.codes) == (["05 01 11"], ["ends-mid-frame"])


@pytest.mark.parametrize(
    ("width", "kind", "codes"), [(200, "init", []), (199, "void", ["short-init"])]
)
def test_an_initialization_pulse_lasts_200_ns(width, kind, codes):
    decoded = Decoded(spi("", lead=width))
    assert (decoded.kinds, decoded.codes) == ([kind], codes)


def test_clocks_while_csn_is_high_belong_to_another_chip():
    wave = spi("05 01 11", rest=5000)
    for n in range(200):
        wave.at(12_000 + 10 * n, CLOCK, (n + 1) % 2).at(12_003 + 10 * n, DATA, n // 3 % 2)
    decoded = Decoded(wave)
    assert (decoded.writes, decoded.failed) == (["05 01 11"], [])


def test_a_frame_under_way_is_decoded_only_if_triggered():
    wave = spi("05 01 11", "06 02 22").cut(1_000_000, 99_000_000)
    assert (Decoded(wave).writes, Decoded(wave).codes) == (["06 02 22"], ["starts-mid-frame"])
    assert Decoded(wave, triggered=True).writes == ["05 01 11", "06 02 22"]


def test_data_that_moves_with_the_rise_is_latched_with_no_setup():
    decoded = Decoded(spi("05 01 55", setup=0))
    assert (decoded.writes, decoded.timing["tDVCH"].worst) == (["05 01 55"], 0)


def test_after_an_unknown_level_nothing_counts_as_written():
    fourth_byte = 1300 + 400 * 26
    decoded = Decoded(
        spi("05 01 11 22 33").at(fourth_byte - 10, DATA, "x").at(fourth_byte + 10, DATA, 1)
    )
    assert (decoded.writes, decoded.codes) == (["05 01 11"], ["unknown-level"])
    assert decoded.frames[0].uncertain == 2


def test_a_line_keeps_its_level_through_x():
    wave = spi("05 01 11").at(500, SELECT, "z").at(1290, CLOCK, "x")
    assert (Decoded(wave).writes, Decoded(wave).codes) == (["05 01 11"], [])


def test_a_rise_in_the_sample_of_the_csn_fall_counts_only_if_whole_bytes_follow():
    assert Decoded(spi("05 01 11").at(1000, SELECT, 1).at(1300, SELECT, 0)).writes == ["05 01 11"]
    stray = Decoded(spi("05 01 11").at(1000, CLOCK, 1).sampled(25_000_000).at(1040, CLOCK, 0))
    assert (stray.writes, stray.frames[0].findings[0].code) == ([], "unsure-first-bit")
