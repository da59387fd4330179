"""Animations with events planted in them."""

import csv
import io
import random

import pytest
from vcd.reader import TokenKind, tokenize

import thl_decode
from animations import animation, show, still
from thl_decode.base.shell import words_of
from tools import CAPTURES, flat, run, run_json
from waves import spi


def played(wave, **options):
    return thl_decode.timeline(io.BytesIO(wave.vcd(tick_ps=1000)), **options)


def summary(timeline):
    return [(event.kind, event.device, event.outputs[:3]) for event in timeline.events]


def planted(values, refreshes, output, value, chip=3):
    def with_flicker(refresh, own_chip, own_output):
        is_it = refresh in refreshes and (own_chip, own_output) == (chip, output)
        return value if is_it else values(refresh, own_chip, own_output)

    return with_flicker


@pytest.mark.parametrize("hertz", [30, 60, 240])
def test_fades_blinkers_chasers_and_scene_changes_raise_nothing(hertz):
    timeline = played(animation(show, hertz=hertz, count=120))
    assert (timeline.events, timeline.flickers) == ((), ())
    assert [own.refresh_hz for own in timeline.devices.values()] == [pytest.approx(hertz)] * 3


@pytest.mark.parametrize("hertz", [30, 240])
@pytest.mark.parametrize(("refreshes", "value"), [([20], 0), ([20], 255), ([33, 34], 0)])
def test_a_flicker_is_found_with_its_time(hertz, refreshes, value):
    timeline = played(animation(planted(show, refreshes, 2, value), hertz=hertz, count=120))
    assert summary(timeline) == [("flicker", 3, (2,))]
    assert timeline.events[0].time_ns == pytest.approx(refreshes[0] * 1e9 / hertz, abs=2e5)


@pytest.mark.parametrize("hertz", [60, 100, 1000])
def test_a_black_frame_is_judged_by_its_time_at_any_refresh_rate(hertz):
    def black_for(milliseconds):
        dark = range(10, 10 + round(milliseconds * hertz / 1000))
        return animation(
            lambda refresh, *_: 64 * (refresh not in dark), hertz, dark.stop + 10, chips=[2]
        )

    (event,) = played(black_for(50)).events
    assert event.message == "all of 02 went to 00 for 50 ms"
    assert played(black_for(200)).events == ()


def test_a_few_flashes_are_events_and_many_are_a_pattern_with_its_period():
    assert len(played(animation(planted(still, [9, 22, 51], 1, 255))).flickers) == 3
    timeline = played(animation(planted(still, range(9, 200, 20), 1, 255), count=200))
    (pattern,) = timeline.patterns
    assert (timeline.events, pattern.kind, pattern.count) == ((), "flicker", 10)
    assert pattern.every_ns == pytest.approx(20e9 / 60)


def test_a_blackout_stands_out_from_a_chaser_once_and_as_a_pattern(saved):
    def chaser(dark):
        return lambda refresh, _, output: (
            (refresh not in dark) * (200 + 55 * (refresh % 6 == output))
        )

    assert summary(played(animation(chaser([21]), chips=[1]))) == [("flicker", 1, (0, 1, 2))]
    wave = animation(chaser(range(21, 500, 60)), count=500, chips=[1])
    assert played(wave).patterns[0].every_ns == pytest.approx(1e9)
    assert run("timeline", saved(wave), "--strict").returncode == 0


def test_a_strobe_that_never_rests_is_a_pattern():
    timeline = played(animation(lambda refresh, *_: 255 * (refresh % 2), chips=[1]))
    assert timeline.events == () and timeline.patterns[0].every_ns == pytest.approx(2e9 / 60)


def test_the_turn_of_a_fade_is_no_flicker_even_at_the_captures_ends():
    wave = animation(lambda refresh, *_: 12 * abs((refresh + 19) % 40 - 20), count=43)
    assert played(wave).events == ()


@pytest.mark.parametrize("values", [still, lambda refresh, *_: refresh])
def test_a_long_stall_is_a_missed_refresh(values):
    timeline = played(animation(values, count=100, skip=range(30, 60)))
    (event,) = timeline.events
    assert event.kind == "missed-refresh" and "30 refreshes" in event.message
    assert timeline.devices[1].refresh_hz == pytest.approx(60)
    assert timeline.devices[1].longest_gap_ns == pytest.approx(31e9 / 60)


def test_a_chip_that_is_never_written_again_has_stopped(saved):
    wave = animation(still, chips=[1], before={n: ["02 01 40"] for n in range(20)})
    (event,) = played(wave).events
    assert (event.kind, event.device) == ("stopped", 2)
    assert event.time_ns == pytest.approx(20e9 / 60, abs=2e5)
    assert "02 stopped" in flat(run("timeline", saved(wave)).stdout)


def test_a_timer_on_a_coarse_tick_is_a_pattern_and_a_stall_on_it_an_event():
    skipped = {*range(9, 200, 10), *range(102, 109)}
    timeline = played(animation(still, hertz=100, count=200, skip=skipped))
    assert [event.kind for event in timeline.events] == ["missed-refresh"]
    (pattern,) = timeline.patterns
    assert (pattern.kind, pattern.every_ns) == ("missed-refresh", pytest.approx(100e6))
    assert timeline.devices[1].refresh_hz == pytest.approx(90, abs=1)


def test_a_change_of_rate_is_no_gap_and_hides_none():
    skipped = {*range(61, 200, 2), 30, 150}
    events = played(animation(lambda refresh, *_: refresh, count=200, skip=skipped)).events
    assert [round(event.time_ns * 60 / 1e9) for event in events] == [30, 150]


def test_an_event_names_its_leds_and_its_cause():
    path = CAPTURES / "arcade" / "rainbow.vcd"
    (event,) = thl_decode.timeline(path).events
    assert event.cause == "suspect-clock-glitch" and "ring[" in event.message


def test_the_command_shows_a_frame_that_went_to_another_address(saved):
    wave = animation(still, chips=[1], skip=[30])
    lost = animation(still, chips=[0x4A], skip=set(range(60)) - {30})
    wave.changes += [change for change in lost.changes if change[0] > 20_000_000 * 2]
    wave.changes.sort(key=lambda change: change[0])
    lines = run("timeline", saved(wave)).stdout.splitlines()
    command = next(line for line in lines if "thl-decode " in line)
    assert "4A 01 40" in run(*words_of(command)[1:]).stdout


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_no_flicker(seed):
    rng = random.Random(seed)
    assert played(animation(lambda *_: rng.randrange(256), count=100)).events == ()


def test_an_event_is_found_once_wherever_the_blocks_of_refreshes_end():
    refreshes = [100, 255, 271, 300, 511]
    fading = planted(lambda refresh, *_: 200 + abs(refresh % 40 - 20), refreshes, 0, 0)
    wave = animation(fading, count=560, chips=[3], skip=[257, 497])
    kinds = [event.kind for event in played(wave).events]
    assert (kinds.count("flicker"), kinds.count("missed-refresh")) == (5, 2)


@pytest.mark.parametrize(("blank", "words"), [("00", "disables"), ("41", "brightness")])
def test_a_blanked_r00_is_one_event_for_all_chips(blank, words):
    extra = {20: [f"00 00 {blank}"], 21: ["00 00 7F"]}
    (event,) = played(animation(still, before=extra)).events
    assert (event.kind, event.device, event.devices) == ("flicker", 0, (1, 2, 3))
    assert words in event.message


def test_a_missed_refresh_that_hits_every_chip_is_said_once():
    (event,) = played(animation(show, skip=[40, 41])).events
    assert (event.kind, event.device, event.devices) == ("missed-refresh", None, (1, 2, 3))
    assert event.time_ns == pytest.approx(40e9 / 60, abs=2e5) and "2 refreshes" in event.message


@pytest.mark.parametrize("seed", range(4))
def test_uneven_refreshes_have_jitter_and_no_holes(seed):
    rng = random.Random(seed)
    timeline = played(animation(show, late=lambda: rng.uniform(0, 0.4)))
    # Each time is spread evenly over 0.4 periods, and an interval has two of them.
    assert timeline.devices[3].jitter_ns == pytest.approx(0.4e9 / 60 / 6**0.5, rel=0.3)
    assert timeline.events == ()


def test_a_refresh_in_one_frame_for_each_led_is_one_refresh():
    timeline = played(animation(planted(still, [20], 2, 0), chips=[3], split=True))
    assert timeline.devices[3].refresh_hz == pytest.approx(60)
    assert summary(timeline) == [("flicker", 3, (2,))]


def test_a_host_that_writes_only_on_change_has_no_refresh_rate(saved):
    changes = {3, 4, 5, 6, 7, 8, 9, 10, 11, 30, 31, 32, 33, 34, 35, 36, 55}
    wave = animation(lambda refresh, *_: 3 * refresh, chips=[3], skip=set(range(60)) - changes)
    timeline = played(wave)
    assert (timeline.devices[3].refresh_hz, timeline.events) == (None, ())
    assert "only when a value changes" in run("timeline", saved(wave)).stdout


def test_a_frame_with_an_error_is_shown_with_its_event():
    (event,) = thl_decode.timeline(CAPTURES / "flicker.vcd").events
    assert (event.outputs, event.near.code) == ((0, 1, 2), "partial-byte")


def test_a_duty_is_asserted_in_a_line():
    timeline = played(animation(planted(still, [30], 2, 128), chips=[3]), chip="THL3512")
    assert [timeline.duty(3, 2, at=at) for at in ("0.49s", "0.51s", 0.53e9)] == [0.25, 0.5, 0.25]
    assert [timeline.duty("03", 7, "0.5s"), timeline.duty(3, 2, "9s")] == [None, None]
    with pytest.raises(thl_decode.InputError, match="no OUT24"):
        timeline.duty(3, 24, "0.5s")


def test_the_bus_load_is_the_share_of_time_inside_frames():
    wave = spi("05 01 11", "05 01 11", rest=9200).wait(1000)
    assert played(wave).bus_load == pytest.approx(2 * 9800 / 40_000)


@pytest.fixture
def path(saved):
    return saved(animation(planted(show, [20], 2, 255), skip=[40]).vcd(tick_ps=1000))


def test_the_text_fits_a_screen_and_its_command_zooms_in(path):
    done = run("timeline", path, "--chip", "THL3512")
    assert done.returncode == 0 and len(done.stdout.splitlines()) < 25
    assert done.stdout.endswith("; 1 flicker, 1 missed refresh, 1 pattern\n")
    command = next(line for line in done.stdout.splitlines() if "thl-decode " in line)
    frames = run_json(*words_of(command)[1:])["frames"]
    assert [frame["written"][2] == 255 for frame in frames] == [False, True, False]
    assert run("timeline", path, "--strict").returncode == 1
    in_ascii = run("timeline", path, env={"PYTHONIOENCODING": "ascii"}).stdout
    assert "@@@" in in_ascii and "\\u" not in in_ascii.replace(str(path), "")


def test_json_keeps_the_contract(path):
    result = run_json("timeline", path)
    flicker, missed = result["events"]
    assert (flicker["kind"], flicker["device"], flicker["outputs"]) == ("flicker", 3, [2])
    assert (missed["kind"], result["schema"]) == ("missed-refresh", 1)
    assert result["devices"]["03"]["refresh_hz"] == pytest.approx(60)


def test_one_outputs_history_as_text_csv_and_vcd(saved):
    path = saved(spi("00 00 7F", "05 01 80 40", "05 01 80 41", "05 01 20 41", "05 00 00"))
    text = flat(run("timeline", path, "--device", "05", "--led", "OUT0").stdout)
    assert "05 OUT0 80 50.0%" in text and "05 OUT0 20 12.5%" in text and "OUT1" not in text
    rows = csv.DictReader(io.StringIO(run("timeline", path, "--format", "csv").stdout))
    duties = [row["duty"] for row in rows if (row["device"], row["output"]) == ("05", "0")]
    assert duties == ["0.5", "0.125", "0.0"]
    dump = run("timeline", path, "--format", "vcd", "--device", "05", "--led", "1").stdout
    tokens = tokenize(io.BytesIO(dump.encode()))
    reals = [token.data.value for token in tokens if token.kind is TokenKind.CHANGE_REAL]
    assert reals[1:] == [0x40 / 256, 0x41 / 256, 0]


def test_decode_lists_only_changes_and_marks_them_after_a_fold(saved):
    path = saved(spi(*["05 01 11 22 33 44"] * 9, "05 01 11 22 99 44", "05 01 11 22 99 44"))
    assert "changed: R03 33 -> 99" in run(path).stdout
    text = run(path, "--changes").stdout
    assert "05 R03 99 OUT2 59.8%" in flat(text) and text.count(" us  05 ") == 2
    assert len(run_json(path, "--changes")["frames"]) == 2


def test_a_long_listing_points_to_the_timeline(path):
    assert "thl-decode timeline" in run(path).stdout
    assert "timeline" not in run(CAPTURES / "dim.vcd").stdout


def test_a_frames_own_times_select_it():
    text = spi("05 01 11", "06 01 22", "07 01 33").sampled(24_000_000).vcd()
    for frame in thl_decode.decode(io.BytesIO(text)):
        times = {"from_time": frame.start_ns, "to_time": frame.start_ns}
        assert list(thl_decode.decode(io.BytesIO(text), **times)) == [frame]
