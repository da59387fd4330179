"""The stack in the real pysigrok, which finds it by its entry points."""

import subprocess
import sys

import pytest

from tools import need_module, run
from waves import pair, spi

SENT = ["00 00 7F", "05 01 FF 80"]
TRIPLES = ["00 00 7f", "05 01 ff", "05 02 80"]


def pysigrok(program, *arguments):
    need_module("sigrokdecode")
    start = f"from sigrokdecode.{program} import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", start, *map(str, arguments)], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@pytest.fixture
def session(saved, tmp_path):
    def save(wave):
        run("open", saved(wave.sampled(100_000_000)), "--save", tmp_path / "a.sr")
        return tmp_path / "a.sr"

    return save


def test_it_lists_every_decoder():
    listed = {line.split()[0] for line in pysigrok("cli", "-L") if line}
    assert listed >= {"thl35xx_link", "thl35xx", "tu8fa"}


@pytest.mark.parametrize(
    ("wave", "pins"), [(spi(*SENT), "clk=0 data=1 csn=2"), (pair(*SENT), "clk=0 data=1")]
)
def test_the_stack_gives_the_writes_that_were_sent(wave, pins, session):
    link = ["-P", "thl35xx_link", *(word for pin in pins.split() for word in ("-p", pin))]
    output = ["-O", "thl35xx:binary:writes"]
    lines = pysigrok("runtc", *link, "-P", "thl35xx", "-i", session(wave), *output)
    assert [line.partition(": ")[2] for line in lines] == TRIPLES


def test_timing_is_judged_at_the_sessions_rate(session):
    path = session(spi(*SENT, high=20))
    shown = pysigrok("cli", "-i", path, "-P", "thl35xx_link:clk=SCK:data=SI:csn=CSn")
    assert any(line.startswith("tCH") and "20 ns" in line for line in shown)
