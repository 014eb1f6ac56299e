"""One recipe over many files, here or on a cluster."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path

from pipelines.batch.archive import SUMMARY, summarise, tasks_of
from pipelines.batch.cluster import run_on_cluster
from pipelines.batch.local import MAX_JOBS, run_locally
from pipelines.batch.ownership import owned_folder
from pipelines.batch.recipe_steps import apply_recipe
from pipelines.batch.task import Row
from pipelines.files.toml_from_dict import PathOrDict
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result

# Each finished task's number and row.
Finishing = Iterable[tuple[int, Row]]


def process_files(
    recipe: PathOrDict,
    sources: Sequence[Path],
    output: Path,
    *,
    jobs: int,
    scheduler: str | None,
    force: bool,
    watched: Callable[[Finishing, int], Finishing],
) -> Result:
    """``watched`` is given the tasks as they finish, and their count, so that it can show progress."""
    if not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"{option('jobs')}: must be from 1 to {MAX_JOBS}")
    if scheduler and jobs > 1:
        raise InputError(
            f"give {option('jobs')} or {option('scheduler')}, not both; on a cluster, the workers set the "
            "number of jobs"
        )
    if not sources:
        raise InputError("there is no file to process")
    tasks, caveats = tasks_of(recipe, sources, output, apply_recipe, force)
    with owned_folder(output, force) as folder:
        folder.check_replaceable([SUMMARY])
        with closing(
            run_on_cluster(tasks, scheduler) if scheduler else run_locally(tasks, jobs)
        ) as finishing:
            rows = dict(watched(finishing, len(tasks)))
        return summarise([rows[number] for number in range(len(tasks))], folder, caveats)
