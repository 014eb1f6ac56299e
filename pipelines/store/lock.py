"""One writer to a file. The lock is a file beside it, because HDF5's own lock would shut out readers."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pipelines.files.confinement import reachable
from pipelines.model.errors import InputError


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """The system frees the lock of a process that dies, so a lock file left behind blocks nothing."""
    target = reachable(path).resolve()
    lock_path = target.with_name(f".{target.name}.lock")
    lock = FileLock(lock_path, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{path}: another labctl is writing to it; let that one finish, or stop it"
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    try:
        yield
    finally:
        # While it is still held: filelock then turns away whoever had opened the old file.
        with suppress(OSError):
            lock_path.unlink()
        lock.release()
