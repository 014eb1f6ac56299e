"""Remakes docs/tutorials/pictures/ by following the tutorials.

python -m tests.tutorials.pictures [TUTORIAL...]
"""

import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from tests.conftest import ROOT, Outcome, need_program
from tests.tutorials.learner import TUTORIALS, Learner

MAX_BYTES = 80_000
# The size of each panel, in a file that has several plots.
PANEL = (704, 576)


class Picture(NamedTuple):
    """``source`` is a file that the tutorial writes. ``panels`` are counted from 1, row by row."""

    source: str
    panels: tuple[int, ...] = ()


PICTURES = {
    "nanovna-pattern": {
        "match": Picture("match.png", (1, 3)),
        "pattern": Picture("pattern.png"),
        "gain": Picture("gain.png"),
        "report": Picture("report.html"),
    },
    "trim-a-whip": {
        "before": Picture("before.png", (1, 4)),
        "after": Picture("after.png", (1, 4)),
        "lengths": Picture("lengths.png", (2,)),
        "report": Picture("report.html"),
    },
    "iot-efficiency": {
        "match": Picture("match.png", (1, 4)),
        "efficiency": Picture("far.png", (10, 11)),
        "sphere": Picture("far.png", (7, 8)),
        "report": Picture("report.html"),
    },
    "array": {
        "yagi": Picture("yagi.png"),
        "element": Picture("element.png"),
        "pair": Picture("pair.png", (1, 2)),
        "model": Picture("model.png"),
        "close": Picture("close.png"),
    },
}


def path_of(tutorial, name):
    return TUTORIALS / "pictures" / f"{tutorial}-{name}.png"


def run_command(*arguments):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    command = [sys.executable, "-m", "labctl", *arguments]
    done = subprocess.run(command, input="", capture_output=True, encoding="utf-8", env=environment)
    return Outcome(done.returncode, done.stdout, done.stderr)


def top_of_page(path):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=need_program("chromium", "chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 900})
        page.goto(Path(path).resolve().as_uri())
        page.screenshot(path="page.png")
    return Image.open("page.png")


def side_by_side(sheet, panels):
    width, height = PANEL
    strip = Image.new("RGB", (width * len(panels), height))
    for place, number in enumerate(panels):
        row, column = divmod(number - 1, sheet.width // width)
        left, top = column * width, row * height
        strip.paste(sheet.crop((left, top, left + width, top + height)), (place * width, 0))
    return strip


def save(picture, path):
    if picture.source.endswith(".html"):
        image = top_of_page(picture.source).convert("RGB")
    else:
        image = Image.open(picture.source).convert("RGB")
        image = side_by_side(image, picture.panels) if picture.panels else image
        image.thumbnail((2 * PANEL[0], PANEL[1]), Image.Resampling.LANCZOS)
    image.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(path, optimize=True)
    print(f"{path.name}: {path.stat().st_size} bytes")


def main(tutorials):
    for tutorial in tutorials:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            os.environ["XDG_STATE_HOME"] = folder
            learner = Learner(run_command)
            learner.follow(TUTORIALS / f"{tutorial}.md")
            print(*learner.misquoted, sep="\n")
            for name, picture in PICTURES[tutorial].items():
                save(picture, path_of(tutorial, name))


if __name__ == "__main__":
    main(sys.argv[1:] or PICTURES)
