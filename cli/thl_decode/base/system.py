"""What Windows does in its own way: waiting on a pipe, and colour in a console."""

import sys
from typing import IO

if sys.platform == "win32":
    import ctypes
    import msvcrt
    import time
    from ctypes import wintypes

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _BROKEN_PIPE, _PROCESS_ESCAPE_CODES = 109, 0x0004
    # A pipe holds only 4 kB, so a busy one is asked again at once. A sleep can take 15 ms.
    _BUSY_SECONDS, _NAP_SECONDS = 0.002, 0.005

    def has_data(stream: IO[bytes], patience: float) -> bool:
        """`select` takes only sockets here. A pipe that has ended counts as having data."""
        started, waiting = time.perf_counter(), wintypes.DWORD()
        while _kernel.PeekNamedPipe(_handle(stream), None, 0, None, ctypes.byref(waiting), None):
            waited = time.perf_counter() - started
            if waiting.value or waited >= patience:
                return bool(waiting.value)
            time.sleep(0 if waited < _BUSY_SECONDS else _NAP_SECONDS)
        if (code := ctypes.get_last_error()) != _BROKEN_PIPE:
            raise ctypes.WinError(code)
        return True

    def takes_escape_codes(terminal: IO[str]) -> bool:
        """The older console prints them as text until it is told not to, and may refuse."""
        handle, mode = _handle(terminal), wintypes.DWORD()
        return bool(
            _kernel.GetConsoleMode(handle, ctypes.byref(mode))
            and _kernel.SetConsoleMode(handle, mode.value | _PROCESS_ESCAPE_CODES)
        )

    def _handle(stream: IO[bytes] | IO[str]) -> wintypes.HANDLE:
        return wintypes.HANDLE(msvcrt.get_osfhandle(stream.fileno()))

    def widen(pipe: IO[bytes]) -> None:
        """Here only the one who makes a pipe can choose its size."""

else:
    import fcntl
    import select
    from contextlib import suppress

    _WIDE_PIPE_BYTES = 1 << 20

    def widen(pipe: IO[bytes]) -> None:
        """A larger pipe is read in fewer calls, and stalls its writer less. Only Linux has one."""
        if command := getattr(fcntl, "F_SETPIPE_SZ", None):
            with suppress(OSError, ValueError, TypeError, AttributeError):
                fcntl.fcntl(pipe.fileno(), command, _WIDE_PIPE_BYTES)

    def has_data(stream: IO[bytes], patience: float) -> bool:
        return bool(select.select([stream], [], [], patience)[0])

    def takes_escape_codes(terminal: IO[str]) -> bool:
        return True
