"""An expectation is the user's own work, and `check --update` keeps all of it that still holds."""

import os
import random
import re
from xml.etree import ElementTree

import pytest
import tomlkit

from exports import by_change
from thl_decode.jobs.check import run as checking
from tools import run
from waves import Wave, spi

FADE = [f"05 01 {9 * step:02X} 80 00 C0" for step in range(12)]


@pytest.fixture
def updated(saved):
    """The expectation's new text, once that has passed against the capture."""

    def update(text, *frames, wave=None):
        capture, path = saved(wave or spi(*frames)), saved(text, "capture.vcd.toml")
        for is_update, wanted in ((True, ("updated", "pass")), (False, ("pass", "matches"))):
            (result,) = checking.outcomes([capture], is_update)
            assert result.status in wanted, (result.messages, text)
        return path.read_bytes().decode()

    return update


def expecting(**lists):
    return tomlkit.dumps({"format": 1, "expect": lists})


def lists_in(text):
    expect = tomlkit.parse(text).unwrap()["expect"]
    return expect.get("transactions", []), expect.get("repeat", [])


def spelled(rng, frame, is_open):
    """One of the ways to write this frame. Its first value may be left open."""
    device, register, first, *values = frame.split()
    text = " ".join([device, rng.choice("Rr") + register, "??" if is_open else first, *values])
    return rng.choice(['"{}"', "'{}'", '"""{}"""']).format(rng.choice([text, text.lower()]))


def laid_out(rng, items, comment):
    """A TOML list, with line ends and comments wherever they are allowed."""

    def gap():
        return rng.choice(["", " ", "\n  ", f" {comment()}\n\t", f"\n\n{comment()}\n "])

    text = "[" + gap() + f"{gap()},{gap()}".join(["{}"] * len(items)).format(*items)
    return text + (gap() + rng.choice(["", ","]) if items else "") + gap() + "]"


def document(rng, lists, comment):
    keys = [f"{key} = {laid_out(rng, items, comment)}" for key, items in lists.items()]
    rng.shuffle(keys)
    plain = "".join(f"{key}  {comment()}\n" for key in keys)
    body = rng.choice(
        [
            f"[expect] {comment()}\n{plain}{comment()}",
            f"[expect]\n{plain}[options]\nchip = 'THL3512' {comment()}\n",
            f"[expect.registers.3E]\nR18 = '??'\n[options]\n[expect]\n{plain}",
            "".join(f"expect.{key}\n" for key in keys) + "[options]\n",
            f"expect = {{ {', '.join(keys)} }} {comment()}\n",
        ]
    )
    return f"{comment()}\nformat = 1\n{body}".replace("\n", rng.choice(["\n", "\r\n"]))


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 120))))
def test_any_layout_keeps_its_comments_and_the_entries_that_match(seed, updated):
    rng, numbers = random.Random(seed), iter(range(10**6))
    devices = iter(rng.sample(range(1, 0x3E), 60))

    def comment():
        return f"# note {next(numbers)}." + rng.choice(["", ' "a", ]', " it's # [x]", " Müller"])

    def write():
        return f"{next(devices):02X} 01 {rng.randbytes(rng.randint(2, 4)).hex(' ').upper()}"

    lists, sent, must_stay = {}, {}, []
    for key in rng.choice([["transactions"], ["repeat"], ["transactions", "repeat"]]):
        lists[key], sent[key] = [], [(write(), False)] * (rng.random() < 0.3)
        for frame in (write() for _ in range(rng.randint(1, 6))):
            is_open = rng.random() < 0.4
            lists[key].append(spelled(rng, frame, is_open))
            fate = rng.choice(["stays"] * 4 + ["changes", "goes", "is followed"])
            must_stay += lists[key][-1:] if fate in ("stays", "is followed") else []
            changed = f"{frame[:-2]}{int(frame[-2:], 16) ^ 1:02X}"
            sent[key] += (
                [] if fate == "goes" else [(changed if fate == "changes" else frame, is_open)]
            )
            sent[key] += [(write(), False)] if fate == "is followed" else []
        sent[key] = sent[key] or [(write(), False)]
    frames = [
        f"{frame[:6]}{rng.randrange(256):02X}{frame[8:]}" if is_open else frame
        for frame, is_open in sent.get("transactions", []) + sent.get("repeat", []) * 7
    ]
    old = document(rng, lists, comment)
    new = updated(old, *frames, *["7A 01 00"] * ("repeat" not in lists and seed % 3 == 0))
    assert re.findall(r"# note [^\r\n]*", new) == re.findall(r"# note [^\r\n]*", old)
    assert [item for item in must_stay if item not in new] == []
    assert new.count("\r\n") == (new.count("\n") if "\r\n" in old else 0)


def test_an_open_value_stays_open_in_an_entry_that_changes(updated):
    old = expecting(transactions=["05 R01 ?? 80"], repeat=["06 R01 ?? 10 ??"])
    new = updated(old, "05 01 11 81", *["06 01 22 11 33"] * 2)
    assert lists_in(new) == (["05 R01 ?? 81"], ["06 R01 ?? 11 ??"])


def test_an_entry_moves_with_its_frame_and_grows_with_it(updated):
    old = '[\n    "05 R01 ?? 80",  # five\n    "06 R01 ??",  # six\n    "07 R01 ??",  # seven\n]'
    new = updated(
        f"format = 1\n[expect]\ntransactions = {old}", "06 01 01", "05 01 FF 80", "07 01 02 03"
    )
    assert (
        '"06 R01 ??",  # six\n    "05 R01 ?? 80",  # five\n    "07 R01 ?? 03",  # seven\n]' in new
    )


def test_a_loop_that_matches_is_kept_behind_a_lead_in_of_the_same_shape(updated):
    lead, loop = ["05 R01 00 00 00 00", "05 R01 01 80 00 C0"], ["05 R01 ?? 80 00 C0"]
    sent = ["00 00 7F", "05 01 00 00 00 00", "05 01 01 80 00 C0", *FADE]
    new = updated(expecting(transactions=["all R00 70", *lead], repeat=loop), *sent)
    assert lists_in(new) == (["all R00 7F", *lead], loop)


def test_a_blink_keeps_its_two_steps_wherever_the_capture_begins(updated):
    new = updated(expecting(repeat=["05 R01 FF", "05 R01 0"]), *["05 01 00", "05 01 80"] * 8)
    assert lists_in(new) == ([], ["05 R01 80", "05 R01 0"])


def test_a_first_round_that_clears_the_outputs_leaves_no_value_open(updated):
    new = updated("format = 1", "00 00 7F", "05 01 00 00 00 00", *FADE)
    assert lists_in(new) == (["all R00 7F", "05 R01 00 00 00 00"], ["05 R01 ?? 80 00 C0"])


def test_a_capture_that_is_cut_inside_its_loop_records_that_loop(updated):
    wave = spi(*FADE)
    new = updated("format = 1", wave=wave.cut(0, wave.end - 5_000_000))
    assert lists_in(new) == ([], ["05 R01 ?? 80 00 C0"])


def test_a_loop_is_found_behind_a_long_lead_in(updated, monkeypatch):
    monkeypatch.setattr("thl_decode.jobs.check.loop._FIRST_SEARCH", 8)
    lead, loop = lists_in(updated("format = 1", *["06 01 01"] * 20, *FADE))
    assert (len(lead), loop) == (20, ["05 R01 ?? 80 00 C0"])


@pytest.mark.parametrize("added", [0, 1, 300])
def test_a_long_list_finds_its_entries_again_after_frames_that_came(added, updated):
    frames = [f"05 01 {number >> 8:02X} {number & 255:02X}" for number in range(400)]
    old = expecting(transactions=[frame.replace(" 01", " r01", 1) for frame in frames])
    new = updated(old, "05 01 FF FF", *frames[:200], *["05 01 EE EE"] * added, *frames[200:-1])
    assert new.count(" r01") == 399


@pytest.mark.parametrize(
    "registers",
    ["[expect]\nregisters = {}", "expect.registers = { 05 = {} }", "[expect.registers]"],
)
def test_empty_registers_are_filled_in(registers, updated):
    new = updated(f"format = 1\n{registers}\n", "05 00 7F 80")
    assert tomlkit.parse(new)["expect"]["registers"] == {"05": {"R00": "7F", "R01": "80"}}


def test_a_text_that_would_not_match_is_never_written(saved, monkeypatch):
    old = expecting(transactions=["05 R01 11"])
    capture, path = saved(spi("05 01 22")), saved(old, "capture.vcd.toml")
    monkeypatch.setattr(checking, "recorded", lambda *_: old + "# damaged\n")
    (result,) = checking.outcomes([capture], update=True)
    assert result.status == "error" and path.read_bytes().decode() == old


def test_the_board_file_is_named_in_the_text_and_in_junit(saved, tmp_path):
    saved('format = 1\n[chips]\n05 = "THL3512"', "thl-decode.toml")
    saved(spi("05 01 FF"), "captures/a.vcd")
    run("check", "captures", "--update", cwd=tmp_path)
    done = run("check", "captures", "--junit", "out.xml", cwd=tmp_path)
    assert done.stdout.splitlines()[0].endswith("a.vcd  (board thl-decode.toml)")
    assert (
        ElementTree.parse(tmp_path / "out.xml").findtext(".//system-out") == "board thl-decode.toml"
    )


@pytest.fixture
def channels(saved):
    wave = spi("05 00 7F 80").sampled(25_000_000)
    for line, name in enumerate(wave.names):
        own = Wave((name,), (wave.initial[line],))
        own.changes = [(time, 0, level) for time, of, level in wave.changes if of == line]
        own.end = wave.end
        path = saved(by_change(own, "Time [s],{}\n"), f"recorded/boot/{name}.csv")
    return path.parent


def test_a_folder_of_one_channel_files_is_one_capture(channels):
    assert "recorded 1 transaction in boot.toml" in run("check", channels.parent, "--update").stdout
    assert run("check", channels).stdout.endswith("1 passed, 0 failed\n")


def test_force_overwrites_no_input(channels, saved, tmp_path):
    capture = saved(spi("05 01 FF"), "recorded/a.vcd")
    board = saved('format = 1\n[chips]\n05 = "THL3512"', "thl-decode.toml")
    run("check", "recorded", "--update", cwd=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    calls = [("check", "recorded", "--junit", path) for path in before]
    calls += [("report", channels, "-o", channels / "SCK.csv"), ("report", capture, "-o", board)]
    for call in calls:
        assert "is being read" in run(*call, "--force", cwd=tmp_path).stderr
    with capture.open("rb") as piped:
        assert run("report", "-", "-o", capture, "--force", stdin=piped).returncode == 2
    assert {path: path.read_bytes() for path in before} == before
