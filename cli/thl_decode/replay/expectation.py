"""The expectation file: a capture's decode options, and what must come out."""

import difflib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from thl35xx import findings as transaction_findings
from thl35xx.chips import parse_device
from thl35xx_link import findings as link_findings
from thl35xx_link.limits import SYMBOLS

from ..causes.kinds import CAUSES
from ..model import findings as capture_findings
from ..model.errors import InputError, quoted
from ..model.notation import Line, parse_byte, parse_line
from ..model.options import OPTIONS, Options, parse_options

FORMAT = 1
SUFFIX = ".toml"
UNKNOWN_VALUE = "??"
SEVERITIES = {
    code: severity
    for layer in (link_findings, transaction_findings, capture_findings)
    for code, (severity, _) in layer.CATALOGUE.items()
} | dict.fromkeys(CAUSES, "note")
# Like an unresolved limit, this one tells of the recording and not of the traffic.
IGNORED_CODES = {"undersampled"} | {code for code, level in SEVERITIES.items() if level == "note"}

# By device and then by register. None is a register whose value is not known.
RegisterValues = dict[int, dict[int, int | None]]


@dataclass
class Expectation:
    document: tomlkit.TOMLDocument
    options: Options = field(default_factory=Options)
    transactions: list[Line] | None = None
    repeat: list[Line] | None = None
    registers: RegisterValues | None = None
    findings: set[str] = field(default_factory=set)
    failed_limits: set[str] = field(default_factory=set)

    @property
    def lists_frames(self) -> bool:
        return self.transactions is not None or self.repeat is not None


def spelled(value: int | None) -> str:
    return UNKNOWN_VALUE if value is None else f"{value:02X}"


def path_beside(capture: Path) -> Path:
    return capture.with_name(capture.name + SUFFIX)


def load(path: Path) -> Expectation:
    try:
        raw = path.read_bytes()
        wide = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        return _checked(tomlkit.parse(raw.decode("utf-16" if wide else "utf-8-sig")))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", file=str(path)) from None
    except UnicodeDecodeError:
        raise InputError("it is not UTF-8 text; save it as that", file=str(path)) from None
    except (TOMLKitError, RecursionError) as error:
        line = getattr(error, "line", None)
        raise InputError(f"broken TOML: {error}", file=str(path), line=line) from None
    except (InputError, ValueError) as error:
        raise InputError(str(error), file=str(path)) from None


def _checked(document: tomlkit.TOMLDocument) -> Expectation:
    top = document.unwrap()
    version = top.get("format")
    if type(version) is int and version > FORMAT:
        raise InputError(f"it has format {version}, which needs a newer thl-decode")
    _check_names(top, ("format", "options", "expect"), "key")
    if type(version) is not int or version != FORMAT:
        raise InputError(f"it needs the line format = {FORMAT}, above any [table]")
    options, expect = _table(top, "options"), _table(top, "expect")
    keywords = {option.flag: option.keyword for option in OPTIONS if option.flag != "strict"}
    _check_names(options, keywords, "option")
    _check_names(
        expect, ("transactions", "repeat", "registers", "findings", "failed-limits"), "key"
    )
    expectation = Expectation(document, parse_options({keywords[k]: v for k, v in options.items()}))
    if "transactions" in expect:
        expectation.transactions = [parse_line(text) for text in _texts(expect, "transactions")]
    if "repeat" in expect:
        expectation.repeat = [parse_line(text) for text in _texts(expect, "repeat")]
    if "registers" in expect:
        expectation.registers = _registers(_table(expect, "registers"))
    expectation.findings = set(_texts(expect, "findings"))
    expectation.failed_limits = set(_texts(expect, "failed-limits"))
    _check_names(sorted(expectation.findings), SEVERITIES, "finding")
    _check_names(sorted(expectation.failed_limits), SYMBOLS, "limit")
    expectation.findings -= IGNORED_CODES
    return expectation


def _check_names(names: Iterable[str], known: Collection[str], what: str) -> None:
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            advice = f"did you mean {near[0]!r}?" if near else f"known: {', '.join(known)}"
            raise InputError(f"unknown {what} {quoted(name)}; {advice}")


def _table(parent: Mapping[str, Any], key: str) -> dict[str, Any]:
    table = parent.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{quoted(key)} must be a [table]")
    return table


def _texts(table: Mapping[str, Any], key: str) -> list[str]:
    texts = table.get(key, [])
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise InputError(f'{key} must be a list of strings, such as ["...", "..."]')
    return texts


def _registers(devices: Mapping[str, Any]) -> RegisterValues:
    registers: RegisterValues = {}
    for name in devices:
        values = registers.setdefault(parse_device(name), {})
        for first, text in _table(devices, name).items():
            if not isinstance(text, str) or not text.split() or first[:1] not in ("R", "r"):
                raise InputError(f'write the registers of {quoted(name)} like R01 = "FF 80 00"')
            for register, word in enumerate(text.split(), parse_byte(first[1:])):
                if register in values:
                    raise InputError(f"R{register:02X} of {quoted(name)} is given twice")
                values[register] = None if word == UNKNOWN_VALUE else parse_byte(word)
    return registers
