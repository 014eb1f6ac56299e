"""The prompts of a calibration, and what may be answered.

A prompt names in capitals only the standard that is to be connected, so that a script can drive a switch.
"""

from collections.abc import Collection, Sequence

from pipelines.acquire.dialogue import LONGEST_LINE, MAX_ANSWERS, Person, UserInterface
from pipelines.model.errors import InputError

# What a script raises when its list of answers has run out.
OUT_OF_ANSWERS = (StopIteration, IndexError)

_GO_ON = ("", "y", "yes", "ok")
_STOP = ("q", "quit", "stop")


class Again(Exception):
    """The operator wants ``step`` measured again."""

    def __init__(self, step: str) -> None:
        super().__init__(step)
        self.step = step


class Conversation:
    """Without an operator, each prompt is answered with Enter.

    ``news`` goes before the next prompt. ``measured`` holds the steps that may be repeated, the latest last.
    """

    def __init__(self, interface: UserInterface) -> None:
        self._operator, self._is_script = interface.operator, interface.confirm is None
        self.progress = interface.display.progress
        self._answers: set[str] = set()
        self.news: list[str] = []
        self.measured: Sequence[str] = ()

    @property
    def is_with_a_person(self) -> bool:
        return isinstance(self._operator, Person)

    @property
    def always_says_the_same(self) -> bool:
        """Such a script does not read the prompts, so its "y" means "go on" and answers no question."""
        return self._is_script and len(self._answers) == 1

    def ask(self, text: str, choices: str = "Enter: go on", words: Collection[str] = ()) -> str:
        """One of ``words``, or "" to go on."""
        try:
            return self._ask(text, choices, words)
        except EOFError:
            raise KeyboardInterrupt from None

    def offer(self, text: str, choices: str, words: Collection[str] = ()) -> str | None:
        """As ``ask``, once all is measured: the end of the input then gives None, and loses nothing."""
        try:
            return self._ask(text, choices, words)
        except (EOFError, *OUT_OF_ANSWERS):
            return None

    def _ask(self, text: str, choices: str, words: Collection[str]) -> str:
        news, self.news = self.news, []
        if self._operator is None:
            return ""
        for _ in range(MAX_ANSWERS):
            keys = f"[{choices}, {self._repeating()}q: stop] "
            between = "\n" if self.is_with_a_person and len(text + keys) >= LONGEST_LINE else " "
            given = self._operator("\n".join([*news, f"{text}{between}{keys}"]))
            answer = " ".join(given.lower().split()) if isinstance(given, str) else ""
            self._answers.add(answer)
            if answer in words:
                return answer
            if answer in _GO_ON:
                return ""
            if answer in _STOP:
                raise KeyboardInterrupt
            word, _space, step = answer.partition(" ")
            if word in ("r", "repeat") and self.measured and step in ("", *self.measured):
                raise Again(step or self.measured[-1])
            news = ["Not understood."]
        raise InputError(f"the operator answered one prompt {MAX_ANSWERS} times without going on")

    def _repeating(self) -> str:
        if not self.measured:
            return ""
        earlier = f"r {self.measured[0]}: an earlier one, " if self.measured[1:] else ""
        return f"r: repeat the {self.measured[-1]}, {earlier}"
