"""The command's entry point. It imports nothing more until Ctrl-C is in hand."""

import os
import signal
import sys

from .base.errors import INTERRUPTED


def main() -> None:
    # Nothing is written yet, and a KeyboardInterrupt inside an import can become any other error.
    # A shell has its background jobs ignore Ctrl-C.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    # The decoders look for a sigrok host. The command needs none, and pysigrok is slow to import.
    sys.modules["sigrokdecode"] = None  # type: ignore[assignment]
    from .commands.main import main as run_command

    run_command()


if __name__ == "__main__":
    main()
