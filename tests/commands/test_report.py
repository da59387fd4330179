"""The report in the real Chromium."""

import pytest

from animations import animation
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
        lambda request: request.url.endswith("/report.html") or trouble.append(request.url),
    )

    def show(wave, *flags):
        run("report", saved(wave), *flags, cwd=tmp_path)
        page.goto((tmp_path / "report.html").as_uri())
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
        ("device:05", 1),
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
    for moment in "123":
        page.fill("#moment", moment)
        shown.append(first_output.inner_text())
    assert shown == ["?", "25.0%", "off"]
    page.fill("#moment", "2")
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


def test_a_long_capture_says_what_was_left_out(report):
    frames = [f"{n % 62 + 1:02X} 01 {n % 251:02X}" for n in range(1600)]
    page = report(spi(*frames[:1200], "4A 01 01", *frames[1200:]))
    assert "400 of 1,601 frames are left out" in page.inner_text("#transactions")
    assert "no-such-device" in page.inner_text("#frames")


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
    assert "are left out" in page.inner_text("#leds .left-out")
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
