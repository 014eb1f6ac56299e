from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import AsJson
from labctl.terminal import show_result


def command(
    recipe: Annotated[
        Path, typer.Argument(metavar="RECIPE.toml", help="The recipe, which says what to do with each file.")
    ],
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Runs, or files of any known format.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")
    ],
    jobs: Annotated[int, typer.Option(metavar="N", help="Work in this many processes at once.")] = 1,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help='Work on a Dask cluster with this address: "tcp://HOST:8786".'),
    ] = None,
    force: Annotated[
        bool,
        typer.Option(
            "--force", help="Repeat work that is up to date, and overwrite results that you have edited."
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Process many files in the same way, by a recipe.

    The exit code is 2 if a file could not be processed, and 1 if a file fails its requirements.

    Example: labctl process recipe.toml day1.h5 day2.h5 -o results
    """
    result = labctl.process(recipe, files, output, jobs=jobs, scheduler=scheduler, force=force, progress=True)
    show_result(result, as_json)
    if not result.passed:
        raise typer.Exit(labctl.InputError.exit_code if result["failed"] else 1)
