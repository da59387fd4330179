"""The quick ways through broken buses give what stepping every edge gives."""

import random

import pytest

from thl_decode.engine import feed, repeats
from thl_decode.readers.vcd import body
from tools import run
from waves import CLOCK, DATA, SELECT, Decoded, pair, spi

FRAMES = [random.Random(n).randbytes(9).hex() for n in range(25)]


def without(wave, line, level=None):
    """The line stays as it began, or at `level` from its first change on."""
    wave.changes = [
        (time, own, level if own == line else now)
        for time, own, now in wave.changes
        if own != line or level
    ]
    return wave


BROKEN = {
    "2-pair swapped": pair(*FRAMES).renamed("SDA", "SCL"),
    "2-pair swapped, sampled": pair(*FRAMES, hold=90).renamed("SDA", "SCL").sampled(24_000_000),
    "SCL inverted": pair(*FRAMES, high=20).inverted(CLOCK),
    "SDA inverted": pair(*FRAMES).inverted(DATA),
    "clock and select swapped": spi(*FRAMES, high=190).renamed("CSn", "SI", "SCK"),
    "select per byte": spi(*(f"{n % 256:02x}" for n in range(600)), rest=150),
    "data x": without(spi(*FRAMES), DATA, "x"),
    "clock dead": without(spi(*FRAMES), CLOCK),
    "select stuck": without(spi(*FRAMES), SELECT),
}


@pytest.mark.parametrize("options", [{}, {"from_time": "100us", "to_time": "500us", "device": "3"}])
@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_bus_gives_the_same_with_and_without_them(name, options, monkeypatch):
    def everything():
        decoded = Decoded(BROKEN[name], **options)
        # A storm leaves out the long intervals that span a whole frame, so only failures are held.
        failed = {symbol: decoded.timing[symbol] for symbol in decoded.failed}
        # Causes are not looked for inside a storm.
        findings = [found for found in decoded.findings if not found.code.startswith("suspect-")]
        return decoded.frames, sorted(map(repr, findings)), failed

    monkeypatch.setattr(repeats, "STEPPED_FIRST", 5)
    quick = everything()
    monkeypatch.setattr(repeats, "STEPPED_FIRST", 1 << 30)
    monkeypatch.setattr(repeats, "feed", feed.feed_edges)
    assert quick == everything()


def test_a_storm_is_counted_in_full_and_listed_in_a_line(saved):
    text = run(saved(spi(*["80"] * 3000))).stdout
    assert "FAIL: 3,000 frames, 0 registers written, 3,000 errors;" in text
    assert len(text.splitlines()) < 35


@pytest.mark.parametrize("one_line", [False, True])
@pytest.mark.parametrize("tick_ps", [1, 1000])
@pytest.mark.parametrize("seed", range(8))
def test_a_regular_vcd_is_parsed_as_any_other_damage_included(
    seed, tick_ps, one_line, monkeypatch, block_size
):
    rng = random.Random(seed)
    text = spi(*FRAMES, setup=rng.choice([100, 200])).vcd(tick_ps=tick_ps)
    if one_line:
        text = text.replace(b"\n0", b" 0").replace(b"\n1", b" 1")
    if seed % 2:
        place = rng.randrange(1000, len(text))
        text = text[:place] + bytes([rng.choice(b"#1x? \n9")]) + text[place + 1 :]

    def outcome(least):
        monkeypatch.setattr(body, "LEAST_REGULAR_BYTES", least)
        try:
            decoded = Decoded(text)
        except Exception as error:
            return repr(error), error.line
        return decoded.frames, decoded.timing

    block_size(3000)
    assert outcome(0) == outcome(1 << 30)
