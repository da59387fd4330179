"""A bug that spoils every write is named only if undoing it mends the whole capture."""

import random

import pytest

from waves import Decoded, pair, spi


def refreshes(chips=(1, 2, 3), count=24, most=0xFF, times=6):
    rng = random.Random(count)
    return [
        bytes([chip, 1, *(rng.randint(0, most) for _ in range(count))])
        for _ in range(times)
        for chip in chips
    ]


def in_pieces(writes, size):
    return [write[n : n + size] for write in writes for n in range(0, len(write), size)]


def decoded(frames, link=spi, **options):
    return Decoded(link("00 00 7F", *(frame.hex() for frame in frames)), **options)


@pytest.mark.parametrize("link", [spi, pair])
@pytest.mark.parametrize("most", [0x0F, 0xFF])
@pytest.mark.parametrize("size", [4, 8, 16])
def test_writes_in_pieces_of_one_size(size, most, link):
    writes = refreshes(most=most)
    (cause,) = decoded(in_pieces(writes, size), link).causes
    assert cause.code == "suspect-split-write" and f"piece of {size} bytes" in cause.what
    assert cause.meant == f"01 R01 {writes[0][2:8].hex(' ').upper()} ..."


def test_the_header_in_a_frame_of_its_own():
    frames = [part for write in refreshes(count=6) for part in (write[:2], write[2:])]
    assert decoded(frames).cause == "suspect-split-write"


def test_words_with_no_pause_between_writes_show_no_intent():
    (cause,) = Decoded(spi(*["05", "01", "FF", "80"] * 20)).causes
    assert (cause.code, cause.meant) == ("suspect-select-per-word", None)


def test_padding_is_named_where_its_only_symptom_is_a_dark_board():
    padded = [bytes(byte for own in write for byte in (own, 0)) for write in refreshes(count=6)]
    assert decoded(padded).doubts == ["suspect-padding", "stays-dark"]


@pytest.mark.parametrize(
    "frames",
    [
        refreshes(chips=range(1, 14), count=2),
        [bytes([5, register, 0x7F]) for register in range(9)] * 6,
        [write for pair in zip(refreshes((1,), 14), refreshes((2,), 8)) for write in pair],
    ],
    ids=["thirteen chips", "nine single registers", "two chips whose writes add up to one"],
)
def test_whole_writes_that_would_fill_a_chip_if_joined_pass(frames):
    result = decoded(frames)
    assert (result.verdict, result.doubts) == ("pass", [])


@pytest.mark.parametrize(
    "frames",
    [
        refreshes(count=25, most=0x0F),
        refreshes(chips=(5, 0x4B), count=3),
        [b"\x01\x00" + write[2:] for write in refreshes(count=6, most=0x3F)],
        [b"\x05\x00", b"\x05\x03", b"\x05\x00", b"\x05\x00"] * 10,
    ],
    ids=["a value too many", "a wrong address", "values from R00", "a flash's status"],
)
def test_other_bugs_and_other_chips_get_no_cause(frames):
    result = decoded(frames)
    assert result.cause is None and (result.verdict == "fail" or result.doubts)


@pytest.mark.parametrize(("broken", "cause"), [(3, None), (4, "suspect-shifted-address")])
def test_a_fifth_of_the_frames_must_be_broken(broken, cause):
    frames = ["4A 01 FF"] * broken + ["0A 01 FF"] * (20 - broken)
    assert Decoded(spi(*frames)).cause == cause


@pytest.mark.parametrize(("others", "cause"), [(1, "suspect-bit-order"), (2, None)])
def test_19_of_20_frames_must_be_mended(others, cause):
    frames = ["A0 80 FF 01"] * (20 - others) + ["A3 A3 A3 A3"] * others
    assert Decoded(spi(*frames)).cause == cause


def test_one_frame_proves_no_habit():
    assert Decoded(spi("A0 80 FF")).cause is None


def test_of_two_repairs_that_fit_the_commoner_is_named_with_no_intent():
    # Halved, these go to 20 and 24. Read backwards, they go to 02 and 12.
    (cause,) = Decoded(spi("40 00 7E", "48 00 7E")).causes
    assert (cause.code, cause.meant) == ("suspect-shifted-address", None)


def test_a_dim_still_picture_in_pieces_is_named_by_its_short_last_piece():
    assert decoded(in_pieces([bytes([1, 1, *[3] * 24])] * 6, 4)).cause == "suspect-split-write"


def test_whole_bytes_are_never_seven_clocks_to_a_byte():
    # Fourteen bytes are sixteen words of seven bits.
    frames = refreshes(chips=(0x3E, 0x40, 0x42), count=12)
    assert decoded(frames).cause == "suspect-shifted-address"


@pytest.mark.parametrize(
    "wave",
    [
        spi(*(f"01 {channel:X}0 00" for channel in range(8, 16))),
        spi(*(f"{1 << bit:02X}" for bit in [*range(8)] * 3), rest=1e6),
    ],
    ids=["an ADC's scan", "a shift register"],
)
def test_another_chips_traffic_gets_no_cause(wave):
    assert Decoded(wave).cause is None
