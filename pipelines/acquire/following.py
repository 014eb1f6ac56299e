"""For a program that follows a run or a calibration, and may stop it from another thread."""

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import TypeVar

from instruments.base.stopping import heed_stop
from pipelines.acquire.dialogue import Display, Person, UserInterface
from pipelines.model.result import Result

P = TypeVar("P")
R = TypeVar("R")

_LOOK_EVERY_S = 0.05


def followed(
    interface: UserInterface, on_progress: Callable[[Result], object] | None, stop: threading.Event | None
) -> UserInterface:
    if on_progress is not None:
        interface = replace(interface, display=_Reporting(interface.display, on_progress))
    if stop is not None and (given := interface.operator) is not None:
        operator = Person(_stoppable(given.ask)) if isinstance(given, Person) else _stoppable(given)
        interface = replace(interface, operator=operator)
    return replace(interface, stop=stop)


class _Reporting:
    """A warning is the ``remark`` until the next point is done."""

    def __init__(self, display: Display, on_progress: Callable[[Result], object]) -> None:
        self._display, self._on_progress = display, on_progress
        self._counts: dict[str, int | None] = {"done": None, "total": None}

    def progress(self, done: int, total: int) -> None:
        self._display.progress(done, total)
        self._counts = {"done": done, "total": total}
        self._on_progress(Result("Progress", {**self._counts, "remark": ""}))

    def warn(self, text: str) -> None:
        self._display.warn(text)
        self._on_progress(Result("Progress", {**self._counts, "remark": text}))

    def inform(self, text: str) -> None:
        self._display.inform(text)


def _stoppable(operator: Callable[[P], R]) -> Callable[[P], R]:
    """Nothing can end another program's wait for an answer, so that wait is left to a thread of its own."""

    def ask(prompt: P) -> R:
        answer: Future[R] = Future()

        def work() -> None:
            try:
                answer.set_result(operator(prompt))
            except BaseException as error:
                answer.set_exception(error)

        heed_stop()
        threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True).start()
        while not wait([answer], _LOOK_EVERY_S).done:
            heed_stop()
        # An answer that comes with the stop, such as "q" in trimming, must not end the run for good.
        heed_stop()
        return answer.result()

    return ask
