"""All pages of docs/reference."""

from tests.conftest import ROOT
from tests.manual.commands import commands_page
from tests.manual.functions import instruments_page, python_page
from tests.manual.keys import FILES, keys_page

FOLDER = ROOT / "docs" / "reference"


def reference_pages():
    pages = {"commands.md": commands_page(), "python.md": python_page(), "instruments.md": instruments_page()}
    return pages | {name: keys_page(*about) for name, about in FILES.items()}


def write_reference():
    FOLDER.mkdir(exist_ok=True)
    for name, text in reference_pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
