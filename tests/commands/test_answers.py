"""What each chip got, and who wrote that."""

import pytest

from tools import flat, run, run_json
from waves import spi

BOARD = 'format = 1\n[chips]\n05-06 = "THL3512"\n[leds]\npower = "06 OUT1"\n'
SENT = ["00 00 7F", "05 01 10 00", "06 01 30 40", "06 01 50", "05 00 00", "00 02 11", "06 00 7E"]


def test_each_chip_has_its_writes_its_rate_and_its_enable(saved):
    refreshes = ["01 01 11 22", "02 01 11 22", "03 01 11 22"] * 10
    wave = spi("00 00 7F", "08 00 00", "08 03 00", *refreshes, rest=1e7 / 3 - 13_000)
    path = saved(wave)
    refreshed = {
        "writes": 10,
        "registers": [1, 2],
        "enabled": True,
        "refresh_hz": pytest.approx(100),
    }
    assert run_json("decode", path)["devices"] == {
        "01": refreshed,
        "02": refreshed,
        "03": refreshed,
        "08": {"writes": 2, "registers": [0, 3], "enabled": False, "refresh_hz": None},
    }
    text = flat(run(path).stdout)
    assert "01-03 (3 chips) 10 each R01-R02 100 Hz on 08 2 R00, R03 - off" in text


def test_a_chip_of_the_board_that_gets_nothing_has_its_line(saved):
    saved(BOARD, "thl-decode.toml")
    chips = run_json("decode", saved(spi("05 01 11")))["devices"]
    assert [(chip["writes"], chip["enabled"]) for chip in chips.values()] == [(1, None), (0, None)]


@pytest.mark.parametrize(
    ("flags", "rows"),
    [
        ("--register R00", [0, 4, 6]),
        ("--register 2", [1, 2, 5]),
        ("--value 00", [1, 4]),
        ("--register R00 --value 00", [4]),
        ("--value 0x50 --value 11", [3, 5]),
        ("--led power", [0, 2, 5, 6]),
        ("--led OUT0", [0, 1, 2, 3, 4, 6]),
    ],
)
def test_a_question_chooses_rows_and_leaves_the_verdict_alone(flags, rows, saved):
    saved(BOARD, "thl-decode.toml")
    path = saved(spi(*SENT, "4A 01 FF"))
    whole, answer = run_json("decode", path), run_json("decode", path, *flags.split())
    assert [bytes(frame["bytes"]).hex(" ").upper() for frame in answer["frames"]] == [
        SENT[row] for row in rows
    ]
    assert answer | {"frames": []} == whole | {"frames": []}
    text = run(path, *flags.split()).stdout
    assert f"{len(rows)} of 8 frames" in text and "no-such-device" in text


@pytest.mark.parametrize(("high_ns", "has_table"), [(200, False), (30, True)])
def test_an_answer_has_no_table_of_limits_unless_one_fails(high_ns, has_table, saved):
    text = run(saved(spi(*SENT, high=high_ns)), "--register", "R00").stdout
    assert ("must be" in text, "tCL" in text) == (has_table, False)


@pytest.mark.parametrize(
    ("flag", "text", "hint"),
    [("--register", "R19", "R00 to R18"), ("--value", "256", "00 to FF"), ("--led", "x", "--led")],
)
def test_a_question_that_cannot_be_read_is_refused(flag, text, hint, saved):
    done = run(saved(spi(*SENT)), flag, text)
    assert done.returncode == 2 and hint in done.stderr
