import pytest

from thl_decode.readers import source


@pytest.fixture
def saved(tmp_path):
    """Writes a wave, bytes or text to a file, and gives its path."""

    def save(content, name="capture.vcd"):
        content = content.vcd() if hasattr(content, "vcd") else content
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def block_size(monkeypatch):
    """Sets how many bytes are read at a time."""
    return lambda size: monkeypatch.setattr(source, "BLOCK_BYTES", size)
