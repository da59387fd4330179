"""The report in the real Chromium."""

import random
import re

import pytest

import thl_decode
from animations import animation
from thl_decode.commands.main import cli
from thl_decode.jobs.report import kept
from tools import CAPTURES, need, need_module, run
from waves import pair, spi

MARKUP = "</script><img/src=x/onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    chromium = need("chromium")
    with need_module("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def report(browser, saved, tmp_path):
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on(
        "request",
        lambda request: "/report.html" in request.url or trouble.append(request.url),
    )

    def show(wave, *flags, fragment=""):
        """With no wave, it opens the page that is there."""
        if wave:
            run("report", saved(wave), *flags, cwd=tmp_path)
        page.goto("about:blank")
        page.goto((tmp_path / "report.html").as_uri() + fragment)
        page.wait_for_selector("body:not([aria-busy])")
        return page

    yield show
    page.close()
    assert trouble == []


def test_verdict_timing_and_marked_waveforms(report):
    page = report(spi("00 00 7F", "05 01 80 +101", high=30))
    assert page.inner_text("#verdict").startswith("FAIL 2 frames")
    assert page.locator("#timing tr", has_text="SCK high").inner_text().split()[7:11] == [
        "30",
        "ns",
        "-10",
        "ns",
    ]
    assert "partial-byte" in page.inner_text("#findings figure")
    mark, clock = page.locator("#tCH rect"), page.locator("#tCH path").first.get_attribute("d")
    left, width = (float(mark.get_attribute(name)) for name in ("x", "width"))
    assert f"H{left:g}V7H{round(left + width):g}" in clock.replace(
        f"{left + width:.1f}", f"{round(left + width):g}"
    )


def test_the_filter(report):
    page = report(spi("00 00 7F", "05 01 06 11 22", "06 01 05", "4A 01 01"))
    for words, count in (
        ("device:05", 2),
        ("device: 4A", 2),
        ("R02", 1),
        ("error", 1),
        ("R01 device:06", 1),
        ("zz", 0),
        ("", 4),
    ):
        page.fill("#filter", words)
        assert page.locator("#frames tbody tr:visible").count() == count


def test_the_slider_and_the_choice_of_part(report):
    page = report(spi("05 00 5F", "05 01 80", "05 01 00"))
    first_output = page.locator("[data-device='05'] .led").first
    shown = []
    for moment in "012":
        page.fill("#moment", moment)
        shown.append(first_output.inner_text())
    assert shown == ["?", "25.0%", "off"]
    page.fill("#moment", "1")
    page.select_option("#reading", "1")
    assert first_output.inner_text() == "50.0%"


def test_a_name_like_html_stays_text(report):
    page = report(spi("05 01 55").renamed(MARKUP, "SI", "CSn"), "--clock", MARKUP)
    assert MARKUP in page.inner_text("header") and page.locator("img").count() == 0


def test_a_narrow_screen_needs_no_sideways_scrolling(report):
    page = report(spi("00 00 7F" + " 80" * 24, "4A 01 01"))
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


# For each byte that is shown, whether it fits its box.
SHOWN_BYTES = """[...document.querySelectorAll('.bytes span')]
    .filter((text) => text.offsetWidth)
    .map((text) => text.offsetWidth <= text.parentNode.offsetWidth)"""


def test_a_narrow_screen_cuts_no_byte_and_keeps_times_apart_from_labels(report):
    page = report(spi("4A 01" + " 1E 78" * 9, "05 01 1E 78 +1"))
    wide = page.evaluate(SHOWN_BYTES)
    page.set_viewport_size({"width": 320, "height": 700})
    narrow = page.evaluate(SHOWN_BYTES)
    assert all(wide) and all(narrow) and 0 < len(narrow) < len(wide)
    time, label = (
        page.locator(f"#marks {tag}").first.bounding_box() for tag in ("button", "strong")
    )
    assert label["x"] > time["x"] + time["width"] + 4


def test_a_narrow_screen_shows_every_value_of_a_transaction(report):
    page = report(spi("05 01" + " 1E 78" * 12, "06 01 55"))
    page.set_viewport_size({"width": 320, "height": 700})
    assert page.eval_on_selector(
        "#transactions .scroll", "box => box.scrollWidth == box.clientWidth"
    )
    page.fill("#filter", "device:06")
    assert page.locator("#frames tbody tr:visible").count() == 1


def test_the_waveform_of_a_limit_that_passes_is_folded_until_its_link_is_clicked(report):
    page = report(spi("05 01 55", high=30))
    assert page.is_visible("#tCH") and not page.is_visible("#tCL")
    page.click("#timing a[href='#tCL']")
    assert page.is_visible("#tCL")


def test_only_an_earlier_report_is_replaced(saved):
    capture, other = saved(spi("05 01 55")), saved("mine", "notes.html")
    assert [run("report", capture, "-o", path).returncode for path in (other, capture)] == [2, 2]
    assert [run("report", capture, cwd=other.parent).returncode for _ in range(2)] == [0, 0]
    assert other.read_text() == "mine"


def flickering(refresh, chip, output):
    return 255 if (refresh, output) == (3001, 3) else 60 + refresh % 2


def reds_of_row(page, row):
    return page.evaluate(
        """(row) => {
            const canvas = document.querySelector('canvas');
            const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
            copy.drawImage(canvas, 0, 0);
            return [...copy.getImageData(0, row, canvas.width, 1).data];
        }""",
        row,
    )[::4]


def test_a_flicker_stays_visible_in_a_long_capture_and_choosing_it_shows_three_stages(report):
    page = report(animation(flickering, count=4800, chips=[2]).vcd(tick_ps=1000))
    assert page.inner_text("#verdict").startswith("PASS on the bus, but")
    reds = reds_of_row(page, 3)
    lit = [place for place, red in enumerate(reds) if red > 250]
    assert lit and lit[0] == pytest.approx(len(reds) * 3001 / 4800, abs=1.5)
    led, box = page.locator("#chips [data-name=OUT3]"), page.locator("#picture")
    box.click(position={"x": lit[0], "y": 40})
    assert led.inner_text() == "99.6%"
    stages = page.locator("#stages [data-name=OUT3]").all_inner_texts()
    assert stages == ["23.4%", "99.6%", "23.4%"]
    box.click(position={"x": 100, "y": 40})
    assert led.inner_text() != "99.6%"
    page.locator("#marks button").press("Enter")
    assert led.inner_text() == "99.6%"


def test_dragging_and_the_buttons_zoom(report):
    page = report(animation(lambda refresh, *_: 255 * (30 <= refresh < 45), count=61, chips=[2]))

    def share_lit():
        reds = reds_of_row(page, 0)
        return sum(red > 250 for red in reds) / len(reds)

    assert share_lit() == pytest.approx(0.25, abs=0.01)
    box, ticks = page.locator("#picture").bounding_box(), page.inner_text("#ticks")
    page.mouse.move(box["x"] + 0.55 * box["width"], box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 40)
    page.mouse.up()
    assert share_lit() == 1 and page.inner_text("#ticks") != ticks
    page.click("#zoom-out")
    assert share_lit() == pytest.approx(0.25 / 0.3, abs=0.01)
    page.click("#zoom-all")
    assert page.inner_text("#ticks") == ticks
    go_to(page, "480ms")
    page.select_option("#speed", "10")
    page.click("#play")
    page.locator("#chips .led", has_text="99.6%").first.wait_for()


def test_a_board_gives_names_and_colours_and_a_name_stays_text(report, saved):
    board = f'format = 1\n[chips]\n05 = "THL3512"\n[leds]\n"{MARKUP}" = "05 OUT0-2 GRB"\n'
    saved(board, "thl-decode.toml")
    page = report(spi("00 00 7F", "05 01 00 40 00 00 80"))
    assert page.locator(".labels div").all_inner_texts() == [MARKUP, "OUT4"]
    led = page.locator("#chips .led").first
    assert led.evaluate("led => getComputedStyle(led).backgroundColor") == "rgb(128, 0, 0)"
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("link", [spi, pair])
def test_a_waveform_shows_its_bytes(link, report):
    page = report(link("4A 01 80"))
    assert "4A" in page.locator("#no-such-device .bytes code").all_inner_texts()


def test_the_page_follows_dark_mode(report):
    page, colours = report(spi("05 01 55")), []
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        colours.append(page.evaluate("getComputedStyle(document.documentElement).backgroundColor"))
    assert colours == ["rgb(255, 255, 255)", "rgb(20, 24, 30)"]


def test_the_banner_says_unsure_and_names_the_cause(report):
    page = report((CAPTURES / "select-a-byte-early.vcd").read_bytes())
    assert page.inner_text("#verdict").startswith("UNSURE")
    assert "05 R00 7F FF 80" in page.inner_text(".cause")


def go_to(page, time):
    page.fill("#moment-time", time)
    page.press("#moment-time", "Enter")


def duties_shown(page):
    """By chip and output, in percent."""
    cells = page.eval_on_selector_all(
        "#chips .led",
        "leds => leds.map((led) => [led.closest('.chip').dataset.device, led.dataset.name,"
        " led.textContent])",
    )
    return {
        (int(device, 16), int(name[3:])): None if text == "?" else float(text.strip("%of") or 0)
        for device, name, text in cells
        if device != "all"
    }


def noise(refresh, chip, output):
    return random.Random(f"{refresh} {chip} {output}").randrange(256)


def assert_as_in_state(page, capture, time_ns):
    go_to(page, f"{time_ns}ns")
    state = thl_decode.state(capture, at=f"{time_ns}ns", chip="THL3502")
    shown = duties_shown(page)
    duties = {key: state.duty(*key) for key in shown}
    wanted = {key: duty and pytest.approx(100 * duty, abs=0.051) for key, duty in duties.items()}
    assert shown and shown == wanted, time_ns


def test_any_moment_of_a_long_capture_is_what_state_gives(report, saved, tmp_path):
    extra = {40: ["00 00 5F"], 900: ["00 03 11 22"], 2000: ["02 01 33 +101"], 4100: ["01 00 00"]}
    wave = animation(noise, count=4200, chips=[1, 2], before=extra).vcd(tick_ps=1000)
    page, capture, rng = report(wave, "--chip", "THL3502"), saved(wave), random.Random(7)
    frames = list(thl_decode.decode(capture))
    inside = [*rng.sample(frames, 8), *(frame for frame in frames if len(frame.written) < 3)]
    spans = [(0, frames[-1].end_ns)] * 6 + [(f.start_ns, f.end_ns) for f in inside]
    for span in spans:
        assert_as_in_state(page, capture, round(rng.uniform(*span)))
    assert page.locator("#not-kept").count() == 0


def test_past_its_size_the_page_keeps_stretches_and_shows_no_value_between(
    report, saved, tmp_path, monkeypatch
):
    monkeypatch.setattr(kept, "MOST_FRAMES", 3100)
    capture = saved(animation(flickering, count=6000, chips=[2]).vcd(tick_ps=1000))
    arguments = ["report", str(capture), "-o", str(tmp_path / "report.html"), "--chip", "THL3502"]
    cli.main(arguments, standalone_mode=False)
    page = report(None)
    assert "of 6,001 frames" in page.inner_text("#not-kept")
    for time_ns in (10**9, 50_040_000_000, 99 * 10**9):
        assert_as_in_state(page, capture, time_ns)
    go_to(page, "25s")
    assert page.inner_text("#chips") == "This moment was not kept."
    assert page.is_visible("#writes-not-kept") and not page.locator("[aria-current]").count()
    reds = reds_of_row(page, 0)
    assert reds[len(reds) // 4] == 0 and reds[len(reds) // 2] > 0


def test_choosing_a_flicker_shows_its_write_in_the_table(report):
    def values(refresh, chip, output):
        return flickering(refresh, chip, output) if chip == 2 else 9

    page = report(animation(values, count=3100, chips=[2, 3]).vcd(tick_ps=1000))
    page.click("#marks button")
    assert "3D 3D 3D FF" in page.inner_text("#frames [aria-current]")


def test_the_moment_steps_by_refresh_and_is_kept_in_the_link(report):
    page = report(animation(lambda refresh, *_: 32 * refresh, count=6), "--chip", "THL3512")
    go_to(page, "20 ms")
    page.focus("#play")
    seen = []
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
        seen.append(set(duties_shown(page).values()))
    assert seen == [{25}, {37.5}, {25}]
    time, fragment = page.input_value("#moment-time"), page.url[page.url.index("#") :]
    assert report(None, fragment=fragment).input_value("#moment-time") == time
    for wrong in ("40", "9s", "soon"):
        go_to(page, wrong)
        assert wrong in page.inner_text("#moment-error")
        assert page.input_value("#moment-time") == time


@pytest.mark.parametrize(
    "flags, part", [(["--to", "20us"], "up to 20.000 us"), (["--device", "05"], "chip 05")]
)
def test_a_page_of_a_part_says_so(flags, part, report):
    page = report(spi("00 00 7F", "05 01 55", "06 01 55", "06 01 55 +1"), *flags)
    assert part in page.inner_text("#part")
    assert page.inner_text("#verdict").startswith("PASS for this part")
    assert page.get_attribute("#verdict", "class") != "pass"


def test_a_page_from_a_time_has_the_registers_from_before(report):
    page = report(spi("00 00 7F", "05 01 80", "06 01 40"), "--from", "22us", "--chip", "THL3512")
    assert duties_shown(page) == {(5, 0): 50, (6, 0): 25}


def with_leds(saved, leds):
    saved(f'format = 1\n[chips]\n05-06 = "THL3512"\n[leds]\n{leds}\n', "thl-decode.toml")


def colour_of_the_first(page):
    style = page.locator("#chips .led").first.evaluate("led => led.style.background")
    return [float(number) for number in re.findall(r"[\d.]+", style)]


def test_an_led_with_an_output_on_a_chip_that_is_left_out_has_no_colour(report, saved):
    with_leds(saved, 'lamp = { red = "05 OUT0", green = "06 OUT0", blue = "06 OUT1" }')
    page = report(spi("00 00 7F", "05 01 FF", "06 01 FF 00"), "--device", "05")
    colour = colour_of_the_first(page)
    assert page.inner_text("#chips .led") == "99.6% ? ?" and max(colour) - min(colour) < 20
    page = report(spi("00 00 7F", "05 01 FF", "06 01 FF 00"), "--device", "06")
    assert page.inner_text("#chips .led") == "? 99.6% off"


def test_a_dim_colour_keeps_its_digits_and_some_white_keeps_the_hue(report, saved):
    with_leds(saved, 'lamp = "05 OUT0-3 RGBW"')
    page = report(spi("00 00 7F", "05 01 FF 60 02 80"))
    assert page.inner_text("#chips .led") == "99.6% 37.5% 0.8% 50.0%"
    red, green, blue = colour_of_the_first(page)
    assert red - 30 > green > blue + 30


def test_the_filter_finds_any_register_or_led_of_a_write(report, saved):
    with_leds(saved, 'coin = "05 OUT15"')
    long_write = "05 01" + " 00" * 15 + " 80 00"
    page = report(spi(long_write, "05 01" + " 10" * 15, "06 10 40", "00 10 01"))
    for word, count in (("R10", 3), ("OUT15", 3), ("coin", 2)):
        page.fill("#filter", word)
        rows = page.locator("#frames tbody tr").all_inner_texts()
        assert len(rows) == count and "OUT15 50.0% (coin)" in rows[0]


@pytest.mark.parametrize("width", [1200, 360])
def test_long_names_are_not_cut(width, report, saved):
    sides = enumerate(("left", "right"))
    with_leds(saved, "\n".join(f'front_panel_status_{s}_indicator = "05 OUT{n}"' for n, s in sides))
    page = report(spi("05 00 7F 80 40"))
    page.set_viewport_size({"width": width, "height": 700})
    fits = "all => all.map((e) => e.scrollWidth <= e.clientWidth && e.offsetLeft > -400)"
    assert page.eval_on_selector_all(".labels div, #chips .led", fits) == [True] * 4
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_a_long_capture_prints_on_a_few_pages_with_its_waveforms(report):
    faults = {refresh: ["4A 01 01"] for refresh in range(100, 400, 10)}
    page = report(animation(noise, count=600, before=faults).vcd(tick_ps=1000))
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) <= 6
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.is_visible("#no-such-device svg") and page.is_visible("#tCL svg")


def test_a_dash_is_standard_output(saved, tmp_path):
    done = run("report", saved(spi("4A 01 01")), "-o", "-", cwd=tmp_path)
    assert done.stdout.lstrip().startswith("<!doctype html>") and "FAIL" in done.stderr
    assert done.stdout.rstrip().endswith("</html>") and not (tmp_path / "-").exists()
