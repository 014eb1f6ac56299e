"""What outlives a browser tab: the folder, each view's memory, and the job that uses the instruments."""

import logging
import math
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from labctl.ui.folder import Folder
from pipelines.files.confinement import confined_to
from pipelines.model.errors import InputError, LabctlError, describe_error
from pipelines.model.option_names import as_flag, naming_options

T = TypeVar("T")

# After this, the operator is told to switch off by hand.
LONGEST_STOP_S = 30.0

_LOG = logging.getLogger("labctl.ui")


@dataclass(eq=False)
class Job:
    """Work with the instruments. It must end soon after ``stop`` is set, with RF off and the rotators still.

    The work may leave its newest reading in ``latest``, for the views to show.
    """

    title: str
    stop: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    latest: Any = None
    result: Any = None
    error: Exception | None = None

    @property
    def running(self) -> bool:
        return not self.ended.is_set()


class BenchInUse(InputError):
    def __init__(self, job: Job) -> None:
        super().__init__(
            f"the bench is in use ({job.title}). Wait until it is free, or press Stop at the top right."
        )
        self.job = job


class Lab:
    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        # The one that runs, or else the last one.
        self.job: Job | None = None
        # A file that the Explore view is to open next.
        self.to_explore: str | None = None
        self.published: dict[str, str] = {}
        self._states: dict[type, Any] = {}
        self._stoppers: dict[str, Callable[[], object]] = {}
        self._lock = threading.RLock()
        self._cut_short: Job | None = None
        self._closed_s = math.inf

    def state(self, kind: type[T]) -> T:
        """The one instance of this class, which is made without arguments on first use."""
        with self._lock:
            if kind not in self._states:
                self._states[kind] = kind()
            return cast(T, self._states[kind])

    @contextmanager
    def rules(self) -> Iterator[None]:
        """Files outside the folder are refused, and messages name options as the command does."""
        with confined_to(self.folder.root), naming_options(as_flag):
            yield

    @property
    def busy(self) -> bool:
        return self.job is not None and self.job.running

    def start(self, title: str, work: Callable[[Job], Any]) -> Job:
        """Run ``work(job)`` in a thread of its own. ``title``, such as "Turning", stands in the header."""
        with self._lock:
            if self._closed_s < math.inf:
                raise InputError("labctl ui is ending, so it cannot start anything new")
            if self.job is not None and self.job.running:
                raise BenchInUse(self.job)
            self.job = job = Job(title)
            threading.Thread(target=self._work, args=(job, work), name="bench").start()
        return job

    def _work(self, job: Job, work: Callable[[Job], Any]) -> None:
        try:
            with self.rules():
                job.result = work(job)
        except Exception as error:
            job.error = error
            log_if_a_bug(error)
        finally:
            job.ended.set()

    def on_stop(self, name: str, stopper: Callable[[], object]) -> None:
        """Have this called at each stop, after ``job.stop`` is set. It replaces one of the same name."""
        self._stoppers[name] = stopper

    def stop(self) -> list[str]:
        """What the stop button does. It may block while it talks to instruments. Gives what went wrong."""
        if self.job is not None and self.job.running:
            self.job.stop.set()
        problems = []
        for stopper in list(self._stoppers.values()):
            try:
                with self.rules():
                    stopper()
            except Exception as error:
                problems.append(describe_error(error))
        return problems

    def close(self) -> list[str]:
        """Stop, and wait until the bench is safe. Gives what the operator must be told."""
        with self._lock:
            if self._closed_s == math.inf:
                self._closed_s, self._cut_short = time.monotonic(), self.job if self.busy else None
            job = self._cut_short
        problems = self.stop()
        # Short waits let another Ctrl-C through on every system.
        while job and not job.ended.wait(0.1):
            if time.monotonic() > self._closed_s + LONGEST_STOP_S:
                return [*problems, not_ended(job)]
        return [*problems, *([describe_error(job.error)] if job and job.error else [])]

    def open_in_explore(self, name: str) -> None:
        """Follow it with ``ui.navigate.to("/explore")``."""
        self.to_explore = self.folder.name_of(name)

    def publish(self, name: str) -> str:
        """The address, for ``ui.link``, of a file that labctl has written. No other file is served."""
        key = secrets.token_hex(8)
        self.published[key] = self.folder.name_of(name)
        return f"/file/{key}"


def not_ended(job: Job) -> str:
    return f"'{job.title}' has not ended. Switch the rotators and the generator off by hand."


def log_if_a_bug(error: Exception) -> None:
    if not isinstance(error, LabctlError | OSError | MemoryError):
        _LOG.error("unexpected error", exc_info=error)
