"""Generated .sal files, in the layout that public files have. Logic 2 never saw them."""

import json
import struct
from itertools import pairwise


def run_bytes(samples):
    groups = [(samples - 1) & 0x7F]
    rest = (samples - 1) >> 7
    if samples <= 64:
        return bytes(groups)
    while rest >= 64:
        groups.append(0x80 | rest & 0x7F)
        rest >>= 7
    return bytes([0x40 | rest, *reversed(groups)])


def chunk(start, end, level, runs, version, rate):
    if version == 1:
        head = struct.pack("<6Q", start, end, end - start, rate, 1, len(runs))
        return head + runs + struct.pack("<QQQIQQI", 2, 0, 0, level, 1, 1, 1 - level)
    return struct.pack("<QQHQ", start, end, level, len(runs)) + runs


def member(chunks, version, rate, trim=(None, None)):
    head = b"<SALEAE>" + struct.pack("<IIBdQd", version, 100, 1, rate, 1772445600000, 0.25)
    for sample in trim:
        head += b"\0" if sample is None else struct.pack("<BQ", 1, sample)
    return head + struct.pack("<Q", len(chunks)) + b"".join(chunks)


def edges_of(wave, line):
    """In samples."""
    moves = (ps for (_, was), (ps, now) in pairwise(wave.rows()) if now[line] != was[line])
    return [round(ps * wave.rate / 10**12) for ps in moves]


def channel(wave, line, version=3, every=None, trim=(None, None)):
    """With `every`, a chunk has that many samples."""
    edges, end = edges_of(wave, line), round(wave.end * wave.rate / 10**12) + 1
    chunks = []
    for start, stop in pairwise([*range(0, end, every or end), end]):
        level = (wave.initial[line] + sum(edge <= start for edge in edges)) % 2
        bounds = [start, *(edge for edge in edges if start < edge < stop), stop]
        runs = b"".join(run_bytes(after - before) for before, after in pairwise(bounds))
        chunks.append(chunk(start, stop, level, runs, version, wave.rate))
    return member(chunks, version, wave.rate, trim)


def meta(names, **data):
    """A name of None leaves the channel as Logic 2 names it."""
    channels = [
        {"category": "legacy", "type": "Digital", "deviceChannel": n} for n in range(len(names))
    ]
    rows = [{"name": name, "channel": own} for name, own in zip(names, channels) if name]
    files = [{**own, "file": f"./digital-{own['deviceChannel']}.bin"} for own in channels]
    return json.dumps({"data": {"rowsSettings": rows, **data}, "binData": files})


def sal_members(wave, version=3, every=None, trim=(None, None), **data):
    """`data` goes into meta.json."""
    lines = range(len(wave.names))
    channels = {f"digital-{n}.bin": channel(wave, n, version, every, trim) for n in lines}
    return {"meta.json": meta(wave.names, **data), **channels}


def spi_analyzer(**channels):
    settings = [{"title": title, "setting": {"value": n}} for title, n in channels.items()]
    return {"type": "SPI", "name": "SPI", "settings": settings}
