"""The same traffic gives the same transactions in every format."""

import gzip
import io
import subprocess

import pytest

from exports import every_format, saleae_digital, zipped
from thl_decode import InputError
from tools import CAPTURES, need, run, run_json, sigrok
from waves import Decoded, pair, spi

SENT = ["05 01 FF 80", "00 00 7F"]
TIMING = {"high": 125, "low": 125, "rest": 700}
WAVES = {"spi": spi(*SENT, **TIMING), "pair": pair(*SENT, hold=50, **TIMING)}
FORMATS = {link: every_format(wave.sampled(24_000_000)) for link, wave in WAVES.items()}


def stored(content, saved):
    """With no telling extension."""
    if not isinstance(content, dict):
        return saved(content, "capture.dat")
    return next(iter([saved(data, f"export/{name}") for name, data in content.items()])).parent


@pytest.mark.parametrize("name", FORMATS["spi"])
@pytest.mark.parametrize("link", FORMATS)
def test_every_format_gives_what_was_sent(link, name, saved):
    decoded = Decoded(stored(FORMATS[link][name], saved))
    assert (decoded.writes, decoded.faults, decoded.failed) == (SENT, [], [])
    gap = decoded.frames[1].start_ns - decoded.frames[0].start_ns
    assert gap == pytest.approx(9050 if link == "spi" else 9150, abs=42)


@pytest.mark.parametrize("name", ["sigrok-session", "sal-v3", "saleae-2", "keysight"])
def test_any_file_may_be_piped_or_gzipped(name):
    for content in (FORMATS["spi"][name], gzip.compress(FORMATS["spi"][name])):
        assert [frame["written"] for frame in run_json("-", stdin=content)["frames"]] == [
            [255, 128],
            [127],
        ]


@pytest.mark.parametrize("name", ["dsview-session", "sal-v1", "saleae-digital-v0", "picoscope"])
def test_other_subcommands_read_them_too(name, saved, tmp_path):
    path = stored(FORMATS["spi"][name], saved)
    assert run_json("state", path)["devices"]["05"]["registers"][:3] == [0x7F, 0xFF, 0x80]
    assert 56 in [signal["rises"] for signal in run_json("signals", path)["signals"]]
    for arguments in (["report"], ["open", "--save", "out.sr"], ["check", "--update"], ["check"]):
        assert run(*arguments, path, cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(
    "options", ["", ":label=channel", ":time=true", ":time=true:label=channel:dedup=true"]
)
def test_csv_from_the_real_sigrok_cli(options, saved):
    session = saved(FORMATS["spi"]["sigrok-session"], "gaps.sr")
    plain = session.with_name("plain.sr")
    assert run("open", session, "--save", plain).returncode == 0
    decoded = Decoded(sigrok("-i", plain, "-O", f"csv{options}"))
    assert (decoded.writes, decoded.capture.clock) == (SENT, "SCK")
    assert decoded.frames[1].start_ns == pytest.approx(10_050, abs=84)


def test_fst_from_the_real_icarus(tmp_path):

    subprocess.run(
        [need("iverilog"), "-g2012", "-o", tmp_path / "board", *CAPTURES.glob("models/*.v")],
        check=True,
    )
    path = tmp_path / "run.fst"
    subprocess.run(
        ["vvp", tmp_path / "board", "-fst", "+story=wrong-led", f"+file={path}"], check=True
    )
    for source in (path, io.BytesIO(path.read_bytes())):
        decoded = Decoded(source)
        assert (decoded.writes, decoded.frames[0].start_ns) == (["00 00 7F", "05 03 FF"], 2000)
    whole = path.read_bytes()
    # The block after the 330-byte header ends with the three sizes of its table of times.
    end = 331 + int.from_bytes(whole[331:339], "big")
    for damaged in (whole[:400], whole[: end - 24] + b"9" * 8 + whole[end - 16 :]):
        path.write_bytes(damaged)
        done = run(path)
        assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_a_cut_off_saleae_file_is_decoded_up_to_the_cut(saved):
    files = saleae_digital(spi(*SENT).sampled(24_000_000), 0)
    files["digital_0.bin"] = files["digital_0.bin"][:-100]
    decoded = Decoded(stored(files, saved))
    assert (decoded.writes, decoded.faults) == (SENT[:1], ["truncated-file"])


@pytest.mark.parametrize(
    ("name", "content", "directions"),
    [
        ("a.sal", zipped({"meta.json": "{}", "digital-0.bin": "x"}), "Saleae.*Export Data"),
        ("a.logicdata", bytes(range(64)), "Logic 1.x.*CSV"),
        ("a.kvdat", b'<?xml version="1.0"?>\n<settings/>\n\0\1', "Kingst.*CSV"),
        ("a.isf", b":WFMPRE:BYT_NR 1;", "Tektronix.*CSV"),
        ("a.bin", b"AG10\0\1\2\3", "Keysight.*CSV"),
        ("a.bin", bytes(range(64)), "Logic 1.x.*CSV"),
        ("a.xlsx", zipped({"[Content_Types].xml": ""}), "workbook.*CSV"),
        ("a.vcd", b"\x89PNG\r\n\x1a\n\0", "picture"),
        (
            "a.csv",
            b"name,type,start_time,duration,mosi\nSPI,result,0.1,0.01,0x05\n",
            "decoded bytes.*raw",
        ),
        ("a.csv", b"Time [s],Packet ID,MOSI\n0.1,0,0x05\n0.2,0,0x01\n", "decoded bytes"),
        ("a.sr", FORMATS["spi"]["sigrok-session"][:300], "damaged or cut off"),
        ("a.txt", b"Dear diary,\nthe LED is dark.\n", "neither a VCD nor a table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_gets_directions(name, content, directions, saved):
    with pytest.raises(InputError, match=f"{name}.*{directions}"):
        Decoded(saved(content, name))
