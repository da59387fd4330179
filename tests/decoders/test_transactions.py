import pytest

from waves import Decoded, pair, spi

pytestmark = pytest.mark.parametrize("link", [spi, pair])


def test_values_go_to_the_next_register_up(link):
    (frame,) = Decoded(link("3E 16 01 02 03")).frames
    assert (frame.kind, frame.device, frame.register, frame.written) == (
        "write",
        0x3E,
        0x16,
        b"\1\2\3",
    )


def test_00_is_a_general_call(link):
    assert Decoded(link("00 00 7F")).writes == ["00 00 7F"]


@pytest.mark.parametrize("frame", ["FF", "FF 01", "FF 01 02"])
def test_ff_is_initialization_whatever_follows(link, frame):
    decoded = Decoded(link(frame))
    assert (decoded.kinds, decoded.codes) == (["init"], [])


@pytest.mark.parametrize(("device", "hint"), [("3F", "strapped"), ("C3", "end at 3Eh")])
def test_no_chip_answers_above_3e(link, device, hint):
    decoded = Decoded(link(f"{device} 01 55"))
    assert (decoded.kinds, decoded.faults) == (["void"], ["no-such-device"])
    assert hint in decoded.message("no-such-device")


def test_the_address_does_not_run_past_r18_or_wrap(link):
    decoded = Decoded(link("05 17 01 02 03", "05 FF 01 02"))
    assert (decoded.writes, decoded.codes) == (["05 17 01 02"], ["register-out-of-range"] * 2)


def test_a_16_channel_part_ends_at_r10(link):
    decoded = Decoded(link("05 10 01 02", "06 10 01 02", "00 10 01 02"), chip="05=THL3501")
    assert decoded.writes == ["05 10 01", "06 10 01 02", "00 10 01 02"]


@pytest.mark.parametrize("frame", ["05", "05 01"])
def test_a_frame_with_no_value_is_a_warning(link, frame):
    assert (Decoded(link(frame)).codes, Decoded(link(frame)).verdict) == (["short-frame"], "pass")
    assert Decoded(link(frame), strict=True).verdict == "fail"
