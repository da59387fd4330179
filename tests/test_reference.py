"""docs/reference.md is the public surface: nothing in it may go, and nothing may be left out."""

import dataclasses
import json
import re

import click
import pytest

import thl_decode
from animations import animation, show
from thl35xx_link import events
from thl35xx_link.limits import SYMBOLS
from thl_decode.commands.main import SUBCOMMANDS, cli
from thl_decode.config.options import OPTIONS, Options, OptionValues
from thl_decode.verdict.codes import CODES
from tools import CAPTURES, ROOT, run, run_json, sigrok

ROWS = re.findall(r"(?m)^\| `?(.+?)`? \| (`.*?`|None) \|", (ROOT / "docs/reference.md").read_text())
COMMANDS = {name: set(re.findall("`(.+?)`", cell)) for name, cell in ROWS[: len(SUBCOMMANDS)]}
LISTED = {name: set(re.findall("`(.+?)`", cell)) for name, cell in ROWS[len(SUBCOMMANDS) :]}
DECODE_FLAGS = {name for name in LISTED if name.startswith("--")}
SHARED = {
    **dict.fromkeys(("decode", "state", "timeline", "watch", "report"), DECODE_FLAGS),
    "compare": DECODE_FLAGS,
    "open": DECODE_FLAGS - {"--vdd", "--device", "--strict", "--assume"},
    "board": DECODE_FLAGS - {"--board", "--no-board", "--from", "--to", "--device", "--strict"},
}


def fields(cls):
    return {field.name for field in dataclasses.fields(cls)}


def test_commands_and_their_options():
    commands = {name: cli.get_command(None, name) for name in SUBCOMMANDS}
    flags = {
        name: {
            flag
            for option in command.params
            if isinstance(option, click.Option)
            for flag in option.opts + option.secondary_opts
        }
        for name, command in commands.items()
    }
    assert flags == {name: own | SHARED.get(name, set()) for name, own in COMMANDS.items()}


def test_decode_options():
    assert {f"--{option.flag}": {option.keyword} for option in OPTIONS} == {
        f: LISTED[f] for f in DECODE_FLAGS
    }
    assert (
        {option.keyword for option in OPTIONS}
        == set(OptionValues.__annotations__)
        == fields(Options)
        - {"board", "layout", "from_reset", "has_the_start_up", "may_be_an_output"}
    )


def test_json_and_csv_fields(saved):
    path = CAPTURES / "wrong-led.vcd"
    decode, signals, state = (run_json(command, path) for command in ("decode", "signals", "state"))
    sides = ["--upstream", "SCK,SI,CSn", "--downstream", "SCL_OUT,SDA_OUT"]
    compare = run_json("compare", CAPTURES / "bridge-corrupts.vcd", *sides)
    moving = CAPTURES / "animation.vcd"
    timeline = run_json("timeline", moving)
    two_captures = run_json("compare", path, moving)
    _, entry, *_, summary = map(
        json.loads, run("watch", path, "--format=jsonl").stdout.splitlines()
    )
    objects = {
        "watch entry": entry,
        "watch summary": summary,
        "port": decode["ports"][0],
        "cause": run_json("decode", CAPTURES / "select-stuck.vcd")["cause"],
        "timeline": timeline,
        "refresh": timeline["devices"]["05"],
        "event": timeline["events"][0],
        "pattern": run_json("timeline", saved(animation(show)))["patterns"][0],
        "timeline CSV row": run("timeline", moving, "--csv").stdout.splitlines()[0].split(","),
        "decode": decode,
        "capture": decode["capture"],
        "chip": decode["devices"]["05"],
        "frame": decode["frames"][0],
        "finding": decode["findings"][0],
        "limit": decode["timing"]["tCH"],
        "signals": signals,
        "signal": signals["signals"][0],
        "state": state,
        "device": state["devices"]["05"],
        "reason": state["devices"]["05"]["reasons"][0],
        "compare": compare,
        "counts": compare["counts"],
        "difference": compare["differences"][0],
        "compare GOOD BAD": two_captures,
        "change": two_captures["differences"][0],
        "CSV row": run(path, "--format", "csv").stdout.splitlines()[0].split(","),
    }
    assert {name: set(found) for name, found in objects.items()} == {
        name: LISTED[name] for name in objects
    }


def test_the_table_of_codes():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"(?m)^\| (`.+`) \| (error|warning|note) \| ([a-z-]+)(?:, ([a-z ]+))? \| ", text
    )
    reaches = {"whole capture": "capture", "its frame": "frame", "": "none"}
    assert {
        code.strip("`"): (severity, effect, reaches[reach])
        for codes, severity, effect, reach in rows
        for code in codes.split()
    } == {code: (row.severity, row.effect, row.reach) for code, row in CODES.items()}


def test_symbols_and_reasons():
    assert set(SYMBOLS) == LISTED["symbol"]
    explained = (ROOT / "docs/protocol.md").read_text(encoding="utf-8")
    assert [symbol for symbol in SYMBOLS if f"`{symbol}`" not in explained] == []
    reasons = (ROOT / "cli/thl_decode/analysis/leds/reasons.py").read_text()
    assert set(re.findall(r'_Why\(\s*"([a-z-]+)",', reasons)) == LISTED["state reason"]


def test_python_api():
    assert set(thl_decode.__all__) == LISTED["thl_decode"]
    assert all(hasattr(thl_decode, name) for name in thl_decode.__all__)
    assert {name for name in dir(thl_decode.Decoding) if name[0] != "_"} == LISTED["Decoding"]
    timeline = thl_decode.timeline(CAPTURES / "dim.vcd")
    assert {name for name in dir(timeline) if name[0] != "_"} == LISTED["Timeline"]
    for own in (thl_decode.state(CAPTURES / "dim.vcd"), thl_decode.VirtualBoard()):
        assert {name for name in dir(own) if name[0] != "_"} == LISTED[type(own).__name__]
    assert set(vars(thl_decode.InputError(""))) == LISTED["InputError"]
    classes = {
        "frame": thl_decode.Frame,
        "finding": thl_decode.Finding,
        "capture": thl_decode.CaptureInfo,
        "Timing": thl_decode.Timing,
        "cause": thl_decode.Cause,
        "port": thl_decode.Port,
        "event": thl_decode.LedEvent,
        "pattern": thl_decode.LedPattern,
        "refresh": thl_decode.ChipRefresh,
    }
    assert {name: fields(cls) for name, cls in classes.items()} == {
        name: LISTED[name] for name in classes
    }


@pytest.mark.parametrize("decoder", ["thl35xx_link", "thl35xx", "tu8fa"])
def test_sigrok_ids(decoder):
    shown = sigrok("-P", decoder, "--show").decode().partition("Documentation:")[0]
    kinds = {
        "Annotation classes": "classes",
        "Annotation rows": "rows",
        "Binary classes": "binary",
        "Options": "options",
    }
    found = {}
    for heading, items in re.findall(r"(?m)^(.+):\n((?:- .*\n)+)", shown):
        if kind := kinds.get(heading, "channels" * heading.endswith("channels")):
            found.setdefault(f"{decoder} {kind}", set()).update(
                re.findall(r"(?m)^- ([\w-]+)", items)
            )
    if packets := re.findall(
        r'(?m)^ - "([A-Z]+)"', (ROOT / "decoders" / decoder / "pd.py").read_text()
    ):
        found[f"{decoder} packets"] = set(packets)
    assert found == {name: ids for name, ids in LISTED.items() if name.startswith(f"{decoder} ")}


def test_another_decoder_can_stack_on_the_packets(tmp_path, saved):
    run("install", "--to", tmp_path)
    saved("from .pd import Decoder\n", "echo/__init__.py")
    saved(ECHO, "echo/pd.py")
    capture, link = ("-i", CAPTURES / "spi-too-fast.sr"), "thl35xx_link:clk=SCK:data=SI:csn=CSn"
    below, above = (
        sigrok(*capture, "-P", f"{stack},echo", "-A", "echo", decoders=tmp_path).decode()
        for stack in (link, f"{link},thl35xx")
    )
    assert re.findall(r"\['(\w+)", below)[2:10] == [
        "START",
        "BYTE",
        "TAKEN",
        "BYTE",
        "TAKEN",
        "BYTE",
        "TAKEN",
        "FRAME",
    ]
    assert "['WRITE', (5, 2, 128)]" in above
    assert (set(events.Frame._fields), set(events.Finding._fields)) == (
        LISTED["packet frame"],
        LISTED["packet finding"],
    )


ECHO = """
import sigrokdecode as srd

class Decoder(srd.Decoder):
    api_version = 3
    id = name = longname = desc = license = "echo"
    inputs, outputs, tags = ["thl35xx_link", "thl35xx"], [], []
    annotations = (("packet", "Packet"),)

    def reset(self):
        pass

    def start(self):
        self.out = self.register(srd.OUTPUT_ANN)

    def decode(self, start, end, packet):
        self.put(start, end, self.out, [0, [repr(packet)]])
"""
