"""Tables that went through a spreadsheet or an editor, and tables that are past use."""

import re

import pytest

from exports import by_change, logic_tables, scope_tables
from thl_decode import InputError
from waves import Decoded, spi

WAVE = spi("05 01 FF 80", high=120, low=120, rest=500).sampled(25_000_000)
TABLES = {
    name: content.decode() for name, content in {**logic_tables(WAVE), **scope_tables(WAVE)}.items()
}


def each_cell(text, change, separator=","):
    return "\n".join(
        separator.join(map(change, line.split(","))) if line else "" for line in text.split("\n")
    )


def comma_decimals(cell):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", cell)


RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-unmarked": lambda text: text.encode("utf-16-le"),
    "code-page": lambda text: f"Prüfung\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no-last-newline": str.rstrip,
    "tabs": lambda text: each_cell(text, str, "\t"),
    "semicolons": lambda text: each_cell(text, str, ";"),
    "decimal-commas": lambda text: each_cell(text, comma_decimals, ";"),
    "quotes": lambda text: each_cell(text, '"{}"'.format),
    "quoted-decimal-commas": lambda text: each_cell(text, lambda cell: f'"{comma_decimals(cell)}"'),
    "rows-in-one-cell": lambda text: "".join(f'"{line}"\n' for line in text.splitlines()),
    "padded": lambda text: each_cell(text, " {} ".format),
    "empty-rows": lambda text: text.replace("0\n", "0\n\n,,,\n") + ",,,\n",
    "spare-columns": lambda text: text.replace("\n", ",,\n"),
    "title": lambda text: f"sep=,\nBoard 2, run 7\n2026-12-21\n,,\n{text}",
}


@pytest.mark.parametrize("how", RESAVED)
@pytest.mark.parametrize(
    "name",
    [
        "saleae-2",
        "saleae-2-dates",
        "sigrok",
        "dsview",
        "digilent",
        "rigol",
        "rigol-mso5000",
        "siglent",
        "keysight",
    ],
)
def test_a_resaved_table_gives_the_same_result(name, how):
    clean, text = Decoded(TABLES[name].encode()), RESAVED[how](TABLES[name])
    resaved = Decoded(text if isinstance(text, bytes) else text.encode())
    assert resaved.writes == ["05 01 FF 80"]
    assert (resaved.capture, resaved.frames, resaved.timing) == (
        clean.capture,
        clean.frames,
        clean.timing,
    )


@pytest.mark.parametrize("name", ["saleae-2", "sigrok", "dsview-comma-locale", "rigol"])
def test_no_result_depends_on_where_a_block_ends(name, block_size):
    whole = Decoded(TABLES[name].encode())
    block_size(97)
    pieces = Decoded(TABLES[name].encode())
    assert (pieces.frames, pieces.timing) == (whole.frames, whole.timing)


def with_line(name, number, change):
    lines = TABLES[name].split("\n")
    lines[number - 1] = change(lines[number - 1])
    return "\n".join(lines).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (by_change(WAVE, "Time [s],{}\n", lambda ps: f"{ps / 1e12:.6f}"), "rounded"),
        (by_change(WAVE, "Time [s],{}\n", lambda ps: f"{ps / 1e12:.2E}"), "rounded"),
        (by_change(WAVE, "Time [ns];{}\n", lambda ps: f"{ps / 1e3:,.1f}", ";"), "thousands"),
        (by_change(WAVE, "Time [min],{}\n"), "unit of"),
        (
            with_line("saleae-2", 30, lambda line: "0.0" + line[11:]),
            "line 30: this time is earlier",
        ),
        (
            with_line("saleae-2", 30, lambda line: line[:-1] + "oops"),
            "line 30: 'oops' is not a number",
        ),
        (with_line("saleae-2", 30, lambda line: line[:-1] + "7"), "line 30: 'CSn' is 7"),
        (with_line("saleae-2", 30, lambda line: line[:-2]), "line 30: this row has only 3 of 4"),
        (with_line("saleae-2", 30, lambda line: line + ",1"), "line 30: this row has 5 cells"),
        (
            with_line("saleae-2", 2, lambda line: "#N/A" + line[11:]),
            "line 2: '#N/A' is not a number",
        ),
        (with_line("saleae-2", 3, lambda line: "n/a" + line[11:]), "line 3: 'n/a' is not a number"),
        (by_change(WAVE, "Time,{}\n", lambda ps: f"{ps / 1e3} min"), "line 2: '0.0 min' is not"),
        (TABLES["picoscope"].replace("(µs)", "jiffies").encode(), "unit of 'jiffies'"),
        (re.sub(r"(?m)^3\.\d+e-06.*\n", "", TABLES["keysight"]).encode(), "not evenly spaced"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_table_past_use_names_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        Decoded(content)


@pytest.mark.parametrize("name", ["saleae-2", "keysight"])
def test_the_time_may_be_any_column(name):
    moved = re.sub(r"(?m)^([^,\n]*),(.*)$", r"\2,\1", TABLES[name])
    assert Decoded(moved.encode()).frames == Decoded(TABLES[name].encode()).frames


def test_half_a_last_row_is_a_warning():
    decoded = Decoded(TABLES["saleae-2"][:-5].encode())
    assert (decoded.writes, decoded.codes) == (["05 01 FF 80"], ["truncated-file"])


def test_sample_numbers_need_a_rate():
    content = by_change(WAVE, "Sample,{}\n", lambda ps: ps // 40_000)
    assert Decoded(content).codes == ["no-time-base"]
    assert Decoded(content, sample_rate="25M").frames[0].start_ns == 1000


def test_a_sample_out_of_range_counts_as_high():
    assert Decoded(re.sub(r";3,3\d+", ";∞", TABLES["picoscope"]).encode()).writes == ["05 01 FF 80"]


def test_saleae_marks_no_data_with_x():
    decoded = Decoded(with_line("saleae-2", 40, lambda line: line[:12] + "X,X,X"))
    assert (decoded.writes, decoded.codes) == (
        [],
        ["ends-mid-frame", "capture-gap", "starts-mid-frame"],
    )


@pytest.mark.parametrize("words", [("low", "high"), ("L", "H"), ("False", "True")])
def test_levels_may_be_words(words):
    rows = [
        f"{time / 1e12:.9f},{','.join(words[level] for level in levels)}\n"
        for time, levels in spi("05 01 A5", "").rows()
    ]
    assert Decoded(f"Time [s],SCK,SI,CSn\n{''.join(rows)}".encode()).writes == ["05 01 A5"]
