"""One file of a batch: skipped if nothing changed, and never able to stop the others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from pipelines.batch.ownership import OwnedFolder, owned_folder
from pipelines.batch.recipe import Tables, as_recipe_key
from pipelines.files.output import sha256_of
from pipelines.model.errors import InputError, describe_error
from pipelines.model.option_names import Naming, current_naming, naming_options, option
from pipelines.model.result import plain
from pipelines.version import __version__

Row = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """All paths are absolute. ``name`` is the source as the user gave it.

    ``steps`` writes the results into the folder that it is given, and returns their summary. ``files`` are
    those that the recipe names, with their hashes. ``parameters`` is the recipe as it was written, and
    ``tables`` the same with absolute paths. ``naming`` says how the caller of ``process`` writes options.
    """

    steps: Callable[["Task", Path], Row]
    name: str
    source: Path
    folder: Path
    tables: Tables
    parameters: Tables
    files: Mapping[str, tuple[Path, str]]
    command: str | None
    force: bool
    naming: Naming = field(default_factory=current_naming)
    version: str = __version__

    @property
    def inputs(self) -> list[Path]:
        return [self.source, *(path for path, _ in self.files.values())]

    def row(self, status: str, summary: Mapping[str, Any]) -> Row:
        return {"file": self.name, "status": status, "folder": self.folder.name, **summary}

    def failed(self, cause: str) -> Row:
        return self.row("failed", {"folder": None, "error": cause})


def run_task(task: Task) -> Row:
    with naming_options(partial(as_recipe_key, task.naming)):
        try:
            return _run(task)
        except Exception as error:
            return task.failed(describe_error(error).replace(str(task.source), task.name))


def _run(task: Task) -> Row:
    if task.version != __version__:
        raise InputError(f"a worker has labctl {__version__}, not {task.version}; install the same on all")
    if not task.source.exists():
        raise InputError(f"{task.source}: no such file")
    inputs = [{"path": str(task.source.resolve()), "sha256": sha256_of(task.source)}]
    inputs += [{"path": name, "sha256": digest} for name, (_, digest) in task.files.items()]
    facts = plain({"labctl_version": __version__, "inputs": inputs, "parameters": task.parameters})
    with owned_folder(task.folder, task.force) as folder:
        if not task.force and _is_current(folder, facts):
            return task.row("unchanged", folder.record["summary"])
        if not task.force:
            _refuse_another_source(folder, inputs[0])
        with folder.staging() as staging:
            summary = plain(task.steps(task, staging))
            folder.publish({**facts, "summary": summary})
    return task.row("done", summary)


def _is_current(folder: OwnedFolder, facts: Mapping[str, Any]) -> bool:
    def deciding(record: Mapping[str, Any]) -> tuple[Any, ...]:
        hashes = [each["sha256"] for each in record.get("inputs", ())]
        return record.get("labctl_version"), record.get("parameters"), hashes

    return deciding(folder.record) == deciding(facts) and folder.is_whole()


def _refuse_another_source(folder: OwnedFolder, source: Mapping[str, str]) -> None:
    before = next(iter(folder.record.get("inputs", ())), source)
    if all(before[key] != source[key] for key in source):
        raise InputError(
            f"{folder.path}: contains the results of {before['path']}; choose another folder, or overwrite "
            f"them with {option('force', True)}"
        )
