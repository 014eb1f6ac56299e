"""Drives ``labctl`` through a real pseudo-terminal, as a person would, and serves a simulated bench to it.

with served(folder / "bench.toml") as bench, Terminal("sweep", "--resource", bench["vna"], ...) as terminal:
    terminal.wait_for("VSWR")
    terminal.press("q")
    assert terminal.finish() == 0
"""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.conftest import ROOT, absent

# Long, because the machine may be busy. A test that passes never waits this long.
PATIENCE_S = 120
CTRL_C, ENTER, ESCAPE = "\x03", "\r", "\x1b"
UP, DOWN, RIGHT, LEFT = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b[D"

_STEERING = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\r")


def _need_pseudo_terminals():
    if os.name != "posix":
        pytest.skip("Windows has no pseudo-terminals")


def _command(arguments):
    return [sys.executable, "-m", "labctl", *map(str, arguments)]


def _environment(more=None):
    inherited = {key: value for key, value in os.environ.items() if key not in ("COLUMNS", "LINES", "CI")}
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    return {**inherited, "PYTHONPATH": path, "TERM": "xterm-256color", "PYTHONUTF8": "1", **(more or {})}


def _heed_signals():
    """A test run that was started in the background, or by nohup, hands these down as ignored."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


class Terminal:
    """One command in a terminal of its own. ``stdout`` names a file that takes the results, as ``>`` does."""

    def __init__(self, *arguments, cwd=None, rows=40, columns=120, env=None, stdout=None):
        _need_pseudo_terminals()
        try:
            import pexpect
            import pyte
        except ImportError as error:
            absent(f"{error.name} is not installed (pip install pexpect pyte)")

        def prepare():
            _heed_signals()
            if stdout is not None:
                os.dup2(os.open(stdout, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 1)

        program, *rest = _command(arguments)
        self._pexpect = pexpect
        self._screen = pyte.Screen(columns, rows)
        self._stream = pyte.Stream(self._screen)
        self._raw, self._drawn, self._seen, self._ended = "", 0, 0, False
        self.process = pexpect.spawn(
            program,
            rest,
            cwd=cwd and str(cwd),
            env=_environment(env),
            dimensions=(rows, columns),
            encoding="utf-8",
            codec_errors="replace",
            preexec_fn=prepare,
        )
        self.process.delaybeforesend = None

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.close(force=True)

    @property
    def text(self):
        """All that has been read so far, without colours and cursor movements."""
        return _STEERING.sub("", self._raw)

    @property
    def screen(self):
        """What a person would see now."""
        self._stream.feed(self._raw[self._drawn :])
        self._drawn = len(self._raw)
        return "\n".join(line.rstrip() for line in self._screen.display).rstrip()

    @property
    def cursor_is_shown(self):
        return self._raw.rfind("\x1b[?25l") <= self._raw.rfind("\x1b[?25h")

    def wait_for(self, pattern):
        """Waits for a regular expression in the output after the last match, and returns the match."""
        search = re.compile(pattern).search
        found = self._read_until(lambda: search(self.text, self._seen), repr(pattern))
        self._seen = found.end()
        return found

    def wait_for_screen(self, pattern):
        """Waits until the screen shows a regular expression, and returns the match."""
        return self._read_until(lambda: re.search(pattern, self.screen), f"{pattern!r} on the screen")

    def press(self, keys):
        self.process.send(keys)

    def answer(self, prompt, line=""):
        """Waits for the prompt, types a line, and returns the prompt's match."""
        found = self.wait_for(prompt)
        self.press(line + ENTER)
        return found

    def send_signal(self, number):
        self.process.kill(number)

    def hang_up(self):
        """Closes the terminal's window. ``finish`` then waits for the command to end."""
        # Another file takes the descriptor's place, so that pexpect still has one to close.
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), self.process.child_fd)
        self._ended = True

    def finish(self):
        """Reads to the end, and returns the exit code, or minus the signal that killed the command."""
        self._read_until(lambda: self._ended, "the end")
        deadline_s = time.monotonic() + PATIENCE_S
        while self.process.isalive():
            assert time.monotonic() < deadline_s, f"the command does not end:\n{self.text[-3000:]}"
            time.sleep(0.02)
        assert "This is a bug" not in self.text and "Traceback" not in self.text, self.text[-3000:]
        return -self.process.signalstatus if self.process.exitstatus is None else self.process.exitstatus

    def _read_until(self, look, wanted):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (found := look()):
            why = "the command ended" if self._ended else "time ran out"
            assert not self._ended and time.monotonic() < deadline_s, (
                f"{why} before {wanted}:\n{self.text[-3000:]}"
            )
            try:
                self._raw += self.process.read_nonblocking(65536, timeout=0.5)
            except self._pexpect.TIMEOUT:
                pass
            except self._pexpect.EOF:
                self._ended = True
        return found


@contextmanager
def served(bench, *flags, serial=True):
    """``labctl serve BENCH --serial`` in a process of its own. Gives the resources by name."""
    if serial:
        _need_pseudo_terminals()
    command = _command(["serve", bench, "--json", *(["--serial"] if serial else []), *flags])
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, env=_environment()
    ) as server:
        try:
            listing = "".join(iter(lambda: server.stdout.readline() or "}\n", "}\n"))
            assert listing, "labctl serve ended at once; see its standard error"
            yield {row["name"]: row["resource"] for row in json.loads(listing + "}")["instruments"]}
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.wait(PATIENCE_S)
            server.kill()


def device_of(resource):
    """The name that a user would type for a served resource: "/dev/pts/3" for "ASRL/dev/pts/3::INSTR"."""
    return resource.removeprefix("ASRL").removesuffix("::INSTR")
