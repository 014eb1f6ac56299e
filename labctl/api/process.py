"""One recipe over many files."""

import sys
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.progress import track

from labctl.terminal import is_terminal
from pipelines.batch.process import Finishing, process_files
from pipelines.files.wildcards import expanded
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.values import (
    Document,
)


def process(
    recipe: Document,
    sources: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    progress: bool = False,
) -> Result:
    """Apply a recipe to many files, with a folder of results for each, and write summary.csv.

    The files are never changed. A file is skipped if its contents, the recipe and the version of labctl are
    the same as last time. A file that fails does not stop the other files.

    Parameters
    ----------
    recipe : path or dict
        A TOML file that says what to do with each file.
    sources : path or list of paths
        The files. A name may contain wildcards, as in "runs/*.h5".
    output : path
        The folder for the results.
    jobs : int, optional
        How many processes work at the same time.
    scheduler : str, optional
        The address of a Dask scheduler, "tcp://HOST:8786", whose workers do the work instead.
    force : bool, optional
        Redo unchanged work, and overwrite results that were edited.
    progress : bool, optional
        Show a progress bar, if there is a terminal.

    Returns
    -------
    Result
        ``runs`` has a row for each file, with its ``status``, its key figures, or its ``error``. ``passed``
        is false if a file failed or did not meet the requirements.

    Raises
    ------
    InputError
        If the recipe is wrong, or the output folder cannot be used.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("recipe.toml").write_text('[export]\\nformats = "csv"')
    >>> labctl.process("recipe.toml", "fixtures/lpda-airband-measured.csv", "results")["done"]
    1
    """

    def watched(finishing: Finishing, count: int) -> Finishing:
        shown = progress and is_terminal(sys.stderr)
        return track(finishing, "", count, console=Console(stderr=True), transient=True, disable=not shown)

    return process_files(
        recipe,
        expanded(sources),
        Path(output),
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        watched=watched,
    )
