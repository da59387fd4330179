"""What the zip-based session formats share: safe members, and their INI settings."""

import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from ..base import limits
from ..base.errors import InputError, quoted
from .source import as_text

# A longer number is damage. The first fits an int64, and the second numbers members and keys.
_MOST_DIGITS, _MOST_INDEX_DIGITS = 18, 9


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        cause = f"the zip archive is damaged or cut off ({error}); save or copy it again"
        raise InputError(cause) from None


class Archive:
    def __init__(self, file: IO[bytes]) -> None:
        with _damage_reported():
            self._zip = zipfile.ZipFile(file)
        members = self._zip.infolist()
        self.sizes = {member.filename: member.file_size for member in members}
        # Other methods unpack in steps of unbounded size, and no instrument uses them.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError("the zip archive is not deflated; save it again from its own program")

    def check_sizes(self, members: Iterable[str]) -> None:
        """Of the members that will be read."""
        sizes = [self.sizes.get(member, 0) for member in members]
        if max(sizes, default=0) > limits.ZIP_MEMBER_BYTES:
            raise InputError(
                f"one of its members unpacks to over {limits.ZIP_MEMBER_BYTES >> 20} MiB, which is "
                "the limit; save it again from its own program, or save a shorter stretch"
            )
        if sum(sizes) > limits.ZIP_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to over {limits.ZIP_UNPACKED_BYTES >> 30} GiB, which is the limit; "
                "save a shorter stretch"
            )

    def small_member(self, member: str) -> bytes:
        if self.sizes[member] > limits.ZIP_SETTINGS_BYTES:
            most = limits.ZIP_SETTINGS_BYTES >> 20
            raise InputError(f"its {member!r} member is over {most} MiB, which is the limit")
        return b"".join(self.blocks([member], 1 << 16))

    def settings(self, member: str) -> dict[str, str]:
        """The first value of each key, in any section. Not configparser: DSView indents keys."""
        settings: dict[str, str] = {}
        for line in as_text(self.small_member(member)).splitlines():
            key, equals, value = line.partition("=")
            if equals:
                settings.setdefault(key.strip().lower(), value.strip())
        return settings

    def numbered(self, prefix: str) -> list[str]:
        """The members called `prefix` and a number, in order, with none missing between."""
        suffixes = [name[len(prefix) :] for name in self.sizes if name.startswith(prefix)]
        numbers = sorted((int(s), s) for s in suffixes if _is_index(s))
        if numbers and numbers[-1][0] - numbers[0][0] >= len(numbers):
            raise InputError(f"part of {quoted(prefix)} is missing from the archive; save it again")
        return [prefix + suffix for _, suffix in numbers]

    def blocks(self, members: Iterable[str], size: int, unit: int = 1) -> Iterator[bytes]:
        """The members end to end, in blocks of whole units."""
        rest = b""
        for member in members:
            with _damage_reported(), self._zip.open(member) as stream:
                while block := stream.read(size):
                    block = rest + block
                    whole = len(block) - len(block) % unit
                    rest = block[whole:]
                    if whole:
                        yield block[:whole]


def _is_index(text: str) -> bool:
    return text.isdecimal() and len(text) <= _MOST_INDEX_DIGITS


def whole_number(settings: dict[str, str], key: str, default: int) -> int:
    text = settings.get(key, str(default))
    if not text.isdecimal() or len(text) > _MOST_DIGITS:
        raise InputError(f"its setting {key!r} is {quoted(text)}, not a number; save it again")
    return int(text)


def numbered_keys(settings: dict[str, str], prefix: str) -> dict[int, str]:
    found = {
        int(key[len(prefix) :]): value
        for key, value in settings.items()
        if key.startswith(prefix) and _is_index(key[len(prefix) :])
    }
    if len(found) > limits.CHANNELS:
        raise InputError(f"it has over {limits.CHANNELS} channels, which is the limit")
    return dict(sorted(found.items()))
