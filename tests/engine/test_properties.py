"""Seeded properties on both links. What was sent is the oracle."""

import os
import random

import pytest

from thl_decode.engine import feed, repeats
from traffic import any_legal_timing, damaged, random_writes, steady_and_sampled
from waves import Decoded

SEEDS = range(int(os.environ.get("SEEDS", "60")))
pytestmark = [
    pytest.mark.parametrize("link", ["3-wire", "2-pair"]),
    pytest.mark.parametrize("seed", SEEDS),
]


def with_initialization(rng, writes):
    return rng.choice([[], [""], ["FF"]]) + writes


def everything(decoded):
    return decoded.capture, decoded.frames, decoded.findings, decoded.timing


def test_exact_legal_traffic_decodes_to_what_was_sent(link, seed):
    rng = random.Random(seed)
    writes = random_writes(rng)
    decoded = Decoded(any_legal_timing(rng, link, with_initialization(rng, writes)))
    assert (decoded.writes, decoded.faults, decoded.failed) == (writes, [], [])
    assert decoded.capture.link == link


def test_sampled_steady_traffic_decodes_to_what_was_sent(link, seed):
    rng = random.Random(seed)
    writes = random_writes(rng)
    decoded = Decoded(steady_and_sampled(rng, link, with_initialization(rng, writes)))
    assert (decoded.writes, decoded.faults, decoded.failed) == (writes, [], [])


def test_an_analyzer_that_states_no_rate_gives_the_same(link, seed):
    rng = random.Random(seed)
    writes = random_writes(rng)
    wave = steady_and_sampled(rng, link, writes).renamed("Channel_0", "Channel_1", "Channel_2")
    wave = wave.renamed(*wave.names[: len(wave.initial)])
    decoded = Decoded(wave.vcd(labelled=False, tick_ps=1000))
    assert (decoded.writes, decoded.failed) == (writes, [])
    assert decoded.capture.resolution_ns >= 0.999e9 / wave.rate


@pytest.mark.parametrize("timing", [any_legal_timing, steady_and_sampled])
def test_a_cut_capture_never_shows_a_write_that_was_not_sent(link, seed, timing):
    rng = random.Random(seed)
    writes = random_writes(rng)
    wave = timing(rng, link, writes)
    times = [time + nudge for time, _ in wave.rows() for nudge in (0, 20_000)]
    for _ in range(8):
        start, end = sorted(rng.sample(times, 2))
        decoded = Decoded(wave.cut(rng.choice([0, start]), rng.choice([end, times[-1]])), link=link)
        unseen = iter(writes)
        assert all(any(sent.startswith(write) for sent in unseen) for write in decoded.writes)
        assert not decoded.failed
        assert {f.code for f in decoded.findings if f.severity == "error"} <= {"no-frames"}


def test_arrays_in_any_chunking_equal_single_edges(link, seed, block_size, monkeypatch):
    rng = random.Random(seed)
    wave = rng.choice([any_legal_timing, steady_and_sampled])(rng, link, random_writes(rng))
    wave = damaged(rng, wave) if seed % 3 else wave
    options = rng.choice(
        [{}, {"tick": "0.4ps"}, {"from_time": "9us", "to_time": "70us"}, {"glitch": "5ns"}]
    )
    options.update(link=link, probe=rng.choice(["input", "output"]))
    text, results = wave.vcd(), []
    monkeypatch.setattr(feed, "_WORTH_SUMMING", 0)
    for size in (1 << 20, rng.randint(20, 200), rng.randint(200, 3000)):
        block_size(size)
        results.append(everything(Decoded(text, **options)))
    monkeypatch.setattr(repeats, "feed", feed.feed_edges)
    assert results == [everything(Decoded(text, **options))] * 3
