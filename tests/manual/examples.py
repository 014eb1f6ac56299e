"""Follows a page of the manual as a reader would: writes its files, runs its examples, checks their output.

A block with a title is a file of that name. A block with the title "Output" quotes what the example before it
printed.
"""

import contextlib
import io
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# These set up or test the project itself; .ci/run runs them.
SET_UP = ("make ", "python -m venv ", "source .venv/", "python -m pip install ", "git clone ")
NUMBER = r"[-−]?\d+(?:\.\d+)?"


class Reader:
    """Works in the current folder. ``cli`` is the fixture of that name."""

    def __init__(self, cli):
        self.cli = cli
        self.names = {"__name__": "example"}
        self.printed = ""

    def follow(self, page):
        for language, title, text in BLOCK.findall(page.read_text("utf-8")):
            self.take(language, title, text)

    def take(self, language, title, text):
        if title == "Output":
            missing = lines_not_in(text, self.printed)
            assert not missing, "\n".join(["Not printed:", *missing, "", "Printed:", self.printed])
        elif title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(compile(text, "example", "exec"), self.names)
            self.printed = output.getvalue()
        elif language == "sh":
            lines = [line.strip() for line in text.replace("\\\n", " ").splitlines()]
            self.printed = "\n".join(
                self.run_line(line) for line in lines if line and not line.startswith(("#", *SET_UP))
            )

    def run_line(self, line):
        """What the command printed."""
        program, *arguments = shlex.split(line, comments=True)
        assert program == "labctl", line
        if line.endswith("# until Ctrl-C"):
            return run_until_interrupted(arguments)
        expected = re.search(r"# exits (\d+)$", line)
        outcome = self.cli(*arguments)
        assert outcome.code == (int(expected[1]) if expected else 0), f"{line}\n{outcome.err}"
        return f"{outcome.out}\n{outcome.err}"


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
            printed = ""
            while "127.0.0.1" not in printed and (line := process.stdout.readline()):
                printed += line
            assert "127.0.0.1" in printed and process.poll() is None, printed
            process.send_signal(signal.SIGTERM)
            printed += process.stdout.read()
            process.wait(30)
            return printed
        finally:
            process.kill()


def lines_not_in(quoted, printed):
    """The quoted lines that were not printed.

    Spacing, the length of a rule and the kind of slash do not count, and ``...`` stands for any text. A
    number may differ by 1 %, or by one in its last digit, because other libraries round differently.
    """
    whole = _tidied(printed)
    return [line for line in quoted.splitlines() if not _is_in(_tidied(line), whole)]


def _tidied(text):
    return " ".join(re.sub(r"([─━=-])\1{2,}", r"\1\1\1", text.replace("\\", "/")).split())


def _is_in(line, whole):
    place = 0
    for piece in re.split(r" ?\.\.\. ?", line):
        place = _end_of(piece, whole, place)
        if place is None:
            return False
    return True


def _end_of(piece, whole, start):
    """Where the first occurrence of the piece ends, if there is one after ``start``."""
    parts = re.split(f"({NUMBER})", piece)
    pattern = rf"(?<![-−\d])({NUMBER})(?!\d)".join(map(re.escape, parts[::2]))
    for found in re.compile(f"(?=({pattern}))").finditer(whole, start):
        if all(map(_is_near, parts[1::2], found.groups()[1:])):
            return found.end(1)
    return None


def _is_near(quoted, printed):
    last_digit = 10 ** -len(quoted.partition(".")[2]) if "." in quoted else 0
    wanted, found = (float(text.replace("−", "-")) for text in (quoted, printed))
    return abs(found - wanted) <= max(0.01 * abs(wanted), 1.01 * last_digit)
