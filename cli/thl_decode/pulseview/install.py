"""Copying the decoders to where sigrok looks, and taking them away again.

Each copy carries a list of its files and their hashes. Only a file that still matches that list
is ever replaced or removed, so the user's own decoders and edits are safe.
"""

import hashlib
import importlib.util
import json
import os
import shutil
import sys
from pathlib import Path

from ..model.errors import InputError
from ..model.output import replacing, write_text

DECODERS = ("thl35xx_link", "thl35xx", "tu8fa")
_MANIFEST = "installed-by-thl-decode.json"


def default_folder() -> Path:
    """libsigrokdecode asks GLib for the user's data folder, which on macOS is as on Linux."""
    if sys.platform == "win32":
        data = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    else:
        data = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(data) / "libsigrokdecode" / "decoders"


def install(folder: Path) -> None:
    plans = [(folder / name, _sources(name)) for name in DECODERS]
    for target, sources in plans:
        if (target.exists() or target.is_symlink()) and _manifest(target) is None:
            cause = "it is in the way, and thl-decode did not put it there; move it, or use --to"
            raise InputError(cause, file=str(target))
        ours = _untouched(target)
        for name, content in sources.items():
            path = target / name
            if path.exists() and path not in ours and path.read_bytes() != content:
                raise InputError(
                    "it was changed since it was installed; move it away first", file=str(path)
                )
    for target, sources in plans:
        outdated = [path for path in _untouched(target) if path.name not in sources]
        target.mkdir(parents=True, exist_ok=True)
        if _manifest(target) is None:
            write_text(target / _MANIFEST, "{}")
        for name, content in sources.items():
            with replacing(target / name) as draft:
                draft.write_bytes(content)
        for path in outdated:
            path.unlink()
        hashes = {name: _hash(content) for name, content in sources.items()}
        write_text(target / _MANIFEST, json.dumps(hashes, indent=1))


def uninstall(folder: Path) -> tuple[list[Path], list[Path]]:
    """The decoders that were removed, and what was left because it is not ours."""
    removed, left = [], []
    for target in (folder / name for name in DECODERS):
        if _manifest(target) is None:
            left += [target] * target.exists()
            continue
        for path in [*_untouched(target), target / _MANIFEST]:
            path.unlink()
        shutil.rmtree(target / "__pycache__", ignore_errors=True)
        removed.append(target)
        if rest := sorted(target.iterdir()):
            left += rest
        else:
            target.rmdir()
    return removed, left


def _sources(name: str) -> dict[str, bytes]:
    spec = importlib.util.find_spec(name)
    assert spec and spec.origin
    return {path.name: path.read_bytes() for path in sorted(Path(spec.origin).parent.glob("*.py"))}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _manifest(target: Path) -> dict[str, str] | None:
    try:
        hashes = json.loads((target / _MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    return hashes if isinstance(hashes, dict) and not target.is_symlink() else None


def _untouched(target: Path) -> list[Path]:
    hashes = _manifest(target) or {}
    files = [path for path in target.glob("*.py") if path.is_file() and not path.is_symlink()]
    return [path for path in files if hashes.get(path.name) == _hash(path.read_bytes())]
