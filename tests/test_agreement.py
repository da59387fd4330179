"""Every command and the API give one verdict and one set of registers, whatever the capture."""

import json
import random
import re
from functools import partial

import pytest
from click.testing import CliRunner

import thl_decode
from refreshes import Host
from thl_decode.commands.main import cli
from thl_decode.session.recording import Recording
from tools import CAPTURES, run, run_json
from waves import pair, spi

PARTS = {"THL3502": 24, "THL3512": 24, "THL3514": 24, "THL3501": 16}
ADDRESSES = (0x05, 0x06, 0x21)


def command(*arguments):
    """In this process, as a seed runs many commands."""
    done = CliRunner().invoke(cli, list(map(str, arguments)), standalone_mode=False)
    assert done.exception is None
    return done.return_value, done.stdout


def random_frames(rng):
    """Some go to no chip, run past the last register, or end inside a byte."""
    frames = ["05 01 5A"]
    is_healthy = rng.random() < 0.5
    for _ in range(rng.randint(2, 12)):
        device = rng.choice([0, *ADDRESSES, *([] if is_healthy else [0x7A])])
        register = rng.choice([0, 0, 1, rng.randrange(10 if is_healthy else 26)])
        values = [rng.choice([0, 0x3F, 0x7F, rng.randrange(256)]) for _ in range(rng.randint(1, 6))]
        loose = "+101" if not is_healthy and rng.random() < 0.2 else ""
        frames.append(bytes([device, register, *values]).hex(" ") + loose)
    return frames


def registers_after(frames, device, outputs, from_reset):
    """By the datasheet: a whole byte is written, and the address does not wrap."""
    registers = [0 if from_reset else None] * (outputs + 1)
    for frame in frames:
        address, first, *values = bytes.fromhex(frame.partition("+")[0])
        for register, value in enumerate(values, first):
            if address in (0, device) and register <= outputs:
                registers[register] = value
    return registers


def random_board(rng):
    """The text of a board file or None, each chip's count of outputs, and if a REXT is too low."""
    if rng.random() < 0.4:
        return None, dict.fromkeys(ADDRESSES, 24), False
    parts = {address: rng.choice(list(PARTS)) for address in ADDRESSES}
    ohms = rng.choice(["2.4k", "500"])
    rows = [
        f'{address:02X} = {{ part = "{part}", rext = "{ohms}" }}'
        if part == "THL3514"
        else f'{address:02X} = "{part}"'
        for address, part in parts.items()
    ]
    outputs = {address: PARTS[part] for address, part in parts.items()}
    is_too_low = ohms == "500" and "THL3514" in parts.values()
    return "\n".join(["format = 1", "[chips]", *rows]), outputs, is_too_low


@pytest.mark.parametrize("seed", range(40))
def test_the_commands_and_the_api_agree(seed, saved, tmp_path):
    rng = random.Random(seed)
    frames, (board, outputs, is_too_low) = random_frames(rng), random_board(rng)
    half = rng.choice([200, 200, 45])
    wave = rng.choice([partial(spi, setup=30), pair])(*frames, high=half, low=half)
    path = saved(wave)
    if board:
        saved(board, "thl-decode.toml")
    options, flags = {}, []
    if rng.random() < 0.4:
        options["device"] = f"{rng.choice(ADDRESSES):02X}"
        flags += ["--device", options["device"]]
    if rng.random() < 0.3:
        options["strict"] = True
        flags.append("--strict")
    from_reset = rng.random() < 0.5
    flags += ["--from-reset"] * from_reset

    decoding = thl_decode.decode(path, from_reset=from_reset, **options)
    state = thl_decode.state(path, from_reset=from_reset, **options)
    timeline = thl_decode.timeline(path, from_reset=from_reset, **options)
    verdict, doubts = decoding.verdict, list(decoding.doubts)
    assert verdict == "fail" or not (is_too_low or half == 45)
    assert (state.verdict, list(state.doubts)) == (verdict, doubts)
    # Under --strict, an event of the LEDs fails the commands that look for such events.
    with_events = "fail" if options.get("strict") and timeline.events else verdict
    assert (timeline.verdict, list(timeline.doubts)) == (with_events, doubts)

    documents = {}
    for name, expected in (("decode", verdict), ("state", verdict), ("timeline", with_events)):
        code, text = command(name, path, "--format", "json", *flags)
        documents[name] = result = json.loads(text)
        assert (code, result["verdict"], result["doubts"]) == (expected == "fail", expected, doubts)
        assert result["findings"] == documents["decode"]["findings"]
    code, _ = command("report", path, "-o", tmp_path / "report.html", *flags)
    assert code == (with_events == "fail")

    for address, count in outputs.items():
        sent = registers_after(frames, address, count, from_reset)
        assert list(state.registers(address)) == sent
        if shown := documents["state"]["devices"].get(f"{address:02X}"):
            assert shown["registers"] == sent
            at_the_end = [timeline.duty(address, n, wave.end / 1000) for n in range(count)]
            assert at_the_end == shown["duty"] == [state.duty(address, n) for n in range(count)]


@pytest.mark.parametrize("seed", range(10))
def test_check_records_the_registers_that_were_sent(seed, saved):
    frames = random_frames(random.Random(seed))
    path = saved(spi(*frames))
    expectation = saved("format = 1\n[expect.registers.05]\n", "capture.vcd.toml")
    command("check", path, "--update")
    recorded = [None] * 25
    for first, values in re.findall(r'R(\w\w) = "(.*)"', expectation.read_text()):
        for register, value in enumerate(bytes.fromhex(values), int(first, 16)):
            recorded[register] = value
    assert recorded == registers_after(frames, 5, 24, from_reset=False)


def test_compare_sees_a_general_call_that_now_comes_last(saved):
    good = saved(spi("00 00 00", "05 00 7F FF"), "good.vcd")
    bad = saved(spi("05 00 7F FF", "00 00 00"), "bad.vcd")
    (difference,) = run_json("compare", good, bad)["differences"]
    assert difference["message"] == "R00 of chip 05 was 7F, and is now 00"


def test_a_chip_that_is_enabled_last_is_not_called_disabled(saved):
    assert (
        "disabled" not in run("state", saved(spi("00 00 00 FF", "05 00 7F"))).stdout.split("\n")[-2]
    )


def test_a_flicker_fails_a_strict_report(tmp_path):
    page = tmp_path / "report.html"
    assert run("report", CAPTURES / "animation.vcd", "--strict", "-o", page).returncode == 1
    assert "<strong>FAIL" in page.read_text(encoding="utf-8")


def test_initialization_patterns_are_never_faults(saved):
    host = Host("3-wire")
    for frame in [b"\x05\x00\x7f\xff", *[b"\xff"] * 1500]:
        host.send(frame)
    text = run(saved(host.wave)).stdout
    assert "more frames repeat those above" in text and "fault" not in text


def test_a_report_searches_once_and_reads_twice(saved, tmp_path, monkeypatch):
    reads, look_ahead = [], Recording.look_ahead
    monkeypatch.setattr(
        Recording, "look_ahead", lambda *given: reads.append(1) or look_ahead(*given)
    )
    command("report", saved(spi("05 01 11 +1")), "-o", tmp_path / "report.html")
    # The search, the decode, and the stretches that are drawn.
    assert len(reads) == 3


def test_state_with_to_is_the_state_at_that_time(saved):
    state = run_json("state", saved(spi("05 01 11", "05 01 22")), "--to", "11us")
    assert (state["time_ns"], state["devices"]["05"]["registers"][1]) == (11_000, 0x11)


@pytest.mark.parametrize(
    ("options", "verdict"), [({}, "fail"), ({"device": 5}, "pass"), ({"chip": "THL3512"}, "pass")]
)
def test_a_rext_counts_only_for_a_chosen_chip_that_has_one(options, verdict, saved):
    board = 'format = 1\n[chips]\n05 = "THL3512"\n06 = { part = "THL3514", rext = "500" }'
    saved(board, "thl-decode.toml")
    assert thl_decode.decode(saved(spi("05 01 11", "06 01 22")), **options).verdict == verdict


def test_registers_are_unknown_from_the_start_of_a_gap(saved):
    gap = b'#20000000\n$dumpoff x! x" x# $end\n#90000000\n$dumpon 0! 0" 1# $end\n#99000000\n'
    path = saved(spi("05 00 7F 80").vcd() + gap)
    for at, value in (("19us", 0x80), ("50us", None)):
        assert run_json("state", path, "--at", at)["devices"]["05"]["registers"][1] == value
        assert thl_decode.timeline(path).duty(5, 0, at) == (value and value / 256)
