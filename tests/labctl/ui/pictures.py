"""Makes the manual's screenshots: ``python -m tests.labctl.ui.pictures [NAME...]``."""

import io
import os
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

import labctl
from tests.conftest import FIXTURES, ROOT
from tests.labctl.ui.harness import PATIENCE_MS, Server, enter, fold_with, pick, press, settled, visit

SIZE = {"width": 1280, "height": 708}
MOST_BYTES = 100_000


def fill(page, label, text):
    enter(page.get_by_label(label, exact=True).locator("visible=true"), text)


def explore(page, server):
    press(visit(page, server, "explore"), "Open")
    pick(page, "run.h5")
    settled(page)
    press(page, "Overlay a file")
    pick(page, "simulation.csv")
    fold = fold_with(page, "Rotate")
    fold.click()
    fill(page, "Rotate", "180 deg")
    expect(page.locator('[data-key="rotation_deg"]')).to_contain_text("180")
    fold.click()
    settled(page)


def gate(page, server):
    shutil.copy(FIXTURES / "gain/echo.s2p", server.folder)
    press(visit(page, server, "explore"), "Open")
    pick(page, "echo.s2p")
    expect(page.locator("#file-name")).to_have_text("echo.s2p")
    page.get_by_role("tab", name="Time gate").click()
    for label, text in (("Distance", "3 m"), ("Tx gain", "2.15 dBi"), ("Frequency", "2 GHz")):
        fill(page, label, text)
        settled(page)


def bench(page, server):
    visit(page, server, "bench").get_by_role("tab", name="Live trace").click()
    for label, text in (("Start", "100 MHz"), ("Stop", "146 MHz"), ("Points", "231")):
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Sweep")
    for frequency in ("108 MHz", "137 MHz"):
        fill(page, "New marker at", frequency)
        expect(page.locator("#markers")).to_contain_text(frequency)
    press(page, "Hold")
    expect(page.locator("#sweep-status")).to_contain_text("Held")


def measure(page, server):
    visit(page, server, "measure").locator(".main-svg").first.wait_for()


def array(page, server):
    visit(page, server, "array").locator(".main-svg").first.wait_for()
    fill(page, "Frequency", "145 MHz")
    press(page, "Add")
    for label, text in (("x", "0.25"), ("y", "0"), ("Feed phase", "-90")):
        fill(page, f"{label} of element 2", text)
    press(page, "Add a limit")
    expect(page.locator(".array-verdict")).to_have_text("Mask met")
    press(page, "Save")
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()


def save(page, path):
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    page.mouse.move(0, 0)
    page.wait_for_timeout(2500)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        path, optimize=True
    )
    assert path.stat().st_size < MOST_BYTES, path
    print(f"{path.relative_to(ROOT)}: {path.stat().st_size / 1000:.0f} kB")


def main(names):
    scenes = {scene.__name__: scene for scene in (explore, gate, bench, measure, array)}
    expect.set_options(timeout=PATIENCE_MS)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        os.environ["XDG_STATE_HOME"] = scratch
        labctl.demo(folder := Path(scratch, "labctl-demo"))
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-lcd-text"]
        )
        page = browser.new_page(viewport=SIZE)
        page.set_default_timeout(PATIENCE_MS)
        with Server(folder) as server:
            for name in names or scenes:
                scenes[name](page, server)
                save(page, ROOT / f"docs/pictures/ui-{name}.png")


if __name__ == "__main__":
    main(sys.argv[1:])
