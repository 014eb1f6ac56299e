"""Remakes the pictures of docs/plots.md and docs/report.md with the commands on those pages."""

import contextlib
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import labctl
from tests.conftest import FIXTURES, ROOT
from tests.manual.examples import BLOCK

WIDTH_PX, MOST_BYTES = 1000, 80_000


def run_command_that_writes(name, page):
    blocks = BLOCK.findall((ROOT / "docs" / page).read_text("utf-8"))
    commands = (shlex.split(text.replace("\\\n", " ")) for language, _, text in blocks if language == "sh")
    subprocess.run([sys.executable, "-m", *next(each for each in commands if name in each)], check=True)


def plot(name):
    run_command_that_writes(name, "plots.md")
    return Image.open(name)


def top_of_report():
    run_command_that_writes("report.html", "report.md")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": 1200})
        page.goto(Path("report.html").resolve().as_uri())
        header = page.locator("header").bounding_box()
        height_px = header["y"] + header["height"] + 16
        page.screenshot(path="report.png", clip={"x": 0, "y": 0, "width": WIDTH_PX, "height": height_px})
    return Image.open("report.png")


def save(image, name):
    image = image.convert("RGB")
    image.thumbnail((WIDTH_PX, 2 * WIDTH_PX), Image.Resampling.LANCZOS)
    path = ROOT / "docs" / "pictures" / name
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)
    assert path.stat().st_size < MOST_BYTES, name


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(FIXTURES, "fixtures")
        labctl.demo()
        save(plot("bearings.png"), "plots-bearings.png")
        save(plot("marked.png"), "plots-marked.png")
        # Of three plots by four, the last two of the second row.
        sphere = plot("sphere.png")
        box = (sphere.width // 3, sphere.height // 4, sphere.width, sphere.height // 2)
        save(sphere.crop(box), "plots-sphere.png")
        save(top_of_report(), "report.png")
