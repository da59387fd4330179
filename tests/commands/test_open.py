import os
import re
import sys

import pytest

from tools import CAPTURES, need, run, sigrok
from waves import DATA, Decoded, bridge, pair, spi

SENT = ["05 01 FF 80", "00 00 7F"]


def test_a_femtosecond_simulation_gets_a_modest_rate_and_keeps_its_times(saved, tmp_path):
    text = spi(*SENT, high=30).vcd().replace(b"1 ps", b"1 fs").replace(b"000\n", b"000000\n")
    session = tmp_path / "out.sr"
    assert "at 100 MS/s" in run("open", saved(text), "--save", session).stdout
    stack = "thl35xx_link:clk=SCK:data=SI:csn=CSn:exact=yes,thl35xx"
    assert sigrok("-i", session, "-P", stack, "-B", "thl35xx=writes").hex() == "0501ff05028000007f"
    assert Decoded(session, exact=True).timing == Decoded(text).timing
    setup = session.with_suffix(".pvs").read_text()
    assert (
        "channel2\\assigned_signal_name=CSn" in setup and "@ByteArray(\\x79\\x65\\x73\\x0)" in setup
    )


def test_edges_off_any_grid_are_kept_apart(saved, tmp_path):
    wave = bridge(*SENT, high=53.337, low=61.119, rest=3e6)
    assert "moved onto samples" in run("open", saved(wave), "--save", tmp_path / "out.sr").stdout
    decoded = Decoded(tmp_path / "out.sr")
    assert (decoded.writes, decoded.failed) == (SENT, [])
    assert decoded.timing["tDSU"].worst > 0 and decoded.timing["tSTAH"].worst > 0


def test_edges_a_picosecond_apart_keep_their_order_at_a_modest_rate(saved, tmp_path):
    wave = pair(*SENT, header=0.001, hold=0.001, rest=1e6)
    assert "at 1 GS/s" in run("open", saved(wave), "--save", tmp_path / "out.sr").stdout
    decoded = Decoded(tmp_path / "out.sr", exact=True)
    assert (decoded.writes, decoded.timing["tSTAH"].worst, decoded.timing["tDHO"].worst) == (
        SENT,
        1,
        1,
    )
    assert "sampled_at" in (tmp_path / "out.pvs").read_text()


def test_an_edge_at_the_first_time_keeps_its_intervals(saved, tmp_path):
    text = spi(*SENT).cut(999_000, 99_000_000).vcd().replace(b"#999000\n", b"")
    text = re.sub(rb"#(\d+)", lambda time: b"#%d" % (int(time[1]) - 1_000_000), text)
    run("open", saved(text), "--save", tmp_path / "out.sr")
    assert Decoded(tmp_path / "out.sr", exact=True).timing["tSLCH"].worst == 300


def test_from_and_to_cut_the_session(saved, tmp_path):
    run(
        "open",
        saved(spi(*SENT, *SENT)),
        "--from",
        "14.5us",
        "--to",
        "25.5us",
        "--save",
        tmp_path / "out.sr",
    )
    assert (Decoded(tmp_path / "out.sr").writes, Decoded(tmp_path / "out.sr").codes) == (
        SENT[1:],
        [],
    )


def test_neither_the_input_nor_a_setup_is_overwritten(saved):
    original = (CAPTURES / "spi-too-fast.sr").read_bytes()
    path, setup = saved(original, "in.sr"), saved("mine", "other.pvs")
    assert "is being read" in run("open", path, "--save", path, "--force").stderr
    assert "exists already" in run("open", path, "--save", setup.with_suffix(".sr")).stderr
    assert (path.read_bytes(), setup.read_text(), len(list(path.parent.iterdir()))) == (
        original,
        "mine",
        2,
    )


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have usual places to look in")
def test_without_pulseview_it_says_how_to_get_it():
    done = run("open", CAPTURES / "dim.vcd", env={"PATH": os.devnull, "PULSEVIEW": ""})
    assert done.returncode == 2 and "apt install pulseview" in done.stderr


def test_a_long_sampled_capture_keeps_its_own_rate(saved, tmp_path):
    wave = spi(*SENT, high=500, low=500, setup=250, rest=1.2e9).sampled(24_000_000)
    assert "at 24 MS/s" in run("open", saved(wave), "--save", tmp_path / "out.sr").stdout


def test_pulseview_shows_no_write_after_an_unknown_level(saved, tmp_path):
    fourth_byte = 1300 + 400 * 26
    wave = spi("05 01 11 22 33", "06 01 44").at(fourth_byte - 10, DATA, "x")
    run("open", saved(wave.at(fourth_byte + 10, DATA, 1)), "--save", tmp_path / "out.sr")
    stack = "thl35xx_link:clk=SCK:data=SI:csn=CSn:unknown=X:gap=GAP:exact=yes,thl35xx"
    shown = sigrok("-i", tmp_path / "out.sr", "-P", stack, "-B", "thl35xx=writes")
    assert shown.hex() == "050111060144"
    assert "channel3\\assigned_signal_name=X" in (tmp_path / "out.pvs").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_the_decoders_load_though_a_wrapper_overwrites_their_variable(saved):
    wrapper = saved(f"#!/bin/sh\nSIGROKDECODE_DIR=/ exec {need('sigrok-cli')} -L\n", "pulseview")
    wrapper.chmod(0o755)
    done = run("open", CAPTURES / "dim.vcd", env={"PULSEVIEW": str(wrapper)})
    assert "thl35xx_link" in done.stdout


def test_it_opens_at_the_first_frame_with_a_fault(saved, tmp_path):
    wave = spi("00 00 7F", "05 01 80", "7A 01 01", "7B 01 01", rest=1e6)
    done = run("open", saved(wave), "--save", tmp_path / "out.sr")
    faulty = Decoded(wave).frames[2]
    assert "first frame with a fault" in done.stdout and "no-such-device" in done.stdout
    setup = dict(re.findall(r"(?m)^(offset|scale)=(.*)$", (tmp_path / "out.pvs").read_text()))
    *groups, exponent, _, _, _ = map(int, setup["offset"].split()[7:])
    left_ns = 1e9 * sum(group * 10.0 ** (exponent - 8 * n) for n, group in enumerate(groups))
    right_ns = left_ns + 1e9 * float(setup["scale"]) * 800
    assert left_ns < faulty.start_ns < faulty.end_ns < right_ns
    assert right_ns - left_ns < 2 * (faulty.end_ns - faulty.start_ns)


def test_a_healthy_capture_opens_whole(saved, tmp_path):
    run("open", saved(spi(*SENT)), "--save", tmp_path / "out.sr")
    assert "view" not in (tmp_path / "out.pvs").read_text()
