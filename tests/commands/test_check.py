import re
import shutil
import sys
from xml.etree import ElementTree

import pytest

from exports import saleae_digital
from tools import CAPTURES, flat, run
from waves import spi

SENT = ["", "00 00 7F", "05 01 FF 80"]
EXPECTED = """\
# Our board.
format = 1

[options]
chip = "THL3512"  # as fitted

[expect]
transactions = [
    "init",
    # Enable first.
    "all R00 7F",  # full brightness
    "05 R01 FF 80",  # red, green
]
"""


@pytest.fixture
def check(saved, tmp_path):
    def run_check(wave, expected=EXPECTED, *flags):
        saved(wave, "board.vcd")
        if expected is not None:
            saved(expected, "board.vcd.toml")
        return run("check", ".", *flags, cwd=tmp_path)

    return run_check


def test_a_fresh_recording_of_the_same_traffic_passes(check):
    assert (
        check(spi(*SENT, high=62, low=62, setup=30, rest=9000).sampled(24_000_000)).returncode == 0
    )


@pytest.mark.parametrize(
    ("wave", "message"),
    [
        (
            spi(*SENT[:2], "05 01 FF 81"),
            "transaction 3 differs at 13.100 us expected: 05 R01 FF 80 seen: 05 R01 FF 81",
        ),
        (
            spi(*SENT[::2]),
            "transaction 2 differs at 2.300 us expected: all R00 7F seen: 05 R01 FF 80",
        ),
        (spi(*SENT[:2]), "expected: 05 R01 FF 80 seen: the capture's end at 13.100 us"),
        (spi(*SENT, "06 01 01"), "expected: no more frames seen: 06 R01 01"),
        (spi(*SENT, high=30), "new failed limit tCH at 2.600 us: expected >= 40 ns, seen 30 ns"),
        (spi(*SENT[:2], "05 01 FF 80 +1"), "new error partial-byte at"),
    ],
    ids=[
        "changed value",
        "lost frame",
        "lost last frame",
        "added frame",
        "new violation",
        "new finding",
    ],
)
def test_a_mismatch_shows_expected_against_seen(check, wave, message):
    done = check(wave)
    assert done.returncode == 1 and message in flat(done.stdout)


@pytest.mark.parametrize("fault", ['findings = ["partial-byte"]', 'failed-limits = ["tCH"]'])
def test_an_expected_fault_that_is_gone_is_a_mismatch(check, fault):
    done = check(spi(*SENT), EXPECTED + fault)
    assert done.returncode == 1 and fault.split('"')[1] in done.stdout


def test_only_final_values_may_be_expected(check):
    expected = 'format = 1\n[expect.registers.05]\nR00 = "7F FF 80 ??"\n'
    assert check(spi(*SENT * 3), expected).returncode == 0
    done = check(spi(*SENT, "00 02 00"), expected)
    assert "R02 of 05 differs at the end (last written at 27.100 us) expected: 80 seen: 00" in flat(
        done.stdout
    )


def test_with_no_expectation_it_fails_and_records_nothing(check, tmp_path):
    done = check(spi(*SENT), None)
    assert (
        done.returncode == 1 and "board.vcd.toml is missing; record it with --update" in done.stdout
    )
    assert [path.name for path in tmp_path.iterdir()] == ["board.vcd"]


@pytest.mark.parametrize(
    ("expected", "message"),
    [
        (EXPECTED.replace('7F",', "7F,"), "board.vcd.toml, line 11: broken TOML"),
        (EXPECTED.replace("transactions", "transaction"), "did you mean 'transactions'"),
        (EXPECTED.replace("chip", "chips"), "did you mean 'chip'"),
        (EXPECTED.replace("[expect]", "[expected]"), "did you mean 'expect'"),
        (EXPECTED.replace("FF 80", "FF 8G"), "'8g' is not a byte"),
        (EXPECTED + 'failed-limits = ["tCHH"]', "unknown limit"),
        (EXPECTED.replace("format = 1", ""), "format = 1"),
        (EXPECTED.replace("format = 1", "format = 2"), "newer thl-decode"),
        ("format = 1\n[expect.registers]\n", "neither transactions nor registers"),
    ],
    ids=range(9),
)
def test_a_broken_expectation_never_passes(check, expected, message):
    done = check(spi(*SENT), expected)
    assert done.returncode == 2 and message in done.stdout


def test_an_empty_folder_and_a_lost_capture_never_pass(tmp_path, saved):
    assert "no captures" in run("check", tmp_path).stdout
    saved(EXPECTED, "gone.vcd.toml")
    done = run("check", tmp_path)
    assert done.returncode == 2 and "gone.vcd.toml expects it" in done.stdout


def test_update_keeps_options_and_comments_and_says_what_changed(check, tmp_path):
    done = check(spi("", "05 01 FF 81", "06 01 01", high=30), EXPECTED, "--update")
    assert done.returncode == 0 and "expected: all R00 7F" in done.stdout and "tCH" in done.stdout
    text = (tmp_path / "board.vcd.toml").read_text()
    assert set(re.findall("#.*", text)) == set(re.findall("#.*", EXPECTED)) and "THL3512" in text
    assert run("check", tmp_path).returncode == 0


@pytest.mark.parametrize("frames", [SENT[:1], SENT[1:], ["06 01 01", *SENT, "07 01 01"]])
def test_update_loses_no_comment_when_frames_come_and_go(check, tmp_path, frames):
    assert check(spi(*frames), EXPECTED, "--update").returncode == 0
    assert set(re.findall("#.*", (tmp_path / "board.vcd.toml").read_text())) == set(
        re.findall("#.*", EXPECTED)
    )
    assert run("check", tmp_path).returncode == 0


def test_update_fills_in_and_then_keeps_to_the_registers(check, tmp_path):
    assert check(spi(*SENT), "format = 1\n[expect.registers]\n", "--update").returncode == 0
    assert check(spi(*SENT, "05 02 81 09"), None, "--update").returncode == 0
    text = (tmp_path / "board.vcd.toml").read_text()
    assert 'R01 = "FF 81"\n' in text and "transactions" not in text
    assert run("check", tmp_path).returncode == 0


def test_update_leaves_a_broken_or_matching_file_alone(check, tmp_path):
    for expected in ("format = [", EXPECTED):
        check(spi(*SENT), expected, "--update")
        assert (tmp_path / "board.vcd.toml").read_text() == expected


def test_one_bad_file_does_not_stop_the_rest_and_junit_has_each(tmp_path, saved):
    for name in ("dim.vcd", "dim.vcd.toml", "flicker.vcd"):
        shutil.copy(CAPTURES / name, tmp_path)
    awkward_in_xml = "a&.vcd" if sys.platform == "win32" else "a<&\x1b.vcd"
    saved("", awkward_in_xml)
    saved(EXPECTED, f"{awkward_in_xml}.toml")
    saved("Rev B, 3 boards", "notes.txt")
    for name, content in saleae_digital(spi(*SENT).sampled(25_000_000), 0).items():
        saved(content, f"export/{name}")
    saved(EXPECTED, "export.toml")
    for _ in range(2):
        done = run("check", tmp_path, "--junit", tmp_path / "out.xml")
    assert done.stdout.endswith("2 passed, 2 failed\n")
    cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    assert [[child.tag for child in case] for case in cases] == [["error"], [], [], ["failure"]]
    assert (
        run("check", tmp_path, "--junit", tmp_path / "dim.vcd").stderr.count("exists already") == 1
    )


LOOP = ["05 01 11 22", "06 01 33"]
REPEAT = 'format = 1\n[expect]\nrepeat = ["05 R01 11 22", "06 R01 33"]\n'
AFTER_ENABLING = REPEAT + 'transactions = ["all R00 7F"]\n'


@pytest.mark.parametrize(
    ("frames", "expected", "message"),
    [
        (["00 00 7F", *LOOP], AFTER_ENABLING, "PASS"),
        (["00 00 7F", *LOOP * 5, LOOP[0]], AFTER_ENABLING, "PASS"),
        ([LOOP[1], *LOOP * 2], REPEAT, "PASS"),
        (["00 00 7F", LOOP[1], *LOOP], AFTER_ENABLING, "transaction 2 differs"),
        (["00 00 7F"], AFTER_ENABLING, "expected: 05 R01 11 22 seen: the capture's end"),
        ([*LOOP, "05 01 11 FF", LOOP[1], *LOOP], REPEAT, "R02 is FF, not 22"),
        ([*LOOP, LOOP[1], *LOOP], REPEAT, "transaction 3 differs"),
    ],
    ids=range(7),
)
def test_repeat_is_a_loop_that_comes_round_once_or_more(check, frames, expected, message):
    done = check(spi(*frames), expected)
    assert message in flat(done.stdout) and done.returncode == (message != "PASS")


def test_the_capture_may_stop_inside_a_frame_of_the_loop(check):
    wave = spi(*LOOP * 2, LOOP[0])
    assert check(wave.cut(0, wave.end - 2_000_000), REPEAT).returncode == 0


def test_update_finds_the_loop_and_lists_what_it_accepts(check, tmp_path):
    done = check(spi("4A 01 01", "00 00 7F", *LOOP * 3, high=30), None, "--update")
    assert "recorded 2 transactions and a loop of 2" in done.stdout
    assert "accepts the error no-such-device" in done.stdout
    assert "accepts the failed limit tCH" in done.stdout
    assert check(spi("4A 01 01", "00 00 7F", *LOOP * 5, high=30), None).returncode == 0


def test_update_pins_the_wiring_where_there_are_other_ports(check, tmp_path):
    def board(*frames):
        return (
            spi(*frames).renamed("D0", "D1", "D2").beside(spi("03 01 02").renamed("D3", "D4", "D5"))
        )

    done = check(board(*SENT), None, "--update")
    assert 'clock = "D0", data = "D1", select = "D2"' in done.stdout and "--" not in done.stdout
    assert '[options]\nclock = "D0"' in (tmp_path / "board.vcd.toml").read_text()
    assert check(board(*SENT), None).stdout.startswith("PASS")
    assert "new error partial-byte" in check(board("", "00 00 7F+1", "05 01 FF 80+1"), None).stdout


def test_messages_speak_of_options_and_not_of_flags(check):
    done = check(spi(*SENT), EXPECTED.replace('chip = "THL3512"', 'clock = "CLOCK"'))
    assert "[options] `clock` 'CLOCK'" in done.stdout and "--" not in done.stdout


def test_a_match_that_is_unsure_says_so_and_fails_only_if_strict(check):
    expected = 'format = 1\n[expect]\ntransactions = ["init"]\n'
    done = check(spi(""), expected)
    assert done.returncode == 0 and done.stdout.startswith("UNSURE")
    assert check(spi(""), expected, "--strict").returncode == 1


def test_a_broken_bus_that_matches_its_expectation_is_no_pass(saved):
    path = saved(spi("00 00 7F", "7A 01 01"))
    run("check", path, "--update")
    done = run("check", path)
    assert done.returncode == 0 and done.stdout.startswith("MATCHES") and "PASS" not in done.stdout
