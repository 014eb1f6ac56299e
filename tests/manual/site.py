"""Builds the manual as a site with Sphinx. Its search works without a server and without internet."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from labctl import __version__
from tests.conftest import ROOT
from tests.manual.examples import BLOCK
from tests.manual.pages import PAGES, README, contents, links_of

SITE = ROOT / "site"
SETTINGS = {
    "project": "labctl",
    "release": __version__,
    "extensions": ["myst_parser"],
    "myst_heading_anchors": 4,
    "myst_enable_extensions": ["tasklist"],
    # Flags and values must stay as they are typed.
    "smartquotes": False,
    "html_theme": "furo",
    "html_title": f"labctl {__version__}",
    "html_show_copyright": False,
    "html_copy_source": False,
    # The credits of the fixtures are linked to, but have no place in the menu.
    "suppress_warnings": ["toc.not_included"],
}


def build_site():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        linked = {target for page in PAGES for target, _ in links_of(page)}
        for file in filter(Path.is_file, {*PAGES, *linked}):
            _copy(file, folder)
        (folder / "conf.py").write_text("".join(f"{key} = {value!r}\n" for key, value in SETTINGS.items()))
        shutil.rmtree(SITE, ignore_errors=True)
        strictly = ["--quiet", "--fail-on-warning", "--doctree-dir", folder / "parsed"]
        subprocess.run([sys.executable, "-m", "sphinx", *strictly, folder, SITE], check=True)


def _copy(file, folder):
    """Files keep their places, so that the same links work here and in the repository."""
    copy = folder / ("index.md" if file == README else file.relative_to(ROOT))
    copy.parent.mkdir(parents=True, exist_ok=True)
    if file.suffix == ".md":
        text = BLOCK.sub(_with_caption, file.read_text("utf-8")).replace("../README.md", "../index.md")
        copy.write_text(text + (_menu() if file == README else ""), encoding="utf-8")
    else:
        shutil.copyfile(file, copy)


def _with_caption(block):
    language, title, text = block.groups()
    language = language if language in ("sh", "python", "pycon", "toml", "json") else "text"
    return f"```{{code-block}} {language}\n{f':caption: {title}' if title else ''}\n{text}```"


def _menu():
    return "".join(
        f"\n```{{toctree}}\n:caption: {title}\n:hidden:\n\n"
        + "".join(f"{text} <{path}>\n" for text, path in pages)
        + "```\n"
        for title, pages in contents()
    )
