"""The expectation file: a capture's decode options, and what must come out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Integer

from thl35xx.chips import parse_device
from thl35xx_link.limits import SYMBOLS

from ...base.errors import InputError, quoted
from ...config.notation import ANY_VALUE, FrameLine, parse_byte, parse_line
from ...config.options import keywords_of, parse_options
from ...config.rules import KEYS as RULE_KEYS
from ...config.rules import Rule, rules_in
from ...config.toml_file import check_format, check_names, read_toml, table_in, texts_in
from ...verdict.codes import CODES

FORMAT = 1
SUFFIX = ".toml"
_MOST_BYTES = 128 << 20
_KEYS = (*RULE_KEYS, "transactions", "repeat", "registers", "findings", "failed-limits")

# By device and then by register. None is a register whose value is not known.
RegisterValues = dict[int, dict[int, int | None]]


@dataclass
class Expectation:
    document: tomlkit.TOMLDocument
    # By keyword, as the user wrote them.
    options: dict[str, Any] = field(default_factory=dict)
    transactions: list[FrameLine] | None = None
    repeat: list[FrameLine] | None = None
    registers: RegisterValues | None = None
    findings: set[str] = field(default_factory=set)
    failed_limits: set[str] = field(default_factory=set)
    # Whether it has either of those two keys, even with an empty list.
    lists_faults: bool = False
    rules: list[Rule] = field(default_factory=list)
    file: str | None = None

    @property
    def lists_frames(self) -> bool:
        return self.transactions is not None or self.repeat is not None


def decimal_devices(document: tomlkit.TOMLDocument) -> list[int]:
    """The numbers in `device` that look like hex addresses and are not, as 10 is chip 0A."""
    given = document.get("options", {}).get("device", [])
    return [
        int(item)
        for item in (given if isinstance(given, list) else [given])
        if isinstance(item, Integer) and item.as_string().isdigit() and item > 9
    ]


def spelled(value: int | None) -> str:
    return ANY_VALUE if value is None else f"{value:02X}"


def parse_register_value(word: str) -> int | None:
    return None if word == ANY_VALUE else parse_byte(word)


def path_beside(capture: Path) -> Path:
    return capture.with_name(capture.name + SUFFIX)


def load(path: Path) -> Expectation:
    return read_toml(
        path, lambda document: expectation_in(document, path), _MOST_BYTES, "an expectation"
    )


def expectation_in(document: tomlkit.TOMLDocument, path: Path) -> Expectation:
    top = document.unwrap()
    check_format(top, FORMAT, ("options", "expect"))
    options, expect = table_in(top, "options"), table_in(top, "expect")
    keywords = keywords_of(without=("strict",))
    check_names(options, keywords, "option")
    check_names(expect, _KEYS, "key")
    values = {keywords[flag]: value for flag, value in options.items()}
    if parse_options(values).board_file:
        values["board_file"] = path.parent / values["board_file"]
    expectation = Expectation(document, values, rules=rules_in(expect), file=str(path))
    expectation.lists_faults = "findings" in expect or "failed-limits" in expect
    if "transactions" in expect:
        expectation.transactions = [
            parse_line(text, may_be_open=True) for text in texts_in(expect, "transactions")
        ]
    if "repeat" in expect:
        expectation.repeat = [
            parse_line(text, may_be_open=True) for text in texts_in(expect, "repeat")
        ]
    if "registers" in expect:
        expectation.registers = _registers(table_in(expect, "registers"))
    expectation.findings = set(texts_in(expect, "findings"))
    expectation.failed_limits = set(texts_in(expect, "failed-limits"))
    check_names(sorted(expectation.findings), CODES, "finding")
    check_names(sorted(expectation.failed_limits), SYMBOLS, "limit")
    expectation.findings = {c for c in expectation.findings if CODES[c].counts_in_expectations}
    return expectation


def _registers(devices: Mapping[str, Any]) -> RegisterValues:
    registers: RegisterValues = {}
    for name in devices:
        values = registers.setdefault(parse_device(name), {})
        for first, text in table_in(devices, name).items():
            if not isinstance(text, str) or not text.split() or first[:1] not in ("R", "r"):
                raise InputError(f'write the registers of {quoted(name)} like R01 = "FF 80 00"')
            for register, word in enumerate(text.split(), parse_byte(first[1:])):
                if register in values:
                    raise InputError(f"R{register:02X} of {quoted(name)} is given twice")
                values[register] = parse_register_value(word)
    return registers
