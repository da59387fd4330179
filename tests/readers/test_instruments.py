"""Generated traffic in the layouts of more instruments, for their names, times and units."""

import random
import socket
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest

from exports import by_change, logic_samples, scope, table, volts
from thl_decode import InputError
from thl_decode.model.streams import EdgeCounter
from thl_decode.readers.formats import OpenCapture
from tools import flat, need, need_module, run, run_json
from traffic import random_writes
from waves import Decoded, pair, spi

SENT = ["05 01 A5 5A"]
WAVE = spi(*SENT, high=120, low=120, setup=80).sampled(25_000_000)
SAMPLES = logic_samples(WAVE).tolist()
TRACES = [volts(WAVE, line, period=10) for line in range(3)]
CELLS = np.round(TRACES, 3).T.tolist()


def seconds(n):
    return f"{n * 1e-8:.6e}"


def rows(lead, cells=CELLS, scale=1):
    return ([*lead(n), *(round(scale * value, 3) for value in row)] for n, row in enumerate(cells))


SCOPES = {
    "settings beside the rows": table(
        "Record Length,900,,Source,A,B,C\nSample Interval,A:0.00000001,,Second,Volt,Volt,Volt\n",
        rows(lambda n: ["Model" * (n == 0), "X1" * (n == 0), "", seconds(n)]),
    ),
    "row numbers and millivolts": table(
        "#,Time(ms),A(mV),B(mV),C(mV)\n", rows(lambda n: [n, f"{n * 1e-5:.7f}"], scale=1000)
    ),
    "times that run downwards": table(
        "#,Time(ms),A(mV),B(mV),C(mV)\n", rows(lambda n: [n, f"{1 - n * 1e-5:.7f}"], scale=1000)
    ),
    "a period with its unit": table(
        "Time interval\t\t :,0.01uS\n\nindex,A_Voltage(mV),B_Voltage(mV),C_Voltage(mV)\n",
        rows(lambda n: [n], scale=1000),
    ),
    "units after in": table("in s,A in V,B in V,C in V\n", rows(lambda n: [seconds(n)])),
    "peak detection": table(
        "in s,A in V,B in V,C in V\n",
        (
            [seconds(n), *map(pick, row, CELLS[max(n - 1, 0)])]
            for n, row in enumerate(CELLS)
            for pick in (min, max)
        ),
    ),
    "names and period in settings": table(
        '"TraceName"  ,"A  ","B  ","C  "\n"VUnit" ,"V ","V ","V "\n"HResolution" ,1.0E-08\n'
        '"Time"  ,"12:33:56.10 ","12:33:56.10 ","12:33:56.10 "\n\n',
        rows(lambda n: [""]),
    ),
    "names above the titles": table(
        '"Channel Data","A","B","C"\n"Inverted = ","NO","NO","NO"\n'
        '"Time (s)","Voltage (V)","Voltage (V)","Voltage (V)"\n',
        rows(lambda n: [seconds(n)]),
    ),
}


@pytest.mark.parametrize("name", SCOPES)
def test_a_scopes_table_is_understood(name, saved):
    path = saved(SCOPES[name], "scope.csv")
    listed = run_json("signals", path)
    assert [(s["name"], round(s["high_v"], 1)) for s in listed["signals"]] == [
        (name, 3.3) for name in "ABC"
    ]
    assert listed["end_ns"] - listed["start_ns"] == pytest.approx(WAVE.end / 1000, rel=0.01)
    assert (Decoded(path, vdd=3.3).writes, Decoded(path, vdd=3.3).failed) == (SENT, [])


def test_a_scopes_own_rounding_is_read_where_the_record_is_long_enough(saved):
    def rounded(cells):
        return table("Time(s),A,B,C\n", rows(lambda n: [f"{n * 1e-8 + 9.96e-4:.4e}"], cells))

    assert Decoded(saved(rounded(CELLS * 3), "long.csv")).writes == SENT * 3
    with pytest.raises(InputError, match="capture nearer to the trigger"):
        Decoded(saved(rounded(CELLS), "short.csv"))


def test_a_last_column_of_times_with_their_units_is_the_time():
    rows = ([*row, f'"{(n - 900) * 4e-5:.6f} ms"'] for n, row in enumerate(SAMPLES))
    decoded = Decoded(table('"SCK","SI","CSn","Time"\n', rows))
    assert (decoded.writes, decoded.capture.resolution_ns) == (SENT, 40)


def folder(saved, files):
    for number, content in enumerate(files):
        path = saved(content, f"export/CH{number}.csv")
    return path.parent


def test_millivolts_with_no_unit_named_are_not_volts(saved):
    head = "#timebase=2000000(ps)\n,#voltbase=1000000(uV)\n#size=900\n"
    path = folder(saved, [scope([trace * 1800 / 3.3], head, seconds) for trace in TRACES])
    assert Decoded(path, vdd=3.3).failed == ["VIH"]


def test_converter_counts_are_decoded_and_judge_no_level(saved):
    head = "Source,CH{},\nVertical Scale,1.000E+00,\nSampling Period,1.000E-08,\nWaveform Data,\n"
    counts = [([round(25 * value), ""] for value in trace) for trace in TRACES]
    path = folder(saved, [table(head.format(n), own) for n, own in enumerate(counts)])
    decoded = Decoded(path, vdd=3.3)
    assert (decoded.writes, decoded.timing["tCH"].worst) == (SENT, pytest.approx(120, abs=3))
    assert "VIH" not in decoded.timing and "only a guess" in decoded.message("levels-not-judged")


def test_a_folder_of_tables_with_no_times_counts_samples(saved):
    files = [table(f"{name}\n", ([row[n]] for row in SAMPLES)) for n, name in enumerate(WAVE.names)]
    assert Decoded(folder(saved, files), sample_rate="25M").timing["tCH"].worst == 120


def test_times_with_no_unit_that_cannot_be_seconds_judge_no_limit():
    decoded = Decoded(by_change(WAVE, "Time,{}\n", lambda ps: f"{ps / 1e6:.2f}"))
    assert (decoded.writes, decoded.codes) == (SENT, ["no-time-base"])


@pytest.mark.parametrize(
    "content",
    [
        table(
            '"SCK","SI","CSn","Time"\n',
            ([*row, f"{n * 0.04:.6f} us"] for n, row in enumerate(SAMPLES)),
        ),
        by_change(
            WAVE,
            "Times;{}\n",
            lambda ps: f"{ps // 10**9}.{ps // 10**6:03} {ps // 1000 % 1000:03} ms",
            ";",
        ),
        table(
            "Sample,SCK,SI,CSn,Time\n", ([n, *row, f"{n * 40} ns"] for n, row in enumerate(SAMPLES))
        ),
    ],
    ids=range(3),
)
def test_a_time_may_have_its_unit_in_every_cell(content):
    assert (Decoded(content).writes, Decoded(content).timing["tCH"].worst) == (SENT, 120)


def test_a_circuit_simulators_uneven_steps_are_decoded():
    corners = [(0, WAVE.initial)]
    for time, levels in [*WAVE.rows()[1:], (WAVE.end, WAVE.rows()[-1][1])]:
        corners += [(time - 2000, corners[-1][1]), (time + 2000, levels)]
    lines = ([f"{ps / 1e12:.9e}", *(f"{3.3 * v:.4e}" for v in own), "1e-3"] for ps, own in corners)
    decoded = Decoded(table("time\tV(sck)\tV(si)\tV(csn)\tI(R1)\n", lines, "\t"))
    assert (decoded.writes, decoded.timing["tCH"].worst) == (SENT, pytest.approx(120, abs=1))


@pytest.mark.parametrize("number", [int, float])
def test_signaltaps_time_counts_samples(number):
    head = "Groups:\n\nData:\ntime unit: s, top|sck, top|si, top|csn, \n0, X, X, X, \n"
    content = table(head, ([number(n), *row, ""] for n, row in enumerate(SAMPLES, 1)), ", ")
    assert (Decoded(content).writes, Decoded(content).codes) == (SENT, ["no-time-base"])
    assert Decoded(content, sample_rate="100M", clock="sck").failed == ["fSCK", "tCH", "tCL"]


def ila(samples, window=1 << 30):
    head = "Sample in Buffer,Sample in Window,TRIGGER,top/pins[7:4],top/state\n"
    head += "Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX\n"
    return table(
        head,
        (
            [n, n % window, 0, f"{clock + 2 * data + 8 * select:x}", '"IDLE"']
            for n, (clock, data, select) in enumerate(samples)
        ),
    )


def test_a_radix_row_in_quotes_is_not_the_names():
    content = ila(SAMPLES).replace(b"Radix - UNSIGNED", b'"Radix - UNSIGNED"')
    assert (Decoded(content).writes, Decoded(content).capture.clock) == (SENT, "top/pins[4]")


def test_the_bits_of_an_ilas_hex_bus_are_searched_though_it_rests_for_long(saved):
    path = saved(ila([[0, 0, 0]] * 3000 + SAMPLES), "ila.csv")
    decoded = Decoded(path)
    assert (decoded.writes, decoded.capture.clock) == (SENT, "top/pins[4]")
    assert Decoded(path, clock="pins[4]", data="pins[5]", select="pins[7]").writes == SENT
    text = flat(run("signals", path).stdout)
    assert "no time base" in text and "'top/state' is left out" in text


def test_two_ila_windows_are_not_joined_into_one_frame():
    decoded = Decoded(ila(SAMPLES, window=190))
    assert (decoded.writes, "capture-gap" in decoded.codes) == (["05 01 A5"], True)


def libsigrok_0_6(samples):
    head = "; CSV generated by libsigrok 0.6.0\n; Samplerate: 24 MHz\nTime,SCK,SI,CSn\n"
    times = np.cumsum([0] + [41 + (n % 3 > 0) * (n % 30 > 1) for n in range(len(samples))])
    return table(head, ([time, *row] for time, row in zip(times, samples)))


def test_libsigroks_truncated_times_are_read_and_its_dedup_times_refused():
    assert Decoded(libsigrok_0_6(SAMPLES)).timing["tCH"].worst == pytest.approx(125)
    with pytest.raises(InputError, match="dedup"):
        Decoded(libsigrok_0_6([row for _, row in WAVE.rows()]))


def test_pigpio_samples_every_5_us():
    text = spi(*SENT, high=2e4, low=2e4, setup=1e4, lead=3e4, lag=3000).sampled(200_000, 10**6)
    text = text.vcd(labelled=False).replace(b"$date", b"$version pig2vcd V1 $end $date")
    assert (Decoded(text).capture.resolution_ns, Decoded(text).failed) == (5000, [])


def test_a_spice_raw_file_is_named():
    with pytest.raises(InputError, match=r"SPICE \.raw"):
        Decoded(b"Title: bus\nDate: today\nPlotname: Transient Analysis\nValues:\n0\t0.0\n\t3.3\n")


def keysight(traces):
    """The layout of an InfiniiVision .bin: a header and a block of floats for each channel."""
    body = b""
    for number, trace in enumerate(traces, 1):
        count, label = len(trace), str(number).encode()
        body += struct.pack("<5if3d2i", 140, 1, 1, count, 1, count * 1e-8, 0, 1e-8, 0, 2, 1)
        body += struct.pack("16s16s24s16s", b"", b"", b"DSO-X:1", label) + bytes(12)
        body += struct.pack("<ihhi", 12, 1, 4, 4 * count) + trace.astype("<f4").tobytes()
    return b"AG10" + struct.pack("<ii", 12 + len(body), len(traces)) + body


def test_a_scopes_own_file_is_decoded_and_nothing_is_fetched(saved, monkeypatch):
    need_module("RigolWFM")
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("it went to the network"))
    for source in (saved(keysight(TRACES), "scope.bin"), keysight(TRACES)):
        decoded = Decoded(source)
        assert (decoded.writes, decoded.timing["tCH"].worst) == (SENT, pytest.approx(120, abs=3))


@pytest.mark.parametrize("length", [None, 2000], ids=["whole", "cut"])
def test_a_scopes_file_leaves_no_copy_behind(length, saved, tmp_path):
    need_module("RigolWFM")
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    run(saved(keysight(TRACES)[:length], "scope.bin"), env={"TMPDIR": str(scratch)})
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize("length", [6, 100, 2000, -100])
def test_a_scopes_file_that_is_cut_off_is_refused(length):
    need_module("RigolWFM")
    with pytest.raises(InputError, match=r"Keysight.*damaged"):
        Decoded(keysight(TRACES)[:length])


def rigol_dho(traces):
    """A DHO1000 .wfm, laid out as RigolWFM reads it: channel settings, then interleaved samples."""
    volts_per_code, code_at_zero_volts, scale_denominator = 0.0002, 32768, 750e9
    channel_block_type, ticks_per_sample = 9, 1  # a tick is 10 ns
    file_header, end_of_blocks = b"\2".ljust(24, b"\0"), bytes(12)

    settings = struct.pack("<xq37x", round(volts_per_code * scale_denominator))
    packed = zlib.compress(settings)
    sizes = len(settings), len(packed), len(packed)
    blocks = b"".join(
        struct.pack("<5H2x", channel, channel_block_type, *sizes) + packed
        for channel in range(1, len(traces) + 1)
    )

    codes = np.round(np.transpose(traces) / volts_per_code + code_at_zero_volts).astype("<u2")
    per_channel = len(codes)
    data_header = struct.pack("<Q8xI4x2I8x", codes.size, ticks_per_sample, per_channel, per_channel)
    return file_header + blocks + end_of_blocks + data_header + codes.tobytes()


def test_a_dho_file_is_known_by_its_content(saved):
    need_module("RigolWFM")
    data = rigol_dho(TRACES)
    for source in (saved(data, "scope.wfm"), saved(data, "renamed.dat"), data):
        decoded = Decoded(source)
        assert (decoded.writes, decoded.timing["tCH"].worst) == (SENT, pytest.approx(120, abs=3))


def isf(number, trace, kind):
    settings = (
        f":WFMPRE:BYT_NR {kind[2]};BN_FMT {'RP' if kind[1] == 'u' else 'RI'};"
        f'BYT_OR {"MSB" if kind[0] == ">" else "LSB"};WFID "Ch{number}, DC coupling";PT_FMT Y;'
        'XUNIT "s";XINCR 1.0E-8;XZERO 0;PT_OFF 0;YUNIT "V";YMULT 0.04;YZERO 1.0;'
    )
    offset = 150 if kind[1] == "u" else -20
    codes = np.round((trace - 1.0) / 0.04 + offset).astype(kind).tobytes()
    return f"{settings}YOFF {offset};:CURVE #7{len(codes):07}".encode() + codes


@pytest.mark.parametrize("kind", [">u1", ">i1", ">i2", "<u2"])
def test_an_isf_file_gives_its_channels_in_volts_with_no_extra(kind, saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "RigolWFM.wfm", None)
    data = b";".join(isf(number, trace, kind) for number, trace in enumerate(TRACES, 1)) + b"\n"
    assert Decoded(data, clock="CH1").writes == SENT
    signal = run_json("signals", saved(data, "renamed.dat"))["signals"][0]
    assert (signal["low_v"], signal["high_v"]) == pytest.approx((0, 3.3), abs=0.1)
    with pytest.raises(InputError, match="cut off"):
        Decoded(data[:-9])


@pytest.mark.parametrize("unit", [b'"V"', b'"Volts"'])
def test_an_isf_file_is_held_to_the_levels_however_it_spells_volts(unit):
    weak = [TRACES[0] * 0.4, *TRACES[1:]]
    data = b";".join(isf(number, trace, ">i2") for number, trace in enumerate(weak, 1))
    assert Decoded(data.replace(b'YUNIT "V"', b"YUNIT " + unit), vdd=3.3).failed == ["VIH"]


def test_a_composite_isf_file_gives_its_samples_and_not_their_envelope():
    records = []
    for number, trace in enumerate(TRACES, 1):
        samples = isf(number, trace, ">i1")
        records.append(samples.replace(b"PT_FMT Y;", b"PT_FMT Y;COMP COMPOSITE_YT;"))
        records.append(samples.replace(b"PT_FMT Y;", b"PT_FMT ENV;COMP COMPOSITE_ENV;"))
    assert Decoded(b"".join(records)).writes == SENT
    with pytest.raises(InputError, match="envelope"):
        Decoded(records[1])


def test_a_lecroy_7200_file_has_no_count_of_segments():
    head = b"WAVEDESC".ljust(16, b"\0") + b"LECROY_1_0".ljust(18, b"\0") + b"\1".ljust(110, b"\0")
    with pytest.raises(InputError, match="LeCroy") as refusal:
        Decoded(head + struct.pack("<i", 20))
    assert "segments" not in str(refusal.value)


@pytest.mark.parametrize(
    "head",
    [
        b"WAVEDESC".ljust(34, b"\0") + b"\1".ljust(110, b"\0") + struct.pack("<i", 20),
        b"\x0f\x0f:WFM#003".ljust(72, b"\0") + struct.pack("<i", 19),
    ],
    ids=["LeCroy sequence", "Tektronix FastFrame"],
)
def test_a_file_of_segments_is_refused(head):
    with pytest.raises(InputError, match="20 segments"):
        Decoded(head + bytes(1000))


def test_volts_are_judged_only_where_the_format_is_confirmed(monkeypatch):
    need_module("RigolWFM")
    assert Decoded(keysight(TRACES), vdd=3.3).timing["VIH"].verdict == "pass"
    monkeypatch.setattr("thl_decode.readers.scope._VOLTS_CONFIRMED", ())
    decoded = Decoded(keysight(TRACES), vdd=3.3)
    assert "VIH" not in decoded.timing and decoded.writes == SENT
    assert "not confirmed" in decoded.findings[0].message


def test_an_extra_that_fails_to_load_gives_a_message(saved):
    need_module("RigolWFM")
    done = run("signals", saved(keysight(TRACES), "scope.bin"), env={"MPLBACKEND": "nonsense"})
    assert done.returncode == 2 and "cannot be loaded" in done.stderr


def test_without_the_extra_the_message_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "RigolWFM.wfm", None)
    with pytest.raises(InputError, match=r'pip install "\.\[scope\]"'):
        Decoded(keysight(TRACES))


BENCH = """
`timescale 1ps / 1ps
module top;
  reg [{left}:{right}] up = 0;
  reg [999:0] file;
  initial begin
    if ($value$plusargs("file=%s", file)) $dumpfile(file);
    $dumpvars;
    {statements}
  end
endmodule
"""


@pytest.mark.parametrize("seed", range(8))
def test_one_icarus_run_is_the_same_as_vcd_and_as_fst(seed, saved, tmp_path):
    rng = random.Random(seed)
    link = rng.choice(["3-wire", "2-pair"])
    frames = random_writes(rng, 3)
    wave = (
        spi(*frames) if link == "3-wire" else pair(*frames, tail=rng.choice(["", "1"]), rest=9000)
    )
    first = rng.choice([0, 4])
    moves = [(0, f"up[{first + n}] = {level};") for n, level in enumerate(wave.initial)]
    moves += [(time, f"up[{first + line}] = {level};") for time, line, level in wave.changes]
    pause = rng.randrange(wave.end // 2) | 1
    moves += [(pause, "$dumpoff;"), (pause + 3_000_000, "$dumpon;")] * (seed % 2)
    moves = sorted([*moves, (wave.end, "$finish;")], key=lambda move: move[0])
    statements = "\n".join(
        f"#{time - was} {text}" for (time, text), (was, _) in zip(moves, [(0, ""), *moves])
    )
    left, right = rng.sample([first, first + 2], 2)
    source = saved(BENCH.format(left=left, right=right, statements=statements), "top.v")
    subprocess.run([need("iverilog"), "-o", tmp_path / "top", source], check=True)
    lines = [f"--{role}=up[{first + n}]" for n, role in enumerate(["clock", "data", "select"])]
    results = []
    for kind in ("vcd", "fst"):
        path = tmp_path / f"run.{kind}"
        subprocess.run(["vvp", tmp_path / "top", f"-{kind}", f"+file={path}"], check=True)
        results.append(run_json(path, "--link", link, *lines[: len(wave.names)]))
        del results[-1]["capture"]
    assert results[0] == results[1] and results[0]["frames"]


@pytest.mark.parametrize("seed", range(6))
def test_every_name_means_the_same_line_in_a_vcd_and_in_its_fst(seed, saved, tmp_path):
    """Bits dumped one by one, in any order and with gaps, beside vectors, arrays and aliases."""
    rng = random.Random(seed)
    bits = [f"\\gpio[{number}] " for number in rng.sample(range(9), rng.randint(1, 6))]
    lines = [*bits, "up[2]", "up[5]", "port[1][7]", "port[1][4]"]
    toggles = rng.sample(range(1, 30), len(lines))
    body = "".join(f"reg {bit} = 0;\n" for bit in bits)
    for line, count in zip(lines, toggles):
        body += f"initial repeat ({2 * count}) #7 {line} = ~{line};\n"
    source = f"""module leaf(input pin); endmodule
        module top; reg [2:5] up = 0; reg [7:4] port [0:1]; real level; reg [999:0] file;
        {body} leaf inner({bits[0]});
        initial begin port[1] = 0; if ($value$plusargs("file=%s", file)) $dumpfile(file);
        $dumpvars(0, top, port[1]); end endmodule"""
    subprocess.run([need("iverilog"), "-o", tmp_path / "top", saved(source, "top.v")], check=True)
    rises = []
    for kind in ("vcd", "fst"):
        path = tmp_path / f"run.{kind}"
        subprocess.run(["vvp", tmp_path / "top", f"-{kind}", f"+file={path}"], check=True)
        with OpenCapture(path) as opened:
            capture = opened.capture
            vectors = [vector for vector in capture.vectors if vector.width == 4]
            signals = [*capture.signals, *(own.bit(n) for own in vectors for n in range(4))]
            counter = EdgeCounter(len(signals))
            for batch in capture.changes(signals):
                counter.add(batch)
            counts = counter.counts[:, 1].tolist()
        rises.append({name: n for own, n in zip(signals, counts) for name in own.names})
    by_line = {name.replace("\\", ""): count for name, count in rises[1].items()}
    assert rises[0] == rises[1]
    assert [by_line["top." + line.strip("\\ ")] for line in lines] == toggles


def test_an_fst_is_exact_only_if_its_vcd_would_be(saved, tmp_path):
    wave = spi("05 01 A5 5A", high=45, low=56, setup=30).sampled(24_000_000)
    for labelled in (True, False):
        vcd, fst = saved(wave.vcd(labelled)), tmp_path / "converted.fst"
        subprocess.run([need("vcd2fst"), vcd, fst], check=True, capture_output=True)
        assert Decoded(fst).capture.resolution_ns == pytest.approx(1e3 / 24)
        assert Decoded(fst).failed == []
