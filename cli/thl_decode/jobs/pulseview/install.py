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
from collections.abc import Iterable
from pathlib import Path

from ...base.errors import InputError
from ...base.output import DRAFT_NAMES, replacing, write_text

DECODERS = ("thl35xx_link", "thl35xx", "tu8fa")
_MANIFEST = "installed-by-thl-decode.json"


def default_folder() -> Path:
    """libsigrokdecode asks GLib for the user's data folder, which on macOS is as on Linux."""
    usual = Path.home() / ".local" / "share"
    if sys.platform == "win32":
        usual = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    data = os.environ.get("XDG_DATA_HOME") or usual
    return Path(data) / "libsigrokdecode" / "decoders"


def install(folder: Path) -> None:
    plans = [(folder / name, _sources(name)) for name in DECODERS]
    for target, sources in plans:
        if _manifest(target) is None and not _is_free(target):
            cause = "it is in the way, and is not as thl-decode installs it; move it, or use --to"
            raise InputError(cause, file=str(target))
        ours = _untouched(target)
        for name, content in sources.items():
            path = target / name
            if path.exists() and path not in ours and path.read_bytes() != content:
                raise InputError(
                    "it was changed since it was installed; move it away first", file=str(path)
                )
    for target, sources in plans:
        outdated = set(_untouched(target)).difference(target / name for name in sources)
        target.mkdir(parents=True, exist_ok=True)
        hashes = {name: _hash(content) for name, content in sources.items()}
        # If this is interrupted, both the old files and the new ones are known to be ours.
        earlier = {old: old for old in (_manifest(target) or {}).values() if isinstance(old, str)}
        write_text(target / _MANIFEST, json.dumps(earlier | hashes))
        for name, content in sources.items():
            with replacing(target / name) as draft:
                draft.write_bytes(content)
        for path in [*outdated, *_drafts(target)]:
            path.unlink()
        _clear_up(target, outdated)
        write_text(target / _MANIFEST, json.dumps(hashes, indent=1))


def uninstall(folder: Path) -> tuple[list[Path], list[Path]]:
    """The decoders that were removed, and what was left because it is not ours."""
    removed, left = [], []
    for target in (folder / name for name in DECODERS):
        if _manifest(target) is None:
            if target.exists():
                left.append(target)
            continue
        ours = _untouched(target)
        for path in [*ours, *_drafts(target), target / _MANIFEST]:
            path.unlink()
        _clear_up(target, ours)
        removed.append(target)
        if rest := sorted(target.iterdir()):
            left += rest
        else:
            target.rmdir()
    return removed, left


def is_dsview_folder(folder: Path) -> bool:
    """Only DSView numbers its stock decoders."""
    return (folder / "1-spi").is_dir()


def _clear_up(target: Path, removed: Iterable[Path]) -> None:
    """Removes compiled copies, and the emptied subfolder of an install by version 0.4 or older."""
    for package in {path.parent for path in removed} | {target}:
        shutil.rmtree(package / "__pycache__", ignore_errors=True)
        if package != target and not any(package.iterdir()):
            package.rmdir()


def _is_free(target: Path) -> bool:
    """Whether it holds no more than an interrupted install or uninstall leaves."""
    if target.is_symlink() or target.is_file():
        return False
    files = {path for path in target.rglob("*") if not path.is_dir()}
    return all(path.parent.name == "__pycache__" for path in files.difference(_drafts(target)))


def _drafts(target: Path) -> list[Path]:
    return list(target.rglob(DRAFT_NAMES))


def _sources(name: str) -> dict[str, bytes]:
    spec = importlib.util.find_spec(name)
    assert spec and spec.origin
    return {name: path.read_bytes() for name, path in _modules(Path(spec.origin).parent).items()}


def _modules(package: Path) -> dict[str, Path]:
    """A decoder's modules, by their paths inside its package."""
    return {path.relative_to(package).as_posix(): path for path in sorted(package.rglob("*.py"))}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _manifest(target: Path) -> dict[str, str] | None:
    try:
        hashes = json.loads((target / _MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    return hashes if isinstance(hashes, dict) and not target.is_symlink() else None


def _untouched(target: Path) -> list[Path]:
    hashes = (_manifest(target) or {}).values()
    return [
        path
        for path in _modules(target).values()
        if path.is_file() and not path.is_symlink() and _hash(path.read_bytes()) in hashes
    ]
