"""Logic 2's .sal files. tests/readers/test_formats.py reads the plain case of each version."""

import json
import struct

import pytest

from exports import zipped
from sal_files import channel, chunk, member, run_bytes, sal_members, spi_analyzer
from thl_decode import InputError
from thl_decode.readers.logic2 import channel as channel_reader
from tools import run, run_json
from waves import CLOCK, DATA, Decoded, Wave, spi

RATE = 100_000_000
SENT = ["00 00 7F", "05 01 FF 80", "06 02 33"]
WAVE = spi(*SENT).sampled(RATE)
# The sample at which each frame's CSn falls.
STARTS = [100, 1180, 2580]


def decoded(wave=WAVE, **how):
    return Decoded(zipped(sal_members(wave, **how)))


def test_the_writer_of_these_tests_gives_the_runs_that_real_files_have():
    assert [run_bytes(n).hex() for n in (20, 96, 512_000)] == ["13", "405f", "5f9f7f"]


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("every", [None, 1, 20, 333])
@pytest.mark.parametrize("block", [1, 5, 1 << 15])
def test_neither_chunks_nor_blocks_move_an_edge(version, every, block, monkeypatch):
    monkeypatch.setattr(channel_reader, "_BLOCK_BYTES", block)
    result = decoded(version=version, every=every)
    assert (result.writes, result.verdict, result.capture.resolution_ns) == (SENT, "pass", 10)
    assert [frame.start_ns for frame in result.frames] == [10 * start for start in STARTS]


def test_sample_numbers_pass_32_bits():
    result = decoded(spi(*SENT, rest=100 * 10**9).sampled(RATE))
    assert (result.writes, result.frames[1].start_ns) == (SENT, 100 * 10**9 + 10_800)


def test_time_counts_from_the_trigger_only_where_logic_did():
    for zero, first_ns in (("trigger", -10_800), ("startOfCapture", 1000)):
        result = decoded(timeManager={"t0": {"type": zero}}, digitalTriggerTime=11.8e-6)
        assert result.frames[0].start_ns == first_ns
    never_fired = decoded(timeManager={"t0": {"type": "trigger"}}, digitalTriggerTime=-1)
    assert never_fired.frames[0].start_ns == 1000


@pytest.mark.parametrize("every", [None, 50])
def test_what_was_trimmed_away_is_not_decoded(every):
    result = decoded(trim=(STARTS[1] - 30, STARTS[2] - 1), every=every)
    assert (result.writes, result.codes, result.frames[0].start_ns) == (SENT[1:2], [], 11_800)


def test_a_channel_that_ends_early_is_not_read_at_its_last_level():
    members = sal_members(WAVE)
    members["digital-1.bin"] = channel(WAVE.cut(0, 20_000_000), DATA)
    result = Decoded(zipped(members))
    assert (result.writes, result.faults) == (SENT[:1], ["truncated-file"])


def test_a_channel_goes_by_its_number_where_names_repeat_or_are_missing(saved):
    path = saved(zipped(sal_members(WAVE.renamed("µC", "µC", None))), "a.sal")
    names = [signal["name"] for signal in run_json("signals", path)["signals"]]
    assert names == ["Channel 0", "Channel 1", "Channel 2"]
    assert Decoded(zipped(sal_members(WAVE)), clock="Channel 0").capture.clock == "SCK"


def with_a_fourth_line(*frames):
    """It keeps step with the clock, as MISO does."""
    changes = [(ps, 0, level) for ps, line, level in spi(*frames).changes if line == DATA]
    return WAVE.beside(Wave(("",), (0,), changes)).renamed(None, None, None, None)


LIKE_WRITES = ["01 01 11", "02 01 22 33", "03 01 44"]


@pytest.mark.parametrize(("mosi", "miso", "writes"), [(1, 3, SENT), (3, 1, LIKE_WRITES)])
def test_an_spi_analyzer_tells_two_data_lines_apart(mosi, miso, writes):
    wave = with_a_fourth_line(*LIKE_WRITES)
    assert "bus-guessed" in decoded(wave).codes
    result = decoded(wave, analyzers=[spi_analyzer(Clock=0, MOSI=mosi, MISO=miso, Enable=2)])
    assert (result.writes, result.conclusive) == (writes, True)
    assert f"If the chip is on Channel {miso}" in result.message("spi-analyzer")


def test_an_spi_analyzer_does_not_outweigh_the_bytes_or_the_names():
    wrong = [spi_analyzer(Clock=0, MOSI=3, MISO=1, Enable=2)]
    no_writes = with_a_fourth_line("A5 5A C3", "99 E7 81 42", "F0 0F 55")
    assert decoded(no_writes, analyzers=wrong).writes == SENT
    named = with_a_fourth_line(*LIKE_WRITES).renamed("SCK", "MOSI", "CS", None)
    assert decoded(named, analyzers=wrong).writes == SENT
    for other in (spi_analyzer(Clock=1, MOSI=0), spi_analyzer(Clock=0, MOSI=9), spi_analyzer()):
        result = decoded(WAVE.renamed(None, None, None), analyzers=[other])
        assert (result.writes, result.conclusive) == (SENT, True)


@pytest.mark.parametrize("section", ["captureSettings", "legacySettings"])
def test_a_glitch_filter_is_mentioned_and_not_applied(section):
    spiked = spi(*SENT).at(1620, CLOCK, 1).at(1640, CLOCK, 0).sampled(RATE)
    entry = {"channel": {"deviceChannel": 0}, "filter": {"enabled": True, "widthSec": 5e-8}}
    settings = {section: {"glitchFilter": {"enabled": True, "channels": [entry]}}}
    file = zipped(sal_members(spiked, **settings))
    assert Decoded(file).verdict == "fail"
    assert "under 50 ns on SCK" in Decoded(file).message("glitch-filter")
    assert Decoded(file, glitch="50ns").codes == ["glitches-dropped"]
    settings[section]["glitchFilter"]["enabled"] = False
    assert decoded(**settings).codes == []


def with_meta(change):
    members = sal_members(WAVE)
    tree = json.loads(members["meta.json"])
    change(tree["binData"])
    return {**members, "meta.json": json.dumps(tree)}


def test_an_analog_channel_is_left_packed_however_large(saved):
    members = with_meta(lambda files: files.append({"type": "Analog", "file": "./analog-0.bin"}))
    archive = bytearray(zipped({**members, "analog-0.bin": "x"}))
    struct.pack_into("<I", archive, archive.rfind(b"PK\1\2") + 24, 4000 << 20)
    assert Decoded(bytes(archive)).writes == SENT
    assert "1 analog channel left out" in run("signals", saved(bytes(archive), "a.sal")).stdout


def with_clock(content):
    return {**sal_members(WAVE), "digital-0.bin": content}


def of_chunks(*chunks, rate=RATE):
    return with_clock(member([chunk(*own, 3, rate) for own in chunks], 3, rate))


REFUSED = {
    "version 4": with_clock(channel(WAVE, CLOCK, version=4)),
    "ends too soon": with_clock(channel(WAVE, CLOCK)[:-1]),
    "goes on after": with_clock(channel(WAVE, CLOCK) + b"\0"),
    "is no channel": with_clock(b"Dear diary"),
    "has a gap": of_chunks((0, 20, 0, b"\x13"), (21, 41, 0, b"\x13")),
    "cannot be right": of_chunks((0, 20, 2, b"\x13")),
    "sample rates": of_chunks((0, 20, 0, b"\x13"), rate=1000),
    "holds no samples": of_chunks(),
    "is missing": with_meta(lambda files: files[0].update(file="./gone.bin")),
    "not known": with_meta(lambda files: files[0].update(category="mso")),
    "only analog": with_meta(lambda files: [file.update(type="Analog") for file in files]),
    "meta.json is damaged": {"meta.json": "[" * 100_000},
}


@pytest.mark.parametrize("why", REFUSED)
def test_what_is_refused_says_why_and_how_to_export(why, saved):
    with pytest.raises(InputError, match=f"a.sal: .*{why}.*File > Export Data"):
        Decoded(saved(zipped(REFUSED[why]), "a.sal"))


@pytest.mark.parametrize("runs", ["12", "14", "1340", "9313", "40" + "80" * 7 + "13", "0040"])
@pytest.mark.parametrize("is_last", [True, False])
def test_runs_must_fill_their_chunk_exactly(runs, is_last):
    after = [] if is_last else [(20, 40, 0, b"\x13")]
    with pytest.raises(InputError, match=r"do not fit their chunk.*Export Data"):
        Decoded(zipped(of_chunks((0, 20, 0, bytes.fromhex(runs)), *after)))


def test_half_a_file(saved):
    with pytest.raises(InputError, match=r"cut off.*Export Data"):
        Decoded(saved(zipped(sal_members(WAVE))[:500], "a.sal"))
