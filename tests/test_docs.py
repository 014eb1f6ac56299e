"""Runs every example in the README and the docs, page by page, as a reader would."""

import re
import shutil

import pytest

from tests.conftest import FIXTURES, ROOT
from tests.manual.examples import Reader
from tests.manual.pages import PAGES, README, anchors_of, contents, links_of

# The tutorials have a test of their own, and the reference takes its examples from the docstrings.
GUIDES = [page for page in PAGES if page.parent in (ROOT, ROOT / "docs")]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[] if page == README else pytest.mark.slow)
        for page in GUIDES
        if re.search("```(sh|python)", page.read_text("utf-8"))
    ],
)
def test_examples_run(page, cli, demo_folder, tmp_path, monkeypatch):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    shutil.copytree(demo_folder, tmp_path / "labctl-demo")
    monkeypatch.chdir(tmp_path)
    Reader(cli).follow(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    assert [target for target, _ in links_of(page) if not target.exists()] == []
    places = {(target, place) for target, place in links_of(page) if place}
    assert [f"{target.name}#{place}" for target, place in places if place not in anchors_of(target)] == []


def test_the_readme_lists_every_page():
    listed = [ROOT / path for _, pages in contents() for _, path in pages]
    assert sorted(listed) == sorted(PAGES[1:])


def test_every_picture_is_shown():
    shown = {target for page in PAGES for target, _ in links_of(page)}
    pictures = [file for file in (ROOT / "docs").rglob("*") if file.suffix in (".png", ".svg")]
    assert [file.name for file in pictures if file not in shown] == []
