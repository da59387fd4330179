"""Files that we have no reader of our own for: what each is, and what to export instead."""

from collections.abc import Collection
from pathlib import PurePath

_LOGIC_1 = "this is a Saleae Logic 1.x capture; in Logic, export it as CSV or VCD"
_NO_SAL = (
    "this is no whole Saleae capture; copy it again, or in Logic 2 use File > Export Data and "
    "choose CSV"
)
_KINGST = "this is a KingstVIS capture, in Kingst's own format; in KingstVIS, export it as CSV"
_SCOPE = "this is {}'s own binary format; save the waveform as CSV instead"
_PICTURE = "this is a picture, not samples; export the waveform as VCD or CSV"
_WORKBOOK = "this is a spreadsheet workbook; save the sheet as CSV"
_SIMULATOR = "this is a simulator's own waveform format; dump a VCD or an FST instead"
_PACKED = "it is packed, and not with gzip; unpack it first"

SPICE_RAW = (
    "this is a SPICE .raw file; export the traces as text instead (in LTspice: File > Export data "
    "as text; in ngspice: wrdata)"
)

_SCOPES = {
    (b"\x0f\x0f:WFM#", b"\xf0\xf0:WFM#"): "a Tektronix scope",
    (b"AG10", b"AG01", b"AG03"): "a Keysight scope",
    (b"RG01", b"RG03", b"\xa5\xa5", b"\xa1\xa5\0\0", b"\x01\xff\xff\xff"): "a Rigol scope",
    (b"WAVEDESC",): "a LeCroy scope",
}
_SCOPE_SUFFIXES = (".wfm", ".trc")
_BY_START = {
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF"): _PICTURE,
    (b"\xd0\xcf\x11\xe0",): _WORKBOOK,
    (b"GHDLwave",): _SIMULATOR,
    (b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!"): _PACKED,
    (b"\x89HDF", b"MATLAB "): _SCOPE.format("an instrument or MATLAB"),
}
_BY_SUFFIX = {
    (".sal",): _NO_SAL,
    (".logicdata",): _LOGIC_1,
    (".kvdat",): _KINGST,
    (".psdata",): _SCOPE.format("an oscilloscope"),
    (".wlf", ".fsdb", ".vpd", ".wdb", ".ghw", ".lxt", ".lxt2"): _SIMULATOR,
    (".bmp",): _PICTURE,
    (".bin",): (
        "this is a binary file with no header, from an oscilloscope or Saleae Logic 1.x; "
        "export the capture as CSV or VCD instead"
    ),
}


def scope_that_wrote(name: str, head: bytes) -> str | None:
    """Whose file this is, if a scope's. LeCroy puts a length ahead of its mark."""
    for starts, maker in _SCOPES.items():
        if head.startswith(starts) or (head[:1] == b"#" and head[11:].startswith(starts)):
            return maker
    # A DHO's mark is only the number 2, so the zlib stream after it must be there too.
    if head.startswith(b"\2\0\0\0") and head[36:38] == b"\x78\x9c":
        return "a Rigol scope"
    is_binary = b"\0" in head
    return (
        "an oscilloscope"
        if is_binary and PurePath(name).suffix.lower() in _SCOPE_SUFFIXES
        else None
    )


def is_spice_raw(text: bytes) -> bool:
    return text.startswith(b"Title:") and b"Plotname:" in text[:4096]


def directions_for_binary(name: str, head: bytes) -> str:
    for starts, directions in _BY_START.items():
        if head.startswith(starts):
            return directions
    if b"kvdat" in head.lower():
        return _KINGST
    return directions_by_suffix(name) or (
        "this is a binary file of no known format; export the capture as VCD or CSV"
    )


def directions_by_suffix(name: str) -> str | None:
    suffix = PurePath(name).suffix.lower()
    return next((words for suffixes, words in _BY_SUFFIX.items() if suffix in suffixes), None)


def directions_for_zip(name: str, members: Collection[str]) -> str:
    if "[Content_Types].xml" in members or "content.xml" in members:
        return _WORKBOOK
    return directions_by_suffix(name) or (
        "this zip archive is no sigrok, DSView or Logic 2 session; unpack it and name the "
        "capture in it"
    )


def is_known_binary(head: bytes) -> bool:
    """Some of these begin with enough text to pass for a table."""
    return any(head.startswith(start) for starts in _BY_START for start in starts if len(start) > 3)
