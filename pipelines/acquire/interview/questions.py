"""Asking until the answer can be used."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from pipelines.acquire.dialogue import MAX_ANSWERS, Display, Operator
from pipelines.model.errors import InputError, InstrumentFault, RunInterrupted, suggest

T = TypeVar("T")

MAX_ANSWER_LENGTH = 500

# The person has answered a question, and has not seen the key that it sets.
_PLACE_IN_DRAFT = re.compile(r"^the (?:bench|plan): [\w.]+: ")


@dataclass(frozen=True)
class Questions:
    operator: Operator
    display: Display

    def tell(self, text: str) -> None:
        self.display.inform(text)

    def ask(self, question: str, use: Callable[[str], T], usual: str = "", if_empty: str = "") -> T:
        """``use`` takes the answer, or raises an error that says what is wrong with it.

        Enter stands for ``usual``. Without that, ``if_empty`` says what an empty answer means, if it may be.
        """
        prompt = f"{question} [Enter: {usual or if_empty}] " if usual or if_empty else f"{question} "
        remark = ""
        for _ in range(MAX_ANSWERS):
            answer = self._answer(remark + prompt) or usual
            try:
                if not answer and not if_empty:
                    raise InputError("this needs an answer, or q to stop")
                if len(answer) > MAX_ANSWER_LENGTH or not answer.isprintable():
                    raise InputError("the answer must be one short line of plain text")
                return use(answer)
            except (InputError, InstrumentFault) as error:
                remark = f"That did not work: {_PLACE_IN_DRAFT.sub('', str(error))}\n"
        raise InputError(f"one question was answered {MAX_ANSWERS} times without success. {remark.strip()}")

    def choose(self, question: str, choices: Sequence[str], usual: str = "") -> str:
        return self.ask(question, lambda answer: one_of(answer, choices), usual)

    def agree(self, question: str, usual: str) -> bool:
        return self.choose(f"{question} (yes or no)", ("yes", "no"), usual) == "yes"

    def _answer(self, prompt: str) -> str:
        try:
            answer = self.operator(prompt)
        except (EOFError, KeyboardInterrupt):
            answer = "q"
        text = " ".join(answer.split()).strip("\"'“”") if isinstance(answer, str) else ""
        if text.lower() in ("q", "quit"):
            raise RunInterrupted("stopped; nothing was written")
        return text


def one_of(answer: str, choices: Sequence[str]) -> str:
    """A choice may be given by its first letters, or by its number."""
    word = answer.lower()
    numbered = {str(number): choice for number, choice in enumerate(choices, 1)}
    fitting = [choice for choice in choices if choice.startswith(word)]
    if word in choices or word in numbered:
        return numbered.get(word, word)
    if len(fitting) != 1:
        raise InputError(f"'{answer}' is not one of the choices; {suggest(answer, choices)}")
    return fitting[0]
