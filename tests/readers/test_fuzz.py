"""Every parser of ours, on damaged copies of our own samples: a result or InputError, no more.

Seeded and quick by default. For a longer hunt: FUZZ_RUNS=5000 pytest tests/readers/test_fuzz.py
"""

import gzip
import io
import os
import zipfile
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from exports import every_format, zipped
from thl_decode import InputError
from thl_decode.config.notation import parse_line
from thl_decode.jobs.check.expectation import load
from tools import CAPTURES
from waves import Decoded, spi

WAVE = (
    spi("05 01 A5", high=42, low=42, setup=30, lead=60, lag=60, rest=60)
    .cut(0, 3_200_000)
    .sampled(24_000_000)
)
SAMPLES = {
    name: next(iter(content.values())) if isinstance(content, dict) else content
    for name, content in every_format(WAVE).items()
}
SAMPLES |= {
    "icarus": (CAPTURES / "missing-end-pulse.vcd").read_bytes(),
    "saved": b"$comment thl-decode added 500 to every time $end\n"
    b"$comment thl-decode multiplied every time by 10 $end\n"
    b"$comment thl-decode knows ! as top.S%20CK b $end\n" + WAVE.vcd(),
    "gzip": gzip.compress(WAVE.vcd(), mtime=0),
}
WORDS = [
    *b'$end $var $comment $dumpoff $dumpon $scope # b x - . , ; " 0 1e999 1e-99 nan inf'.split(),
    *(b"\n", b"\r", b" ", b"\t", b"\0", b"\xff" * 8, b"9" * 25, "∞²".encode()),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 200) | st.integers(0, 10**5),
        st.sampled_from([0, 0, 1, 2, 8, 40, 10**6]),
        st.sampled_from(WORDS) | st.binary(max_size=8),
    ),
    min_size=1,
    max_size=4,
)
FUZZING = settings(
    max_examples=int(os.environ.get("FUZZ_RUNS", "30")),
    derandomize="FUZZ_RUNS" not in os.environ,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def edited(content, edits):
    for place, removed, inserted in edits:
        place %= len(content) + 1
        content = content[:place] + inserted + content[place + removed :]
    return content


def read_all(content):
    with suppress(InputError):
        Decoded(content)


@pytest.mark.parametrize("name", SAMPLES)
@FUZZING
@given(edits=EDITS)
def test_a_damaged_file(name, edits):
    read_all(edited(SAMPLES[name], edits))


@pytest.mark.parametrize("name", [name for name in SAMPLES if SAMPLES[name].startswith(b"PK")])
@FUZZING
@given(edits=EDITS, place=st.integers(0, 2))
def test_a_sound_archive_with_a_damaged_member(name, edits, place):
    archive = zipfile.ZipFile(io.BytesIO(SAMPLES[name]))
    members = {member: archive.read(member) for member in archive.namelist()}
    victim = archive.namelist()[place]
    read_all(zipped({**members, victim: edited(members[victim], edits)}))


@pytest.mark.parametrize("name", ["power-up-and-refresh.vcd.toml", "bridge-corrupts.vcd.toml"])
@FUZZING
@given(edits=EDITS)
def test_a_damaged_expectation(name, edits, tmp_path):
    (tmp_path / name).write_bytes(edited((CAPTURES / name).read_bytes(), edits))
    with suppress(InputError):
        load(tmp_path / name)
    with suppress(InputError):
        parse_line(edited(b"05 R01 FF 80", edits).decode(errors="replace"))
