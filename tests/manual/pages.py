"""The pages of the manual, their links and their headings."""

import re

from tests.conftest import ROOT
from tests.manual.examples import BLOCK
from tests.manual.markdown import anchor

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(page):
    """Without the examples."""
    return BLOCK.sub("", page.read_text("utf-8"))


def links_of(page):
    """Each file that the page links to, with the place in it."""
    found = re.findall(r"(?<!\\)\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text_of(page))
    return [((page.parent / path).resolve() if path else page, place) for path, place in found]


def anchors_of(page):
    return {anchor(heading) for heading in re.findall(r"^#+ (.*)", text_of(page), flags=re.MULTILINE)}


def contents():
    """The rows of the README's table of pages: a title, and the text and path of each link."""
    rows = re.findall(
        r"^\| (.+?) \| (\[.*) \|$", text_of(README).partition("## Manual")[2], flags=re.MULTILINE
    )
    return [(title, re.findall(r"\[(.+?)\]\((.+?)\)", links)) for title, links in rows]
