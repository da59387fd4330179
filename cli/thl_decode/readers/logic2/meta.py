"""A .sal's meta.json: its channels, and what the user had set up in Logic 2."""

import json
from typing import Any, TypeVar

from ...base import limits
from ...base.errors import InputError

Value = TypeVar("Value")
_LATEST_SECOND = 1e7


class Meta:
    """Channels go by their numbers on the analyzer. A setting of another shape counts as unset."""

    def __init__(self, text: bytes) -> None:
        try:
            self._tree = json.loads(text)
        except (ValueError, RecursionError):
            raise InputError("its meta.json is damaged; save it again") from None
        self._data = _at(self._tree, dict, "data")
        self._members = _at(self._tree, list, "binData") or []

    @property
    def analog_count(self) -> int:
        return sum(_at(member, str, "type") == "Analog" for member in self._members)

    def digital_members(self) -> dict[int, str]:
        members: dict[int, str] = {}
        for member in self._members:
            if _at(member, str, "type") == "Analog":
                continue
            number, file = _channel_of(member), _at(member, str, "file")
            is_known = _at(member, str, "category") in (None, "legacy")
            if number is None or number in members or not file or not is_known:
                raise InputError("it has a channel of a kind that is not known")
            members[number] = file.removeprefix("./")
        if not members:
            why = "it has only analog channels" if self.analog_count else "it lists no channel"
            raise InputError(f"{why}, and only digital ones are read from a .sal")
        if len(members) > limits.CHANNELS:
            raise InputError(f"it has over {limits.CHANNELS} channels, which is the limit")
        return dict(sorted(members.items()))

    def names(self) -> dict[int, str]:
        rows = _at(self._data, list, "rowsSettings") or []
        named = ((_channel_of(_at(row, dict, "channel")), _at(row, str, "name")) for row in rows)
        return {number: name.strip() for number, name in named if number is not None and name}

    def time_zero_seconds(self) -> float:
        """From the first sample. Logic can count from a marker too, which is not followed."""
        if _at(self._data, str, "timeManager", "t0", "type") != "trigger":
            return 0
        return _seconds(self._data, "digitalTriggerTime")

    def spi_lines(self) -> list[tuple[int | None, int | None]]:
        """Each SPI analyzer's clock and MOSI."""
        lines = []
        for analyzer in _at(self._data, list, "analyzers") or []:
            if _at(analyzer, str, "type") == "SPI":
                channels = {
                    _at(setting, str, "title"): _at(setting, int, "setting", "value")
                    for setting in _at(analyzer, list, "settings") or []
                }
                lines.append((channels.get("Clock"), channels.get("MOSI")))
        return lines

    def glitch_filter_seconds(self) -> dict[int, float]:
        widths = {}
        for section in ("captureSettings", "legacySettings"):
            setting = _at(self._data, dict, section, "glitchFilter")
            if not _at(setting, bool, "enabled"):
                continue
            for entry in _at(setting, list, "channels") or []:
                number = _at(entry, int, "channel", "deviceChannel")
                width = _seconds(entry, "filter", "widthSec")
                if number is not None and width and _at(entry, bool, "filter", "enabled"):
                    widths[number] = width
        return widths


def _at(tree: Any, kind: type[Value], *keys: str) -> Value | None:
    for key in keys:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree if type(tree) is kind else None


def _seconds(tree: Any, *keys: str) -> float:
    """0 where it is unset, for which Logic writes -1."""
    seconds = _at(tree, float, *keys) or _at(tree, int, *keys) or 0
    return seconds if 0 < seconds < _LATEST_SECOND else 0


def _channel_of(entry: Any) -> int | None:
    """A digital channel's number. Older files call it index."""
    if _at(entry, str, "type") != "Digital":
        return None
    return _at(entry, int, "deviceChannel" if "deviceChannel" in entry else "index")
