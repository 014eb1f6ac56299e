"""The terminal during a run: the progress bar, warnings as they arise, and the operator's prompts."""

import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from labctl.terminal import is_terminal, printable, show_notice, show_warning
from pipelines.acquire.dialogue import NoDisplay, Operator, Person, UserInterface

_LINE_EVERY_S = 10.0


class _Bar:
    def __init__(self) -> None:
        self._progress = Progress(
            BarColumn(),
            MofNCompleteColumn(),
            "points,",
            TimeElapsedColumn(),
            "gone,",
            TimeRemainingColumn(),
            "left",
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=4,
            speed_estimate_period=86_400,
        )

    def progress(self, done: int, total: int) -> None:
        # Points of an earlier sitting must not count as speed.
        task = next(iter(self._progress.task_ids), None)
        if task is None:
            task = self._progress.add_task("", total=total, completed=done)
        self._progress.update(task, completed=done, total=total)
        self._progress.start()

    def warn(self, text: str) -> None:
        self.pause()
        show_warning(text)

    def inform(self, text: str) -> None:
        self.pause()
        show_notice(text)

    def pause(self) -> None:
        with suppress(OSError):
            if self._progress.live.is_started:
                self._progress.stop()


class _Lines:
    """For a log file. One that can no longer be written must not end the run."""

    def __init__(self) -> None:
        self._before: int | None = None
        self._first_s: float | None = None
        self._printed_s = 0.0

    def progress(self, done: int, total: int) -> None:
        now_s = time.monotonic()
        self._before = done if self._before is None else self._before
        if self._first_s is None:
            # The way to the first point says nothing about the pace, least of all before a whole arc.
            if done > self._before:
                self._first_s = self._printed_s = now_s
            return
        start_s, start = self._first_s, self._before + 1
        if done > start and now_s - self._printed_s > _LINE_EVERY_S:
            self._printed_s = now_s
            minutes, seconds = divmod(round((now_s - start_s) / (done - start) * (total - done)), 60)
            with suppress(OSError):
                print(f"{done}/{total} points, {minutes}:{seconds:02} left", file=sys.stderr, flush=True)

    def warn(self, text: str) -> None:
        # The result repeats the warnings, and the run's events hold the retries.
        pass

    def inform(self, text: str) -> None:
        show_notice(text)


@contextmanager
def user_interface(
    operator: Operator | None, progress: bool, trace: str | os.PathLike[str] | None, may_ask: bool = True
) -> Iterator[UserInterface]:
    """Without an ``operator``, the person at the terminal is asked, if there is a terminal."""
    bar = _Bar() if progress and is_terminal(sys.stderr) else None

    def ask(lines: Sequence[str]) -> str:
        if bar:
            bar.pause()
        print("\n".join(map(printable, lines)), end="", file=sys.stderr, flush=True)
        try:
            return input()
        except (EOFError, KeyboardInterrupt):
            # No Enter has ended the prompt's line.
            show_notice("")
            raise

    def confirm(question: str) -> bool:
        try:
            return ask([f"{question} [y/N] "]).strip().lower() in ("y", "yes")
        except (EOFError, KeyboardInterrupt):
            return False

    at_terminal = is_terminal(sys.stdin)
    try:
        yield UserInterface(
            operator or (Person(ask) if at_terminal else None),
            bar or (_Lines() if progress else NoDisplay()),
            None if trace is None else Path(trace),
            confirm if may_ask and at_terminal and operator is None else None,
        )
    finally:
        if bar:
            bar.pause()
