"""Runs every example in the README and the docs, page by page, as a reader would."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys

import pytest

from tests.conftest import FIXTURES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# These set up or test the project itself; .ci/run runs them.
SET_UP = ("make ", "python -m venv ", "python -m pip install ")


def run_until_interrupted(arguments):
    with subprocess.Popen(
        [sys.executable, "-u", "-m", "labctl", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "BROWSER": "true"},
    ) as process:
        try:
            assert any("127.0.0.1" in line for line in process.stdout)
            assert process.poll() is None
            process.send_signal(signal.SIGTERM)
            process.wait(30)
        finally:
            process.kill()


def run_line(line, cli):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "labctl", line
    if line.endswith("# until Ctrl-C"):
        run_until_interrupted(arguments)
        return
    expected = re.search(r"# exits (\d+)$", line)
    outcome = cli(*arguments)
    assert outcome.code == (int(expected[1]) if expected else 0), f"{line}\n{outcome.err}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python)", page.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_examples_run(page, cli, demo_folder, tmp_path, monkeypatch):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    shutil.copytree(demo_folder, tmp_path / "labctl-demo")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.strip() and not line.startswith(("#", *SET_UP)):
                    run_line(line.strip(), cli)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
