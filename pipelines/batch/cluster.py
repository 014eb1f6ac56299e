"""The same tasks on an existing Dask distributed cluster, whose workers see the same files."""

import time
from collections import deque
from collections.abc import Generator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pipelines.batch.local import DIED
from pipelines.batch.task import Row, Task, run_task
from pipelines.model.errors import InputError, describe_error
from pipelines.model.option_names import option

CONNECT_TIMEOUT_S = 10.0
# A cluster that starts workers on demand needs a while.
MAX_WITHOUT_WORKERS_S = 300.0

_MAX_SUBMITTED = 2000
_POLL_S = 1.0
_PATH_FIELDS = ("source", "folder", "files")


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[tuple[int, Row], None, None]:
    """Each task's number and row, as they finish. Dask gives the tasks of a lost worker to another."""
    with _connect(address) as client:
        waiting, running = deque(range(len(tasks))), dict[Any, int]()
        while waiting or running:
            while waiting and len(running) < _MAX_SUBMITTED:
                number = waiting.popleft()
                # Wrapped, because Dask looks inside a dataclass for futures and rebuilds it.
                running[client.submit(_Call(tasks[number]), pure=False)] = number
            for future in _finished(client, list(running), address):
                number = running.pop(future)
                yield number, _row_of(future, tasks[number])


class _Call:
    """A task with its paths as text, because Linux cannot unpickle a path of Windows, nor the reverse.

    With forward slashes, a network path such as //server/share/run.h5 can mean the same file on both.
    """

    def __init__(self, task: Task) -> None:
        self.__name__ = "labctl"
        self._source, self._folder = task.source.as_posix(), task.folder.as_posix()
        self._files = {name: (path.as_posix(), digest) for name, (path, digest) in task.files.items()}
        portable = {str(path): path.as_posix() for path in task.inputs}
        self._fields = {key: value for key, value in vars(task).items() if key not in _PATH_FIELDS}
        self._fields["tables"] = _with_texts_replaced(task.tables, portable)

    def __call__(self) -> Row:
        files = {name: (Path(text), digest) for name, (text, digest) in self._files.items()}
        task = Task(**self._fields, source=Path(self._source), folder=Path(self._folder), files=files)
        for path in (*task.inputs, task.folder):
            # To Linux, C:/out is a relative path, and the results would land in the worker's own folder.
            if not path.is_absolute():
                return task.failed(
                    f"a worker runs another operating system, which has no path {path.as_posix()}; use a "
                    "path that both know, such as //server/share, or start labctl on one of the workers"
                )
        # A worker without the share would make a folder of that name on its own disk.
        if not task.folder.parent.is_dir():
            return task.failed(
                f"a worker does not see the folder {task.folder.parent.as_posix()}; all workers need the "
                "files under the same paths as this machine"
            )
        return run_task(task)


def _with_texts_replaced(value: Any, replacements: Mapping[str, str]) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_texts_replaced(each, replacements) for key, each in value.items()}
    if isinstance(value, list):
        return [_with_texts_replaced(each, replacements) for each in value]
    return replacements.get(value, value) if isinstance(value, str) else value


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            f"{option('scheduler')} needs Dask; install labctl with its extra 'cluster'"
        ) from None
    try:
        return distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{option('scheduler')}: no Dask scheduler answers at {address}: {error}") from None


def _finished(client: Any, futures: list[Any], address: str) -> list[Any]:
    with_workers_s = polled_s = time.monotonic()
    while not (done := [future for future in futures if future.done()]):
        time.sleep(0.02)
        if (now_s := time.monotonic()) - polled_s < _POLL_S:
            continue
        polled_s = now_s
        if _has_workers(client, address):
            with_workers_s = now_s
        elif now_s - with_workers_s > MAX_WITHOUT_WORKERS_S:
            raise InputError(
                f"{option('scheduler')}: {address} has had no worker for {MAX_WITHOUT_WORKERS_S:g} s; "
                "start one and run this again, which skips what is done"
            )
    return done


def _has_workers(client: Any, address: str) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except (OSError, AttributeError):
        raise InputError(
            f"{option('scheduler')}: lost {address}; run this again, which skips what is done"
        ) from None


def _row_of(future: Any, task: Task) -> Row:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        return dict(future.result())
    except KilledWorker:
        return task.failed(DIED)
    except CancelledError:
        return task.failed("the cluster dropped it, or the scheduler was lost; run this again")
    except Exception as error:
        return task.failed(
            f"on the cluster: {describe_error(error).splitlines()[0]}; is the same version of labctl "
            "installed there?"
        )
