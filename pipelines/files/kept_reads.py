"""What was read from files, for a caller that repeats a job on the same ones, as the array editor does."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from pipelines.files.confinement import reachable

T = TypeVar("T")

# Of the last job, and of the one that runs.
_READS: ContextVar[tuple[dict[object, Any], dict[object, Any]] | None] = ContextVar("reads", default=None)


class KeptReads:
    """It holds only what the last job that read anything has used."""

    def __init__(self) -> None:
        self._kept: dict[object, Any] = {}

    @contextmanager
    def in_use(self) -> Iterator[None]:
        used: dict[object, Any] = {}
        token = _READS.set((self._kept, used))
        try:
            yield
        finally:
            _READS.reset(token)
            self._kept = used or self._kept


def read_or_kept(path: Path, manner: str, read: Callable[[], T]) -> T:
    """A file that has changed is read again. So is every file outside ``KeptReads.in_use``."""
    if (reads := _READS.get()) is None or not reachable(path).is_file():
        return read()
    (kept, used), status = reads, path.stat()
    key = (path, manner, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    if key not in used:
        used[key] = kept[key] if key in kept else read()
    found: T = used[key]
    return found
