"""The stack in the real sigrok-cli."""

import os
import random
import re
import shutil
import subprocess
import zipfile
from collections import Counter
from itertools import pairwise

import pytest

import sweep
from thl_decode.verdict.codes import CODES
from tools import CAPTURES, ROOT, need, run, sigrok
from traffic import random_writes, steady_and_sampled
from waves import Decoded, bridge, pair, spi

SHOWN = "error:warning:note:provisional:violation"


def stack(path, link, *arguments, top="thl35xx"):
    source = ["-I", "vcd"] * (path.suffix == ".vcd")
    return sigrok(*source, "-i", path, "-P", f"thl35xx_link:{link},{top}", *arguments)


def channels(decoded):
    info = decoded.capture
    text = f"clk={info.clock}:data={info.data}" + f":csn={info.select}" * bool(info.select)
    rate = f"sampled_at={round(1e9 / info.resolution_ns)}" if info.resolution_ns else "exact=yes"
    return f"{text}:probe={info.probe}:{rate}"


def labels(path, link, classes, **options):
    return [
        line.partition(": ")[2]
        for line in stack(path, link, "-A", classes, **options).decode().splitlines()
    ]


def assert_same_as_the_command(path, **options):
    decoded = Decoded(path, **options)
    link = channels(decoded)
    triples = [
        (f.device, f.register + n, value)
        for f in decoded.frames
        for n, value in enumerate(f.written)
    ]
    assert stack(path, link, "-B", "thl35xx=writes") == bytes(
        byte for triple in triples for byte in triple
    )

    shown = labels(path, link, f"thl35xx_link={SHOWN},thl35xx=error:warning:provisional")
    words = {re.match(r"[\w-]+", label)[0] for label in shown}
    # Those of the whole capture are the command's alone.
    of_the_command = {code for code, row in CODES.items() if row.wording or row.is_cause}
    assert words == set(decoded.codes + decoded.failed) - {"ends-mid-frame", *of_the_command}


def test_sigrok_lists_every_decoder():
    assert re.findall(rb"(?m)^  (thl35xx\S*|tu8fa) ", sigrok("-L")) == [
        b"thl35xx",
        b"thl35xx_link",
        b"tu8fa",
    ]


def test_the_decoders_load_when_packaged_with_no_subfolders(tmp_path):
    """libsigrokdecode's tools/install-decoders copies only each folder's own .py files."""
    for module in ROOT.glob("decoders/*/*.py"):
        (tmp_path / module.parent.name).mkdir(exist_ok=True)
        shutil.copy(module, tmp_path / module.parent.name)
    assert sigrok("-L", decoders=tmp_path) == sigrok("-L")


# sigrok's importer stops at a whole design's vectors, and takes a minute over an animation's rests.
STORED = [
    path
    for path in sorted([*CAPTURES.glob("*.vcd"), *CAPTURES.glob("*.sr")])
    if not path.name.startswith(("whole-design", "animation"))
]


@pytest.mark.parametrize("path", STORED, ids=lambda p: p.name)
def test_each_capture_reads_as_on_the_command_line(path, saved):
    if path.name.startswith("bridge"):
        # sigrok's importer cannot skip the line that sigrok-cli puts ahead of its own export.
        path = saved(re.sub(rb"^META.*\n", b"", path.read_bytes()))
        assert_same_as_the_command(path, clock="SCL_OUT", data="SDA_OUT", probe="output")
    else:
        assert_same_as_the_command(path)


@pytest.mark.parametrize("tail", ["1", "11", "", "0", "101"])
def test_the_last_2_pair_frame_is_shown_though_the_host_never_ends_it(tail, saved):
    assert_same_as_the_command(saved(pair("05 01 11 23", tail=tail, rest=5000).vcd(tick_ps=1000)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("link", ["3-wire", "2-pair"])
def test_random_sampled_traffic_reads_as_on_the_command_line(link, seed, saved):
    rng = random.Random(seed)
    wave = steady_and_sampled(rng, link, random_writes(rng, 3)).wait(3000)
    assert_same_as_the_command(saved(wave.vcd(tick_ps=1000)))


@pytest.mark.parametrize("seed", range(40))
def test_on_any_analyzer_the_stack_shows_the_commands_writes(seed, saved):
    """The sweep's captures, with time after them for a host that never tells of the end."""
    text = sweep.capture(seed)[0]
    path = saved(text + b"#%d\n" % (2 * int(text.split(b"#")[-1].split()[0])))
    decoded = Decoded(path, **{"link": "2-pair"} if b"SCL" in text else {})
    shown = stack(path, channels(decoded), "-B", "thl35xx=writes")
    assert Counter(zip(shown[::3], shown[1::3], shown[2::3])) == sweep.triples(decoded.writes)


def test_violations_that_overlap_each_get_a_lane(saved):
    path = saved(spi("05 01 55", high=30, low=30, setup=15).vcd(tick_ps=1000))
    lanes = []
    for lane in range(1, 5):
        shown = stack(
            path,
            "clk=SCK:data=SI:csn=CSn",
            "-A",
            f"thl35xx_link=overlap-{lane}",
            "--protocol-decoder-samplenum",
        )
        lanes.append(
            [(int(a), int(b), name) for a, b, name in re.findall(rb"(\d+)-(\d+) \S+ (\w+)", shown)]
        )
    assert all(one[1] <= other[0] for lane in lanes for one, other in pairwise(lane))
    # The last of the 24 overlaps nothing, as no period follows it.
    assert Counter(name for lane in lanes for *_, name in lane)[b"tCH"] == 23


def test_end_shows_the_last_frame_as_dsview_calls_it(saved, tmp_path):
    """DSView's host is not at hand, so the call is made for it, inside sigrok-cli."""
    run("install", "--to", tmp_path)
    with (tmp_path / "thl35xx_link/pd.py").open("a") as decoder:
        decoder.write(CALLS_END)
    path = saved(spi("05 01 55 66").cut(0, 13_000_000).vcd(tick_ps=1000))
    arguments = ["-P", "thl35xx_link:clk=SCK:data=SI:csn=CSn", "-A", "thl35xx_link=note"]
    assert b"ends-mid-frame" in sigrok("-I", "vcd", "-i", path, *arguments, decoders=tmp_path)


CALLS_END = """
def wait(self, conditions):
    if self.samplenum > 12000 and not hasattr(self, "last_samplenum"):
        self.last_samplenum = self.samplenum
        self.end()
    return srd.Decoder.wait(self, conditions)

Decoder.wait, Decoder.samplenum = wait, 0
"""


@pytest.mark.parametrize("wave", [spi("05 01 55"), pair("05 01 55", rest=5000)], ids=["3", "2"])
def test_the_tuple_that_wait_returns_is_never_kept(wave, saved, tmp_path):
    """DSView refills that tuple, and raises SystemError if anything else still refers to it."""
    run("install", "--to", tmp_path)
    with (tmp_path / "thl35xx_link/pd.py").open("a") as decoder:
        decoder.write(CHECKS_REFERENCES)
    path = saved(wave.vcd(tick_ps=1000))
    link = f"thl35xx_link:{channels(Decoded(wave))},thl35xx"
    arguments = ["-I", "vcd", "-i", path, "-P", link, "-B", "thl35xx=writes"]
    assert sigrok(*arguments, decoders=tmp_path) == bytes([5, 1, 0x55])


CHECKS_REFERENCES = """
import sys

latest = [None]

def wait(self, conditions):
    # One reference is the list's, and one is getrefcount's own.
    if latest[0] is not None and sys.getrefcount(latest[0]) > 2:
        raise SystemError("the decoder kept the tuple")
    latest[0] = tuple(list(srd.Decoder.wait(self, conditions)))
    return latest[0]

Decoder.wait = wait
"""


def test_a_stall_gives_no_finding_that_stands(saved):
    wave = pair("05 01 11 80 40")
    for stall_at in (11_700_000, 1_012_100_000):
        wave.changes = [(t + 10**9 * (t > stall_at), *rest) for t, *rest in wave.changes]
    path, link = saved(wave.wait(2e6).vcd(tick_ps=10_000)), "clk=SCL:data=SDA:exact=yes"
    assert labels(path, link, "thl35xx=value") == ["R01 = 11", "R02 = 80", "R03 = 40"]
    assert (
        labels(path, link, "thl35xx_link=error:warning:violation,thl35xx=error:warning:unwritten")
        == []
    )


def test_rows_show_fields_meaning_and_transactions(saved):
    path = saved(spi("05 03 80 11", "05 18 01 02", "00 00 40").vcd(tick_ps=1000))
    link = "clk=SCK:data=SI:csn=CSn"
    assert labels(path, link, "thl35xx=write") == ["05 R03-R04: 80 11", "05 R18: 01", "all R00: 40"]
    assert labels(path, link, "thl35xx=unwritten") == ["(02 latched, not written)"]
    meanings = labels(path, link, "thl35xx=meaning", top="thl35xx:chip=THL3502")
    assert (meanings[0], meanings[-1]) == (
        "OUT2 50.0%",
        "outputs on, normal phase, brightness 1/64",
    )
    assert labels(path, link, "thl35xx=write", top="thl35xx:chips=05=THL3501")[1] == "all R00: 40"


@pytest.mark.parametrize(
    ("wave", "frames", "transactions"),
    [
        (spi("05 01 55", "06 01 66"), [], []),
        (pair("05 01 55", "06 01 66", rest=5000), [], []),
        (spi("05 01 55", high=30), ["CSn frame, 3 bytes: tCH"], ["05 R01: 55 (tCH)"]),
        (spi("05 01 55", "4A 01 66"), [], ["Nothing written (no-such-device)"]),
        (
            pair("05 01 55 66", "06 01 77", tail="", rest=5000),
            ["Frame, 4 bytes: missing-end-pulse"],
            ["05 R01: 55 (missing-end-pulse)"],
        ),
    ],
)
def test_a_frame_with_an_error_or_a_failed_limit_is_marked_once(wave, frames, transactions, saved):
    path, link = saved(wave.vcd(tick_ps=1000)), channels(Decoded(wave))
    assert labels(path, link, "thl35xx_link=bad-frame") == frames
    assert labels(path, link, "thl35xx=bad-transaction") == transactions


def test_a_bad_frame_keeps_its_usual_classes_too():
    path, link = CAPTURES / "flicker.vcd", "clk=SCK:data=SI:csn=CSn:exact=yes"
    assert len(labels(path, link, "thl35xx_link=bad-frame,thl35xx=bad-transaction")) == 2
    assert len(labels(path, link, "thl35xx_link=frame")) == 14
    assert len(labels(path, link, "thl35xx=write")) == 14


def test_no_two_rows_of_the_stack_share_a_name():
    shown = sigrok("-P", "thl35xx_link", "--show") + sigrok("-P", "thl35xx", "--show")
    rows = b"".join(re.findall(rb"Annotation rows:\n((?:- .*\n)+)", shown))
    titles = re.findall(rb"(?m)^- \S+ \((.*)\):", rows)
    assert len(titles) == len(set(titles)) == 13


def test_a_violation_spans_the_interval_that_broke_the_limit(saved):
    path = saved(spi("05 01 55", high=30).vcd(tick_ps=1000))
    shown = stack(
        path,
        "clk=SCK:data=SI:csn=CSn",
        "-A",
        "thl35xx_link=violation",
        "--protocol-decoder-samplenum",
    )
    assert shown.splitlines()[0] == b"1300-1330 thl35xx_link-1: tCH 30 ns < 40 ns"


def test_unresolved_limits_do_not_flood(saved):
    path = saved(bridge(*["05 01 55 AA"] * 50).sampled(50_000_000).vcd(tick_ps=1000))
    shown = labels(path, "clk=SCL:data=SDA:sampled_at=50000000", "thl35xx_link=unresolved")
    assert 1 <= len(shown) <= 10


def test_with_no_sample_rate_there_are_frames_and_no_timing(tmp_path):
    path = tmp_path / "no-rate.sr"
    with (
        zipfile.ZipFile(CAPTURES / "spi-too-fast.sr") as source,
        zipfile.ZipFile(path, "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, re.sub(rb"samplerate=.*\n", b"", source.read(name)))
    shown = labels(path, "clk=SCK:data=SI:csn=CSn", "thl35xx_link=violation:warning,thl35xx=write")
    assert shown == [
        "no-time-base: no sample rate, so no timing",
        "all R00: 7F",
        "05 R01-R03: FF 80 10",
    ]


def test_a_misspelt_option_is_refused():
    command = [
        need("sigrok-cli"),
        "-i",
        CAPTURES / "spi-too-fast.sr",
        "-P",
        "thl35xx_link:clk=SCK:data=SI:probe=out",
    ]
    environment = {**os.environ, "SIGROKDECODE_DIR": str(ROOT / "decoders")}
    assert (
        b"must be one of: input, output"
        in subprocess.run(command, capture_output=True, env=environment).stderr
    )
