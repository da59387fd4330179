"""Running the real command and the real tools beside it."""

import importlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CAPTURES = ROOT / "captures"
COMMAND = [sys.executable, "-m", "thl_decode"]


def need(program):
    """CI skips nothing."""
    found = shutil.which(program)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return found


def need_module(name):
    """For what the extras install."""
    return importlib.import_module(name) if os.environ.get("CI") else pytest.importorskip(name)


def allow_ctrl_c():
    """For `preexec_fn`. If pytest runs in the background, its children ignore Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def run(*arguments, stdin=b"", env=None, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        **{"input" if isinstance(stdin, bytes) else "stdin": stdin},
        capture_output=True,
        env={**os.environ, **(env or {})},
        timeout=120,
        **options,
    )
    done.stdout, done.stderr = (
        printed.decode(errors="replace").replace(os.linesep, "\n")
        for printed in (done.stdout, done.stderr)
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--format", "json", **options).stdout)


def flat(text):
    """Without the line breaks that wrapping put in."""
    return " ".join(text.split())


def sigrok(*arguments, decoders=ROOT / "decoders"):
    """Any line on standard error is a failure."""
    done = subprocess.run(
        [need("sigrok-cli"), *map(str, arguments)],
        capture_output=True,
        env={**os.environ, "SIGROKDECODE_DIR": str(decoders), "PYTHONDONTWRITEBYTECODE": "1"},
        timeout=120,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout
