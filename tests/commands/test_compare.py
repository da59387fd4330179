"""On the captures that the Icarus bridge and repeater models made."""

import re

import pytest

from thl_decode.config.options import Options
from thl_decode.jobs.compare.hop import Hop
from thl_decode.session.recording import Recording
from tools import CAPTURES, flat, run, run_json
from waves import CLOCK, Decoded, Wave, bridge, pair, spi

BRIDGE = ["--upstream", "SCK,SI,CSn", "--downstream", "SCL_OUT,SDA_OUT"]
REPEATER = ["--upstream", "SCL,SDA", "--downstream", "SCL_OUT,SDA_OUT"]
CLEAN = CAPTURES / "bridge-and-repeater.vcd"


def outcome(path, *flags):
    result = run_json("compare", path, *flags)
    counts = {kind: count for kind, count in result["counts"].items() if count}
    return result["verdict"], counts, result["timing"]["tPD"]["worst_ns"]


def cut(path, start, end):
    """The capture between two times in ns, beginning with the levels that hold then."""
    head, body = path.read_text().split("$enddefinitions $end")
    steps = [
        (int(time), changes)
        for time, changes in re.findall(r"(?ms)^#(\d+)\n(.*?)(?=^#\d|\Z)", body)
    ]
    kept = "".join(f"#{max(time, start)}\n{changes}" for time, changes in steps if time <= end)
    return f"{head}$enddefinitions $end\n{kept}#{end}\n"


def test_a_clean_hop_passes():
    assert outcome(CLEAN, *BRIDGE) == ("pass", {"same": 4}, 20)
    assert run("compare", CLEAN, *BRIDGE).returncode == 0


def test_2_pair_may_be_upstream():
    assert outcome(CLEAN, "--upstream", "SCL_OUT,SDA_OUT", "--downstream", "SCL_FAR,SDA_FAR") == (
        "pass",
        {"same": 4},
        20,
    )


def test_hops_scales_the_limit():
    chain = ["--upstream", "SCK,SI,CSn", "--downstream", "SCL_FAR,SDA_FAR"]
    assert [outcome(CLEAN, *chain, "--hops", hops)[::2] for hops in (1, 2)] == [
        ("fail", 40),
        ("pass", 40),
    ]


def test_a_slow_hop_fails_tpd():
    assert outcome(CAPTURES / "bridge-too-slow.vcd", *BRIDGE) == ("fail", {"same": 4}, 45)


def repeated(host, delay_ns):
    output = host.renamed("SCL_OUT", "SDA_OUT")
    output.changes = [(time + delay_ns * 1000, *rest) for time, *rest in host.changes]
    return output


def test_tpd_is_the_worst_delay_of_any_rise_in_a_frame(saved):
    host = pair("05 01 11")
    output = repeated(host, 20)
    rise = [place for place, change in enumerate(output.changes) if change[1:] == (CLOCK, 1)][10]
    output.changes[rise] = (output.changes[rise][0] + 15_000, CLOCK, 1)
    delay = run_json("compare", saved(host.beside(output)), *REPEATER)["timing"]["tPD"]
    assert (delay["worst_ns"], delay["failures"], delay["verdict"]) == (35, 1, "fail")


def test_of_two_inputs_that_fit_in_time_the_one_with_the_same_bytes_is_paired(saved):
    # 05 01 22 begins at 12.4 us. The output begins just after that, and has the bytes before.
    host = pair("05 01 11", "05 01 22", rest=200).wait(20_000)
    output = repeated(pair("05 01 11"), 10_420)
    result = run_json("compare", saved(host.beside(output)), *REPEATER, "--hops", 4)
    assert [(found["kind"], found["upstream"]["bytes"]) for found in result["differences"]] == [
        ("lost", [0x05, 0x01, 0x22])
    ]


def test_of_two_equal_inputs_the_one_at_the_usual_delay_is_paired(saved):
    host = pair("05 01 11", "05 01 11", rest=200)
    output = repeated(pair("05 01 11"), 10_420)
    result = run_json("compare", saved(host.beside(output)), *REPEATER, "--hops", 4)
    assert [(found["kind"], found["time_ns"]) for found in result["differences"]] == [
        ("lost", 2000)
    ]
    assert result["timing"]["tPD"]["worst_ns"] == 20


def test_a_lost_frame_and_a_flipped_bit_are_shown():
    lost, changed = run_json("compare", CAPTURES / "bridge-corrupts.vcd", *BRIDGE)["differences"]
    assert (lost["kind"], lost["upstream"]["bytes"]) == ("lost", [0x00, 0x00, 0x7F])
    assert (changed["kind"], changed["bits"]) == ("changed", [{"byte": 3, "bit": 3}])
    done = run("compare", CAPTURES / "bridge-corrupts.vcd", *BRIDGE)
    assert done.returncode == 1 and "R02 went in as 80 and came out as 88 (bit 3)" in flat(
        done.stdout
    )


@pytest.mark.parametrize(
    ("start", "end", "same"), [(9000, 99_000, 2), (4255, 99_000, 2), (0, 30_000, 3), (0, 18_505, 2)]
)
def test_a_capture_that_starts_or_ends_in_mid_frame_shows_no_difference(saved, start, end, same):
    verdict, counts, _ = outcome(saved(cut(CLEAN, start, end)), *BRIDGE)
    assert (verdict, counts["same"]) == ("pass", same)


def test_a_dead_output_loses_every_frame(saved):
    wave = spi("05 01 11", "06 01 22").beside(Wave(("SCL_OUT", "SDA_OUT"), (1, 1)))
    assert outcome(saved(wave), *BRIDGE) == ("fail", {"lost": 2}, None)


def test_a_frame_from_nowhere_is_added(saved):
    wave = spi().beside(bridge("05 01 11").renamed("SCL_OUT", "SDA_OUT"))
    assert Decoded(wave).writes == ["05 01 11"]
    assert outcome(saved(wave), *BRIDGE)[:2] == ("fail", {"added": 1})


@pytest.mark.parametrize("size", [30, 200, 1 << 20])
def test_no_result_depends_on_where_a_chunk_ends(size, block_size):
    block_size(size)
    with Recording(CAPTURES / "bridge-corrupts.vcd") as recording:
        hop = Hop(
            recording, Options(probe="output"), ["SCK", "SI", "CSn"], ["SCL_OUT", "SDA_OUT"], 1
        )
        hop.run()
    assert (+hop.counts, hop.timing()["tPD"].worst) == ({"same": 2, "lost": 1, "changed": 1}, 20)


def test_a_repeater_is_not_held_to_the_width_of_its_hosts_end_pulse(saved):
    host = pair("05 01 11")
    path = saved(host.beside(repeated(host, 20)))
    assert "tPWE" not in run_json("compare", path, *REPEATER)["timing"]
    assert run_json("compare", CLEAN, *BRIDGE)["timing"]["tPWE"]["verdict"] == "pass"


def test_comparing_nothing_is_unsure():
    result = run_json("compare", CLEAN, *BRIDGE, "--from", "1s")
    assert (result["conclusive"], result["doubts"]) == (False, ["nothing-selected"])


def test_one_file_with_one_port_asks_for_a_second_file(saved):
    assert "give a second file" in run("compare", saved(spi("05 01 55"))).stderr
