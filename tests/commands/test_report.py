"""The report in the real Chromium."""

import pytest
from playwright.sync_api import sync_playwright

from animations import animation
from tools import CAPTURES, need, run
from waves import spi

MARKUP = "</script><img/src=x/onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=need("chromium"))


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


def test_a_long_capture_says_what_was_left_out(report):
    frames = [f"{n % 62 + 1:02X} 01 {n % 251:02X}" for n in range(1600)]
    page = report(spi(*frames[:1200], "4A 01 01", *frames[1200:]))
    assert "400 of 1,601 frames are left out" in page.inner_text("#transactions")
    assert "no-such-device" in page.inner_text("#frames") and "left out" in page.inner_text("#leds")


def test_only_an_earlier_report_is_replaced(saved):
    capture, other = saved(spi("05 01 55")), saved("mine", "notes.html")
    assert [run("report", capture, "-o", path).returncode for path in (other, capture)] == [2, 2]
    assert [run("report", capture, cwd=other.parent).returncode for _ in range(2)] == [0, 0]
    assert other.read_text() == "mine"


def flickering(refresh, chip, output):
    return 255 if (refresh, chip, output) == (1500, 2, 3) else 64


def test_a_flicker_stays_visible_in_a_long_capture_and_a_click_shows_its_moment(report):
    page = report(animation(flickering, count=2400, chips=[2]).vcd(tick_ps=1000))
    reds = page.evaluate(
        "[...document.querySelector('canvas').getContext('2d').getImageData(0, 3, 480, 1).data]"
    )[::4]
    lit = [place for place, red in enumerate(reds) if red > 250]
    assert lit == [pytest.approx(480 * 1500 / 2400, abs=1)]
    led, box = page.locator("[data-device='02'] .led").nth(3), page.locator("#picture")
    box.click(position={"x": box.bounding_box()["width"] * 1500 / 2400, "y": 40})
    assert led.inner_text() == "99.6%" and "02 R01 40 40 40 FF" in page.inner_text("#moment-frame")
    box.click(position={"x": 100, "y": 40})
    assert led.inner_text() == "25.0%"
    page.locator("#marks button").press("Enter")
    assert led.inner_text() == "99.6%"


def test_the_banner_says_unsure_and_names_the_cause(report):
    page = report((CAPTURES / "select-a-byte-early.vcd").read_bytes())
    assert page.inner_text("#verdict").startswith("UNSURE")
    assert "05 R00 7F FF 80" in page.inner_text(".cause")
