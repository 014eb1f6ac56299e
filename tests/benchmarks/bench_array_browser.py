"""The array editor in Chromium: from the move of the mouse to the redrawn pattern."""

import shutil
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.benchmarks.bench_array_editor import LIMIT_S
from tests.benchmarks.harness import Ratio
from tests.labctl.ui.harness import LAPTOP, PATIENCE_MS, Server, pick, press, visit

ARRAY = """frequency = "434 MHz"
pattern = { model = "dipole" }
grid = { rows = 8, columns = 8, spacing = "0.6 λ" }
mask = [{ start = "150 deg", stop = "210 deg", max = "-10 dB" }]
"""
STOPWATCH = """() => {
  addEventListener("pointermove", event => { if (event.buttons) window.movedMs = performance.now() }, true)
  document.querySelector(".array-pattern .js-plotly-plot").on("plotly_afterplot", () =>
    requestAnimationFrame(() => { window.tookMs ??= performance.now() - window.movedMs }))
}"""


def drag_s(page, number):
    box = page.get_by_label(f"Element {number}", exact=True).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.wait_for_timeout(500)
    page.evaluate("window.tookMs = null")
    page.mouse.move(x + 11, y + 9)
    page.mouse.up()
    page.wait_for_timeout(1000)
    return page.wait_for_function("window.tookMs").json_value() / 1000


def measure():
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        Path(name, "grid.toml").write_text(ARRAY, encoding="utf-8")
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(viewport=LAPTOP)
        page.set_default_timeout(PATIENCE_MS)
        with Server(Path(name)) as server:
            visit(page, server, "array").locator(".main-svg").first.wait_for()
            press(page, "Open")
            pick(page, "grid.toml")
            page.wait_for_timeout(2000)
            page.evaluate(STOPWATCH)
            times_s = [drag_s(page, number) for number in range(18, 29)]
    title = "array editor: a drag in Chromium, 8 × 8 dipoles, median"
    return [Ratio(title, statistics.median(times_s), LIMIT_S, "s", "limit", at_most=1)]
