"""Drive the report in a real browser that has no network."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

import yts_deap as yts
from small_shift import shift_plan
from yts_deap import plots

NAMES = ("chromium", "chromium-browser", "google-chrome", "microsoft-edge")
BROWSER = os.environ.get("YTS_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"
HOSTILE = """</script><img src=x onerror=alert(1)><a href="x">&lt;$x$%{x}"""

pytestmark = pytest.mark.skipif(
    not BROWSER, reason="the report's tests need Chromium on the path, or in YTS_BROWSER"
)
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=FLAGS.split())


@pytest.fixture
def opened(browser, tmp_path):
    """Return a context that opens a plan's report or some HTML, and allows no error or request."""

    @contextmanager
    def open_page(*plan, html=None, **options):
        path, faults = tmp_path / "plan.html", []
        path.write_text(html, "utf-8") if html else plots.write_report(*plan, path)
        options.setdefault("viewport", {"width": 1200, "height": 1200})
        with browser.new_context(offline=True, **options) as context:
            page = context.new_page()
            page.on("console", lambda m: m.type in ("error", "warning") and faults.append(m.text))
            page.on("pageerror", lambda error: faults.append(error.stack))
            page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda r: r.url == path.as_uri() or faults.append(r.url))
            page.goto(path.as_uri())
            yield page
        assert not faults

    return open_page


def ticks(page):
    return page.locator("#timeline .xtick")


def ids(page):
    return page.locator("#timeline .textpoint")


def trace(page, chart, name):
    return page.evaluate(
        "([chart, name]) => document.getElementById(chart).data.find(t => t.name == name)",
        [chart, name],
    )


def pixel(page, row, seconds):
    """Return where the timeline draws a moment of a row."""
    label = page.locator("#timeline .ytick").nth(row).bounding_box()
    area = page.locator("#timeline .nsewdrag").bounding_box()
    low, high = window(page)
    x = area["x"] + area["width"] * (seconds - low) / (high - low)
    return x, label["y"] + label["height"] / 2


def window(page):
    """Return the timeline's seconds, once it has been drawn anew."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    return page.evaluate("document.getElementById('timeline-chart').layout.xaxis.range")


def slide(page, seconds):
    script = "(slider, value) => { slider.value = value; slider.dispatchEvent(new Event('input')) }"
    page.locator("#time").evaluate(script, seconds)


def test_zoom_pan_hover_and_print(opened):
    with opened(*shift_plan()) as page:
        expect(ticks(page)).to_contain_text(["23:58:00", "00:00:00"])
        expect(ids(page)).to_contain_text(["a", "b", "c"])
        page.mouse.move(*pixel(page, 1, 140))
        tooltip = page.locator("#tooltip")
        expect(tooltip).to_contain_text("Truck U: queueing, 00:00:10 – 00:00:35 (25 s)")
        expect(tooltip).to_contain_text("for crane YC, busy with b")
        expect(tooltip).to_contain_text("at Y, stack S, tier 2")
        page.mouse.move(*pixel(page, 0, 30))
        expect(tooltip).to_contain_text("size40")
        page.mouse.move(*pixel(page, 2, 150))
        expect(tooltip).to_contain_text("Crane QC: idle until 00:02:00")

        whole = window(page)
        page.click("#zoom-in")
        low, high = window(page)
        assert high - low == pytest.approx((whole[1] - whole[0]) / 2)
        start, end = pixel(page, 0, 120), pixel(page, 0, 90)
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=3)
        page.mouse.up()
        assert window(page) == pytest.approx([low + 30, high + 30], abs=1)
        page.keyboard.down("Control")
        page.mouse.wheel(0, -100)
        page.keyboard.up("Control")
        page.wait_for_function("limit => explorer.timeline.window[1] < limit", arg=high + 20)
        page.click("#zoom-all")
        assert window(page) == whole
        start, end = pixel(page, 0, 100), pixel(page, 0, 150)
        page.keyboard.down("Shift")
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=3)
        page.mouse.up()
        page.keyboard.up("Shift")
        assert window(page) == pytest.approx([100, 150], abs=1)
        expect(page.locator("#search")).to_have_value("")

        expect(page.get_by_alt_text("Gantt chart")).to_be_hidden()
        page.emulate_media(media="print")
        expect(page.get_by_alt_text("Gantt chart")).to_be_visible()
        expect(page.locator("#search")).to_be_hidden()


def test_search_filters_chain_and_play(opened):
    with opened(*shift_plan()) as page:
        found = page.locator("#found button")
        page.fill("#search", "C")
        expect(page.locator("#details")).to_contain_text("from under 1 container")
        expect(page.locator(".box.marked")).to_have_text(["c"])
        expect(page.locator("summary.marked b")).to_have_text(["Truck U", "Crane QC", "Crane YC"])
        window(page)
        assert trace(page, "timeline-chart", "marked")["x"].count(None) == 3
        assert trace(page, "map", "trips")["x"] == [50, 0, None]
        for text, listed in (
            ("U", ["Truck U", "b", "c"]),
            ("yc", ["Crane YC", "a", "b", "c"]),
            ("S", ["Stack S", "a", "c"]),
            ("size 40", ["a"]),
            ("nothing", []),
        ):
            page.fill("#search", text)
            expect(found).to_have_text(listed)
        page.fill("#search", "")
        for name, request in (("late (1)", "b"), ("rehandled (1)", "a"), ("dug out (1)", "c")):
            page.get_by_label(name).check()
            expect(found).to_have_text([request])
            page.get_by_label(name).uncheck()
        page.check("#chain")
        expect(page.locator("#details li")).to_have_count(5)
        page.select_option("#rows", "cranes")
        expect(page.locator("#timeline .ytick")).to_have_text(["QC", "YC"])

        slide(page, 5)
        trucks = trace(page, "map", "trucks")
        assert trucks["x"] == [0, 0]
        assert 0 < trucks["y"][0] < trucks["y"][1]
        slide(page, 35)
        assert trace(page, "map", "trucks")["x"][0] == 25
        expect(page.locator(".box.rehandle.absent")).to_have_text("a")
        for seconds in (181, 199):
            slide(page, seconds)
            assert trace(page, "map", "trucks")["x"][1] == 40
        expect(page.locator("#stacks .gone")).to_have_text("c")
        expect(page.locator(".box.rehandle.absent")).to_have_count(0)

        slide(page, 0)
        for _ in range(3):
            page.click("#zoom-in")
        page.select_option("#speed", "300")
        page.click("#play")
        expect(page.locator("#clock")).to_have_text("00:02:13")
        expect(page.locator("#play")).to_have_text("Play")
        assert window(page)[0] > 200


def test_hostile_text_stays_text(opened):
    with opened(*shift_plan(lambda name: f"<b>{name}{HOSTILE}")) as page:
        expect(page.locator("#timeline .ytick").first).to_have_text("<b>T</script><i…")
        expect(ids(page).first).to_have_text("<b>a</script><img src=x…")
        expect(page.locator("#map .textpoint").first).to_have_text("<b>QC</scri…")
        page.mouse.move(*pixel(page, 0, 30))
        expect(page.locator("#tooltip")).to_contain_text(f"<b>size{HOSTILE}<b>40{HOSTILE}")
        page.mouse.click(*pixel(page, 0, 30))
        expect(page.locator("#search")).to_have_value(f"<b>a{HOSTILE}")
        expect(page.locator("#details h4")).to_contain_text(f"<b>a{HOSTILE}")
        page.locator("#map .trace").nth(-2).locator(".point").first.hover(force=True)
        expect(page.locator("#tooltip h4")).to_have_text(f"<b>Q{HOSTILE}")
        page.fill("#search", "</script>")
        page.check("#chain")
        expect(page.locator("#details li").first).to_contain_text(f"truck <b>T{HOSTILE}")
        assert page.locator("a, img:not([src^='data:'])").count() == 0


def test_a_replan_in_a_notebook(opened):
    schedule, instance = shift_plan()
    replan = yts.replan(instance, schedule, 80, out_of_service=["U"], recipe="gang")
    with opened(html=plots.show_report(replan, instance)._repr_html_()) as page:
        frame = page.frame_locator("iframe")
        expect(frame.locator("#timeline .annotation")).to_have_text("now")
        expect(frame.locator("#clock")).to_have_text("23:59:20")
        frame.get_by_label("changed (1)").check()
        frame.locator("#found button").click()
        expect(frame.locator("#details")).to_contain_text("still to do")
        expect(frame.locator("#details")).to_contain_text("truck U → T")
        frame.locator("#search").fill("a")
        expect(frame.locator("#details h4")).to_have_text("a discharge, done")


def test_a_large_plan_on_a_matrix_is_aggregated_until_it_is_zoomed(opened):
    instance = yts.Instance(
        trucks=2,
        travel={"locations": ["P", "Q", "R"], "times": [[0, 9, 9], [9, 0, 9], [9, 9, 0]]},
        requests=[{"id": f"c{n}", "origin": "P", "destination": "Q"} for n in range(5100)],
    )
    schedule = yts.RouteIndividual.from_order(instance, range(5100)).to_schedule(instance)
    with opened(schedule, instance, viewport={"width": 390, "height": 800}) as page:
        expect(page.locator("#aggregated")).to_contain_text("10,198 bars are in view")
        expect(page.locator("#map-note")).to_contain_text("laid out by travel time")
        expect(page.get_by_text("Above 5,000 requests")).to_be_visible()
        page.fill("#search", "c4000")
        expect(page.locator("#aggregated")).to_be_hidden()
        expect(ids(page)).to_contain_text(["c4000"])
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_it_reads_without_scripts(opened):
    with opened(*shift_plan(), java_script_enabled=False) as page:
        expect(page.locator("#search")).to_be_hidden()
        expect(page.get_by_alt_text("Gantt chart")).to_be_visible()
        expect(page.get_by_alt_text("The stacks")).to_be_visible()
        expect(page.get_by_role("cell", name="Y, stack S")).to_be_visible()
