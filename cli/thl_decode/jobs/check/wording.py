"""Messages that speak of flags, put in the terms of an expectation file's [options]."""

import re

import tomlkit

from ...base.shell import words_of
from ...config.options import OPTIONS

_FLAG = re.compile(rf"(?<![\w/.-])--({'|'.join(option.flag for option in OPTIONS)})(?![\w/-])")
_WORD = r"""(?:'[^']*'|"[^"]*"|[^\s'"])+"""
_WIRING = re.compile(
    rf"(?:--link \S+ )?--clock {_WORD} --data {_WORD}(?: --(?:select|invert) {_WORD})*"
)
_WITH_VALUE = re.compile(r"--(tick|glitch|probe|sample-rate) (\d\w+|input|output)")


def in_option_terms(message: str) -> str:
    def as_keys(flags: re.Match[str]) -> str:
        words = words_of(flags[0])
        pairs = zip(words[::2], words[1::2])
        keys = ", ".join(f"{flag[2:]} = {tomlkit.item(value).as_string()}" for flag, value in pairs)
        return f"[options] {keys}"

    message = _WITH_VALUE.sub(as_keys, _WIRING.sub(as_keys, message))
    # Only the first key needs the table's name.
    message = _FLAG.sub(r"[options] `\1`", message, count=1)
    return _FLAG.sub(r"`\1`", message)
