import io
import sys

import pytest

from thl_decode.readers.source import Source
from thl_decode.views import progress


@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_work_shows_a_bar_on_a_terminal_only(is_terminal, capsys, monkeypatch, block_size):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    block_size(250)
    source = Source(io.BytesIO(bytes(1000)), "capture")
    assert len(list(progress.with_progress(source.raw_blocks(), [source]))) == 4
    shown = capsys.readouterr()
    assert ("25%" in shown.err, shown.out) == (is_terminal, "")
