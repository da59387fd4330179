"""thl-decode beside sigrok-cli, pywellen and numpy.loadtxt, as whole processes in one run.

usage: make bench        It needs about 1 GB of temporary space.
"""

import os
import select
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import inputs

OURS = [shutil.which("thl-decode", path=os.path.dirname(sys.executable))]
SMALL, LARGE = 4774, 45_012  # frames: whole animations of 11 rounds of 62
ROUNDS = 3
# A child's peak counts what its parent held when it was started, so a small process starts it.
STOPWATCH = """
import os, subprocess, sys, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""
PYWELLEN = (
    "import sys, pywellen; w = pywellen.Waveform(sys.argv[1]); [v.signal for v in w.all_vars()]"
)
LOADTXT = "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def once(command, stdin=None, codes=(0, 1)):
    done = subprocess.run(
        [sys.executable, "-S", "-c", STOPWATCH, *command],
        stdin=stdin,
        capture_output=True,
        check=True,
    )
    seconds, peak, code = done.stdout.split()
    if int(code) not in codes or b"Traceback" in done.stderr:
        sys.exit(f"{command} failed: {done.stderr.decode()}")
    return Cost(float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def race(*commands, rounds=ROUNDS):
    """The commands take turns, so that a slow spell hits all. Median time, highest peak."""
    runs = zip(*([once(command) for command in commands] for _ in range(rounds)))
    return [
        Cost(statistics.median(c.seconds for c in own), max(c.megabytes for c in own))
        for own in runs
    ]


def show(what, result, target=""):
    print(f"  {what:<44}{result:<40}{target}".rstrip(), flush=True)


def must_decode(path, frames):
    last_line = subprocess.run([*OURS, path], capture_output=True).stdout.decode().splitlines()[-1]
    if not last_line.startswith(f"PASS: {frames:,} frames, {25 * frames:,} registers written"):
        sys.exit(f"{path.name} was misread: {last_line}")


def sigrok_spi(path, link="3-wire"):
    channels = "clk=SCK:mosi=SI:cs=CSn" if link == "3-wire" else "clk=SCL:mosi=SDA"
    return ["sigrok-cli", "-i", path, "-P", f"spi:{channels}", "-A", "spi=mosi-data"]


def saturated_vcd(folder, link):
    wave = inputs.animated_rounds(link)
    small, large = (
        inputs.write_vcd(folder / f"{n}.vcd", wave, n // inputs.ANIMATED_ROUNDS)
        for n in (SMALL, LARGE)
    )
    print(f"{link} VCD, {LARGE:,} frames, {large.stat().st_size / 1e6:.0f} MB")
    must_decode(large, LARGE)
    ours, wellen = race([*OURS, large, "--all"], [sys.executable, "-c", PYWELLEN, large], rounds=5)
    (sigrok,) = race(sigrok_spi(small, link), rounds=1)
    show("thl-decode --all", str(ours))
    show(
        f"sigrok-cli spi, scaled from {SMALL:,} frames",
        f"{sigrok.seconds * LARGE / SMALL / ours.seconds:.1f}x our time",
        "at least 20",
    )
    show(
        "our time over pywellen's",
        f"{ours.seconds / wellen.seconds:.2f} (pywellen: {wellen})",
        "at most 1",
    )
    for output in ("text", "json", "jsonl", "csv"):
        less, more = race(*([*OURS, path, "--format", output] for path in (small, large)), rounds=1)
        show(
            f"{output}, and peak over that at a tenth",
            f"{more}; {more.megabytes / less.megabytes:.2f}",
            "150 MB; 1.2",
        )
    plain, line, tenth = race(
        [*OURS, large], [*OURS, "timeline", large], [*OURS, "timeline", small]
    )
    show("thl-decode, folding repeats", str(plain))
    show("timeline: time over that", f"{line.seconds / plain.seconds:.2f} ({line})", "1.5; 150 MB")
    show("timeline: peak over that at a tenth", f"{line.megabytes / tenth.megabytes:.2f}", "1.2")
    page = folder / "report.html"
    (cost,) = race([*OURS, "report", large, "-o", page], rounds=1)
    show("report", f"{cost}; page {page.stat().st_size / 1e6:.1f} MB", "page under 10 MB")


def awkward_vcds(folder):
    print("Time per byte, over that of the plain 3-wire file")
    frames = 3 * SMALL
    plain = inputs.write_vcd(folder / "plain.vcd", inputs.round_of_frames("3-wire"), frames)
    for name, path in inputs.awkward_vcds(folder, frames).items():
        show(name, time_per_byte(path, plain, "--all"), "at most 4")


def broken_vcds(folder):
    print("Time per byte, over that of the plain file of the same link")
    frames = 3 * SMALL
    plain = {
        link: inputs.write_vcd(folder / f"{link}.vcd", inputs.round_of_frames(link), frames)
        for link in ("3-wire", "2-pair")
    }
    for name, path in inputs.broken_vcds(folder, frames).items():
        show(name, time_per_byte(path, plain[name[:6]]), "at most 4")


def time_per_byte(path, plain, *flags):
    base, own = race([*OURS, plain, *flags], [*OURS, path, *flags])
    ratio = own.seconds / path.stat().st_size / (base.seconds / plain.stat().st_size)
    return f"{ratio:.2f} ({own})"


def live(folder):
    print("A 60 Hz animation of eight chips, as a sigrok session at 24 MS/s")
    for seconds in (3, 30):
        path = inputs.write_idle_session(folder / f"{seconds}.sr", seconds)
        (cost,) = race([*OURS, path])
        show(
            f"{seconds} s, start-up included",
            f"{seconds / cost.seconds:.1f}x real time ({cost})",
            "at least 10",
        )


def watch(folder):
    print("watch on a pipe, with --save and rules: a 60 Hz animation, as sigrok-cli writes VCD")

    def cost(chips, seconds):
        rules = folder / "rules.toml"
        rules.write_text(inputs.rules_for(chips))
        flags = ["--expect", rules, "--save", folder / "fault.vcd", "--for", f"{seconds}s"]
        analyzer = [sys.executable, inputs.__file__, str(chips), str(seconds)]
        with subprocess.Popen(analyzer, stdout=subprocess.PIPE) as feed:
            # It first makes its second of bus, which is no part of our time.
            select.select([feed.stdout], [], [])
            return once([*OURS, "watch", *flags], feed.stdout, codes=[0])

    full = sorted(cost(62, 20) for _ in range(ROUNDS))[ROUNDS // 2]
    show("62 chips, 20 s", f"{20 / full.seconds:.1f}x real time ({full})", "at least 2")
    short, long = cost(8, 60), cost(8, 600)
    show(
        "8 chips, 10 min, and peak over that of 1",
        f"{long}; {long.megabytes / short.megabytes:.2f}",
        "150 MB; 1.1",
    )


def report(folder):
    print("report on a minute of 8 chips at 60 Hz")
    capture, page = folder / "minute.vcd", folder / "report.html"
    with capture.open("wb") as file:
        file.writelines(inputs.live_vcd(8, 59))
    (cost,) = race([*OURS, "report", capture, "-o", page], rounds=1)
    if 'id="not-kept"' in page.read_text(encoding="utf-8"):
        sys.exit("the page left frames out")
    show("a fade", f"{cost}; page {page.stat().st_size / 1e6:.1f} MB", "200 MB; page under 10 MB")


def sessions(folder):
    print(f"sigrok session at 100 MS/s, {LARGE:,} frames")
    small, large = (inputs.write_session(folder / f"{n}.sr", n) for n in (SMALL, LARGE))
    must_decode(large, LARGE)
    os.environ["SIGROKDECODE_DIR"] = str(Path(__file__).resolve().parents[2] / "decoders")
    stack = [
        "sigrok-cli",
        "-i",
        small,
        "-P",
        "thl35xx_link:clk=SCK:data=SI:csn=CSn,thl35xx",
        "-A",
        "thl35xx=value",
    ]
    less, more = race([*OURS, small, "--all"], [*OURS, large, "--all"])
    sigrok, stacked = race(sigrok_spi(small), stack, rounds=1)
    show(
        "thl-decode, and peak over that at a tenth",
        f"{more}; {more.megabytes / less.megabytes:.2f}",
    )
    show(
        f"sigrok-cli spi, scaled from {SMALL:,} frames",
        f"{sigrok.seconds * LARGE / SMALL / more.seconds:.1f}x our time",
        "at least 10",
    )
    show(
        "our sigrok stack's time over spi's", f"{stacked.seconds / sigrok.seconds:.2f}", "at most 1"
    )


def tables(folder):
    for kind, frames in (("logic", 2170), ("analog", 434)):
        small, large = (
            inputs.write_table(folder / f"{n}.csv", n, kind == "analog")
            for n in (frames, 10 * frames)
        )
        print(f"{kind} table, {large.stat().st_size / 1e6:.0f} MB")
        must_decode(large, 10 * frames)
        less, more, numpy = race(
            [*OURS, small], [*OURS, large, "--all"], [sys.executable, "-c", LOADTXT, large]
        )
        show(
            "thl-decode, and peak over that at a tenth",
            f"{more}; {more.megabytes / less.megabytes:.2f}",
        )
        show(
            "our time over numpy.loadtxt's",
            f"{more.seconds / numpy.seconds:.2f} (loadtxt: {numpy})",
            "at most 1.5" if kind == "analog" else "at most 2",
        )


def sal(folder):
    frames = 21_700
    table = inputs.write_table(folder / "same.csv", frames, analog=False)
    print(f"Logic 2 session, {frames:,} frames")
    for version in (1, 3):
        small, large = (
            inputs.write_sal(folder / f"{n}.sal", n, version) for n in (frames // 10, frames)
        )
        must_decode(large, frames)
        less, more, csv = race(*([*OURS, path, "--all"] for path in (small, large, table)))
        show(
            f"version {version}, and peak over that at a tenth",
            f"{more}; {more.megabytes / less.megabytes:.2f}",
        )
        show(
            "our time over that for the same as CSV",
            f"{more.seconds / csv.seconds:.2f} (CSV: {csv})",
            "at most 1",
        )


def annotate(folder):
    print("open --save NAME.vcd, on a Logic 2 session of 21,700 frames")
    small, large = (inputs.write_sal(folder / f"{n}.sal", n, 3) for n in (2170, 21_700))
    saving = (
        [*OURS, "open", path, "--save", folder / "a.vcd", "--force"] for path in (small, large)
    )
    less, more, plain = race(*saving, [*OURS, large, "--all"], rounds=1)
    show("time over decode's", f"{more.seconds / plain.seconds:.1f} ({more})")
    show("peak over that at a tenth", f"{more.megabytes / less.megabytes:.2f}", "1.2")


def update(folder):
    print("check --update: ten times the frames")
    wave = inputs.animated_rounds("3-wire")
    small, large = (
        inputs.write_vcd(folder / f"{n}.vcd", wave, n // inputs.ANIMATED_ROUNDS)
        for n in (SMALL, LARGE)
    )

    def stale_list(frames):
        entries = (f'"{n % 62 + 1:02X} R00{" 00" * 25}",  # {n}\n' for n in range(frames))
        return f"format = 1\n[expect]\ntransactions = [\n{''.join(entries)}]"

    for what, text in (("a new loop", lambda _: "format = 1"), ("a stale list", stale_list)):
        costs = []
        for path, frames in ((small, SMALL), (large, LARGE)):
            Path(f"{path}.toml").write_text(text(frames))
            costs.append(once([*OURS, "check", path, "--update"]))
        less, more = costs
        per_frame = more.seconds / LARGE / (less.seconds / SMALL)
        show(f"{what}: time per frame", f"{per_frame:.2f} ({less}; {more})", "at most 1.2")


def start_up(_):
    capture = Path(__file__).resolve().parents[2] / "captures" / "power-up-and-refresh.vcd"
    ours, numpy = race([*OURS, capture], [sys.executable, "-c", "import numpy"], rounds=15)
    print("A small capture")
    show(
        "start-up included",
        f"{ours.seconds:.2f} s (import numpy alone: {numpy.seconds:.2f} s)",
        "0.3 s",
    )


PARTS = {
    "3-wire": lambda folder: saturated_vcd(folder, "3-wire"),
    "2-pair": lambda folder: saturated_vcd(folder, "2-pair"),
    "awkward": awkward_vcds,
    "broken": broken_vcds,
    "live": live,
    "watch": watch,
    "report": report,
    "sessions": sessions,
    "tables": tables,
    "sal": sal,
    "annotate": annotate,
    "update": update,
    "start-up": start_up,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as directory:
            PARTS[part](Path(directory))
