"""A wire or a probe that comes loose during the capture."""

import pytest

from waves import CLOCK, DATA, SELECT, Decoded, pair, spi

REFRESH = ["05 01 A5 5A", "06 01 11 22"]
SENT = ["00 00 7F", *REFRESH * 8]
# With 1 ms after each frame, this is in the rest after the ninth.
LOOSE_NS = 8.9e6


def loose(wave, line, level, start_ns=LOOSE_NS, end_ns=float("inf")):
    wave.changes = [
        change
        for change in wave.changes
        if change[1] != line or not start_ns <= change[0] / 1000 < end_ns
    ]
    return wave.at(start_ns, line, level)


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize(
    ("host", "line", "name"), [(spi, CLOCK, "SCK"), (spi, DATA, "SI"), (pair, CLOCK, "SCL")]
)
@pytest.mark.parametrize("size", [200, 1 << 20])
def test_a_line_that_stops_is_named_with_its_time(host, line, name, level, size, block_size):
    block_size(size)
    decoded = Decoded(loose(host(*SENT, rest=1e6), line, level))
    (found,) = [found for found in decoded.findings if found.code == "dead-line"]
    assert found.message.startswith(f"{name} stops here")
    assert LOOSE_NS < found.time_ns < LOOSE_NS + 1e6
    assert decoded.verdict == "fail" or "dead-line" in decoded.doubts


@pytest.mark.parametrize("line", [CLOCK, DATA])
def test_a_line_that_comes_back_is_in_doubt_only_where_it_stood_still(line):
    wave = loose(spi(*SENT, rest=1e6), line, 0, end_ns=LOOSE_NS + 5e6)
    assert Decoded(wave).doubts[0] == "dead-line"
    assert Decoded(wave, to_time="8ms").conclusive
    # Frames of zeros have switched the outputs off.
    assert Decoded(wave, from_time="14ms").doubts == ["stays-dark"] * (line == DATA)


@pytest.mark.parametrize(("line", "name"), [(CLOCK, "SCK"), (DATA, "SI")])
def test_a_line_that_never_moves(line, name):
    decoded = Decoded(loose(spi(*SENT), line, 0, start_ns=0))
    assert decoded.message("dead-line").startswith(f"{name} never changes")
    assert not decoded.conclusive


@pytest.mark.parametrize("host", [spi, pair])
@pytest.mark.parametrize(
    "ending",
    [["00 00 00"] * 9, ["00 01 00 00"] * 9, ["FF"] * 9, ["00 00 00 00"] * 2],
    ids=["disabled", "dark", "initialized", "cleared"],
)
def test_a_host_that_goes_quiet_passes(host, ending):
    decoded = Decoded(host(*SENT, *ending, rest=1e6))
    assert (decoded.verdict, decoded.conclusive) == ("pass", True)


def test_data_may_serve_another_clock_while_csn_is_high():
    wave = spi(*SENT, rest=1e6)
    for move in range(100):
        wave.at(LOOSE_NS + 500 * move, DATA, move % 2)
    assert Decoded(wave).conclusive


@pytest.mark.parametrize(("wait_ns", "doubts"), [(2e5, []), (1e9, ["frame-left-open"])])
@pytest.mark.parametrize("last", ["06 01 11", "06 01 11 22"])
def test_csn_that_stays_low_after_the_last_write(last, wait_ns, doubts):
    wave = spi("00 00 7F", last).wait(wait_ns)
    assert wave.changes.pop()[1:] == (SELECT, 1)
    decoded = Decoded(wave)
    assert last not in decoded.writes and decoded.doubts == doubts


def test_a_host_that_always_raises_csn_late_may_be_cut_off():
    wave = spi("00 00 7F", *REFRESH, lag=16e6)
    assert Decoded(wave.cut(0, wave.end - 5 * 10**9)).conclusive


@pytest.mark.parametrize(("wait_ns", "doubts"), [(0.99e6, []), (1.01e6, ["frame-left-open"])])
def test_a_frame_may_stay_open_for_a_millisecond(wait_ns, doubts):
    wave = spi("00 00 7F", "06 01 11").wait(wait_ns - 1000)
    assert wave.changes.pop()[1:] == (SELECT, 1)
    assert Decoded(wave).doubts == doubts


@pytest.mark.parametrize("level", [0, 1])
def test_sda_that_stops_is_a_dead_line(level):
    sent = ["00 00 7F", *["05 01" + " A5" * 24] * 12]
    decoded = Decoded(loose(pair(*sent, rest=1e6), DATA, level))
    assert decoded.message("dead-line").startswith("SDA stops")
    assert "dead-line" not in Decoded(pair(*sent, "FF" * 64, "05 01" + " 00" * 30)).codes


def test_switching_off_again_and_again_is_no_dead_line():
    decoded = Decoded(spi("05 00 7F", "05 01 FF", *["00 00 00"] * 9))
    assert (decoded.verdict, decoded.doubts, decoded.cause) == ("pass", [], None)


@pytest.mark.parametrize(("line", "level"), [(DATA, 0), (DATA, 1), (CLOCK, 0), (CLOCK, 1)])
def test_unnamed_lines_keep_their_roles_when_one_is_dead(line, level):
    wave = loose(spi(*SENT, rest=1e5), line, level, start_ns=0).renamed("D2", "D0", "D1")
    decoded = Decoded(wave.sampled(24_000_000))
    capture = decoded.capture
    assert (capture.clock, capture.data, capture.select) == ("D2", "D0", "D1")
    assert decoded.message("dead-line").startswith(f"{wave.names[line]} never changes")
