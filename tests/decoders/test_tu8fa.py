"""Every command of the sheet, through the real sigrok-cli, on both stock decoders."""

import pytest

from tools import sigrok
from waves import Wave, spi

SENT = "F1 F2 F3 F4 F5 F6 F7 FB FC FF FD F0 FD 3C FD C3 FD A5 FD 5A 12 F0 FD 34 FD FD A5"
NAMES = "RSU RSL GSU GSL BSU BSL WSU CIA RDS IDS APS CLK CAA DC1 DC2 Data Data Data Data Data DC1"


def uart(data):
    wave = Wave(("SDATI",), (1,)).wait(10_000)
    for byte in bytes.fromhex(data):
        for level in (0, *(byte >> shift & 1 for shift in range(8)), 1, 1):
            wave.put(0, level).wait(1e9 / 420_000)
    return wave


@pytest.mark.parametrize(
    ("wave", "below"),
    [
        (uart(SENT), "uart:rx=SDATI:baudrate=420000"),
        (uart(SENT), "uart:tx=SDATI:baudrate=420000"),
        (spi(SENT).renamed("SCLKI", "SDATI", "unused"), "spi:clk=SCLKI:mosi=SDATI"),
    ],
)
def test_every_command_is_named(wave, below, saved):
    path = saved(wave.vcd(tick_ps=10_000))
    shown = sigrok("-I", "vcd", "-i", path, "-P", f"{below},tu8fa", "-A", "tu8fa=commands").decode()
    assert [line.split()[1] for line in shown.splitlines()] == NAMES.split()


@pytest.mark.parametrize(("half_cycle", "flagged"), [(20, []), (18, [b"SCLKI 27.8 MHz > 25 MHz"])])
def test_the_synchronous_clock_may_run_at_25_mhz(half_cycle, flagged, saved):
    path = saved(spi("F1", high=half_cycle, low=half_cycle, setup=9).vcd(tick_ps=1000))
    shown = sigrok("-I", "vcd", "-i", path, "-P", "spi:clk=SCK:mosi=SI,tu8fa", "-A", "tu8fa=timing")
    assert [line.partition(b": ")[2] for line in shown.splitlines()] == flagged


def test_one_cycle_too_short_for_two_pulses_is_flagged(saved):
    wave = Wave(("SCK", "SI"), (0, 1)).wait(100)
    for half_cycle in (50, 50, 50, 15, 50, 50, 50, 50):
        wave.put(0, 1).wait(half_cycle).put(0, 0).wait(half_cycle)
    path = saved(wave.vcd(tick_ps=1000))
    shown = sigrok("-I", "vcd", "-i", path, "-P", "spi:clk=SCK:mosi=SI,tu8fa", "-A", "tu8fa=timing")
    assert b"TWT: an SCLKI pulse is under 20 ns" in shown


@pytest.mark.parametrize(("half_cycle", "flagged"), [(20, 0), (15, 1)])
def test_the_cycle_between_two_bytes_is_judged_too(half_cycle, flagged, saved):
    wave = Wave(("SCK", "SI"), (0, 1)).wait(100)
    for half in [*[50] * 7, half_cycle, *[50] * 8]:
        wave.put(0, 1).wait(half).put(0, 0).wait(half)
    path = saved(wave.vcd(tick_ps=1000))
    shown = sigrok("-I", "vcd", "-i", path, "-P", "spi:clk=SCK:mosi=SI,tu8fa", "-A", "tu8fa=timing")
    assert shown == b"tu8fa-1: TWT: an SCLKI pulse between two bytes is under 20 ns\n" * flagged


def test_what_the_chip_returns_is_shown_and_never_named(saved):
    wave = spi("FC 00").beside(spi("05 F1").renamed("clk", "SDATO", "cs"))
    source = ["-I", "vcd", "-i", saved(wave.vcd(tick_ps=10_000))]
    stack = "spi:clk=SCK:mosi=SI:miso=SDATO,tu8fa"
    for row, words in (("returns", [b"05", b"F1"]), ("commands", [b"RDS", b"Data"])):
        shown = sigrok(*source, "-P", stack, "-A", f"tu8fa={row}")
        assert [line.split()[1] for line in shown.splitlines()] == words
