"""The one error that bad input gives."""

# The exit code that it leads to.
UNUSABLE = 2
# The exit code after Ctrl-C.
INTERRUPTED = 130


class InputError(Exception):
    """The file or the call cannot be used. The text names the cause and what to try."""

    def __init__(self, cause: str, *, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


def quoted(text: str | bytes, most: int = 40) -> str:
    """A piece of the user's file, short enough for a message."""
    if isinstance(text, bytes):
        text = text[: most + 1].decode(errors="replace")
    return repr(text[:most] + "..." if len(text) > most else text)
