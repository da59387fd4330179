"""Starting PulseView with our decoders in its search path."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from ...base.errors import InputError
from .install import install

_USUAL_PLACES = (
    "/Applications/PulseView.app/Contents/MacOS/pulseview",
    r"C:\Program Files\sigrok\PulseView\pulseview.exe",
    r"C:\Program Files (x86)\sigrok\PulseView\pulseview.exe",
)


def find_pulseview() -> str:
    for candidate in (os.environ.get("PULSEVIEW") or "pulseview", *_USUAL_PLACES):
        if program := shutil.which(candidate):
            return program
    raise InputError(
        "PulseView was not found. Install it (https://sigrok.org/wiki/Downloads; on Debian, "
        "apt install pulseview), or set PULSEVIEW to its path. "
        "--save NAME.sr writes the files without it"
    )


def run_pulseview(program: str, session: Path) -> None:
    """Returns when its window is closed. The decoders are copied beside the session."""
    decoders = session.parent / "libsigrokdecode" / "decoders"
    install(decoders)
    environment = {**os.environ, "SIGROKDECODE_DIR": str(decoders), "PYTHONDONTWRITEBYTECODE": "1"}
    # The macOS app's wrapper overwrites SIGROKDECODE_DIR, and leaves this alone.
    usual = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
    if sys.platform != "win32":
        environment["XDG_DATA_DIRS"] = f"{session.parent}:{usual}"
    # PulseView embeds a Python of its own, which must not pick up ours.
    for name in ("PYTHONHOME", "PYTHONPATH"):
        environment.pop(name, None)
    # -c: no earlier session is restored. -D: no scan for instruments.
    code = subprocess.run([program, "-c", "-D", str(session)], env=environment).returncode
    if code:
        raise InputError(f"PulseView ended with code {code}; is there a display to open it on?")
