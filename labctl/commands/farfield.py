from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import DataFile, Force, prints_result
from pipelines.options.farfield import ForFarField


@prints_result(plots=True)
def command(
    file: DataFile,
    options: ForFarField,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the far field.")
    ] = None,
    aperture: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save a planar scan's field, projected back to the antenna."),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """The far field from a spherical scan, a planar scan or one cut at a short distance."""
    return labctl.farfield(file, output=output, aperture=aperture, force=force, **options)
