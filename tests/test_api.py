import io

import pytest

import thl_decode
from tools import CAPTURES
from waves import spi


def test_a_path_or_a_stream():
    path = CAPTURES / "wrong-led.vcd"
    with path.open("rb") as binary, path.open() as text:
        for source in (path, str(path), binary, text, io.StringIO(path.read_text())):
            assert [frame.device for frame in thl_decode.decode(source)] == [0x00, 0x05, 0x4A]
        assert not binary.closed


def test_results_decode_whatever_is_left():
    decoding = thl_decode.decode(CAPTURES / "wrong-led.vcd", device=[0x05, "06"])
    assert next(iter(decoding)).written == b"\x7f"
    assert (decoding.verdict, decoding.timing["tCH"].worst) == ("pass", 250)
    assert [finding.code for finding in decoding.findings] == ["chip-not-addressed"]
    with pytest.raises(RuntimeError, match="gone by"):
        list(decoding)


def test_frames_come_before_the_input_is_all_read(block_size):
    block_size(4096)
    stream = io.BytesIO(spi(*["05 01 55"] * 20_000).vcd())
    with thl_decode.decode(stream) as decoding:
        next(iter(decoding))
        assert stream.tell() < len(stream.getvalue()) / 10
    with pytest.raises(RuntimeError, match="stopped before"):
        _ = decoding.verdict


def test_bad_input_and_bad_calls_are_told_apart():
    with pytest.raises(thl_decode.InputError) as caught:
        list(thl_decode.decode(io.BytesIO(spi("05 01 55").vcd() + b"oops\n")))
    assert caught.value.line == spi("05 01 55").vcd().count(b"\n") + 1
    with pytest.raises(TypeError, match="clok"):
        thl_decode.decode(CAPTURES / "dim.vcd", clok="SCK")
