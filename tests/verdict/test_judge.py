"""What each effect does to the last line, for every command."""

import pytest

import thl_decode
from thl35xx import findings as of_transactions
from thl35xx_link import findings as of_the_link
from thl_decode.verdict.codes import CODES
from tools import flat, run, run_json
from waves import CLOCK, DATA, SELECT, Decoded, bridge, pair, spi

SENT = ["00 00 7F", "05 01 A5 5A"]
HOP = ["--upstream", "SCK,SI,CSn", "--downstream", "SCL,SDA"]


def result(decoded):
    return decoded.verdict, decoded.doubts


def test_the_decoders_and_the_table_agree():
    of_decoders = {**of_the_link.CATALOGUE, **of_transactions.CATALOGUE}
    assert {code: severity for code, (severity, _) in of_decoders.items()} == {
        code: row.severity for code, row in CODES.items() if not (row.wording or row.is_cause)
    }


def test_every_doubt_says_what_would_settle_it():
    doubts = {code for code, row in CODES.items() if row.effect in ("blind-spot", "suspicion")}
    assert doubts == {code for code, row in CODES.items() if row.doubt}


def test_a_finding_has_its_effect():
    findings = Decoded(spi(*SENT, "05 01 FF +101")).findings
    assert [(found.code, found.effect) for found in findings] == [("partial-byte", "fault")]


def with_a_zero_width_pulse(wave, line, ns):
    """The VCD writer would drop it."""
    code = '!"#'[line]
    level = next(levels for time, levels in reversed(wave.rows()) if time <= ns * 1000)[line]
    later = next(time for time, _ in wave.rows() if time > ns * 1000)
    pulse = f"#{ns * 1000}\n{1 - level}{code}\n{level}{code}\n#{later}\n"
    return wave.vcd().replace(f"#{later}\n".encode(), pulse.encode())


@pytest.mark.parametrize(("line", "name"), [(CLOCK, "SCK"), (SELECT, "CSn")])
def test_a_pulse_of_zero_width_is_a_blind_spot(line, name):
    decoded = Decoded(with_a_zero_width_pulse(spi(*SENT), line, 2_333))
    assert result(decoded) == ("pass", ["zero-width-pulse"])
    assert decoded.message("zero-width-pulse").startswith(name)


def test_a_pulse_of_zero_width_from_set_pins():
    board = thl_decode.VirtualBoard()
    for number, (time, levels) in enumerate(spi(*SENT).rows()):
        board.set_pins(time / 1000, *levels)
        if number == 9:
            board.set_pins(time / 1000, *levels[:SELECT], 1)
            board.set_pins(time / 1000, *levels)
    assert board.doubts == ("zero-width-pulse",)


@pytest.mark.parametrize(("pulse_ns", "doubts"), [(2_333, ["zero-width-pulse"]), (15_333, [])])
def test_a_blind_spot_hides_only_the_faults_of_its_own_frame(pulse_ns, doubts):
    wave = spi("05 01 FF +101", *SENT)
    assert result(Decoded(with_a_zero_width_pulse(wave, CLOCK, pulse_ns))) == ("fail", doubts)


def test_a_stated_time_unit_is_not_set_aside_in_silence():
    wave = spi(*SENT, high=0.5, low=0.5, setup=0.25, lead=2, lag=2, rest=10)
    assert result(Decoded(wave)) == ("pass", ["unlikely-time-base"])
    assert "fSCK" in Decoded(wave, tick="1ps").failed


def test_a_file_that_states_no_time_unit_passes():
    text = spi(*SENT).vcd().replace(b"$timescale 1 ps $end", b"")
    decoded = Decoded(text)
    assert (result(decoded), decoded.faults) == (("pass", []), ["no-time-base"])


def test_lines_that_come_up_together_break_no_limit():
    wave = spi(*SENT, idle=1)
    wave.initial = (0, 0, 0)
    decoded = Decoded(wave.at(300, SELECT, 1).at(305, CLOCK, 1))
    assert (decoded.failed, result(decoded)) == ([], ("pass", []))


def test_csn_that_rises_after_a_clock_has_its_limit():
    wave = spi(*SENT, idle=1)
    wave.initial = (0, 0, 0)
    wave.at(100, CLOCK, 1).at(200, CLOCK, 0).at(300, SELECT, 1).at(305, CLOCK, 1)
    assert Decoded(wave).failed == ["tSHCH"]


@pytest.mark.parametrize(("setup_ns", "failed"), [(3, ["tDSU"]), (4, [])])
def test_the_end_pulse_has_a_setup_time(setup_ns, failed):
    wave = pair("05 01 A4")
    rise = max(time for time, line, level in wave.changes if line == CLOCK)
    wave.changes = [c for c in wave.changes if c[1] != DATA or c[0] < rise - 200_000]
    assert Decoded(wave.at(rise / 1000 - setup_ns, DATA, 1)).failed == failed


@pytest.mark.parametrize(("high_ns", "failed"), [(24, ["tDAH"]), (25, [])])
def test_scl_stays_high_between_an_end_pulse_and_the_next_frame(high_ns, failed):
    wave = pair(*SENT, header=10, rest=high_ns - 10 - 200).wait(1000)
    wave.changes = [c for n, c in enumerate(wave.changes) if n != 1 + 3 * 25]
    assert Decoded(wave).failed == failed


@pytest.mark.parametrize(("high_ns", "verdict"), [(40, "fail"), (50, "pass")])
def test_strict_fails_a_limit_that_is_unresolved(high_ns, verdict):
    wave = spi(*SENT, high=high_ns).sampled(100_000_000)
    assert result(Decoded(wave)) == ("pass", [])
    assert Decoded(wave, strict=True).verdict == verdict


@pytest.mark.parametrize(("short", "doubts"), [(3, []), (4, ["few-valid-frames"])])
def test_half_the_frames_too_short_is_a_doubt(short, doubts):
    sent = [*SENT, "06 01 11", "07 01 22", *["05 73"] * short]
    assert Decoded(spi(*sent)).doubts == doubts


def test_strict_compare_fails_a_warning_that_both_captures_have(saved):
    path = saved(spi(*SENT, "06 01 11", "05 13"))
    assert run("compare", path, path).returncode == 0
    assert run("compare", path, path, "--strict").returncode == 1


def hop(saved, *sent, **timing):
    upstream = spi(*sent, high=timing.get("high", 50), low=100 - timing.get("high", 50), setup=20)
    downstream = bridge(*sent, rest=1_450)
    first_rises = [
        min(time for time, line, level in wave.changes if (line, level) == (CLOCK, 1))
        for wave in (upstream, downstream)
    ]
    shift = first_rises[0] + 20_000 - first_rises[1]
    downstream.changes = [(time + shift, *rest) for time, *rest in downstream.changes]
    return saved(upstream.beside(downstream))


@pytest.mark.parametrize(("high_ns", "verdict"), [(39, "fail"), (40, "pass")])
def test_a_hop_is_held_to_the_limits_of_its_input(high_ns, verdict, saved):
    document = run_json("compare", hop(saved, SENT[1], high=high_ns), *HOP)
    assert (document["counts"]["same"], document["verdict"]) == (1, verdict)
    assert document["upstream_timing"]["tCH"]["verdict"] == verdict


def test_a_strict_hop_fails_an_error_that_both_sides_have(saved):
    path = hop(saved, "05 18 A5 5A")
    done = run("compare", path, *HOP)
    assert done.returncode == 0 and "1 error; the errors are the host's" in done.stdout
    assert run("compare", path, *HOP, "--strict").returncode == 1


@pytest.mark.parametrize("listed", ["", '"dead-line"'])
def test_an_expectation_ignores_a_suspicion(listed, saved):
    path = saved(spi(*SENT, *["00 00 00 00"] * 5))
    zeros = '"all R00 00 00", ' * 5
    expect = f'transactions = ["all R00 7F", "05 R01 A5 5A", {zeros}]\nfindings = [{listed}]'
    saved(f"format = 1\n[expect]\n{expect}\n", "capture.vcd.toml")
    done = run("check", path)
    assert (done.returncode, done.stdout.split()[0]) == (0, "UNSURE")
    assert run("check", path, "--strict").returncode == 1


def test_a_device_given_as_a_number_keeps_its_meaning_and_is_explained(saved):
    path = saved(spi("0A 00 7F 11", "10 00 7F 22"))
    text = 'format = 1\n[options]\ndevice = 10\n[expect]\ntransactions = ["0A R00 7F 11"]\n'
    expectation = saved(text, "capture.vcd.toml")
    done = run("check", path)
    assert done.returncode == 0 and "chip 0A" in flat(done.stdout)
    run("check", path, "--update")
    assert 'device = "0A"' in expectation.read_text()


@pytest.mark.parametrize(
    ("at_ns", "duties"), [(10_800, [0, 0]), (11_000, [0.5, 0]), (15_000, [0.5, 0.25])]
)
def test_a_value_is_written_by_the_next_rise_in_every_command(at_ns, duties, saved):
    # The rise after the byte for R01 comes at 10.9 us, and CSn rises at 14 us.
    path = saved(spi("05 01 80 40"))
    options = {"chip": "THL3512", "assume": "all R00 7F 00 00"}
    state = thl_decode.state(path, at=f"{at_ns}ns", **options)
    timeline = thl_decode.timeline(path, **options)
    assert [state.duty(5, output) for output in (0, 1)] == duties
    assert [timeline.duty(5, output, f"{at_ns}ns") for output in (0, 1)] == duties
