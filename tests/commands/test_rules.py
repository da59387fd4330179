"""`check` with rules, on a generated product that is told what to do wrong."""

import shlex
from xml.etree import ElementTree

import pytest

import thl_decode
from refreshes import Host
from tools import flat, run

BOARD = (
    'format = 1\n[chips]\n01 = "THL3512"\n08 = "THL3512"\n09 = "THL3512"\n'
    '[leds]\npower = "08 OUT0"\nheartbeat = "08 OUT1"\n'
)


def product(first=0, count=40, hertz=60, missing=(), extra=None, beats=True):
    """From refresh number `first`. `extra` has one more write for some refreshes."""
    host = Host("3-wire")
    for write in ["FF", "00 00 7F", "08 01 C0"] if not first else []:
        host.send(bytes.fromhex(write))
    for n in range(first, first + count):
        host.wave.wait((n - first + 1) * 1e9 / hertz - host.wave.end / 1000)
        if n not in missing:
            host.send(bytes([1, 1, 10 + n % 200, 0x40, 0]))
        if n % 7 == 0:
            host.send(bytes([8, 2, 0x80 * (beats and n % 2)]))
        if n in (extra or {}):
            host.send(bytes.fromhex(extra[n]))
    return host.wave.wait(20_000)


@pytest.fixture
def ruled(saved):
    def make(rules, **changes):
        saved(BOARD, "thl-decode.toml")
        if rules:
            saved(f"format = 1\n{rules}\n", "capture.vcd.toml")
        return saved(product(**changes))

    return make


ONLY = 'only = ["init", "all R00 7F", "01 R01 ?? 40 00", "08 *"]'
CHIP, LEDS = "[expect.chips.01]\n", "[expect.leds]\n"
BROKEN = [
    (f"[expect]\n{ONLY}", {"extra": {9: "09 01 FF"}}, "the host sent 09 R01 FF"),
    (f"[expect]\n{ONLY}", {"extra": {9: "01 01 00 41 00"}}, "the host sent 01 R01 00 41 00"),
    ("[expect]\nevents = []", {"missing": [20]}, "missed-refresh"),
    (f'{CHIP}refresh = "55-65 Hz"', {"hertz": 54}, "refreshed at 54"),
    (f'{CHIP}refresh = "55 - 65Hz"', {"hertz": 66}, "refreshed at 66"),
    (f'{CHIP}longest-gap = "40 ms"', {"missing": [20, 21]}, "got nothing for 50 ms"),
    (f'{CHIP}longest-gap = "40ms"', {"missing": range(30, 40)}, "got nothing for 167 ms"),
    (f"{CHIP}enabled = true", {"extra": {9: "01 00 3F"}}, "disabled, as R00 is 3F"),
    (f"{CHIP}enabled = true", {"first": 5}, "no write to R00 was seen"),
    (f'{LEDS}power = "70-80%"', {"extra": {9: "08 01 20"}}, "power (08 OUT0) is 12.5%"),
    (f'{LEDS}power = "75%"', {"extra": {9: "08 01 C1"}}, "is 75.4%"),
    (f'{LEDS}power = "70-80%"', {"extra": {9: "00 00 00"}}, "as R00 is 00"),
    (f'{LEDS}power = "70-80%"', {"first": 5}, "power is never written"),
    (f'{LEDS}"01 OUT1" = "steady"', {"extra": {9: "01 02 80"}}, "went from 25.0% to 50.0%"),
    (f'{LEDS}"01 OUT2" = "off"', {"extra": {9: "01 03 01"}}, "01 OUT2 is 0.4%"),
    (f'{LEDS}heartbeat = "moves"', {"beats": False}, "heartbeat never changes"),
    ("[expect]\nfindings = []", {"extra": {9: "4A 01 FF"}}, "no-such-device"),
]


@pytest.mark.parametrize("rules, fault, seen", BROKEN)
def test_a_rule_holds_on_a_healthy_run_and_says_what_broke_it(rules, fault, seen, ruled):
    thl_decode.check(ruled(rules)).assert_ok()
    result = thl_decode.check(ruled(rules, **fault))
    assert result.verdict == "fail"
    with pytest.raises(AssertionError) as raised:
        result.assert_ok()
    assert seen in str(raised.value)


def test_one_missed_refresh_is_within_a_gap_of_40_ms(ruled):
    thl_decode.check(ruled(f'{CHIP}longest-gap = "40ms"', missing=[20])).assert_ok()


def test_a_rule_about_a_chip_that_gets_nothing_is_broken(ruled):
    done = run("check", ruled('[expect.chips.09]\nrefresh = "55-65Hz"\nlongest-gap = "1s"'))
    assert done.returncode == 1 and done.stdout.count("broken:") == 2


def test_the_command_that_it_gives_shows_the_write(ruled):
    messages = thl_decode.check(ruled(f'{LEDS}power = "75%"', extra={9: "08 01 20"})).messages
    (command,) = (line for line in messages if "thl-decode decode" in line)
    words = [word.strip("\"'") for word in shlex.split(command, posix=False)]
    assert "08 R01 20" in flat(run(*words[1:]).stdout)


def test_each_broken_rule_is_one_junit_failure(ruled, tmp_path):
    rules = f'{CHIP}refresh = "10-20Hz"\nenabled = true\n{LEDS}power = "off"'
    run("check", ruled(rules), "--junit", tmp_path / "out.xml")
    failures = ElementTree.parse(tmp_path / "out.xml").findall(".//failure")
    assert len(failures) == 2
    for failure, rule in zip(failures, ('refresh = "10-20Hz"', 'power = "off"')):
        assert rule in failure.get("message")


@pytest.mark.parametrize(
    "rules, named",
    [
        (f'{CHIP}refesh = "55-65Hz"', ["refesh", "refresh"]),
        (f'{CHIP}refresh = "55-65"', ["refresh", "needs a unit"]),
        (f'{CHIP}refresh = "65-55Hz"', ["65-55Hz", "55-65Hz"]),
        (f"{CHIP}longest-gap = 40", ["longest-gap", '"40ms"']),
        (f'{CHIP}enabled = "yes"', ["enabled", "true or false"]),
        (f'{LEDS}powr = "moves"', ["powr", "power"]),
        (f'{LEDS}power = "move"', ["power", "moves"]),
        (f'{LEDS}power = "70-180%"', ["power", "100%"]),
        (f'{LEDS}"08 OUT30" = "off"', ["OUT30", "OUT23"]),
        ('[expect]\nevents = ["flickers"]', ["flickers", "flicker"]),
        ('[expect.chips]\nrefresh = "55-65Hz"', ["refresh", "[expect.chips.01]"]),
    ],
)
def test_a_bad_rule_is_refused_by_name(rules, named, ruled):
    with pytest.raises(thl_decode.InputError) as raised:
        thl_decode.check(ruled(rules, count=3))
    assert all(text in str(raised.value) for text in named)


def test_recorded_rules_pass_another_moment_and_fail_a_bug(ruled, tmp_path):
    assert run("check", ruled(None), "--update").returncode == 0
    text = (tmp_path / "capture.vcd.toml").read_text()
    assert "01 R01 ?? 40 00" in text and "transactions" not in text and "chips.08" not in text
    thl_decode.check(ruled(None, first=53, count=90)).assert_ok()
    for bug in ({"missing": range(20, 26)}, {"extra": {9: "08 01 00"}}, {"beats": False}):
        assert thl_decode.check(ruled(None, **bug)).verdict == "fail"


def test_update_keeps_what_holds_and_lists_what_it_loosens(ruled, tmp_path):
    kept = ["# Ask before you change this.", 'refresh = "55 - 65Hz"  # the panel', "# no stall"]
    rules = (
        f'[expect]\n{ONLY}\n{kept[0]}\n{CHIP}{kept[1]}\nlongest-gap = "40ms"  {kept[2]}\n'
        f'{LEDS}heartbeat = "moves"  # alive'
    )
    capture = ruled(rules, missing=[20, 21], extra={9: "09 01 FF"}, beats=False)
    said = run("check", capture, "--update").stdout
    assert said.count("loosened") == 2 and "dropped [expect.leds] heartbeat" in said
    text = (tmp_path / "capture.vcd.toml").read_text()
    assert all(line in text for line in [*kept, '"09 R01 FF"', '# heartbeat = "moves"', "# alive"])
    thl_decode.check(capture).assert_ok()


def test_rules_do_not_make_an_unsure_capture_sure(saved):
    rules = saved("format = 1\n[expect]\nevents = []\n", "rules.toml")
    host = Host("3-wire")
    host.send(b"\xff")
    result = thl_decode.check(saved(host.wave), rules)
    assert (result.verdict, result.conclusive) == ("pass", False) and result.doubts


def test_a_status_led_that_starts_late_has_missed_no_refresh(saved):
    host = Host("3-wire")
    host.send(bytes([8, 1, 0xC0]))
    for n in range(150):
        host.wave.wait((n + 1) * 1e9 / 60 - host.wave.end / 1000)
        host.send(bytes([1, 1, 0x40]))
        if n % 12 == 11:
            host.send(bytes([8, 2, 0x80 * (n // 12 % 2)]))
    assert not thl_decode.timeline(saved(host.wave)).events


def test_a_first_update_names_the_events_that_it_allows(ruled):
    said = run("check", ruled(None, missing=[20, 21]), "--update").stdout
    assert "events allows missed-refresh" in said and "50 ms" in said


def test_a_duty_may_be_copied_as_it_is_printed(ruled):
    thl_decode.check(ruled(f'{LEDS}power = "75-99.6%"', extra={9: "08 01 FF"})).assert_ok()
