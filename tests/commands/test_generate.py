import pytest

from tools import run, sigrok
from waves import Decoded

WRITES = ["init", "all R00 7F", "05 R01 FF 80"]


@pytest.mark.parametrize("mode", range(4))
def test_sigroks_own_spi_decoder_reads_what_was_asked_for(mode, tmp_path):
    path = tmp_path / "out.vcd"
    assert run("generate", *WRITES, "--spi-mode", mode, "-o", path).returncode == 0
    spi = f"spi:clk=SCK:mosi=SI:cs=CSn:cpol={mode >> 1}:cpha={mode & 1}"
    assert sigrok("-I", "vcd", "-i", path, "-P", spi, "-B", "spi=mosi").hex() == "00007f0501ff80"
    assert ("suspect-spi-mode" in Decoded(path).codes) == (mode in (1, 2))


@pytest.mark.parametrize("link", ["3-wire", "2-pair"])
@pytest.mark.parametrize(
    ("clock", "rate"), [("10M", None), ("3M", None), ("2M", 24e6), ("1M", 12.5e6)]
)
def test_the_bus_is_legal_at_the_chosen_rates(link, clock, rate):
    flags = ["--link", link, "--clock-rate", clock, *(["--sample-rate", rate] if rate else [])]
    decoded = Decoded(run("generate", *WRITES, *flags).stdout.encode())
    assert (decoded.kinds, decoded.writes) == (
        ["init", "write", "write"],
        ["00 00 7F", "05 01 FF 80"],
    )
    assert (decoded.codes, decoded.failed) == ([], [])
    assert decoded.capture.resolution_ns == pytest.approx(1e9 / rate if rate else 0)
    period = next(iter(decoded.timing.values())).worst
    assert period == pytest.approx(
        1000 / int(clock[:-1]), abs=decoded.capture.resolution_ns + 0.002
    )


def test_writes_come_from_a_file_whose_mistakes_have_lines(saved):
    listing = saved("# red\n05 R01 FF\n\nvoid 7C 01  # no such chip\n", "writes.txt")
    assert Decoded(run("generate", "--file", listing).stdout.encode()).kinds == ["write", "void"]
    assert (
        "line 2: '05 R01' is not a transaction"
        in run("generate", "--file", "-", stdin=b"init\n05 R01\n").stderr
    )


def test_a_file_is_replaced_only_when_forced(saved):
    path = saved("mine")
    assert (run("generate", "init", "-o", path).returncode, path.read_text()) == (2, "mine")
    assert run("generate", "init", "-o", path, "--force").returncode == 0
    assert "Generated, not measured" in path.read_text()
