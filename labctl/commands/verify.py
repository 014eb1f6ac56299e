from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import DataFile, prints_result
from pipelines.options.commands import ForComparing


@prints_result(plots=True)
def command(
    file: DataFile,
    requirements: Annotated[
        Path, typer.Option(metavar="R.toml", help="The file with the limits for each band.")
    ],
    options: ForComparing,
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="SIM",
            help="The simulation to compare with, if there are limits on the deviation from it.",
        ),
    ] = None,
) -> labctl.Result:
    """Check whether an antenna meets its requirements.

    The exit code is 1 unless every limit was tested and is met.

    Example: labctl verify run.h5 --requirements requirements.toml
    """
    return labctl.verify(file, requirements=requirements, against=against, **options)
