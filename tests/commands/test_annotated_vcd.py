"""open --save NAME.vcd: the texts that a viewer shows, and a file that decodes as the first did."""

import re
import subprocess
import sys

import pytest

from exports import by_change, table, volts, zipped
from sal_files import sal_members
from tools import CAPTURES, need, need_module, run, run_json
from waves import CLOCK, Decoded, pair, spi

SENT = ["00 00 7F", "05 01 FF 80"]


@pytest.fixture
def annotated(saved, tmp_path):
    def save(content, *flags):
        done = run("open", saved(content), "--save", tmp_path / "seen.vcd", *flags)
        assert done.returncode == 0, done.stderr
        return tmp_path / "seen.vcd"

    return save


def texts(path, signal):
    """Each text that is not empty, with its start in ns, for a file that counts in ps."""
    content, now, found = path.read_text("ascii"), 0, []
    identifier = re.search(rf"string 1 (\w+) {signal} ", content)[1]
    for line in content.splitlines():
        if line.startswith("#"):
            assert int(line[1:]) > now or not now
            now = int(line[1:])
        elif line.startswith("s") and line.endswith(f" {identifier}") and line[1:3] != "- ":
            text = line.split()[0][1:].encode().decode("unicode_escape").encode("latin-1").decode()
            found.append((now / 1000, text))
    return found


def test_each_byte_and_its_meaning_begin_at_its_first_rise(annotated):
    path = annotated(spi(*SENT))
    assert texts(path, "frame") == [(1000, "all R00: 7F"), (11_800, "05 R01-R02: FF 80")]
    rises = [12_100, 15_300, 18_500, 21_700]
    assert texts(path, "byte")[3:] == list(zip(rises, ["05", "01", "FF", "80"]))
    meanings = ["device 05", "register R01", "R01: OUT0 99.6%", "R02: OUT1 50.0%"]
    assert texts(path, "meaning")[3:] == list(zip(rises, meanings))
    assert texts(path, "result") == [(0, "PASS: 2 frames, 3 registers written")]
    assert texts(path, "finding") == texts(path, "failed_limit") == []


def test_a_value_that_was_not_written_is_never_shown_as_written(annotated):
    path = annotated(pair("05 01 FF 80", "05 01 11 22", tail=""))
    assert texts(path, "frame")[0][1] == "! missing-end-pulse ! 05 R01: FF"
    assert [text for _, text in texts(path, "meaning")[2:4]] == ["R01: OUT0 99.6%", "not written"]
    assert texts(path, "finding")[0][1].startswith("missing-end-pulse: ")


def test_every_interval_that_breaks_a_limit_is_marked_where_it_is(annotated):
    wave = spi(*SENT * 20).at(2120, CLOCK, 0).at(5330, CLOCK, 0)
    marked = [(2100, "tCH 20 ns < 40 ns"), (5300, "tCH 30 ns < 40 ns")]
    assert texts(annotated(wave), "failed_limit") == marked


def test_of_a_level_the_worst_place_is_marked(saved, tmp_path):
    wave = spi(*SENT)
    traces = [volts(wave, line, high=2 if line == CLOCK else 3.3) for line in range(3)]
    rows = (
        [f"{n * 2e-9:.5e}", *(f"{v:.2f}" for v in [*row, 3.3])]
        for n, row in enumerate(zip(*traces))
    )
    source = saved(table("Time (s),SCK,SI,CSn,VDD\n", rows), "scope.csv")
    assert "no volts" in run("open", source, "--save", tmp_path / "seen.vcd").stdout
    ((_, text),) = texts(tmp_path / "seen.vcd", "failed_limit")
    assert re.fullmatch(r"VIH \d+ mV at its worst, and must be >= 2310 mV", text)


def decode_of(path, *flags):
    result = run_json(path, *flags)
    frames = [(round(f["start_ns"], 2), f["bytes"], f["written"]) for f in result["frames"]]
    codes = [finding["code"] for finding in result["findings"]]
    limits = {symbol: limit["verdict"] for symbol, limit in result["timing"].items()}
    lines = [result["capture"][key] for key in ("clock", "data", "select")]
    return frames, codes, limits, lines, result["conclusive"]


TRIGGER = {"timeManager": {"t0": {"type": "trigger"}}, "digitalTriggerTime": 12e-6}
ODD_NAMES = ("µC: $end", "#1 [a b", "frame")
SOURCES = {
    "a rate that is no whole number of ps": spi(*SENT).sampled(24_000_000),
    "times before 0": zipped(sal_members(spi(*SENT).sampled(24_000_000), **TRIGGER)),
    "odd names": by_change(spi(*SENT).renamed(*ODD_NAMES), "Time [s],{}\n"),
    "no time base": table("SCK,SI,CSn\n", (levels for _, levels in spi(*SENT).rows())),
    "an unrecorded stretch": spi(*SENT * 2)
    .vcd()
    .replace(b"#11800000", b'$dumpoff $end\n#11000000\n$dumpon 0! 1" 1# $end\n#11800000'),
    "another chip on the clock": (CAPTURES / "shared-with-flash.vcd").read_bytes(),
    "a whole design": (CAPTURES / "whole-design-no-end.vcd").read_bytes(),
}


@pytest.mark.parametrize("name", SOURCES)
def test_the_file_decodes_as_the_capture_did(name, annotated, saved):
    original = decode_of(saved(SOURCES[name]))
    assert decode_of(annotated(SOURCES[name])) == original
    assert original[0] and ("capture-gap" in original[1]) == ("unrecorded" in name)


def test_a_stretch_keeps_whole_frames_their_times_and_the_registers_before_it(annotated):
    path = annotated(spi(*SENT, "06 01 11"), "--from", "11.8us", "--to", "15us")
    decoded = Decoded(path)
    assert (decoded.writes, decoded.frames[0].start_ns, decoded.codes) == (SENT[1:], 11_800, [])
    assert run_json("state", path)["devices"]["05"]["duty"][1] == 0.5


@pytest.mark.parametrize(
    ("wave", "window"),
    [
        (pair(*SENT, tail=""), ("--to", "3us")),
        (spi(*SENT * 2).at(5330, CLOCK, 0), ("--from", "5us", "--to", "15us")),
    ],
)
def test_a_stretch_keeps_the_evidence_for_a_fault_at_its_edge(wave, window, annotated):
    assert run(annotated(wave, *window), *window).stdout.splitlines()[-1].startswith("FAIL")


def test_a_name_with_no_ascii_gives_way_to_the_pins(annotated):
    path = annotated(by_change(spi(*SENT).renamed("时钟", "数据", "片选"), "Time [s],{}\n"))
    assert re.findall(r"wire 1 \w (\w+)", path.read_text()) == ["SCK", "SI", "CSn"]
    assert Decoded(path).capture.clock == "时钟"


def test_a_shifted_time_axis_is_told_in_the_file(annotated):
    ((_, result),) = texts(annotated(SOURCES["times before 0"]), "result")
    assert "time 0 is -12.000 us in the capture" in result


def test_it_reads_a_pipe(tmp_path):
    run("open", "-", "--save", tmp_path / "seen.vcd", stdin=spi(*SENT, high=30).vcd())
    assert Decoded(tmp_path / "seen.vcd").writes == SENT
    assert len(texts(tmp_path / "seen.vcd", "failed_limit")) == 56


def test_nothing_is_overwritten(saved):
    source, old = saved(spi(*SENT)), saved("mine", "old.vcd")
    assert "exists already" in run("open", source, "--save", old).stderr
    assert "being read" in run("open", source, "--save", source, "--force").stderr
    assert "nothing to show" in run("open", source, "--save", old, "--force", "--from", "1s").stderr
    assert (old.read_text(), Decoded(source).writes) == ("mine", SENT)


@pytest.fixture
def with_users_names(annotated, saved):
    saved('format = 1\n[leds]\n"Tür $end \\\\x41\\n#5" = "05 OUT0"', "thl-decode.toml")
    return annotated(zipped(sal_members(spi(*SENT).renamed(*ODD_NAMES).sampled(10**8), **TRIGGER)))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a virtual X screen")
def test_the_real_gtkwave_shows_the_users_names_as_text(with_users_names, saved):
    script = saved(
        'puts "found [gtkwave::getNumFacs]"\n'
        "foreach {time text} [gtkwave::signalChangeList bus.meaning -start_time 0] {\n"
        '    puts "$time $text"\n}\n'
        "gtkwave::/File/Quit\n",
        "list.tcl",
    )
    command = [need("xvfb-run"), "-a", need("gtkwave"), "-S", script, with_users_names]
    done = subprocess.run(command, capture_output=True, timeout=120)
    assert b"found 9" in done.stdout and b"Near byte" not in done.stderr
    assert re.search(rb"(?m)^18500 0bR01: T.+r \$end \\x41\\n#5 99.6%$", done.stdout)


@pytest.mark.skipif(sys.platform == "win32", reason="pywellen has no wheel for Windows")
def test_the_library_that_surfer_reads_with_takes_it(with_users_names):
    waveform = need_module("pywellen").Waveform(str(with_users_names))
    signals = {variable.full_name: list(variable.signal) for variable in waveform.all_vars()}
    assert len(signals) == 9
    assert (1180, "05 R01-R02: FF 80") in signals["bus.frame"]
