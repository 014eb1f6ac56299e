"""What a run says to the person beside it, and what they can answer."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, Self

from pipelines.model.errors import InputError

MAX_ANSWERS = 100
ALL_MEASURED = "All points are measured"

Operator = Callable[[str], object]

LONGEST_LINE = 110
_GO_ON = ("", "y", "yes", "ok")


class Display(Protocol):
    def progress(self, done: int, total: int) -> None: ...

    def warn(self, text: str) -> None: ...

    def inform(self, text: str) -> None: ...


class NoDisplay:
    def progress(self, done: int, total: int) -> None:
        pass

    def warn(self, text: str) -> None:
        pass

    def inform(self, text: str) -> None:
        pass


@dataclass(frozen=True)
class UserInterface:
    """``confirm`` puts a yes-or-no question to the person at the terminal, if there is one."""

    operator: Operator | None = None
    display: Display = field(default_factory=NoDisplay)
    trace: Path | None = None
    confirm: Callable[[str], bool] | None = None
    stop: threading.Event | None = None


class Prompt(str):
    """A script gets one text that starts with the instruction. ``in_lines``, for people, ends with it."""

    in_lines: str

    def __new__(cls, instruction: str, choices: str, facts: Sequence[str] = (), remark: str = "") -> Self:
        said, keys = f"{instruction.rstrip('. ')}.", f"[{choices}] "
        parts = [remark + said, *([f"[{' '.join(facts)}]"] if facts else []), keys]
        prompt = super().__new__(cls, " ".join(parts))
        # After a remark, the facts are still on the screen.
        above = [remark.strip()] if remark else ["", *facts] if facts else []
        between = " " if len(said + keys) < LONGEST_LINE else "\n"
        prompt.in_lines = "\n".join([*above, f"{said}{between}{keys}"])
        return prompt


@dataclass(frozen=True)
class Person:
    """The operator who sits at the terminal."""

    ask: Callable[[Sequence[str]], str]

    def __call__(self, prompt: str) -> str:
        return self.ask(prompt.in_lines.split("\n") if isinstance(prompt, Prompt) else [prompt])


class Repeat(Exception):
    """The operator wants the last step measured again."""


class Finish(Exception):
    """The operator has made all the steps that the run needs."""


@dataclass(frozen=True)
class Question:
    """``take`` gets any other answer, which ``offer`` names. It raises ``InputError`` to ask again.

    With ``finishes``, q ends the run for good.
    """

    instruction: str
    enter: str = "go on"
    offer: str = ""
    take: Callable[[str], None] | None = None
    advice: Sequence[str] = ()
    finishes: bool = False


@dataclass
class Dialogue:
    """Without an ``operator`` every instruction counts as carried out, which only a simulation may assume.

    ``take_note`` is set while there is a measured step to repeat or to write a note on. ``reading`` gives the
    sentences that tell what that step measured.
    """

    operator: Operator | None = None
    take_note: Callable[[str], None] | None = None
    reading: Callable[[], Sequence[str]] = tuple

    def instruct(self, instruction: str) -> None:
        """Return when it has been carried out."""
        self.ask(Question(instruction))

    def ask(self, question: Question) -> None:
        try:
            self._converse(question)
        except EOFError:
            raise KeyboardInterrupt from None

    def conclude(self, question: Question | None = None) -> None:
        """The last chance to repeat the last step or to write a note on it."""
        try:
            if self.take_note:
                self._converse(question or Question(ALL_MEASURED))
        except (EOFError, Finish):
            return

    def _converse(self, question: Question) -> None:
        if self.operator is None:
            return None
        facts, choices, remark = [*self.reading(), *question.advice], self._choices(question), ""
        for _ in range(MAX_ANSWERS):
            answer = self.operator(Prompt(question.instruction, choices, facts, remark))
            answer = answer.strip() if isinstance(answer, str) else ""
            word, _space, text = answer.partition(" ")
            word, text = word.lower().rstrip(":"), text.strip()
            if word in _GO_ON and not text:
                return None
            if word in ("q", "quit", "stop") and not text:
                raise Finish if question.finishes else KeyboardInterrupt
            if self.take_note and word in ("r", "repeat") and not text:
                raise Repeat
            if word in ("n", "note") and text:
                remark = self._note(text)
            elif question.take and any(letter.isdigit() for letter in answer):
                try:
                    return question.take(answer)
                except InputError as error:
                    remark = f"Not taken: {error}. "
            else:
                remark = "Not understood. "
        raise InputError(f"the operator answered one prompt {MAX_ANSWERS} times without going on")

    def _choices(self, question: Question) -> str:
        choices = [f"Enter: {question.enter}", question.offer]
        choices += ["r: repeat the last step", "n TEXT: add a note"] if self.take_note else []
        choices += ["Ctrl-C: pause"] if question.finishes else []
        return ", ".join(filter(None, [*choices, "q: stop"]))

    def _note(self, text: str) -> str:
        if self.take_note is None:
            return "There is no step yet to write a note on. "
        try:
            self.take_note(text)
        except InputError as error:
            return f"Not noted: {error}. "
        return "Noted. "


def require_operator(operator: Operator | None, simulate: bool, who: str) -> None:
    if operator is None and not simulate:
        raise InputError(f"{who} needs a person, and there is no terminal to ask at; start it in one")
