"""A recipe over many files: a task and a folder for each, and the summary of all."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path

from pipelines.batch.ownership import RECORD, OwnedFolder
from pipelines.batch.recipe import load_recipe, located
from pipelines.batch.task import Row, Task
from pipelines.files.output import sha256_of, write_text
from pipelines.files.quoting import quoted
from pipelines.files.rows import csv_of
from pipelines.files.toml_from_dict import PathOrDict, name_and_folder
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError
from pipelines.model.result import Result
from pipelines.version import __version__

SUMMARY = "summary.csv"

_SHOWN = (
    "file",
    "status",
    "verdict",
    "simulated",
    "min_gain_dbi",
    "max_gain_dbi",
    "max_vswr",
    "min_front_to_back_db",
    "max_mean_deviation_percent",
    "warning_count",
)


def tasks_of(
    given: PathOrDict, sources: Sequence[Path], output: Path, steps: Callable[[Task, Path], Row], force: bool
) -> tuple[list[Task], list[Caveat]]:
    """The tasks, and caveats about the recipe."""
    recipe_name, _ = name_and_folder(given, "recipe")
    recipe, hashed = load_recipe(given), cache(sha256_of)
    sources = list({source.resolve(): source for source in reversed(sources)}.values())[::-1]
    tasks, overridden = [], set()
    for source, name in zip(sources, folder_names(sources), strict=True):
        path, folder = Path(os.path.abspath(source)), output.absolute() / name  # noqa: PTH100
        overridden.update(recipe.overrides_for(path))
        parameters = recipe.parameters_for(path)
        own, files = located(parameters, given)
        named = {text: (file, hashed(file)) for text, file in files.items()}
        command = (
            None
            if isinstance(given, Mapping)
            else quoted("labctl", "process", recipe_name, source, "-o", output)
        )
        tasks.append(Task(steps, str(source), path, folder, own, parameters, named, command, force))
    _keep_inputs_safe(tasks, output)
    idle = [each for number, each in enumerate(recipe.overrides) if number not in overridden]
    return tasks, [
        Caveat("override-unused", f"{recipe_name}: the override for {', '.join(each.files)} matches no file")
        for each in idle
    ]


def folder_names(sources: Sequence[Path]) -> list[str]:
    """Each file's name without its extension; where two would share one, with more of their paths."""
    parts = [source.resolve().parts[1:] or ("root",) for source in sources]
    names = [Path(each[-1]).stem if len(each[-1].strip(".")) else each[-1] for each in parts]
    stems, depth = list(names), 0
    while True:
        # Windows and macOS take no notice of case.
        counts = Counter(name.casefold() for name in (*names, SUMMARY, RECORD))
        shared = [at for at, name in enumerate(names) if counts[name.casefold()] > 1]
        if not shared:
            return names
        depth += 1
        whole = Counter(parts[at][-1].casefold() for at in shared)
        for at in shared:
            *folders, file = parts[at]
            if depth > len(folders) + 1:
                names[at] += f"-{at + 1}"
            elif depth == 1 and whole[file.casefold()] == 1:
                names[at] = file.replace(".", "-")
            else:
                names[at] = "-".join([*folders[-depth:], stems[at]])


def _keep_inputs_safe(tasks: Sequence[Task], output: Path) -> None:
    written = {task.folder.resolve() for task in tasks} | {(output / n).resolve() for n in (SUMMARY, RECORD)}
    for path in dict.fromkeys(path for task in tasks for path in task.inputs):
        real = path.resolve()
        if not written.isdisjoint((real, *real.parents)) or (real.is_dir() and real == output.resolve()):
            raise InputError(f"{path}: is an input, but lies where results would go; choose another -o")


def summarise(rows: list[Row], folder: OwnedFolder, caveats: Sequence[Caveat]) -> Result:
    with folder.staging() as staging:
        write_text(staging / SUMMARY, csv_of(_errors_last(rows)), force=False)
        folder.publish({"labctl_version": __version__})
    counts = Counter(row["status"] for row in rows)
    not_passed = sum(row.get("verdict") not in (None, "pass") for row in rows)
    warned = sum(bool(row.get("warning_count")) for row in rows)
    figures = {
        "output": folder.path / SUMMARY,
        **{status: counts[status] for status in ("done", "unchanged", "failed")},
        "not_passed": not_passed if any(row.get("verdict") for row in rows) else None,
        "runs": rows,
    }
    return Result(
        f"Processed {len(rows)} file{'s' * (len(rows) != 1)}",
        figures,
        caveats=[
            *caveats,
            *(Caveat("file-failed", _failure(row)) for row in rows if row["status"] == "failed"),
            *(
                [
                    Caveat(
                        "results-have-caveats",
                        f"there are warnings for {warned} of the files; they are listed in {SUMMARY}",
                    )
                ]
                if warned
                else []
            ),
        ],
        simulated=any(row.get("simulated") for row in rows),
        passed=not counts["failed"] and not not_passed,
        columns={"runs": _SHOWN},
    )


def _failure(row: Row) -> str:
    return str(row["error"] if row["error"].startswith(row["file"]) else f"{row['file']}: {row['error']}")


def _errors_last(rows: Sequence[Row]) -> list[Row]:
    """So that the columns do not depend on whether the first file failed."""
    keys = [*dict.fromkeys(key for row in rows for key in row if key != "error"), "error"]
    return [{key: row.get(key) for key in keys} for row in rows]
