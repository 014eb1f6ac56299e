"""Follows a tutorial word for word. Tutorials have two kinds of block that other pages lack.

- A block with the title "Terminal" follows an ``sh`` block of one command, which then runs in a real
  pseudo-terminal. A line that ends in "← Enter" or "← type TEXT" is a prompt with its answer. All lines are
  checked as those of an "Output" block are.
- A block with the title "Change in FILE" sets its keys in that TOML file, and leaves the other keys alone.
"""

import re
import shlex
import time
import tomllib
from pathlib import Path

from pipelines.acquire.templates.editing import filled_in
from tests.conftest import ROOT
from tests.manual.examples import BLOCK, Reader, lines_not_in
from tests.terminal import ENTER, Terminal

TUTORIALS = ROOT / "docs" / "tutorials"

_CHANGE = "Change in "
_ANSWER = re.compile(r"(.*?) *← (?:Enter|type (.+))")
# A prompt that is not the quoted one is noticed after this long.
_SILENCE_S = 20


class Learner(Reader):
    """``misquoted`` gathers every quoted line that was not printed, so that one run shows them all."""

    def __init__(self, cli):
        super().__init__(cli)
        self.misquoted = []

    def follow(self, page):
        blocks = BLOCK.findall(page.read_text("utf-8"))
        for (language, title, text), after in zip(blocks, [*blocks[1:], ("", "", "")], strict=True):
            if after[1] == "Terminal":
                self._converse(text, after[2])
            elif title == "Output":
                self._check(text, self.printed)
            elif title.startswith(_CHANGE):
                path = Path(title.removeprefix(_CHANGE))
                path.write_text(filled_in(path.read_text("utf-8"), tomllib.loads(text)), "utf-8")
            elif title != "Terminal":
                self.take(language, title, text)

    def _check(self, quoted, printed):
        if missing := lines_not_in(quoted, printed):
            self.misquoted.append("\n".join(["Not printed:", *missing, "", "Printed:", printed]))

    def _converse(self, command, dialogue):
        program, *arguments = shlex.split(command)
        assert program == "labctl" and command.count("\n") == 1, command
        with Terminal(*arguments, columns=300) as terminal:
            quoted, seen = "", 0
            for line in dialogue.splitlines():
                answer = _ANSWER.fullmatch(line)
                quoted += (answer[1] if answer else line) + "\n"
                if answer:
                    printed = _wait_for_prompt(terminal, seen, answer[1])
                    self._check(quoted, printed)
                    quoted, seen = "", seen + len(printed)
                    terminal.press((answer[2] or "") + ENTER)
            code = terminal.finish()
            self.printed = terminal.text
            assert code == 0, "\n".join([*self.misquoted, self.printed])
            self._check(quoted, self.printed[seen:])


def _wait_for_prompt(terminal, seen, prompt):
    """What was printed after ``seen`` characters, up to the moment when the command waits for an answer."""
    since_s = {}

    def waits():
        printed = terminal.text[seen:]
        if "\n" * bool(seen) not in printed or not printed.endswith(" "):
            return None
        silent_s = time.monotonic() - since_s.setdefault(len(printed), time.monotonic())
        return printed if silent_s > _SILENCE_S or not lines_not_in(prompt, printed) else None

    return terminal._read_until(waits, repr(prompt))
