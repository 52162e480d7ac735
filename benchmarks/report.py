"""Measure the report's size, and how long Chromium takes to open it and to zoom in it.

Needs the `test` extra. The processor's seconds are those of the page's own thread.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

import yts_deap as yts
from yts_deap.plots import write_report

FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def measure(browser: Browser, path: Path) -> tuple[float, float, float]:
    """Return the seconds to open, the processor's for that, and those of the slowest zoom."""
    with browser.new_context(offline=True, viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        session = context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        begin = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("#timeline .xtick")
        page.evaluate(PAINTED)
        opening = time.perf_counter() - begin
        metrics = {m["name"]: m["value"] for m in session.send("Performance.getMetrics")["metrics"]}
        zooms = []
        for _ in range(8):
            begin = time.perf_counter()
            page.evaluate(f"document.getElementById('zoom-in').click(); {PAINTED}")
            zooms.append(time.perf_counter() - begin)
        return opening, metrics["TaskDuration"], max(zooms)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="*", default=[30, 1000, 20_000])
    parser.add_argument("--browser", default=shutil.which("chromium"))
    options = parser.parse_args()
    print("requests      MB  open s   processor s  zoom s")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=options.browser, args=FLAGS.split())
        for size in options.sizes:
            instance, path = yts.generate_terminal(size, kind="shift"), Path(folder, "plan.html")
            write_report(yts.solve(instance, "gang", seed=1).schedule, instance, path)
            opening, processor, zoom = measure(browser, path)
            megabytes = path.stat().st_size / 1e6
            print(f"{size:8,}{megabytes:8.1f}{opening:8.2f}{processor:14.2f}{zoom:8.2f}")


if __name__ == "__main__":
    main()
