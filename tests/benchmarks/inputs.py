"""Generated captures of a saturated 10 MHz bus, for the benchmark."""

import contextlib
import random
import re
import sys
import zipfile
from dataclasses import replace

import numpy as np

import sal_files
from exports import logic_samples, zipped
from waves import CLOCK, DATA, SELECT, pair, spi

SHAPES = 62
ANIMATED_ROUNDS = 11
SATURATED = {"high": 50, "low": 50, "setup": 40, "lead": 100, "lag": 100, "rest": 300}


def round_of_frames(link, values=25, loose="", **timing):
    """One frame to each address, back to back, with nothing before or after."""
    rng = random.Random(1)
    frames = [
        bytes([n + 1, 0, 0x7F, *rng.randbytes(values - 1)]).hex() + loose for n in range(SHAPES)
    ]
    return _back_to_back(link, frames, **timing)


def _back_to_back(link, frames, **timing):
    if link == "3-wire":
        wave = spi(*frames, **SATURATED)
    else:
        wave = pair(
            *frames, **{"high": 50, "low": 50, "hold": 10, "header": 50, "rest": 300, **timing}
        )
    return wave.put(1, wave.initial[1], after=-10)


def animated_rounds(link):
    """The same, several times over, with every value a step further along its fade."""
    starts = random.Random(1).randbytes(24 * SHAPES)
    frames = [
        bytes([n + 1, 0, 0x7F, *((value + 5 * step) % 256 for value in starts[n::SHAPES])]).hex()
        for step in range(ANIMATED_ROUNDS)
        for n in range(SHAPES)
    ]
    return _back_to_back(link, frames)


def write_vcd(path, wave, frames, restyle=lambda text: text, declare="", lead_in=""):
    """`restyle` turns the text of one round into another dialect."""
    rows, ids = wave.rows(), '!"#'
    template = restyle(
        "".join(
            "#%d\n"
            + "".join(f"{now}{i}\n" for now, was, i in zip(levels, before, ids) if now != was)
            for (_, levels), (_, before) in zip(rows[1:], rows)
        )
    )
    times = np.array([time // 1000 for time, _ in rows[1:]])
    start = 10 * lead_in.count("#")
    with path.open("w", newline="") as file:
        wires = "".join(f"$var wire 1 {i} {name} $end\n" for i, name in zip(ids, wave.names))
        file.write(f"$timescale 1ns $end\n$scope module top $end\n{wires}{declare}$upscope $end\n")
        file.write(
            "$enddefinitions $end\n#0\n" + "".join(f"{v}{i}\n" for v, i in zip(wave.initial, ids))
        )
        file.write(lead_in)
        for number in range(round(frames / SHAPES)):
            file.write(template % tuple((times + start + number * wave.end // 1000).tolist()))
    return path


def awkward_vcds(folder, frames):
    """Each about as large as the plain file of that many frames."""
    wave, rng = round_of_frames("3-wire"), random.Random(2)
    ids = [chr(48 + n // 70) + chr(48 + n % 70) for n in range(3000)]
    others = "".join(f"$var wire {64 if n % 3 else 1} {i} n{n} $end\n" for n, i in enumerate(ids))

    def other_change(_):
        n = rng.randrange(len(ids))
        return (
            "#%d\n" + (f"b{rng.getrandbits(64):b} " if n % 3 else str(n // 3 % 2)) + ids[n] + "\n"
        )

    too_fast = write_vcd(folder / "too-fast.vcd", wave, frames)
    too_fast.write_bytes(too_fast.read_bytes().replace(b"1ns", b"500ps", 1))
    idle = "".join(f"#{10 * n}\n{n % 2}$\n" for n in range(1, 550 * frames))
    styles = {
        "sigrok's one-line dialect": (wave, frames, lambda text: re.sub(r"\n(?=[01])", " ", text)),
        "CRLF": (wave, frames, lambda text: text.replace("\n", "\r\n")),
        "3,000 other signals, wide vectors": (
            wave,
            frames / 4,
            lambda text: re.sub("#%d\n", other_change, text),
            others,
        ),
        "three-byte frames, 3-wire": (round_of_frames("3-wire", 1), 9 * frames),
        "three-byte frames, 2-pair": (round_of_frames("2-pair", 1), 9 * frames),
        "one endless frame": (wave, frames, lambda text: text.replace("1#\n", "")),
        "a long idle start": (wave, SHAPES, str, "$var wire 1 $ clk $end\n", idle),
    }
    files = {
        name: write_vcd(folder / f"awkward-{n}.vcd", *style)
        for n, (name, style) in enumerate(styles.items())
    }
    return {**files, "a violation on every cycle": too_fast}


def broken_vcds(folder, frames):
    """The kinds of file that people bring, each with the plain one of its link."""
    three, two = round_of_frames("3-wire"), round_of_frames("2-pair")
    no_holds = round_of_frames("2-pair", hold=3, header=4).sampled(50_000_000, 1000)
    free = replace(three, changes=[change for change in three.changes if change[1] != CLOCK])
    for n in range(1, free.end // 50_000):
        free.at(50 * n, CLOCK, (n + 1) % 2)
    per_byte = spi(*(f"{n:02x}" for n in random.Random(3).randbytes(27 * SHAPES)), **SATURATED)
    sampled = "$comment Acquisition with 2/8 channels at 50 MHz $end\n"

    def edited(pattern, replacement):
        return lambda text: re.sub(pattern, replacement, text)

    styles = {
        "2-pair, clock and data swapped": (two.renamed("SDA", "SCL"),),
        "2-pair, SCL inverted": (two.inverted(CLOCK),),
        "2-pair, SDA inverted": (two.inverted(DATA),),
        "2-pair, holds that vanish in a sample": (no_holds, str, sampled),
        "2-pair, an error in every frame": (round_of_frames("2-pair", loose="+010"),),
        "2-pair, data x": (_unknown_in_frames(two),),
        "3-wire, clock and data swapped": (three.renamed("SI", "SCK", "CSn"),),
        "3-wire, clock and select swapped": (three.renamed("CSn", "SI", "SCK"),),
        "3-wire, select inverted": (three.inverted(SELECT),),
        "3-wire, select stuck": (three, edited("0#", "1#")),
        "3-wire, select around every byte": (per_byte,),
        "3-wire, an error in every frame": (round_of_frames("3-wire", loose="+010"),),
        "3-wire, data x": (three, edited(r'[01]"', 'x"')),
        "3-wire, clock x": (three, edited(r"[01]!", "x!")),
        "3-wire, a free-running clock": (free,),
    }
    return {
        name: write_vcd(folder / f"broken-{n}.vcd", wave, frames, *style)
        for n, (name, (wave, *style)) in enumerate(styles.items())
    }


def _unknown_in_frames(wave):
    """SDA is x from just after each header until just before the End Pulse."""
    frame_ps = (wave.end - 2_000_000) // SHAPES
    changes = [
        (time, line, "x" if line == DATA and 100_000 < offset < frame_ps - 600_000 else level)
        for time, line, level in wave.changes
        for offset in [(time - 2_000_000) % frame_ps]
    ]
    return replace(wave, changes=changes)


def write_idle_session(path, seconds):
    """Eight chips refreshed at 60 Hz by a 2 MHz clock, at 24 MS/s."""
    rng = random.Random(4)
    refreshes = []
    for _ in range(6):
        frames = [bytes([n, 1, *rng.randbytes(24)]).hex() for n in range(1, 9)]
        samples = logic_samples(spi(*frames, high=250, low=250).sampled(24_000_000))
        words = (samples << np.arange(3, dtype=np.uint8)).sum(1, dtype=np.uint8).tobytes()
        refreshes.append(words.ljust(400_000, words[-1:]))
    return _session(path, "24 MHz", [b"".join(refreshes)] * (10 * seconds))


def write_session(path, frames):
    samples = logic_samples(round_of_frames("3-wire").sampled(100_000_000))
    words = (samples << np.arange(3, dtype=np.uint8)).sum(1, dtype=np.uint8).tobytes()
    return _session(path, "100 MHz", [words] * round(frames / SHAPES))


def _session(path, rate, members):
    settings = f"capturefile=logic-1\ntotal probes=3\nsamplerate={rate}\n"
    settings += "probe1=SCK\nprobe2=SI\nprobe3=CSn\nunitsize=1"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", f"[global]\nsigrok version=0.5.2\n[device 1]\n{settings}\n")
        for number, words in enumerate(members, 1):
            archive.writestr(f"logic-1-{number}", words)
    return path


def write_table(path, frames, analog):
    """Saleae's row per change, or a scope's row per 10 ns."""
    wave = round_of_frames("3-wire")
    if analog:
        levels = logic_samples(wave.sampled(100_000_000))[:-1]
        volts = 3.3 * levels + np.random.default_rng(1).normal(0, 0.05, levels.shape)
        times, cells = (
            10 * np.arange(len(levels)),
            (",".join(f"{v:.2f}" for v in row) for row in volts),
        )
    else:
        times = np.array([time // 1000 for time, _ in wave.rows()])
        cells = (",".join(map(str, levels)) for _, levels in wave.rows())
    template = "".join(f"%.9f,{row}\n" for row in cells)
    with path.open("w") as file:
        file.write("Time [s],SCK,SI,CSn\n")
        for number in range(round(frames / SHAPES)):
            file.write(template % tuple(((times + number * wave.end // 1000) / 1e9).tolist()))
    return path


def write_sal(path, frames, version):
    """The bus of `write_table`, at 100 MS/s, with a chunk for each round of frames."""
    wave = round_of_frames("3-wire").sampled(100_000_000)
    length = wave.end // 10_000
    members = {"meta.json": sal_files.meta(wave.names)}
    for line, level in enumerate(wave.initial):
        lengths = np.diff([0, *sal_files.edges_of(wave, line), length]).tolist()
        runs = b"".join(map(sal_files.run_bytes, lengths))
        chunks = [
            sal_files.chunk(n * length, (n + 1) * length, level, runs, version, wave.rate)
            for n in range(round(frames / SHAPES))
        ]
        members[f"digital-{line}.bin"] = sal_files.member(chunks, version, wave.rate)
    path.write_bytes(zipped(members))
    return path


def rules_for(chips):
    only = ", ".join(f'"{chip:02X} R00 7F ??*24"' for chip in range(1, chips + 1))
    return (
        f"format = 1\n[expect]\nonly = [{only}]\nevents = []\n[expect.chips.01-{chips:02X}]\n"
        'refresh = "55-65Hz"\nlongest-gap = "40ms"\nenabled = true\n'
        '[expect.leds]\n"01 OUT0-23" = "moves"\n"02 OUT0" = "0-90%"\n'
    )


def live_vcd(chips, seconds):
    """A fade at 60 Hz, as sigrok-cli writes it: the header, and then each second.

    Ten minutes would be gigabytes on disk. So one second is made, and only its count is changed.
    """
    starts = random.Random(5).randbytes(24 * chips)
    second = []
    for refresh in range(60):
        level = abs(refresh - 30)
        frames = [
            bytes([n + 1, 0, 0x7F, *(value // 2 + level for value in starts[n::chips])]).hex()
            for n in range(chips)
        ]
        rows = spi(*frames, high=100, low=100, setup=100).put(DATA, 0, after=-10).rows()
        for (time, levels), (_, before) in zip(rows[1:], rows):
            moved = (f" {now}{i}" for now, was, i in zip(levels, before, '!"$') if now != was)
            second.append(f"#SSS{refresh * 10**8 // 60 + time // 10_000:08}{''.join(moved)}\n")
    text = np.frombuffer("".join(second).encode(), np.uint8).copy()
    places = np.flatnonzero(text == ord("S"))[::3]
    yield (
        b"$version libsigrok 0.5.2 $end\n$comment Acquisition with 3/8 channels at 100 MHz $end\n"
        b'$timescale 10 ns $end\n$var wire 1 ! SCK $end\n$var wire 1 " SI $end\n'
        b'$var wire 1 $ CSn $end\n$enddefinitions $end\n#10000000000 0! 0" 1$\n'
    )
    for count in range(100, 101 + seconds):
        for offset, digit in enumerate(b"%d" % count):
            text[places + offset] = digit
        yield text.data


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError), open(1, "wb", buffering=0) as pipe:
        pipe.writelines(live_vcd(*map(int, sys.argv[1:])))
