"""Slow calls, which must not hold up the stop button, and the errors that they raise."""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from nicegui import ui

from labctl.ui.lab import Lab, log_if_a_bug
from pipelines.model.errors import describe_error

P = ParamSpec("P")
R = TypeVar("R")


async def call(lab: Lab, function: Callable[P, R], /, *arguments: P.args, **keywords: P.kwargs) -> R:
    """Call labctl off the event loop, under the rule for files. For instruments, use ``lab.start``."""

    def under_the_rules() -> R:
        with lab.rules():
            return function(*arguments, **keywords)

    return await in_thread(under_the_rules)


async def in_thread(function: Callable[..., R], *arguments: object) -> R:
    """In a thread of its own: a pool could be full when a stop comes, and would hold up the end."""
    future: Future[R] = Future()

    def work() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(function(*arguments))
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return await asyncio.wrap_future(future)


class Newest:
    """For a slider or a dragged thing. However often it is called during a refresh, one more follows."""

    def __init__(self, refresh: Callable[[], Awaitable[object]]) -> None:
        self._refresh, self._running = refresh, False
        # True during a refresh whose outcome is already out of date.
        self.outdated = False

    async def __call__(self) -> None:
        self.outdated = True
        if self._running:
            return
        self._running = True
        try:
            while self.outdated:
                self.outdated = False
                await self._refresh()
        finally:
            self._running = False


class Problem(ui.label):
    """The place for an error's message. It takes no room while there is none."""

    def __init__(self) -> None:
        super().__init__()
        self.classes("problem").props("role=alert")
        self.show(None)

    def show(self, error: Exception | str | None) -> None:
        self.text = describe_error(error) if isinstance(error, Exception) else error or ""
        self.error, self.visible = error, bool(self.text)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Shows the error that ends the block, or takes the last one away."""
        try:
            yield
        except Exception as error:
            log_if_a_bug(error)
            self.show(error)
        else:
            self.show(None)
