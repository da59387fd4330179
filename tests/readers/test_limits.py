"""Past a stated limit the refusal is quick and clear, under a cap on memory and CPU time."""

import gzip
import struct

import pytest

from exports import zipped
from sal_files import meta
from tools import run

resource = pytest.importorskip("resource")
MIB = 1 << 20
HEAD = b"$var wire 1 ! SCL $end $var wire 1 # SDA $end $enddefinitions $end\n"


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1024 * MIB, 1024 * MIB))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


def sr(count):
    return {"metadata": "probe1=A", **{f"logic-1-{n}": "0" for n in range(count)}}


def sal(count):
    return {"meta.json": meta([None] * count), **{f"digital-{n}.bin": "0" for n in range(count)}}


def claims_to_be_huge(members, size):
    """All but the first member."""
    archive = bytearray(zipped(members))
    place = archive.find(b"PK\1\2")
    while (place := archive.find(b"PK\1\2", place + 1)) > 0:
        struct.pack_into("<I", archive, place + 24, size)
    return bytes(archive)


CASES = {
    "token": lambda: HEAD + b"b" + b"1" * 9 * MIB,
    "declaration": lambda: b"$comment " + b"word " * 2 * MIB,
    "identifier": lambda: b"$var wire 1 " + b"!" * 300 + b" SCL $end ",
    "scopes": lambda: b"$scope module a $end " * 2000,
    "line": lambda: b"1," * 5 * MIB,
    "columns": lambda: (b"0," * 2000 + b"\n") * 9,
    "table-header": lambda: b"note 1\n" * 1100 + b"0,1,0\n" * 5000,
    "gzip-blanks": lambda: gzip.compress(b" " * 16 * MIB) * 300,
    "gzip-body": lambda: gzip.compress(HEAD) + gzip.compress(b"\n" * 16 * MIB) * 300,
    "zip-settings": lambda: zipped({"metadata": "a" * 9 * MIB}),
    "zip-channels": lambda: zipped({"metadata": "".join(f"analog{n}=A\n" for n in range(2000))}),
    "zip-member": lambda: claims_to_be_huge(sr(1), 4000 * MIB),
    "zip-size": lambda: claims_to_be_huge(sr(50), 500 * MIB),
    "sal-settings": lambda: zipped({"meta.json": " " * 9 * MIB}),
    "sal-channels": lambda: zipped(sal(2000)),
    "sal-member": lambda: claims_to_be_huge(sal(1), 4000 * MIB),
    "sal-size": lambda: claims_to_be_huge(sal(50), 500 * MIB),
    "variables": lambda: b"".join(b"$var wire 1 %x n $end\n" % n for n in range(1_000_001)),
}


@pytest.mark.parametrize("name", CASES)
def test_past_a_limit(name, saved):
    done = run(saved(CASES[name](), "capture"), preexec_fn=capped)
    assert (done.returncode, "limit" in done.stderr) == (2, True), done.stderr
