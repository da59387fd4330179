import gzip
import io
import random
import re

import pytest
from vcd import VCDWriter
from vcd.reader import TokenKind, tokenize

from thl_decode import InputError
from thl_decode.detect.bus.inventory import Inventory
from thl_decode.readers.formats import OpenCapture
from waves import Decoded, spi

SENT = ["05 01 FF 80", "00 00 7F"]
HEAD = "$timescale 1ns $end\n$scope module top $end\n{}$upscope $end\n$enddefinitions $end\n"


def dump(ids=("!", '"', "#"), form="{}{}", time="#{}".format, wave=None):
    names = zip(ids, ("SCK", "SI", "CSn"))
    text, before = (
        HEAD.format("".join(f"$var wire 1 {i} {name} $end\n" for i, name in names)),
        (None,) * 3,
    )
    for ps, levels in (wave or spi(*SENT)).rows():
        moved = [
            form.format(level, i) for level, was, i in zip(levels, before, ids) if level != was
        ]
        text, before = text + "\n".join([time(ps // 1000), *moved, ""]), levels
    return text


PLAIN = dump()
DIALECTS = {
    "crlf": PLAIN.replace("\n", "\r\n"),
    "one-line": PLAIN.replace("\n", " "),
    "spread-out": PLAIN.replace(" ", "\n\t").replace("\n", "\n  "),
    "no-last-newline": PLAIN.rstrip(),
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "code-page": f"$comment 測定 表 $end\n{PLAIN}".encode("shift-jis"),
    "gzip": gzip.compress(PLAIN[:500].encode()) + gzip.compress(PLAIN[500:].encode()),
    "sigrok-meta": "META samplerate: 1000000000\n" + PLAIN,
    "ids-like-syntax": dump(("#", "$", "b")),
    "ids-are-digits": dump(("0", "1", "2")),
    "ids-long": dump(("#10", "#100", "signal_number_0000003")),
    "as-vectors": dump(("b", "1", "#5"), "b{} {}"),
    "spaced-scalars": dump(form="{} {}"),
    "vhdl-levels": PLAIN.replace("\n1#", "\nH#")
    .replace('\n0"', '\nL"')
    .replace("#0\n", "#0\nU!\n"),
    "comments": PLAIN.replace("\n1!\n", "\n$comment #5 0! b1 $ $end 1!\n"),
    "delta-cycles": PLAIN.replace('\n1"\n', '\n1"\n0"\n1"\n'),
    "decimal-timescale": dump(time=lambda ns: f"#{2 * ns}").replace("1ns", "0.5 ns"),
    "fractional-times": dump(time=lambda ns: f"#{ns / 1000}").replace("1ns", "1us"),
    "femtoseconds": dump(time="#{}000000".format).replace("1ns", "1 fs"),
    "odd-bystanders": PLAIN.replace(
        "$upscope", "$var real 64 r v $end $var wire 0 z z $end $upscope"
    ).replace("\n1!\n", "\nsIDLE r\nr1e-3 r\nb z\n1!\n"),
}


@pytest.mark.parametrize("size", [1 << 20, 1, 7, 50])
@pytest.mark.parametrize("name", DIALECTS)
def test_every_dialect_in_any_chunking(name, size, block_size):
    block_size(size)
    content = DIALECTS[name]
    decoded = Decoded(content if isinstance(content, bytes) else content.encode())
    assert (decoded.writes, decoded.codes, decoded.frames[0].start_ns) == (SENT, [], 1000)


def test_times_past_64_bits():
    text = dump(time=lambda ns: f"#{ns and 10**19 + ns * 10**6}").replace("1ns", "1fs")
    decoded = Decoded(text.encode())
    assert (decoded.writes, decoded.timing["tCH"].worst) == (SENT, 200)
    assert decoded.frames[0].start_ns == 10**13 + 1000


def test_values_before_the_first_time_are_starting_levels():
    text = PLAIN.replace("#0\n", "").replace("#1000\n", "#0\n")
    assert Decoded(text.encode()).writes == SENT


@pytest.mark.parametrize(
    ("declared", "bits"), [("[7:0]", (0, 1, 2)), ("[1:8]", (8, 7, 6)), ("", (0, 1, 2))]
)
def test_bits_of_a_vector(declared, bits):
    body = "".join(
        f"#{ps // 1000} b{int(''.join(map(str, row[::-1])), 2):b} !\n"
        for ps, row in spi(*SENT).rows()
    )
    text = (HEAD.format(f"$var wire 8 ! port {declared} $end\n") + body).encode()
    chosen = {role: f"port[{bit}]" for role, bit in zip(("clock", "data", "select"), bits)}
    assert Decoded(text, **chosen).writes == Decoded(text).writes == SENT


@pytest.mark.parametrize("cut", ["#", "#2", "1", "b10", "b10 ", "$comment killed"])
def test_a_killed_writer_leaves_a_warning(cut):
    decoded = Decoded((PLAIN + cut).encode())
    assert (decoded.writes, decoded.codes) == (SENT, ["truncated-file"])


def test_a_cut_off_gzip_is_decoded_up_to_the_cut():
    decoded = Decoded(gzip.compress(dump(wave=spi(*SENT * 9)).encode())[:-400])
    assert (decoded.writes[:4], decoded.faults) == (SENT * 2, ["truncated-file"])


@pytest.mark.parametrize("size", [1 << 20, 13])
@pytest.mark.parametrize(
    ("token", "cause"),
    [
        ("#5", "earlier"),
        ("#12x", "not a time"),
        ("?", "expected a time"),
        ("hello", "no change of a declared"),
        ("$var", "expected a time"),
    ],
)
def test_damage_is_named_with_its_line(token, cause, size, block_size):
    block_size(size)
    lines = PLAIN.split("\n")
    lines.insert(59, token)
    with pytest.raises(InputError, match=f"line 60: .*{cause}"):
        Decoded("\n".join(lines).encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (PLAIN[:70], "ends before .enddefinitions"),
        (PLAIN.replace("1ns", "1 parsec"), "timescale"),
        (PLAIN.replace("SI $end", "SI"), "a .var needs"),
    ],
    ids=range(4),
)
def test_a_bad_header_is_named(text, message):
    with pytest.raises(InputError, match=message):
        Decoded(text.encode())


@pytest.mark.parametrize("seed", range(10))
def test_the_parser_agrees_with_pyvcd(seed, block_size):
    rng, text = random.Random(seed), io.StringIO()
    widths = [rng.choice([1, 1, 1, 5, 70]) for _ in range(rng.choice([3, 200, 9500]))]
    with VCDWriter(text, "1 ns") as writer:
        wires = [
            writer.register_var("top", f"n{n}", "wire", width) for n, width in enumerate(widths)
        ]
        for time in sorted(rng.choices(range(1, 10 ** rng.randint(3, 17)), k=3000)):
            wire = rng.choice(wires)
            writer.change(wire, time, "".join(rng.choices("0011xz", k=wire.size)))
    content = text.getvalue().encode()

    names, expected, time = {}, [], 0
    for token in tokenize(io.BytesIO(content)):
        if token.kind is TokenKind.VAR:
            names[token.var.id_code] = f"top.{token.var.reference}" + "[0]" * (token.var.size > 1)
        elif token.kind is TokenKind.CHANGE_TIME:
            time = token.data
        elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
            value = token.data.value
            level = value & 1 if isinstance(value, int) else int(re.sub("[xz]", "2", value[-1]))
            expected.append((time, names[token.data.id_code], level))

    block_size(rng.choice([500, 1 << 20]))
    with OpenCapture(io.BytesIO(content)) as opened:
        bits = [name for name in names.values() if "[" in name][:20]
        inventory = Inventory(opened.capture)
        signals = opened.capture.signals + [inventory.named(name, "--data") for name in bits]
        batches = list(opened.capture.changes(signals))
    seen = [
        (t, signals[line].name, level)
        for b in batches
        for t, line, level in zip(b.times.tolist(), b.lines, b.levels)
    ]
    wanted = {signal.name for signal in signals}
    assert {row[:2]: row[2] for row in seen} == {
        row[:2]: row[2] for row in expected if row[1] in wanted
    }
