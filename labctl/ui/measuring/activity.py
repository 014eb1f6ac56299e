"""Work with the instruments, which outlives the tab that started it, and the prompts that it puts."""

import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from nicegui import ui

from labctl import Result, RunInterrupted
from labctl.ui.lab import BenchInUse, Job, Lab
from labctl.ui.parts.calls import Problem
from labctl.ui.parts.layout import capitalised, line, panel, stack

# The second half of a double click must not answer the next prompt.
_UNREAD_S = 0.4
_CHOICE = re.compile(r"(Enter|Ctrl-C|\w{1,2}(?: or \w\w| \w+)?): (.+)")
# A calibration offers this as an example, and any other standard may be named in the same way.
_AN_EARLIER_ONE = "an earlier one"


@dataclass(eq=False)
class Question:
    prompt: str
    answer: str = ""
    answered: threading.Event = field(default_factory=threading.Event)
    asked_s: float = field(default_factory=time.monotonic)

    def reply(self, answer: str) -> None:
        """Of two tabs, the first one counts."""
        if not self.answered.is_set():
            self.answer = answer
            self.answered.set()


@dataclass
class Activity:
    """``command`` is the line that does the same. ``watched_s`` is when a tab last showed it."""

    job: Job | None = None
    question: Question | None = None
    command: str = ""
    watched_s: float = 0.0

    @property
    def running(self) -> bool:
        return self.job is not None and self.job.running

    @property
    def result(self) -> Result | None:
        return self.job.result if self.job else None

    def start(self, lab: Lab, title: str, command: str, work: Callable[[Job], Any]) -> None:
        self.watched_s = time.monotonic()
        self.job, self.command = lab.start(title, work), command

    def stop(self) -> None:
        if self.job:
            self.job.stop.set()

    def operator(self, job: Job) -> Callable[[str], str]:
        def ask(prompt: str) -> str:
            title, job.title = job.title, f"{job.title}, waiting for you"
            self.question = question = Question(prompt)
            try:
                while not question.answered.wait(0.05):
                    if job.stop.is_set():
                        raise EOFError
                return question.answer
            finally:
                job.title = title
                if self.question is question:
                    self.question = None

        return ask


@dataclass(frozen=True)
class Wording:
    """``buttons`` is {answer: caption}. ``typed`` is the caption of the field for any other answer."""

    facts: list[str]
    instruction: str
    buttons: dict[str, str]
    typed: str
    takes_note: bool


def wording_of(prompt: str) -> Wording:
    """A prompt ends with the keys that a terminal would take, in brackets."""
    said, bracket, keys = str(getattr(prompt, "in_lines", prompt)).rstrip().rpartition("[")
    if not bracket:
        said, keys = keys, "Enter: go on, q: stop"
    *facts, instruction = [text.strip() for text in said.split("\n") if text.strip()] or [""]
    buttons, typed = {}, ""
    for part in keys.rstrip("]").split(", "):
        if not (found := _CHOICE.fullmatch(part)):
            typed = "Real length" if "length" in part else typed
        elif found[2] == _AN_EARLIER_ONE:
            buttons[found[1]] = f"Repeat the {found[1].split()[-1]}"
        elif " or " in found[1]:
            buttons |= {key: f"Only the {key} cable" for key in found[1].split(" or ")}
        else:
            buttons["" if found[1] == "Enter" else found[1]] = capitalised(found[2])
    # Where Ctrl-C is offered as a pause, q ends the run for good.
    pauses = buttons.pop("Ctrl-C", None)
    buttons.pop("q", None)
    if pauses and buttons.get("") != "Finish":
        buttons["q"] = "Finish the run"
    if buttons.get("") in [caption for key, caption in buttons.items() if key]:
        del buttons[""]
    takes_note = buttons.pop("n TEXT", None) is not None
    return Wording(facts, instruction, buttons, typed, takes_note)


class ActivityView(ui.element):
    """Shows the prompts and the error. ``on_tick`` is called several times a second."""

    def __init__(self, activity: Activity, on_tick: Callable[[], object], pause: str = "Cancel") -> None:
        super().__init__()
        self._activity, self._on_tick, self._pause = activity, on_tick, pause
        self._question: Question | None = None
        self._ended: Job | None = None
        self._controls: list[Any] = []
        self._kept: dict[str, Any] = {}
        with self.classes("stack activity"):
            self.problem, self._place = Problem(), stack()
            ui.timer(0.2, self._tick)

    def _tick(self) -> None:
        activity = self._activity
        activity.watched_s = time.monotonic()
        ended = None if activity.running else activity.job
        if ended is not self._ended:
            self._ended, error = ended, ended.error if ended else None
            is_harmless = isinstance(error, RunInterrupted) and "Take care" not in str(error)
            self.problem.show(None if is_harmless else error)
        if isinstance(self.problem.error, BenchInUse) and not self.problem.error.job.running:
            self.problem.show(None)
        question = activity.question if activity.running else None
        if question is not self._question:
            self._question, self._controls = question, []
            with self._place.clear():
                if question:
                    self._show(question)
        while self._controls and question and time.monotonic() > question.asked_s + _UNREAD_S:
            self._controls.pop().enable()
        self._on_tick()

    def _show(self, question: Question) -> None:
        wording = wording_of(question.prompt)
        typed = noted = None

        def reply(answer: str) -> None:
            # Nothing that is typed is lost: a note goes first, and a length counts as for Enter.
            length = (typed.value or "").strip() if typed else ""
            write_note()
            question.reply(length if length and not answer else answer)

        def write_note() -> None:
            if noted and (noted.value or "").strip():
                # The prompt then comes again, and must still hold the length.
                self._kept = {wording.instruction: typed.value} if typed else {}
                question.reply(f"n {noted.value}")

        with panel().classes("prompt").props("role=alert") as shown:
            for fact in wording.facts:
                ui.label(fact).classes(
                    "doubted" if fact.startswith(("Take care", "Not ", "That cannot")) else ""
                )
            ui.label(wording.instruction).classes("instruction")
            with line():
                if wording.typed:
                    typed = ui.input(wording.typed, placeholder="if different, e.g. 48.5 cm")
                    typed.value = self._kept.pop(wording.instruction, "")
                    typed.on("keydown.enter", lambda: reply(""))
                    self._controls.append(typed)
                for number, (answer, caption) in enumerate(wording.buttons.items()):
                    button = ui.button(caption, on_click=partial(reply, answer))
                    # Neither answer to a real question may look like the usual one.
                    self._controls.append(button.props("outline" if number or answer else ""))
                ui.button(self._pause, on_click=self._activity.stop, color="secondary").props("flat")
            if wording.takes_note:
                with line():
                    noted = ui.input("Note on the last step").classes("grow").on("keydown.enter", write_note)
                    ui.button("Save the note", on_click=write_note).props("flat")
        for control in self._controls:
            control.disable()
        ui.run_javascript(
            f"setTimeout(() => getHtmlElement({shown.id})?.scrollIntoView({{block: 'nearest'}}), 100)"
        )
