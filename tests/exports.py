"""One wave in each instrument's format, written from the formats' descriptions."""

import io
import struct
import zipfile
from datetime import datetime, timedelta

import numpy as np

from sal_files import sal_members


def logic_samples(wave):
    """A row of levels per sample, for a sampled wave."""
    times, levels = zip(*wave.rows())
    places = np.rint(np.array([*times, wave.end + 10**12 / wave.rate]) * wave.rate / 1e12).astype(
        int
    )
    return np.repeat(np.array(levels, np.uint8), np.diff(places), axis=0)


def volts(wave, line, low=0.0, high=3.3, edge=8, noise=0.03, period=2, seed=0):
    """Straight edges that take `edge` ns from level to level, sampled every `period` ns."""
    corners, before = [(0, wave.initial[line])], wave.initial[line]
    for time, levels in wave.rows():
        if levels[line] != before:
            corners += [(time / 1000 - edge / 2, before), (time / 1000 + edge / 2, levels[line])]
            before = levels[line]
    shape = np.interp(np.arange(0, wave.end / 1000, period), *zip(*corners))
    return (
        low
        + (high - low) * shape
        + np.random.default_rng([seed, line]).normal(0, noise, len(shape))
    )


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def table(head, rows, separator=","):
    return (head + "".join(separator.join(map(str, row)) + "\n" for row in rows)).encode()


def by_change(wave, head, time=lambda ps: f"{ps / 1e12:.9f}", separator=","):
    rows = [*wave.rows(), (wave.end, wave.rows()[-1][1])]
    head = head.format(separator.join(wave.names))
    return table(head, ([time(ps), *levels] for ps, levels in rows), separator)


def iso_time(ps):
    seconds, ns = divmod(round(ps / 1000) + 999_990_000, 10**9)
    moment = datetime(2026, 3, 1, 23, 59, 59) + timedelta(seconds=seconds)
    return f"{moment:%Y-%m-%dT%H:%M:%S}.{ns:09}+00:00"


def sigrok_session(wave):
    words = (
        (logic_samples(wave).astype(np.uint16) << np.arange(7, 7 + len(wave.names)))
        .sum(1)
        .astype("<u2")
    )
    probes = "".join(f"probe{n} = {name}\n" for n, name in enumerate(wave.names, 8))
    settings = "[device 1]\ncapturefile = logic-1\nunitsize = 2\n"
    settings += f"samplerate = {wave.rate / 1e6:g} mHz\n"
    chunks = {f"logic-1-{n}": part.tobytes() for n, part in enumerate(np.array_split(words, 12), 1)}
    return zipped({"version": "2", "metadata": settings + probes, **dict(sorted(chunks.items()))})


def sigrok_analog(wave):
    names = "".join(f"analog{n}={name}\n" for n, name in enumerate(wave.names, 1))
    traces = {
        f"analog-1-{n + 1}-1": volts(wave, n).astype("<f4").tobytes()
        for n in range(len(wave.names))
    }
    return zipped(
        {"version": "2", "metadata": f"[device 1]\nsamplerate=500 MHz\n{names}", **traces}
    )


def dsview_session(wave):
    samples = logic_samples(wave)
    probes = "".join(
        f"probe{2 * n}={name}\n trigger{2 * n} = X\n" for n, name in enumerate(wave.names)
    )
    header = (
        f"[header]\ntotal samples = {len(samples)}\nsamplerate = {wave.rate / 1e6:g} MHz\n{probes}"
    )
    planes = {
        f"L-{2 * n + 1}/{block}": part.tobytes()
        for n, column in enumerate(samples.T)
        for block, part in enumerate(np.array_split(np.packbits(column, bitorder="little"), 11))
    }
    return zipped({"header": header, **planes})


def saleae_digital(wave, version):
    files, rows = {}, wave.rows()
    for line, first in enumerate(wave.initial):
        times = [t / 1e12 for (t, now), (_, was) in zip(rows[1:], rows) if now[line] != was[line]]
        span = (0, wave.end / 1e12, len(times))
        head = (
            struct.pack("<QIdddQ", 1, first, wave.rate, *span)
            if version
            else struct.pack("<IddQ", first, *span)
        )
        files[f"digital_{line}.bin"] = (
            b"<SALEAE>" + struct.pack("<ii", version, 0) + head + np.array(times, "<f8").tobytes()
        )
    return files


def saleae_analog(wave, version):
    files = {}
    for line in range(len(wave.names)):
        trace = volts(wave, line).astype("<f4")
        head = (
            struct.pack("<QdddqQ", 1, 0, 0, 1e9, 2, len(trace))
            if version
            else struct.pack("<dQQQ", 0, 10**9, 2, len(trace))
        )
        files[f"analog_{line}.bin"] = (
            b"<SALEAE>" + struct.pack("<ii", version, 1) + head + trace.tobytes()
        )
    return files


def scope(traces, head, time=lambda n: f"{n * 2e-9:.5e}", separator=",", end=()):
    cells = zip(*([f"{value:.3f}" for value in trace] for trace in traces))
    return table(
        head, ([*[time(n)] * bool(time(0)), *row, *end] for n, row in enumerate(cells)), separator
    )


def tektronix_folder(traces):
    files = {}
    for number, trace in enumerate(traces, 1):
        settings = [
            ("Record Length", len(trace)),
            ("Sample Interval", "2.000000e-09"),
            ("", ""),
            ("Source", f"CH{number}"),
        ]
        settings += [("", "")] * len(trace)
        rows = (
            [*own, "", f" {n * 2e-9:015.12f}", f" {value:9.5f}", ""]
            for n, (own, value) in enumerate(zip(settings, trace))
        )
        files[f"F0000CH{number}.CSV"] = table("", rows)
    return files


def logic_tables(wave):
    samples, rate, names = logic_samples(wave), wave.rate, ",".join(wave.names)
    numbered = [(f"{n / rate:.10g}", row) for n, row in enumerate(samples)]
    words = [
        (f"{ps / 1e12:.12f}", sum(v << n for n, v in enumerate(levels)))
        for ps, levels in wave.rows()
    ]
    words.append((f"{wave.end / 1e12:.12f}", words[-1][1]))
    dsview = "; CSV, generated by DSView\n; Channels (3/16)\n"
    dsview += f"; Sample rate: {rate / 1e6:g} MHz\nTime(s), {{}}\n"
    digilent = f"#Digilent WaveForms Logic Analyzer {{}}\n#Sample rate: {rate:g}Hz\n\n"
    return {
        "saleae-2": by_change(wave, "Time [s],{}\n"),
        "saleae-2-dates": by_change(wave, "Time [s],{}\n", iso_time),
        "saleae-1": by_change(wave, "Time[s], {}\n", lambda ps: f"{ps / 1e12 + 1.94:.15f}", ", "),
        "saleae-1-no-header": by_change(wave, "", separator="\t"),
        "saleae-1-one-column": table(
            "Time[s], Data[Hex]\n", ((t, f" 0x{word:X}") for t, word in words)
        ),
        "kingst": by_change(wave, "Time[s], {}\n", lambda ps: f"{ps / 1e12 - 5e-6:.10f}", ", "),
        "sigrok": table(
            f"; Channels (3/3): {names}\n; Samplerate: {rate / 1e6:g} MHz\n"
            + ",".join(["logic"] * len(wave.names))
            + "\n",
            samples,
        ),
        "dsview": by_change(wave, dsview, lambda ps: f"{ps / 1e12:.10g}"),
        "dsview-comma-locale": by_change(
            wave, dsview, lambda ps: f"{ps / 1e12:.10g}".replace(".", ",")
        ),
        "digilent": table(
            digilent.format("Acquisition") + f"Time (s),Bus,{names}\n",
            ([t, f"h{int(row[1]):02}", *row] for t, row in numbered),
        ),
        "digilent-raw": table(digilent.format("Raw Data") + "Time (s),Data\n", words),
    }


def scope_tables(wave):
    traces = [volts(wave, line) for line in range(len(wave.names))]
    numbers = range(1, len(traces) + 1)

    def each(form, separator=","):
        return separator.join(form.format(n) for n in numbers)

    pico = scope(
        traces,
        f"Zeit;{each('Kanal {}', ';')}\n(µs);{each('(V)', ';')}\n\n",
        lambda n: f"{n * 2e-3:.3f}",
        ";",
    )
    return {
        "rigol": scope(
            traces,
            f"X,{each('CH{}')},Start,Increment,\nSequence,{each('Volt')},0.0e+00,2.000000e-09\n",
            str,
            end=[""],
        ),
        "rigol-seconds": scope(traces, f"X,{each('CH{}')},\nSecond,{each('Volt')},\n", end=[""]),
        "rigol-mso5000": scope(
            traces,
            f"{each('CH{}V')},t0 =0.0e+00, tInc = 2.000000e-09,\n",
            lambda n: "",
            end=["", ""],
        ),
        "siglent": scope(
            traces,
            f"Sample Interval,CH1:0.0000000020000\nHorizontal Units,us\n"
            f"Source,{each('CH{}')}\nSecond,{each('Value')}\n",
        ),
        "tektronix": scope(
            traces,
            f"Model,MDO4104C\n\nSample Interval,2e-09,\nProbe Attenuation,{each('10')}\n"
            f",,\nTIME,{each('CH{}')}\n",
        ),
        "keysight": scope(traces, f"x-axis,{each('{}')}\nsecond,{each('Volt')}\n"),
        "picoscope": pico.replace(b".", b","),
    }


def every_format(wave):
    """A file's bytes, or a folder's files by name."""
    return {
        "vcd": wave.vcd(),
        "sigrok-session": sigrok_session(wave),
        "sigrok-analog": sigrok_analog(wave),
        "dsview-session": dsview_session(wave),
        **{f"sal-v{version}": zipped(sal_members(wave, version, 50)) for version in (1, 2, 3)},
        **{f"saleae-digital-v{version}": saleae_digital(wave, version) for version in (0, 1)},
        **{f"saleae-analog-v{version}": saleae_analog(wave, version) for version in (0, 1)},
        "tektronix-folder": tektronix_folder(
            [volts(wave, line) for line in range(len(wave.names))]
        ),
        **logic_tables(wave),
        **scope_tables(wave),
    }
